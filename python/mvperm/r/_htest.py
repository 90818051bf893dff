"""Results as R's ``htest`` objects."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from mvperm.engine._errors import InputError
from mvperm.engine._result import Result
from mvperm.engine._serialising import degrees_of_freedom, describe_alternative, scalar_estimates
from mvperm.r._nodes import Htest, Named, encode

if TYPE_CHECKING:
    from mvperm.r._nodes import Node

_INSTALL_RPY2 = 'With R 4.5 or later, pip install rpy2; with an older R, pip install "rpy2<3.6".'


def htest_node(result: Result) -> Node:
    """R's own fields, then ours. As ``$`` matches prefixes, none of ours extends one of R's."""
    fields = {
        "statistic": Named({result.statistic_name: result.statistic}),
        "parameter": Named(degrees_of_freedom(result)) or None,
        "p.value": result.pvalue,
        "estimate": Named(scalar_estimates(result)) or None,
        "alternative": describe_alternative(result),
        "method": result.title,
        "data.name": result.data_name,
        "p.method": result.method,
        "p.interval": result.pvalue_interval,
        "p.error": result.pvalue_error,
        "approximate": result.approximate or None,
        "n": result.n,
        "n.dropped": result.n_dropped,
        "n.values": result.n_values,
        "n.resamples": result.n_resamples,
        "n.extreme": result.n_extreme,
        "seed": _exact_seed(result.seed),
        "all.estimates": result.estimate or None,
        "parts": result.parts,
        "notes": result.notes or None,
        "null.distribution": result.null_distribution,
    }
    return encode(Htest({name: value for name, value in fields.items() if value is not None}))


def _exact_seed(seed: int | None) -> int | str | None:
    """As text if a double would round it."""
    return str(seed) if seed is not None and seed > 2**53 else seed


def to_htest(result: Result) -> Any:
    """Turn a result into an R object of the class ``htest``. Needs R and rpy2.

    Parameters
    ----------
    result : Result

    Returns
    -------
    rpy2.robjects.ListVector
        R's ``print`` and ``broom::tidy`` accept it. Besides R's usual fields it has those of
        ``p.method``, ``p.interval``, ``p.error``, ``approximate``, ``n``, ``n.dropped``,
        ``n.values``, ``n.resamples``, ``n.extreme``, ``seed``, ``all.estimates``, ``parts``,
        ``notes`` and ``null.distribution`` that apply.

    Examples
    --------
    >>> import mvperm
    >>> htest = mvperm.r.to_htest(mvperm.orthant_sign_test([1, 2, 3], [3, 1, 2]))
    >>> htest.rclass[0], htest.rx2("p.value")[0]
    ('htest', 0.125)
    """
    if not isinstance(result, Result):
        raise InputError(f"to_htest takes the Result of a test, not {type(result).__name__}.")
    try:
        from rpy2 import rinterface, robjects
    except ImportError as error:
        raise ImportError(f"to_htest needs R and rpy2. {_INSTALL_RPY2}") from error
    except Exception as error:
        # With an R that it was not made for, rpy2 fails inside cffi, with a private error.
        raise ImportError(f"rpy2 cannot start R ({error}). {_INSTALL_RPY2}") from error
    return robjects.ListVector(_to_sexp(htest_node(result), rinterface))


def _to_sexp(node: Node, r: Any) -> Any:
    """Built with rpy2's low level, which the user's active converters do not touch."""
    if node["type"] in ("NULL", "python"):
        return r.NULL
    if node["type"] == "list":
        vector = r.ListSexpVector([_to_sexp(item, r) for item in node["values"]])
    else:
        make, missing = {
            "double": (r.FloatSexpVector, r.NA_Real),
            "integer": (r.IntSexpVector, r.NA_Integer),
            "logical": (r.BoolSexpVector, r.NA_Logical),
            "character": (r.StrSexpVector, r.NA_Character),
        }[node["type"]]
        vector = make(node["values"])
        for position in node["missing"]:
            vector[position] = missing
    for name, value in node["attributes"].items():
        vector = r.baseenv["attr<-"](vector, name, _to_sexp(value, r))
    return vector
