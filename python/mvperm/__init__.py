"""Exact and permutation tests for paired, repeated and multivariate data.

The public interface is the names in ``__all__``, and those of ``mvperm.datasets``,
``mvperm.simulate`` and ``mvperm.r``. Everything else is private.
"""

import importlib as _importlib
import typing as _typing

from mvperm._core import VERSION as _VERSION
from mvperm.engine._errors import InputError as InputError

if _typing.TYPE_CHECKING:
    from mvperm import datasets as datasets
    from mvperm import r as r
    from mvperm import simulate as simulate
    from mvperm.covariance import *  # noqa: F403
    from mvperm.designs import *  # noqa: F403
    from mvperm.engine._r_stream import RStream as RStream
    from mvperm.engine._result import Result as Result
    from mvperm.files import *  # noqa: F403
    from mvperm.location import *  # noqa: F403
    from mvperm.paired import *  # noqa: F403
    from mvperm.ranks import *  # noqa: F403
    from mvperm.restricted import *  # noqa: F403
    from mvperm.signs import *  # noqa: F403
    from mvperm.simulate import power_study as power_study
    from mvperm.simulate import sample_size as sample_size

__version__: str = _VERSION

# Each name loads on first use, which keeps `import mvperm` as quick as `import numpy`.
_SUBPACKAGES = ("datasets", "r", "simulate")
_NAMES = {
    "paired": (
        "interchangeability_test",
        "interchangeability_many",
        "pitman_morgan_test",
        "bradley_blackwood_test",
        "bell_haller_test",
    ),
    "signs": (
        "orthant_sign_test",
        "orthant_sign_distribution",
        "random_walk_max_tail",
        "hodges_test",
        "blumen_test",
        "hotelling_test",
        "orthant_mean_test",
    ),
    "covariance": (
        "covariance_test",
        "compare_structures",
        "mauchly_test",
        "equal_covariances_test",
    ),
    "designs": ("anova_table", "term_test"),
    "location": ("location_test",),
    "restricted": ("restricted_interchangeability_test", "votaw_test", "restricted_power"),
    "ranks": (
        "multivariate_median",
        "multivariate_ranks",
        "kruskal_test",
        "friedman_test",
        "rank_regression_test",
        "rank_regression",
    ),
    "simulate": ("power_study", "sample_size"),
    "files": ("read_table",),
    "engine._r_stream": ("RStream",),
    "engine._result": ("Result",),
}
_HOMES = {name: home for home, names in _NAMES.items() for name in names}

if not _typing.TYPE_CHECKING:
    __all__ = ["InputError", "datasets", "simulate", *_HOMES]

    def __getattr__(name: str) -> object:
        if name in _SUBPACKAGES:
            return _importlib.import_module(f"mvperm.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'mvperm' has no attribute {name!r}")
        value = globals()[name] = getattr(_importlib.import_module(f"mvperm.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return sorted([*__all__, "r", "__version__"])
