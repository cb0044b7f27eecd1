"""The constraints and products that penalties hide in a binary quadratic model."""
