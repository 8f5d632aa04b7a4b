"""optirel as a service for a team."""
