"""Features, training, cross-validation and explanations, from files."""
