"""``mauchly_test``."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mvperm.covariance._details import CovarianceDetails
from mvperm.covariance._hypothesis import resolve
from mvperm.covariance._normal import box_epsilon, multiplier
from mvperm.covariance._parameters import POSITIVE, Parameter
from mvperm.covariance._procedures import Plan
from mvperm.covariance._structure import Problem
from mvperm.covariance._test import ALTERNATIVE, WithMeans, hint_notes, notes_on
from mvperm.engine._definition import defined_by
from mvperm.engine._details import Effects
from mvperm.engine._errors import check_choice
from mvperm.engine._outcome import Outcome, chi_squared_tail
from mvperm.engine._reporting import report
from mvperm.engine._resampling import Resampling
from mvperm.engine._result import Result
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._readers import position_names, read_adjusted


@dataclass(frozen=True, kw_only=True)
class Mauchly(WithMeans):
    methods = ()
    structure: Data = "type_h"

    def plan(self, n: int, columns: Sequence[str]) -> Plan:
        if self.structure is None or np.isscalar(self.structure):
            check_choice("structure", self.structure, ("type_h", "sphericity"))
        return Plan.choose(resolve(columns, self.structure), self.means(n), "corrected_lrt", "lrt")

    def run(self, stack: FloatArray, resampling: Resampling) -> Outcome:
        return _run(self.plan(stack.shape[1], position_names(stack.shape[2])), stack)[0]


class MauchlyDetails(CovarianceDetails):
    def reference(self) -> str:
        return (
            "Mauchly, J. W. (1940). Significance test for sphericity of a normal n-variate "
            "distribution. Annals of Mathematical Statistics, 11, 204-209."
        )

    def effects(self, result: Result, level: float) -> Effects:
        """Both figures estimate the one epsilon of the population, and share its interval."""
        found = self.jackknife(_epsilon, level)
        corrected = result.estimate["huynh_feldt"]
        row = found.rows[0]._replace(conf_high=max(found.rows[0].conf_high, corrected))
        return Effects(
            [row, row._replace(effect="huynh_feldt", estimate=corrected)], found.interval
        )

    def chi_squared(self, result: Result) -> float:
        """W is placed on the chi-squared law by its p-value."""
        from scipy.special import chdtri

        return float(chdtri(self.plan.structure.df, result.pvalue))


@defined_by(Mauchly)
def mauchly_test(
    x: Data,
    structure: Data = "type_h",
    *,
    groups: Data = None,
    design: Data = None,
    data: Data = None,
    nan_policy: str = "raise",
) -> Result:
    """Mauchly's test, with the epsilons that correct a repeated-measures ANOVA.

    It assumes normal data; `covariance_test` does not.

    Parameters
    ----------
    x : array_like, DataFrame, column names or formula
        A row for each subject, or ``"cbind(t1, t2, t3) ~ arm + age"``; or long form, as
        ``"value ~ time | subject"`` or ``"value ~ arm * time | subject"``.
    structure : {"type_h", "sphericity"} or matrix
        ``"type_h"`` is what repeated-measures software tests: R's ``mauchly.test(X = ~1)``.
        ``"sphericity"`` is equal variances and no correlation. A matrix is R's ``Sigma``.
    groups, design : array_like, DataFrame or column names, optional
        Each subject's group, and covariates. Each column gets its own mean for each group and
        its own slope for each covariate, and the covariance is that of the residuals.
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
    chi-squared approximation with its second-order term. With groups or covariates of rank r,
    n - r + 1 takes the place of n, as in R's ``mauchly.test(lm(Y ~ arm))``.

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
    read = read_adjusted(x, groups, design, data=data, nan_policy=nan_policy)
    sample = read.sample
    test = Mauchly(structure=structure, groups=read.groups, design=read.design)
    plan = test.plan(len(sample.values), sample.columns)
    outcome, problem = _run(plan, sample.values[None])
    return report(
        outcome,
        Resampling(),
        sample,
        notes=(*hint_notes(read), *notes_on(plan, problem, outcome, len(sample.columns))),
        title=f"Mauchly's test of {plan.structure.title}",
        statistic_name="W",
        alternative=ALTERNATIVE,
        approximate=plan.is_approximate,
        n=plan.means.n,
        estimate=_epsilons(problem),
        _details=MauchlyDetails(plan, read),
    )


def _run(plan: Plan, stack: FloatArray) -> tuple[Outcome, Problem]:
    first, problem = plan.run(stack, Resampling())
    q, factor = plan.structure.dimension, multiplier(problem)
    weight = (q + 2) * (q - 1) * (q - 2) * (2 * q**3 + 6 * q**2 + 3 * q + 2)
    second = chi_squared_tail(first.statistic, plan.structure.df + 4) - first.pvalue
    # With n near q the weight passes 1, and the expansion can leave the unit interval.
    pvalue = np.minimum(first.pvalue + weight / (288 * (q * factor) ** 2) * second, 1)
    return first._replace(statistic=np.exp(-first.statistic / factor), pvalue=pvalue), problem


def _epsilon(problem: Problem) -> list[Parameter]:
    q = problem.structure.dimension
    values = box_epsilon(problem.reduced) if q > 1 else np.ones(len(problem.reduced))
    return [Parameter("greenhouse_geisser", values, POSITIVE, bounds=(1 / q, 1))]


def _epsilons(problem: Problem) -> dict[str, float]:
    n, q = problem.means.effective_n, problem.structure.dimension
    epsilon = _epsilon(problem)[0].estimate
    above, below = n * q * epsilon - 2, q * (n - 1 - q * epsilon)
    huynh_feldt = above / below if above < below else 1.0
    return {"greenhouse_geisser": epsilon, "huynh_feldt": huynh_feldt, "box": 1 / q}
