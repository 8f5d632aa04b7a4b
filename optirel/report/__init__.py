"""Figures, tables and the HTML report: results in, files out."""
