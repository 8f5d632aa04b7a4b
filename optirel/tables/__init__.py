"""Bytes to cells to columns to numbers with units. Nothing here knows of studies."""
