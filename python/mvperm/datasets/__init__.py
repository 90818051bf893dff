"""A few classic data sets."""
