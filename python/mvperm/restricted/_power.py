"""Large-sample power and efficiency of the rank test, for planning a study."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mvperm.engine._errors import InputError, check_count, check_level
from mvperm.engine._types import Data, FloatArray
from mvperm.restricted._scores import Scores, limiting_scores

_NODES = 96
# Normal mass beyond this radius is 1e-14, and the normal CDF here is still below 1.
_RADIUS = 8.0
_MOST_SUBJECTS = 10**12
# The power is 1 in floating point long before this; SciPy's tail fails far beyond it.
_CERTAIN_NONCENTRALITY = 1e8


@dataclass(frozen=True)
class RestrictedPower:
    """What `restricted_power` returns."""

    power: float
    noncentrality: float
    df: int
    efficiency: float
    votaw_power: float


def restricted_power(
    n: int,
    means: Data,
    *,
    sd: Data = 1.0,
    rho: Data = 0.0,
    scores: Scores = "normal",
    alpha: float = 0.05,
) -> RestrictedPower:
    r"""Large-sample power of `restricted_interchangeability_test` against shifted means.

    The data are taken to be normal, with one variance and one correlation in each set, and
    with changes that are uncorrelated between sets.

    Parameters
    ----------
    n : int
        Number of subjects.
    means : list of floats, or list of such lists
        The mean of each column of one set, or a list of them for each set.
    sd, rho : float, or a float for each set
        Standard deviation of a column, and correlation between two columns of a set.
    scores : str or callable
        As in `restricted_interchangeability_test`.
    alpha : float
        Level of the test.

    Returns
    -------
    RestrictedPower
        With ``power``, ``noncentrality``, ``df``, the ``efficiency`` against Votaw's test, and
        that test's ``votaw_power``. With no shift, the efficiency is the mean over the sets.

    Notes
    -----
    W is noncentral chi-squared, with noncentrality

    .. math:: \sum_j e_j \frac{n \sum_k (\mu_{jk} - \bar\mu_j)^2}{\sigma_j^2 (1 - \rho_j)},
       \qquad e_j = \frac{2 (1 - \rho_j) \{E[Z_1 B_1]\}^2}{E[(B_1 - B_2)^2]},

    where :math:`B = J(\Phi(Z))` for standard normal :math:`Z_1, Z_2` with correlation
    :math:`\rho_j`. Votaw's test has :math:`e_j = 1`. The law holds for small shifts and
    overstates the power in small samples. Scores for spread have no power against small shifts.

    References
    ----------
    Jerdack, G. R. and Sen, P. K. (1990). Nonparametric test of restricted interchangeability.
    *Annals of the Institute of Statistical Mathematics* 42, 99-114. Sections 5 and 6.

    Examples
    --------
    >>> from mvperm import restricted_power
    >>> plan = restricted_power(60, [0, 0.2, 0.4], rho=0.5, scores="wilcoxon")
    >>> round(plan.power, 2), round(plan.efficiency, 4)
    (0.76, 0.9228)
    """
    n = check_count("n", n, most=_MOST_SUBJECTS)
    alpha = check_level("alpha", alpha)
    sets = _read_means(means)
    sds, rhos = _for_each_set("sd", sd, len(sets)), _for_each_set("rho", rho, len(sets))
    settings = list(zip(sets, sds, rhos, strict=True))
    for setting in settings:
        _check_covariance(*setting)
    settings = [setting for setting in settings if len(setting[0]) > 1]
    if not settings:
        raise InputError("means needs a set of at least two columns.")
    df = sum(len(one) - 1 for one, _, _ in settings)
    votaw = np.array([n * _effect_size(*setting) for setting in settings])
    efficiencies = np.array([_efficiency(scores, correlation) for *_, correlation in settings])
    noncentrality = float(efficiencies @ votaw)
    return RestrictedPower(
        power=_power(noncentrality, df, alpha),
        noncentrality=noncentrality,
        df=df,
        efficiency=float(np.average(efficiencies, weights=votaw if votaw.any() else None)),
        votaw_power=_power(float(votaw.sum()), df, alpha),
    )


def _finite_numbers(name: str, value: Data) -> FloatArray:
    try:
        numbers = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must hold numbers only.") from None
    if not np.isfinite(numbers).all():
        raise InputError(f"{name} must hold finite numbers only.")
    return numbers


def _read_means(means: Data) -> list[FloatArray]:
    try:
        sets = [_finite_numbers("means", one) for one in means]
    except TypeError:
        sets = []
    if sets and all(one.ndim == 0 for one in sets):
        return [np.array(sets)]
    if sets and all(one.ndim == 1 and one.size for one in sets):
        return sets
    raise InputError("means must be a list of column means, or one such list for each set.")


def _for_each_set(name: str, value: Data, count: int) -> list[float]:
    numbers = _finite_numbers(name, value)
    if numbers.shape not in ((), (count,)):
        raise InputError(f"{name} must be one number, or one for each of the {count} sets.")
    return [float(number) for number in np.broadcast_to(numbers, count)]


def _check_covariance(means: FloatArray, sd: float, rho: float) -> None:
    if sd <= 0:
        raise InputError(f"sd must be positive, not {sd:g}.")
    least = -1 / max(len(means) - 1, 1)
    if not least < rho < 1:
        raise InputError(
            f"rho must lie between {least:g} and 1 for a set of {len(means)} columns, not {rho:g}."
        )


def _effect_size(means: FloatArray, sd: float, rho: float) -> float:
    """One subject's share of the noncentrality of Votaw's test."""
    with np.errstate(over="ignore", invalid="ignore"):
        size = float(len(means) * np.var((means - means[0]) / sd) / (1 - rho))
    if not math.isfinite(size * _MOST_SUBJECTS):
        raise InputError("The means differ by too many standard deviations; check sd.")
    return size


def _efficiency(scores: Scores, rho: float) -> float:
    """Integrate in polar coordinates, in sectors cut where scores may jump or bend: at Z = 0."""
    from scipy.special import ndtr, roots_legendre

    nodes, weights = roots_legendre(_NODES)
    nodes, weights = (nodes + 1) / 2, weights / 2
    gap = math.acos(rho)
    widths = np.array([gap, math.pi - gap] * 2)[:, None]
    angles = (math.pi / 2 + widths.cumsum(axis=0) - widths * nodes).ravel()
    radii = _RADIUS * nodes
    mass = np.outer(weights * radii * np.exp(-(radii**2) / 2), widths * weights)
    mass /= mass.sum()
    z = np.stack([np.outer(radii, np.cos(angles)), np.outer(radii, np.cos(angles - gap))])
    first, second = limiting_scores(ndtr(z), scores)
    variance = float(np.sum(mass * (first - second) ** 2)) / 2
    if variance == 0:
        raise InputError("The score function is constant, so the test has no power.")
    return float(np.sum(mass * z[0] * first)) ** 2 * (1 - rho) / variance


def _power(noncentrality: float, df: int, alpha: float) -> float:
    from scipy.special import chdtri, chndtr

    return 1 - float(chndtr(chdtri(df, alpha), df, min(noncentrality, _CERTAIN_NONCENTRALITY)))
