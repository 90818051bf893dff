"""Data generators and power studies."""
