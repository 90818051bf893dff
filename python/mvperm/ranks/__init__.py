"""Multivariate medians, ranks and rank tests (Brown and Hettmansperger 1986)."""
