"""Private: the choice of method, seeds, progress, p-values and the result type."""
