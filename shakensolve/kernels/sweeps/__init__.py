"""The Monte Carlo sweeps of each engine."""
