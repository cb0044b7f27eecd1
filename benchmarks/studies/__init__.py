"""Each study has `measure(run)`, which records rows, and `present(run)`, which shows them."""
