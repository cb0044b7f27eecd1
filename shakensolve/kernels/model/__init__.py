"""Energies and states of a quadratic model."""
