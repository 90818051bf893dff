"""Paired data: level and spread together (Ernst 1997)."""
