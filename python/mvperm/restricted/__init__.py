"""Interchangeability within sets (Jerdack and Sen 1990)."""
