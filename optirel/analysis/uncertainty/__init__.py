"""How sure: what a design gives, and whether it is the best, over its parts' unknowns."""
