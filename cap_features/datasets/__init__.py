"""The public databases: their facts, readers and download."""
