"""Values, walks and exact methods for polynomials of any order."""
