"""Ways to a smaller model, and the exact minimum of a very small one."""
