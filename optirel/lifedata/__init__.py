"""Fitting and testing lives from data."""
