"""Mathematical programs: an objective, typed and bounded variables, and constraints."""
