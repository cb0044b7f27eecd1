"""The samplers, and the contract that Ocean code relies on."""
