"""Cooperation between replicas, and when to stop."""
