"""The data sets, with their sources."""

from __future__ import annotations

from importlib import resources
from typing import TYPE_CHECKING

from mvperm.files import read_table

if TYPE_CHECKING:
    import pandas as pd


def _load(name: str, *factors: str) -> pd.DataFrame:
    import pandas as pd

    with resources.files("mvperm.datasets").joinpath(f"{name}.csv").open("rb") as file:
        frame = read_table(file)
    for factor in factors:
        frame[factor] = pd.Categorical(frame[factor], categories=frame[factor].unique())
    return frame


def labour() -> pd.DataFrame:
    """Percent of women in the labour force in 18 U.S. cities and one state.

    Returns
    -------
    DataFrame
        19 rows: ``city``, ``rate_1968``, ``rate_1972``.

    References
    ----------
    Ernst (1997), *Permutation Tests of Bivariate Interchangeability*, Table 3.2, which takes
    them from the Data and Story Library.

    Examples
    --------
    >>> from mvperm import datasets
    >>> datasets.labour().shape
    (19, 3)
    """
    return _load("labour")


def sleep() -> pd.DataFrame:
    """Student's sleep data: ten patients' extra hours of sleep on each of two drugs.

    Returns
    -------
    DataFrame
        20 rows in long form: ``extra``, ``group`` (the drug) and ``ID`` (the patient), as in
        R's ``sleep``. The formula is ``"extra ~ group | ID"``.

    References
    ----------
    Cushny and Peebles (1905), *Journal of Physiology* 32, 501-510.
    Student (1908), The probable error of a mean, *Biometrika* 6.

    Examples
    --------
    >>> from mvperm import datasets
    >>> datasets.sleep().shape
    (20, 3)
    """
    return _load("sleep", "group", "ID")


def growth() -> pd.DataFrame:
    """Potthoff and Roy's growth data: 16 boys and 11 girls, each measured at four ages.

    The measurement is the distance in mm from the pituitary to the pterygomaxillary fissure.

    Returns
    -------
    DataFrame
        27 rows: ``subject``, ``sex``, ``age_8``, ``age_10``, ``age_12``, ``age_14``. This is
        nlme's ``Orthodont`` in wide form.

    References
    ----------
    Potthoff and Roy (1964), *Biometrika* 51, 313-326.

    Examples
    --------
    >>> from mvperm import datasets
    >>> datasets.growth().shape
    (27, 6)
    """
    return _load("growth", "sex")


def frets() -> pd.DataFrame:
    """Frets's heads: the head sizes in mm of the first two adult sons of 25 families.

    Returns
    -------
    DataFrame
        25 rows: length and breadth for the first son, ``l1`` and ``b1``, and for the second,
        ``l2`` and ``b2``, as in the R package boot.

    References
    ----------
    Frets (1921), Heredity of head form in man, *Genetica* 3, 193.

    Examples
    --------
    >>> from mvperm import datasets
    >>> datasets.frets().shape
    (25, 4)
    """
    return _load("frets")


def iris() -> pd.DataFrame:
    """Anderson's irises: the sizes in cm of 50 flowers from each of three species.

    Returns
    -------
    DataFrame
        150 rows: ``sepal_length``, ``sepal_width``, ``petal_length``, ``petal_width``,
        ``species``. The values are those of R's ``iris``.

    References
    ----------
    Anderson (1935), *Bulletin of the American Iris Society* 59, 2-5.
    Fisher (1936), *Annals of Eugenics* 7, 179-188.

    Examples
    --------
    >>> from mvperm import datasets
    >>> datasets.iris().shape
    (150, 5)
    """
    return _load("iris", "species")
