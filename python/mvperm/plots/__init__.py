"""Private: the pictures behind ``Result.plot()``."""
