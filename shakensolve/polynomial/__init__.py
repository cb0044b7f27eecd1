"""Polynomials of any order: their arrays, their engine, and the search's methods for them."""
