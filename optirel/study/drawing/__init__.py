"""Changes to a study as the diagram asks for them. Each takes plain data, and gives it back."""
