"""Exact and permutation tests for paired, repeated and multivariate data."""
