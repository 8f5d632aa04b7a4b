"""What may be chosen: parts, blocks and their axes, the problem, and a design with its bill."""
