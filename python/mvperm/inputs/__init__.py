"""Private: arrays, frames and formulas become a float64 matrix with labels."""
