"""Finding the rows and products that penalties hide, and walking among independent sets."""
