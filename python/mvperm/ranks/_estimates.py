"""Multivariate medians and ranks."""

from __future__ import annotations

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._names import quote
from mvperm.inputs._readers import Sample, read_columns
from mvperm.scores._kinds import first_dependent_column, median_each, rank_each, resolve_kind


def multivariate_median(
    x: Data, kind: str | None = None, *, data: Data = None, nan_policy: str = "raise"
) -> FloatArray:
    """The Oja, spatial, componentwise or affine median of the rows of ``x``.

    Parameters
    ----------
    x : array_like, frame or column names
        A row for each subject.
    kind : {"oja", "spatial", "componentwise", "affine"}, optional
        The median is the point t that minimises a sum:

        - ``"oja"``: of the areas of the triangles (x_i, x_j, t), over all pairs. It follows any
          affine map of the data. One or two columns, for which it is the default.
        - ``"spatial"``: of the distances ``|x_i - t|``. It follows rotations, but depends on
          the columns' units. The default for three or more columns.
        - ``"componentwise"``: of the absolute differences in each coordinate.

        ``"affine"`` is Hettmansperger and Randles's median: the spatial one, after the linear map
        that leaves the directions from t to the points with no preferred axis. It follows any
        affine map of any number of columns. Data with no such map are refused, with the cause.
    data : frame, optional
        The table in which to look up column names.
    nan_policy : {"raise", "omit"}
        Whether a row with a missing value is an error or is left out.

    Returns
    -------
    ndarray
        A coordinate for each column. Where several points give the least sum, it is their centre
        of gravity; for points on a line, it is the ordinary median along the line.

    References
    ----------
    Oja, H. (1983). Descriptive statistics for multivariate distributions. *Statistics &
    Probability Letters*, 1, 327-332.

    Hettmansperger, T. P. and Randles, R. H. (2002). A practical affine equivariant multivariate
    median. *Biometrika*, 89, 851-860.

    Examples
    --------
    The Oja median of four points is where the diagonals cross.

    >>> from mvperm import multivariate_median
    >>> multivariate_median([[0, 0], [4, 0], [6, 6], [0, 4]])
    array([2., 2.])
    """
    sample = read_columns(x, data=data, nan_policy=nan_policy)
    medians = median_each(sample.values[np.newaxis], _kind_for(sample, kind), Resampling())
    return np.asarray(medians[0])


def multivariate_ranks(
    x: Data,
    kind: str | None = None,
    *,
    data: Data = None,
    nan_policy: str = "raise",
    workers: int | None = None,
    progress: bool | None = None,
) -> FloatArray:
    """The centred rank vector of each row of ``x``: it points from the middle toward the row.

    Parameters
    ----------
    x : array_like, frame or column names
        A row for each subject.
    kind : {"oja", "spatial", "componentwise", "affine"}, optional
        The rank of a point t is a mean:

        - ``"oja"``: over all pairs, of the normal to ``x_j - x_i`` that is as long as that
          segment and points to t's side of it; zero if t is on its line. One or two columns, for
          which it is the default.
        - ``"spatial"``: of the unit vectors from each x_i to t. The default for more columns.
        - ``"componentwise"``: of the signs of ``t - x_i``.
        - ``"affine"``: as ``"spatial"``, after the linear map that makes the ranks uncorrelated
          and equally variable. Units do not change them, and any other linear map of the columns
          only rotates them. Data with no such map are refused, with the cause.

        With one column, each is (2 r - n - 1) / n, where r is the ordinary mid-rank.
    data : frame, optional
        The table in which to look up column names.
    nan_policy : {"raise", "omit"}
        Whether a row with a missing value is an error or is left out.
    workers : int, optional
        Threads; all usable cores by default.
    progress : bool, optional
        Whether to show a bar; by default, for long work in a terminal or notebook.

    Returns
    -------
    ndarray
        A row for each complete row of ``x``, and a column for each of its columns.

    References
    ----------
    Brown, B. M. and Hettmansperger, T. P. (1986). Invariant tests in bivariate models and the L1
    criterion. Technical Report 68, Department of Statistics, Pennsylvania State University.

    Oja, H. (2010). *Multivariate Nonparametric Methods with R*. Springer.

    Examples
    --------
    >>> from mvperm import multivariate_ranks
    >>> multivariate_ranks([[0, 0], [3, 0], [0, 6]])
    array([[-2., -1.],
           [ 2.,  0.],
           [ 0.,  1.]])
    """
    resampling = Resampling.from_keywords(rng=0, workers=workers, progress=progress)
    sample = read_columns(x, data=data, nan_policy=nan_policy)
    return np.asarray(rank_each(sample.values[np.newaxis], _kind_for(sample, kind), resampling)[0])


def _kind_for(sample: Sample, kind: str | None) -> str:
    """Tests work in the span of flat data and note it. An array holds no note, so refuse here."""
    n, d = sample.values.shape
    kind = resolve_kind(kind, d)
    if kind != "affine" or d == 1:
        return kind
    if n <= d:
        cause = f"{d:,} columns need at least {d + 1:,} rows, but there are {n:,}"
    elif (index := first_dependent_column(sample.values)) is None:
        return kind
    else:
        column = sample.values[:, index]
        constant = (column == column[0]).all()
        fault = "is constant" if constant else "is linearly dependent on the earlier ones"
        cause = f"column {quote(sample.columns[index])} {fault}"
    raise InputError(
        f"The affine map does not exist, because the rows lie in a subspace: {cause}. "
        'Leave out a column, or use kind="spatial" or kind="componentwise".'
    )
