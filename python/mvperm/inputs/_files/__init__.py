"""Moved to mvperm.files."""
