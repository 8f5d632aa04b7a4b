"""From a study as written to the problem that the optimiser takes."""
