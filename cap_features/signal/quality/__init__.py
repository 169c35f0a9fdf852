"""Finding and leaving out unusable signal, with one module for each fault."""
