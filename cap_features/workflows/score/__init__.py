"""Scoring nights and cohorts, and comparing scorings."""
