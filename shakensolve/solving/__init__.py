"""Answering a call: annealing or searching, and proving."""
