"""Tests of the structure of a covariance matrix (Morris 2007)."""
