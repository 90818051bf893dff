"""The null law of the orthant sign test, and the law of the random walk behind it."""

from __future__ import annotations

import bisect
import math
import numbers
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mvperm import _core
from mvperm._core import signs as kernels
from mvperm.engine._errors import InputError, check_count, check_level
from mvperm.engine._resampling import Resampling, count_workers
from mvperm.engine._types import FloatArray

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# Tables of this length take 160 MB, and a fraction of a second that Ctrl-C cannot cut short.
MOST_POINTS = 20_000_000


@dataclass(frozen=True)
class OrthantSignDistribution:
    """The law of S given m, for distinct lines. Each method takes a number or an array."""

    n: int
    m: int

    def tail(self, s: ArrayLike) -> float | FloatArray:
        """P(S >= s)."""
        return _like_input(np.exp(self.log_tail(s)))

    def log_tail(self, s: ArrayLike) -> float | FloatArray:
        """The natural logarithm of P(S >= s), which does not underflow."""
        return _like_input(self._log_law(np.ceil(_as_values(s)), tail=True))

    def pmf(self, s: ArrayLike) -> float | FloatArray:
        """P(S = s)."""
        values = _as_values(s)
        possible = (values >= 0) & (values == np.floor(values))
        return _like_input(np.exp(self._log_law(np.where(possible, values, np.inf), tail=False)))

    def critical_value(self, alpha: float = 0.05) -> int:
        """The least s with P(S >= s) <= alpha. It is n + 1 if no sample can reject."""
        # A tail that equals alpha must not be lost to rounding.
        bound = math.log(check_level("alpha", alpha)) + _core.STATISTIC_TOLERANCE
        return bisect.bisect_left(range(self.n + 1), -bound, key=lambda s: -float(self.log_tail(s)))

    def _log_law(self, values: FloatArray, *, tail: bool) -> FloatArray:
        whole = np.clip(values, 0, self.n + 1).astype(np.int64).ravel().tolist()
        resampling = Resampling(workers=count_workers(None))
        logs = resampling.run(kernels.log_orthant_law, self.n, self.m, whole, tail)
        return logs.reshape(values.shape)


def _as_values(s: ArrayLike) -> FloatArray:
    try:
        values = np.asarray(s, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        values = np.array(np.nan)
    if np.isnan(values).any():
        raise InputError(f"s must be a number or an array of numbers, not {s!r}.")
    return values


def _like_input(values: FloatArray) -> float | FloatArray:
    return values if values.ndim else float(values)


def orthant_sign_distribution(n: int, m: int) -> OrthantSignDistribution:
    r"""The null distribution of the statistic of `orthant_sign_test`, without ties.

    S = X + Y, where Y is Binomial(n - m, 1/2) and X is independent of it. With B distributed as
    Binomial(m, 1/2) and x >= m/2,

    .. math:: P(X \ge x) = 2 P(B > x) + (2x - m + 1) P(B = x).

    Parameters
    ----------
    n : int
        The number of points, at most 20 million.
    m : int
        How many of them lie in quadrants II and IV.

    Returns
    -------
    object
        With the methods ``tail(s)``, which is P(S >= s), ``log_tail(s)``, ``pmf(s)`` and
        ``critical_value(alpha)``.

    References
    ----------
    Larocque, D. and Labarre, M. (2002). Les Cahiers du GERAD, G-2002-55, Theorem 2.2.

    Examples
    --------
    >>> from mvperm import orthant_sign_distribution
    >>> law = orthant_sign_distribution(40, 18)
    >>> round(law.tail(23), 3), law.critical_value(0.05)
    (0.559, 28)
    """
    n = check_count("n", n, most=MOST_POINTS)
    return OrthantSignDistribution(n, check_count("m", m, least=0, most=n))


def random_walk_max_tail(steps: int, level: int, end: int | None = None) -> float:
    r"""The chance that a simple random walk from 0 reaches `level`.

    With M the walk's maximum and R its end, reflection gives, for v <= b and b >= 0,

    .. math:: P(M \ge b, R = v) = P(R = 2b - v).

    Parameters
    ----------
    steps : int
        The number of steps, each +1 or -1; at most 20 million.
    level : int
    end : int, optional
        Condition on the walk's last position.

    Returns
    -------
    float
        P(M >= level), or P(M >= level | R = end).

    References
    ----------
    Billingsley, P. (1968). Convergence of Probability Measures. Wiley, page 86.

    Examples
    --------
    >>> from mvperm import random_walk_max_tail
    >>> round(random_walk_max_tail(4, 2), 4), round(random_walk_max_tail(4, 2, end=0), 4)
    (0.375, 0.1667)
    """
    steps = check_count("steps", steps, least=0, most=MOST_POINTS)
    level = min(max(_check_position("level", level), 0), steps + 1)
    if end is not None:
        end = _check_position("end", end)
        if abs(end) > steps or (steps + end) % 2:
            raise InputError(
                f"A walk of {steps} steps cannot end at {end}; "
                f"its ends run from {-steps} to {steps} in twos."
            )
    return math.exp(min(kernels.log_walk_max_tail(steps, level, end), 0.0))


def _check_position(name: str, value: object) -> int:
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, float) and value.is_integer():
        return int(value)
    raise InputError(f"{name} must be a whole number, not {value!r}.")
