"""The result of every test."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from mvperm.engine import _printing, _serialising
from mvperm.engine._errors import check_level
from mvperm.engine._findings import Findings

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Findings):
    """The result of a test. It prints in the layout of R's ``htest``.

    Attributes
    ----------
    statistic, pvalue : float
    statistic_name : str
        The statistic's symbol in the printout.
    df : int, float, pair or None
        Degrees of freedom of the statistic's reference law, where it has one.
    method : str
        The method really used, such as ``"exact"``, ``"monte_carlo"`` or ``"asymptotic"``.
    title, data_name : str
    alternative : str or pair of str
    n, n_dropped : int
        Subjects used, and subjects left out for missing values.
    n_resamples, n_extreme : int or None
        Monte Carlo: resamples drawn, and those at least as extreme as the data. Exact: the same
        for the whole group. None where nothing was counted, or a count is too large to hold.
    seed : int or None
        Pass it as ``rng=`` to repeat a Monte Carlo result.
    estimate : dict
    notes : tuple of str
        What you should know before you rely on the p-value.
    null_distribution : ndarray or None
        The resampled statistics, with ``keep_null=True``.
    n_values : int or None
        The values used, under ``nan_policy="available"``.
    approximate : bool
        The test holds its level only approximately, however its p-value was counted.
    pvalue_error : float or None
        The relative standard error of a p-value that ``method="precise"`` estimated.
    """

    __module__ = "mvperm"

    @property
    def reference(self) -> str:
        """The publication to cite for the method."""
        return self._details.reference()

    def tidy(self) -> pd.DataFrame:
        """One row, with the column names of R's ``broom::tidy``."""
        return _serialising.tidy(self)

    def to_dict(self) -> dict[str, Any]:
        """Plain values that make strict JSON. Infinities become the text "Infinity"."""
        return _serialising.to_dict(self)

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw the test's picture, on ``ax`` if given. Needs matplotlib.

        ``show="data"`` draws the data alone, ``"effects"`` a forest plot of `effects`, and
        ``"null"`` the resampled statistics that ``keep_null=True`` kept.
        """
        return self._details.plot(self, ax, **options)

    def confidence_interval(self, level: float = 0.95) -> tuple[float, float]:
        """The shifts, or ratios of SDs, that a paired test of one of them does not reject."""
        return self._details.confidence_interval(self, check_level("level", level))

    def confidence_region(self, level: float = 0.95, **options: Any) -> Any:
        """A joint region for the difference in level and in spread of paired data.

        By default it is an approximate ellipse for the differences in mean and in variance.
        ``method="inversion"`` gives the exact region for a shift and a ratio, with the shift
        measured where y equals ``at``.
        """
        return self._details.confidence_region(self, check_level("level", level), **options)

    def effects(self, level: float = 0.95) -> pd.DataFrame:
        """The effects that match the test, with intervals.

        Returns
        -------
        pandas.DataFrame
            A row for each response and effect: ``response``, ``effect``, ``estimate``,
            ``conf_low``, ``conf_high``, ``pvalue``, and ``pvalue_adjusted``, which allows for the
            other responses. A last column, ``term``, tells apart effects of one name.
            ``attrs["interval"]`` says how the intervals were found.

        Examples
        --------
        >>> import mvperm
        >>> sleep = mvperm.datasets.sleep()
        >>> result = mvperm.interchangeability_test(
        ...     "extra ~ group | ID", data=sleep, statistic="location"
        ... )
        >>> result.effects()[["effect", "estimate"]].round(2).values.tolist()
        [['mean_difference', -1.58]]
        """
        from mvperm.engine._effects import effects_table

        level = check_level("level", level)
        return effects_table(self._details.effects(self, level), level)

    def adjusted_means(self, level: float = 0.95) -> pd.DataFrame:
        """After `term_test`, the mean at each level of the term, other things being equal."""
        table: pd.DataFrame = self._details.adjusted_means(self, check_level("level", level))
        return table

    def pairwise(self, **options: Any) -> pd.DataFrame:
        """Compare each two groups, treatments or times.

        Parameters
        ----------
        adjust : {"holm", "bonferroni", "bh", "none"}
            The adjustment in ``pvalue_adjusted``; Holm's by default.
        control : label, optional
            Compare each level with this one only, which is then ``second``.
        level : float
            Of the intervals; 0.95 by default.
        simultaneous : bool
            Widen the intervals, by Bonferroni's rule, so that all hold at once.
        method, n_resamples, rng, workers, progress
            By default those of the test.

        Returns
        -------
        pandas.DataFrame
            A row for each pair: ``first``, ``second``, ``statistic``, ``df``, ``method``,
            ``pvalue``, ``pvalue_holm``, ``pvalue_adjusted``, and for first less second
            ``estimate``, ``conf_low`` and ``conf_high``. With several responses those three end
            in each response's name. ``attrs["simultaneous"]`` describes the intervals.
        """
        from mvperm.engine._pairwise import pairwise_table

        return pairwise_table(self._details.comparisons(self), options)

    def report(self, level: float = 0.95) -> str:
        """A sentence for a paper: the test, n, the effect, the statistic, p and its method."""
        from mvperm.engine._sentence import sentence

        level = check_level("level", level)
        return sentence(self, self._details.effects(self, level), level)

    def __eq__(self, other: object) -> bool:
        return self.to_dict() == other.to_dict() if isinstance(other, Result) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.title, self.pvalue, self.n))

    def __repr__(self) -> str:
        return _printing.as_text(self)

    def _repr_html_(self) -> str:
        return _printing.as_html(self)
