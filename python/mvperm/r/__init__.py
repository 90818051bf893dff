"""The bridge to R, in both directions.

`to_htest` hands a result to R through rpy2. `R_PACKAGE` is the directory of the R package, which
calls the tests through reticulate. `R_FILE` is a file to source in its place, with nothing to
install.
"""

from pathlib import Path as _Path

from mvperm.r._htest import to_htest

__all__ = ["R_FILE", "R_PACKAGE", "to_htest"]

R_FILE: str = str(_Path(__file__).with_name("mvperm.R"))
R_PACKAGE: str = str(_Path(__file__).with_name("package"))
