"""The tables that a study names: its catalogue and its life data."""
