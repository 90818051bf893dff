"""Results as R objects, through rpy2."""
