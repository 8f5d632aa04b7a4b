"""Integrals over time."""
