"""Scorings and hypnograms, from files and from other tools' objects."""
