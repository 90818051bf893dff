"""Private: arrays, frames, formulas and files become a float64 matrix with labels."""
