"""Private: the ``mvperm`` command."""
