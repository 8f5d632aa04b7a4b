"""A study's numbers and formulas: their names, units and ranges."""
