"""Private: what the families share: ranks, medians and signs of every kind."""
