"""Takes in each input: duplicates, checks, and the way to the decisions that it needs."""
