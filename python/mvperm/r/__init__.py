"""The bridge to R, in both directions.

`to_htest` hands a result to R through rpy2. `R_FILE` is the path of the file that an R user
sources to call the tests through reticulate.
"""

from pathlib import Path as _Path

from mvperm.r._htest import to_htest

__all__ = ["R_FILE", "to_htest"]

R_FILE: str = str(_Path(__file__).with_name("mvperm.R"))
