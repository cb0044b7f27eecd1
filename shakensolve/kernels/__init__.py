"""Compiled code. Everything here sees arrays only."""
