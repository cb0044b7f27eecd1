"""Orientation, tiles, q and the pair Hamiltonian; the plan that kernels run."""
