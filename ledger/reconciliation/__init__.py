"""Compares the agent's statements with our books."""
