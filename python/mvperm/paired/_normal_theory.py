"""Normal-theory tests of paired data."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from mvperm.engine._adjusting import holm
from mvperm.engine._definition import Definition, defined_by
from mvperm.engine._details import Effect, Effects
from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._outcome import Outcome
from mvperm.engine._reporting import report
from mvperm.engine._resampling import Resampling
from mvperm.engine._result import Result
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._readers import Sample, read_pair
from mvperm.paired import _references
from mvperm.paired._details import TwoColumns
from mvperm.paired._effects import MEASURES
from mvperm.paired._regression import Regression, ratio
from mvperm.paired._statistics import ALTERNATIVES


@dataclass(frozen=True)
class _NormalTest(Definition):
    methods = ()
    joins_x_and_y = True

    name: ClassVar[str]
    reference: ClassVar[str]
    compares_means: ClassVar[bool] = True

    def run(self, stack: FloatArray, resampling: Resampling) -> Outcome:
        return self.of_fit(Regression(stack))

    @abstractmethod
    def of_fit(self, fit: Regression) -> Outcome: ...

    def result(self, sample: Sample, fit: Regression, outcome: Outcome, **fields: Any) -> Result:
        what = "means and variances" if self.compares_means else "variances"
        return report(
            outcome,
            Resampling(),
            sample,
            title=f"{self.name} test of equal {what}",
            n=fit.n,
            estimate=fit.pairs.estimate(),
            notes=fit.notes(),
            _details=NormalDetails(sample, self.name, self),
            **fields,
        )


@dataclass(frozen=True)
class PitmanMorgan(_NormalTest):
    alternative: str = "two-sided"

    name = "Pitman-Morgan"
    reference = _references.PITMAN_MORGAN
    compares_means = False

    def of_fit(self, fit: Regression) -> Outcome:
        return fit.pitman_morgan(check_choice("alternative", self.alternative, ALTERNATIVES))


@dataclass(frozen=True)
class BradleyBlackwood(_NormalTest):
    name = "Bradley-Blackwood"
    reference = _references.BRADLEY_BLACKWOOD

    def of_fit(self, fit: Regression) -> Outcome:
        from scipy.special import fdtrc

        df = 1 + fit.has_slope.astype(np.int64)
        f = ratio((fit.level**2 + fit.slope**2) / df, fit.residual_squares / (fit.n - df))
        return Outcome.from_formula(f, fdtrc(df, fit.n - df, f), df)


@dataclass(frozen=True)
class BellHaller(_NormalTest):
    name = "Bell-Haller"
    reference = _references.BELL_HALLER

    def of_fit(self, fit: Regression) -> Outcome:
        level, spread = fit.paired_t(), fit.pitman_morgan()
        by_level = level.pvalue <= spread.pvalue
        least = np.minimum(level.pvalue, spread.pvalue)
        statistic = np.where(by_level, level.statistic, spread.statistic)
        df = np.where(by_level, level.df, spread.df)
        return Outcome.from_formula(statistic, least * (2 - least), df)


@dataclass(frozen=True)
class NormalDetails(TwoColumns):
    test: _NormalTest

    def reference(self) -> str:
        return self.test.reference

    def confidence_region(self, result: Result, level: float, **options: Any) -> Any:
        raise InputError(f"The {self.name} test has no region; the interchangeability test has.")

    def effects(self, result: Result, level: float) -> Effects:
        fit, alternative = Regression(self.sample.values[np.newaxis]), str(result.alternative)
        spread = fit.sd_ratio(alternative, level), fit.pitman_morgan(alternative).pvalue.item(0)
        found, how = {"sd_ratio": spread}, "inverting the Pitman-Morgan test"
        if self.test.compares_means:
            shift = fit.mean_difference(level), fit.paired_t().pvalue.item(0)
            found, how = {"mean_difference": shift, **found}, f"{how} and the paired t test"
        adjusted = holm(np.array([pvalue for _, pvalue in found.values()])).tolist()
        rows = []
        for (name, (interval, pvalue)), more in zip(found.items(), adjusted, strict=True):
            response, term = self.label(MEASURES[name])
            rows.append(Effect(response, name, *interval, pvalue, more, term))
        return Effects(rows, f"{how}, for normal data")


def _read(x: Data, y: Data, data: Data, nan_policy: str) -> tuple[Sample, Regression]:
    sample = read_pair(x, y, data=data, nan_policy=nan_policy)
    return sample, Regression(sample.values[np.newaxis])


@defined_by(PitmanMorgan)
def pitman_morgan_test(
    x: Data,
    y: Data = None,
    *,
    alternative: str = "two-sided",
    data: Data = None,
    nan_policy: str = "raise",
) -> Result:
    """Test whether paired normal measurements have equal variances.

    With r the correlation of x - y and x + y, ``t = r sqrt((n - 2)/(1 - r**2))`` on n - 2 degrees
    of freedom. Heavy tails make it reject far too often. ``alternative="greater"`` means that x
    varies more; the other arguments are those of `interchangeability_test`.

    References
    ----------
    Pitman, E. J. G. (1939). Biometrika 31, 9-12. Morgan, W. A. (1939). Biometrika 31, 13-19.

    Examples
    --------
    >>> import mvperm
    >>> result = mvperm.pitman_morgan_test("rate_1968", "rate_1972", data=mvperm.datasets.labour())
    >>> round(result.pvalue, 4)
    0.8327
    """
    sample, fit = _read(x, y, data, nan_policy)
    test = PitmanMorgan(alternative)
    return test.result(sample, fit, test.of_fit(fit), statistic_name="t", alternative=alternative)


@defined_by(BradleyBlackwood)
def bradley_blackwood_test(
    x: Data, y: Data = None, *, data: Data = None, nan_policy: str = "raise"
) -> Result:
    """Test whether paired normal measurements have equal means and variances.

    The F test, on 2 and n - 2 degrees of freedom, that the regression of x - y on x + y has no
    intercept and no slope. It is the likelihood ratio test. The arguments are those of
    `interchangeability_test`.

    References
    ----------
    Bradley, E. L. and Blackwood, L. G. (1989). The American Statistician 43, 234-235.

    Examples
    --------
    >>> import mvperm
    >>> labour = mvperm.datasets.labour()
    >>> round(mvperm.bradley_blackwood_test("rate_1968", "rate_1972", data=labour).pvalue, 4)
    0.0835
    """
    sample, fit = _read(x, y, data, nan_policy)
    test = BradleyBlackwood()
    outcome = test.of_fit(fit)
    df = outcome.df.item(0)
    return test.result(sample, fit, outcome, statistic_name="F", df=(df, fit.n - df))


@defined_by(BellHaller)
def bell_haller_test(
    x: Data, y: Data = None, *, data: Data = None, nan_policy: str = "raise"
) -> Result:
    """Combine the paired t test and the Pitman-Morgan test.

    ``p = 1 - (1 - min(p1, p2))**2``. The statistic is the t with the smaller p-value, and
    ``parts`` holds both. The arguments are those of `interchangeability_test`.

    References
    ----------
    Bell, C. B. and Haller, H. S. (1969). Annals of Mathematical Statistics 40, 259-269.

    Examples
    --------
    >>> import mvperm
    >>> result = mvperm.bell_haller_test("rate_1968", "rate_1972", data=mvperm.datasets.labour())
    >>> result.parts["pvalue"].round(4).tolist()
    [0.0244, 0.8327]
    """
    sample, fit = _read(x, y, data, nan_policy)
    tests = fit.paired_t(), fit.pitman_morgan()
    parts: dict[str, Any] = {"component": ["location", "scale"]}
    parts |= {key: [getattr(t, key)[0] for t in tests] for key in ("statistic", "df", "pvalue")}
    test = BellHaller()
    return test.result(sample, fit, test.of_fit(fit), statistic_name="t", _parts=parts)
