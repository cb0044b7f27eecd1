"""Local search on one state."""
