"""Finding, pairing and opening the files of nights."""
