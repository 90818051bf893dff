"""``mauchly_test``."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mvperm.covariance._details import CovarianceDetails
from mvperm.covariance._hypothesis import resolve
from mvperm.covariance._normal import box_epsilon
from mvperm.covariance._problem import Problem
from mvperm.covariance._procedures import Plan
from mvperm.covariance._test import TRIVIAL_NOTE
from mvperm.engine._errors import check_choice
from mvperm.engine._outcome import Outcome, chi_squared_tail
from mvperm.engine._reporting import report
from mvperm.engine._resampling import Resampling
from mvperm.engine._result import Result
from mvperm.engine._stacks import stackable
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._readers import read_columns


def _stacked(
    stack: FloatArray, resampling: Resampling, *, structure: Data = "type_h"
) -> FloatArray:
    columns = [str(position) for position in range(stack.shape[2])]
    return _run(_plan(stack, columns, structure), stack)[0].pvalue


@stackable(_stacked)
def mauchly_test(
    x: Data, structure: Data = "type_h", *, data: Data = None, nan_policy: str = "raise"
) -> Result:
    """Mauchly's test, with the epsilons that correct a repeated-measures ANOVA.

    It assumes normal data; `covariance_test` does not.

    Parameters
    ----------
    x : array_like, DataFrame, column names or formula
        A row for each subject, or long form as ``"value ~ time | subject"``.
    structure : {"type_h", "sphericity"} or matrix
        ``"type_h"`` is what repeated-measures software tests: R's ``mauchly.test(X = ~1)``.
        ``"sphericity"`` is equal variances and no correlation. A matrix is R's ``Sigma``.
    data : DataFrame, optional
        Where the names in ``x`` are looked up.
    nan_policy : {"raise", "omit"}
        ``"omit"`` drops subjects with a missing value.

    Returns
    -------
    Result
        The statistic is W. ``estimate`` holds the epsilons: ``greenhouse_geisser``,
        ``huynh_feldt`` (at most 1) and ``box``, Box's lower bound 1/q.

    Notes
    -----
    ``W = |S| / (tr(S)/q)^q`` for the covariance S of q contrasts or columns. The p-value is the
    chi-squared approximation with its second-order term.

    References
    ----------
    Mauchly, J. W. (1940). Significance test for sphericity of a normal n-variate distribution.
    Annals of Mathematical Statistics, 11, 204-209.

    Examples
    --------
    >>> import mvperm
    >>> x = [[1, 2, 4], [2, 1, 7], [3, 5, 4], [4, 4, 9], [6, 5, 5], [5, 8, 12]]
    >>> result = mvperm.mauchly_test(x)
    >>> round(result.statistic, 4), round(result.pvalue, 4)
    (0.6545, 0.4284)
    """
    sample = read_columns(x, data=data, nan_policy=nan_policy)
    stack = sample.values[None]
    plan = _plan(stack, sample.columns, structure)
    outcome, problem = _run(plan, stack)
    return report(
        outcome,
        Resampling(),
        sample,
        notes=() if plan.structure.df else (TRIVIAL_NOTE,),
        title=f"Mauchly's test of {plan.structure.title}",
        statistic_name="W",
        alternative="the covariance matrix does not have this structure",
        n=problem.n,
        estimate=_epsilons(problem),
        _details=CovarianceDetails(plan, stack),
    )


def _plan(stack: FloatArray, columns: Sequence[str], structure: Data) -> Plan:
    if structure is None or np.isscalar(structure):
        check_choice("structure", structure, ("type_h", "sphericity"))
    return Plan(resolve(stack, columns, structure, None, None)[0], "corrected_lrt", "lrt")


def _run(plan: Plan, stack: FloatArray) -> tuple[Outcome, Problem]:
    first, problem = plan.run(stack, Resampling())
    q, multiplier = plan.structure.dimension, plan.structure.correction(problem.n)
    weight = (q + 2) * (q - 1) * (q - 2) * (2 * q**3 + 6 * q**2 + 3 * q + 2)
    second = chi_squared_tail(first.statistic, plan.structure.df + 4) - first.pvalue
    # With n near q the weight passes 1, and the expansion can leave the unit interval.
    pvalue = np.minimum(first.pvalue + weight / (288 * (q * multiplier) ** 2) * second, 1)
    return first._replace(statistic=np.exp(-first.statistic / multiplier), pvalue=pvalue), problem


def _epsilons(problem: Problem) -> dict[str, float]:
    n, q = problem.n, problem.structure.dimension
    epsilon = float(box_epsilon(problem.reduced)[0]) if q > 1 else 1.0
    above, below = n * q * epsilon - 2, q * (n - 1 - q * epsilon)
    huynh_feldt = above / below if above < below else 1.0
    return {"greenhouse_geisser": epsilon, "huynh_feldt": huynh_feldt, "box": 1 / q}
