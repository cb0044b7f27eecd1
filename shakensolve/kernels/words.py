"""Blocks of replicas."""
