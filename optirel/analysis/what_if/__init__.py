"""What if a number is wrong: the same question at other values, and where its answer turns."""
