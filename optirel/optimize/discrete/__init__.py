"""Picking one entry from each menu, with a proof: the exact search and the MILP."""
