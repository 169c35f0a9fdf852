"""Finding K-complexes and REM sleep in files."""
