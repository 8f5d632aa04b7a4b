"""Units that back each other up."""
