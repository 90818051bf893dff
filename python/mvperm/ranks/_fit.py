"""Regression that minimises the rank dispersion of the residuals."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._resampling import Resampling
from mvperm.engine._serialising import FORMAT_VERSION, plain
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._readers import read_design
from mvperm.ranks._basis import design_basis
from mvperm.ranks._dispersion import check_unknowns, dispersion, least_dispersion
from mvperm.scores._kinds import affine_maps, check_rows, median_each, resolve_kind, with_kind
from mvperm.scores._units import unit_notes

if TYPE_CHECKING:
    import pandas as pd

# The search ranks the residuals some hundreds of times.
_MOST_ROWS = {"oja": 2_000, "spatial": 20_000, "affine": 5_000}
_LOCAL_NOTE = (
    "With two or more design columns the Oja dispersion is not convex: this is the minimum "
    "reached from least squares, and may not be the lowest."
)
_SATURATED_NOTE = (
    "The design has a coefficient for each subject, as when each is in a group of its own, so the "
    "fit only repeats the data."
)
_UNFINISHED_NOTE = "The search reached its limit of steps, so the coefficients are approximate."


@dataclass(frozen=True, eq=False, repr=False)
class RankFit:
    """A fitted rank regression; ``rank_regression`` describes the attributes."""

    coefficients: FloatArray
    intercept: FloatArray
    residuals: FloatArray
    dispersion: float
    kind: str
    terms: tuple[str, ...]
    columns: tuple[str, ...]
    n: int
    n_dropped: int
    notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """The intercept and the coefficients: a row for each term, a column for each response."""
        import pandas as pd

        table = np.vstack([self.intercept, self.coefficients])
        return pd.DataFrame(table, index=["(Intercept)", *self.terms], columns=list(self.columns))

    def to_dict(self) -> dict[str, Any]:
        """Plain values that make strict JSON."""
        return {"format_version": FORMAT_VERSION, **plain(vars(self))}

    def __repr__(self) -> str:
        dropped = f" ({self.n_dropped} dropped for missing values)" if self.n_dropped else ""
        lines = [
            with_kind("rank regression", self.kind, len(self.columns)),
            self.to_frame().to_string(float_format=lambda value: f"{value:.6g}"),
            f"n = {self.n}{dropped}; dispersion = {self.dispersion:.6g}",
        ]
        return "\n".join([*lines, *(f"note: {note}" for note in self.notes)])


def rank_regression(
    x: Data,
    design: Data = None,
    *,
    kind: str | None = None,
    data: Data = None,
    nan_policy: str = "raise",
    workers: int | None = None,
) -> RankFit:
    """Fit a linear model to a multivariate response by minimising a rank dispersion.

    The coefficients B minimise ``sum_i D(r_i)``, where ``r_i = x_i - B'z_i`` are the residuals
    and D is the sum that their median minimises (see `multivariate_median`). The intercept is the
    median of those residuals. With one response this is Jaeckel's Wilcoxon regression. The
    affine kind is the spatial one after the linear map, of determinant 1, that gives the
    residuals' ranks a round scatter; the fit and the map are found in turn.

    Parameters
    ----------
    x : array_like, frame, column names or formula
        The responses, a row for each subject; or a formula such as ``"a + b ~ age + site"``.
    design : array_like, frame or column names
        The covariates, with no intercept. Categories become indicators.
    kind : {"oja", "spatial", "componentwise", "affine"}, optional
        ``"oja"`` for one or two responses and ``"spatial"`` for more, by default. They are
        limited to 2,000 and 20,000 rows, ``"affine"`` to 5,000, and any kind to 200 coefficients
        fitted together.
    data : frame, optional
        The table in which to look up column names.
    nan_policy : {"raise", "omit"}
        Whether a row with a missing value is an error or is left out.
    workers : int, optional
        Threads; all usable cores by default.

    Returns
    -------
    fit
        With ``coefficients`` (a row for each of ``terms``, a column for each of ``columns``),
        ``intercept``, ``residuals``, ``dispersion``, ``kind``, ``n``, ``n_dropped`` and
        ``notes``; ``to_frame()`` and ``to_dict()``.

    Notes
    -----
    The Oja dispersion is convex only for one design column. With more, the result is a local
    minimum, reached from least squares.

    References
    ----------
    Jaeckel, L. A. (1972). Estimating regression coefficients by minimizing the dispersion of the
    residuals. *Annals of Mathematical Statistics*, 43, 1449-1458.

    Examples
    --------
    >>> from mvperm import rank_regression
    >>> fit = rank_regression([1, 3, 5, 7, 9, 11, 100], [0, 1, 2, 3, 4, 5, 6])
    >>> fit.intercept.round(6), fit.coefficients.round(6)
    (array([1.]), array([[2.]]))
    """
    resampling = Resampling.from_keywords(rng=0, workers=workers, progress=False)
    sample, covariates = read_design(x, design, data=data, nan_policy=nan_policy, ordered=True)
    (n, d), q = sample.values.shape, len(covariates.names)
    kind = resolve_kind(kind, d)
    check_rows("regressions", (n, d), kind, _MOST_ROWS)
    check_unknowns(q if kind == "componentwise" else q * d)
    basis = design_basis(covariates)
    # Measured from a middle value, an offset such as a time stamp costs no digits.
    y_origin, x_origin = (
        np.sort(one, axis=0)[n // 2] for one in (sample.values, covariates.matrix)
    )
    with np.errstate(over="ignore", invalid="ignore"):
        coordinates, converged = least_dispersion(sample.values, basis.vectors, kind, resampling)
        coefficients = basis.coefficients(coordinates)
        shifted = (sample.values - y_origin) - (covariates.matrix - x_origin) @ coefficients
        origin = y_origin - x_origin @ coefficients
        extents = np.ptp(shifted, axis=0), origin + shifted
    if not all(np.isfinite(extent).all() for extent in extents):
        raise InputError("The fit overflows; express the data in other units.")
    middle = _middle(shifted, kind, resampling)
    notes = [*sample.notes, *unit_notes(sample.values, sample.columns, kind)]
    if q == n - 1:
        notes.append(_SATURATED_NOTE)
    if kind == "oja" and d == 2 and q > 1:
        notes.append(_LOCAL_NOTE)
    if not converged:
        notes.append(_UNFINISHED_NOTE)
    return RankFit(
        coefficients=coefficients,
        intercept=origin + middle,
        residuals=shifted - middle,
        dispersion=dispersion(shifted, kind, resampling),
        kind=kind,
        terms=covariates.names,
        columns=sample.columns,
        n=n,
        n_dropped=sample.n_dropped,
        notes=tuple(notes),
    )


def _middle(residuals: FloatArray, kind: str, resampling: Resampling) -> FloatArray:
    stack = residuals[np.newaxis]
    if kind != "affine" or residuals.shape[1] == 1:
        return np.asarray(median_each(stack, kind, resampling)[0])
    # The fit's own map serves, and exists in small samples where the affine median's does not.
    shape = affine_maps(stack, resampling)[0]
    return np.asarray(median_each(stack @ shape, "spatial", resampling)[0] @ np.linalg.inv(shape))
