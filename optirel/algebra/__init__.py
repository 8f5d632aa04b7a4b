"""Formulas: parsed, differentiated, and enclosed over intervals."""
