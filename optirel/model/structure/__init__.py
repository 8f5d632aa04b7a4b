"""How blocks are joined: structures, the decision diagram and path sets."""
