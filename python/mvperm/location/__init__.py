"""Private: the sign-flip test that any number of paired outcomes, or one sample, has moved."""

from mvperm.location._test import location_test

__all__ = ["location_test"]
