"""``compare_structures``."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from mvperm.covariance._hypothesis import STRUCTURES, check_square_fits, resolve
from mvperm.covariance._means import Means
from mvperm.covariance._moments import check_full_rank
from mvperm.covariance._procedures import Plan, resampling_from
from mvperm.covariance._structure import Software
from mvperm.covariance._test import hint_notes, notes_on
from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._reporting import report
from mvperm.engine._resampling import Resampling, Rng
from mvperm.engine._types import Data
from mvperm.inputs._readers import Sample, read_adjusted

if TYPE_CHECKING:
    import pandas as pd

_USUAL = ("sphericity", "compound_symmetry", "type_h", "ar1", "independence")
_UNSTRUCTURED = "unstructured"
_UNSTRUCTURED_SOFTWARE = Software(
    "correlation = corSymm(form = ~ 1 | subject), weights = varIdent(form = ~ 1 | time)", "TYPE=UN"
)
_NO_MAXIMUM = "The likelihood has no maximum: the sample covariance is singular."
# Criteria that differ by less than this are equal but for rounding, as at p = 2 several are.
_SAME_CRITERION = 1e-6


def compare_structures(
    x: Data,
    *,
    structures: str | Iterable[str] | None = None,
    groups: Data = None,
    design: Data = None,
    procedure: str = "auto",
    statistic: str = "auto",
    n_factors: int | None = None,
    data: Data = None,
    method: str = "auto",
    n_resamples: int = 9999,
    rng: Rng = None,
    workers: int | None = None,
    nan_policy: str = "raise",
    progress: bool | None = None,
) -> pd.DataFrame:
    """Fit and test covariance structures side by side.

    Parameters
    ----------
    x : array_like, DataFrame, column names or formula
        A row for each subject, or ``"cbind(t1, t2, t3) ~ arm + age"``; or long form, as
        ``"value ~ time | subject"`` or ``"value ~ arm * time | subject"``.
    structures : "all" or list of str, optional
        By default sphericity, compound symmetry, type H, AR(1) and independence of all the
        columns. ``"all"`` adds Toeplitz and the two heterogeneous structures.
    groups, design : array_like, DataFrame or column names, optional
        Each subject's group, and covariates. Each column gets its own mean for each group and
        its own slope for each covariate, and the covariance is that of the residuals.
    n_factors : int, optional
        Adds a row for a factor model.
    procedure, statistic, data, method, n_resamples, rng, workers, nan_policy, progress
        As for `covariance_test`. Every row uses the same seed. Under ``procedure="robust"``,
        independence and a factor model keep their own defaults.

    Returns
    -------
    DataFrame
        A row for each structure. The columns are ``structure``, ``statistic``, ``pvalue``,
        ``method``, ``n_parameters`` (of the covariance), ``log_likelihood``, ``aic``, ``bic``,
        ``estimate`` and ``notes``; and, if ``structures`` is given, ``nlme`` and ``sas``, what to
        write in those programs. ``attrs`` holds ``n``, ``n_dropped``, ``seed``, ``notes`` and, to
        compare with, the criteria of the ``unstructured`` covariance, which is printed as a row.
        ``plot()`` draws the criteria and the p-values.

    Warns
    -----
    UserWarning
        If the unstructured covariance has the least AIC, and is not among the rows.

    Notes
    -----
    With k the parameters of the covariance and of the means, and L the normal likelihood at its
    maximum, AIC is ``2k - 2 log L`` and BIC is ``k log n - 2 log L``. Smaller is better. Type H
    has no maximum when the sample covariance is singular, and its criteria are then missing. One
    of ``structures`` that cannot be fitted or tested keeps its row, whose note says why.

    References
    ----------
    Morris, T. L. (2007). A Permutation Test for the Structure of a Covariance Matrix.
    Dissertation.

    Examples
    --------
    >>> import mvperm
    >>> growth = mvperm.datasets.growth()
    >>> formula = "cbind(age_8, age_10, age_12, age_14) ~ sex"
    >>> table = mvperm.compare_structures(formula, structures="all", data=growth, rng=1)
    >>> table.structure[table.aic.idxmin()], table.structure[table.bic.idxmin()]
    ('toeplitz', 'compound_symmetry')
    """
    from mvperm.covariance._comparison import Comparison

    resampling = resampling_from(
        method=method, n_resamples=n_resamples, rng=rng, workers=workers, progress=progress
    )
    names = _wanted(structures, n_factors)
    read = read_adjusted(x, groups, design, data=data, nan_policy=nan_policy)
    sample = read.sample
    n, p = sample.values.shape
    check_square_fits(p)
    fits = _Fits(sample, Means.of(n, read.groups, read.design), resampling)
    plans = {
        name: fits.plan(name, procedure, statistic, n_factors)
        for name in names
        if name != _UNSTRUCTURED
    }
    unstructured = fits.criteria(fits.saturated, 0)
    found = fits.rows(plans.values(), must_all_fit=structures is None)
    found[_UNSTRUCTURED] = _untested(unstructured, _NO_MAXIMUM * math.isnan(fits.saturated))
    software = {name: plan.structure.software for name, plan in plans.items()}
    software[_UNSTRUCTURED] = _UNSTRUCTURED_SOFTWARE
    rows = [{"structure": name, **found[name]} for name in names]
    if structures is not None:
        rows = [row | software[row["structure"]]._asdict() for row in rows]

    notes = [*sample.notes, *hint_notes(read)]
    if _is_best(unstructured["aic"], [row["aic"] for row in rows]):
        notes.append(
            f"The unstructured covariance has a smaller AIC, {unstructured['aic']:.1f}, than any "
            "of these structures."
        )
        warnings.warn(notes[-1], stacklevel=2)
    attrs = {
        "n": n,
        "n_dropped": sample.n_dropped,
        "seed": resampling.seed,
        "unstructured": unstructured,
        "notes": tuple(notes),
    }
    return Comparison.of_rows(rows, sample.data_name, attrs, software, resampling.n_resamples)


def _wanted(structures: str | Iterable[str] | None, n_factors: int | None) -> list[str]:
    factored = [name for name, kind in STRUCTURES.items() if kind.option == "n_factors"]
    if structures is None:
        names = list(_USUAL)
    elif isinstance(structures, str) or not isinstance(structures, Iterable):
        name = check_choice("structures", structures, ("all", *STRUCTURES, _UNSTRUCTURED))
        names = [one for one in STRUCTURES if one not in factored] if name == "all" else [name]
    else:
        choices = (*STRUCTURES, _UNSTRUCTURED)
        names = [str(check_choice("structures", name, choices)) for name in structures]
    if n_factors is not None:
        names += factored
    if not set(names) - {_UNSTRUCTURED}:
        raise InputError("structures holds none to test; name one or more, or give 'all'.")
    return list(dict.fromkeys(names))


def _is_best(aic: float, others: Iterable[float]) -> bool:
    known = [other for other in others if not math.isnan(other)]
    return bool(known) and aic < min(known) - _SAME_CRITERION


def _untested(criteria: dict[str, float], note: str) -> dict[str, Any]:
    test = {"statistic": math.nan, "pvalue": math.nan, "method": ""}
    return {**test, **criteria, "estimate": {}, "notes": note}


class _Fits:
    """Fits and tests of one sample. ``saturated`` is log|S| in the user's units, or NaN."""

    def __init__(self, sample: Sample, means: Means, resampling: Resampling) -> None:
        self.sample, self.means, self.resampling = sample, means, resampling
        self.stack = sample.values[None]
        self.saturated = math.nan
        if means.effective_n > len(sample.columns):
            centred = means.centre(self.stack, sample.columns, each_column=True)
            with suppress(InputError):
                scaled = float(check_full_rank(centred.values, None, "")[0])
                self.saturated = scaled + centred.log_units()

    def plan(self, name: str, procedure: str, statistic: str, n_factors: int | None) -> Plan:
        factors = n_factors if STRUCTURES[name].option == "n_factors" else None
        structure = resolve(self.sample.columns, name, n_factors=factors)
        if procedure == "robust" and procedure not in structure.procedures:
            # Those that lack it have a default which never swaps values between columns.
            procedure = statistic = "auto"
        plan = Plan.choose(structure, self.means, procedure, statistic)
        plan.check(self.resampling.method)
        return plan

    def rows(self, plans: Iterable[Plan], *, must_all_fit: bool) -> dict[str, dict[str, Any]]:
        rows, refusals = {}, []
        for plan in plans:
            try:
                rows[plan.structure.name] = self._row(plan)
            except InputError as error:
                if must_all_fit:
                    raise
                refusals.append(error)
                criteria = self.criteria(math.nan, plan.structure.df)
                rows[plan.structure.name] = _untested(criteria, str(error))
        if len(refusals) == len(rows):
            raise refusals[0]
        return rows

    def _row(self, plan: Plan) -> dict[str, Any]:
        outcome, problem = plan.run(self.stack, self.resampling)
        notes = notes_on(plan, problem, outcome, len(self.sample.columns))
        # The sample's own notes belong to the whole table.
        sample = self.sample._replace(notes=())
        result = report(outcome, self.resampling, sample, notes=notes, title="", n=self.means.n)
        fitted = plan.structure.deviance(problem, self.saturated)
        return {
            "statistic": result.statistic,
            "pvalue": result.pvalue,
            "method": result.method,
            **self.criteria(fitted, plan.structure.df),
            "estimate": plan.procedure.estimate(problem),
            "notes": " ".join(result.notes + (_NO_MAXIMUM,) * math.isnan(fitted)),
        }

    def criteria(self, log_determinant: float, df: int) -> dict[str, float]:
        """Of a maximum-likelihood fit F with this log|F|, which has tr(F^-1 S) = p."""
        n, p = self.sample.values.shape
        count = p * (p + 1) // 2 - df
        deviance = n * (p * math.log(2 * math.pi) + log_determinant + p)
        return {
            "n_parameters": count,
            "log_likelihood": -deviance / 2,
            "aic": deviance + 2 * (count + self.means.rank * p),
            "bic": deviance + math.log(n) * (count + self.means.rank * p),
        }
