"""Branch and bound on the blocks of a spin model, with a choice of relaxations."""
