"""Walks over integer variables, which keep the activity of every constraint."""
