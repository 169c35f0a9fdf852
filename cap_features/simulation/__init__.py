"""Simulated nights and excerpts."""
