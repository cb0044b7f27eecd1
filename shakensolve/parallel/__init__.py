"""Running tasks on threads, or on a caller's executor."""
