"""Passes that prepare a model for annealing."""
