"""``anova_table`` and ``term_test``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from mvperm.designs._analysis import Analysis
from mvperm.designs._definition import TermTest
from mvperm.engine._definition import defined_by
from mvperm.engine._resampling import Resampling, Rng
from mvperm.engine._result import Result
from mvperm.inputs._readers import read_model

if TYPE_CHECKING:
    import pandas as pd


def anova_table(
    formula: str,
    *,
    data: Any,
    ranks: str | None = None,
    statistic: str = "auto",
    resampling: str = "signs",
    studentise: bool = False,
    method: str = "auto",
    n_resamples: int = 9999,
    rng: Rng = None,
    workers: int | None = None,
    nan_policy: str = "raise",
    progress: bool | None = None,
) -> pd.DataFrame:
    """Test every term of a linear model, each adjusted for the others.

    Each row is the test of `term_test`, which describes the method and the keywords. With the
    same seed, the two give the same p-value.

    Returns
    -------
    pandas.DataFrame
        A row for each term: ``term``, ``df``, ``residual_df``, ``statistic``,
        ``partial_eta_squared``, ``pvalue`` and ``method``; with subjects also ``stratum``, which is
        "between" or "within". It prints with its notes, which are in ``attrs`` with ``n`` and the
        ``seed``. Its ``plot(term=)`` draws the picture of a term.

    Examples
    --------
    >>> import mvperm
    >>> growth = mvperm.datasets.growth()
    >>> table = mvperm.anova_table("age_12 + age_14 ~ age_8 + sex", data=growth, rng=1)
    >>> table[["term", "df", "statistic"]].round(4).values.tolist()
    [['age_8', 1, 0.4408], ['sex', 1, 0.2885]]
    """
    from mvperm.designs._table import anova_frame

    shared = Resampling.from_keywords(
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        progress=progress,
        methods=TermTest.methods,
    )
    model = read_model(formula, data, nan_policy, ordered=ranks is not None)
    analysis = Analysis(
        formula,
        model,
        shared,
        ranks=ranks,
        statistic=statistic,
        resampling=resampling,
        studentise=studentise,
    )
    return anova_frame(analysis, [analysis.run(t, analysis.definition(t)) for t in model.terms])


@defined_by(TermTest)
def term_test(
    formula: str,
    term: str,
    *,
    data: Any,
    ranks: str | None = None,
    statistic: str = "auto",
    resampling: str = "signs",
    studentise: bool = False,
    method: str = "auto",
    n_resamples: int = 9999,
    rng: Rng = None,
    workers: int | None = None,
    nan_policy: str = "raise",
    keep_null: bool = False,
    progress: bool | None = None,
) -> Result:
    """Test one term of a linear model, adjusted for the others.

    The term is adjusted for every term that does not contain it, and the error is that of the
    whole model: type II, as in R's ``car::Anova``. With H the cross products that the term
    explains and E the residual ones, the statistic is Pillai's trace, tr(H (H + E)^-1). For one
    response that is the partial R squared. It is compared with its values when the residuals
    under the hypothesis, corrected for leverage, get a random sign for each subject.

    The test is approximate, even when every arrangement is counted. It needs neither normal
    errors nor equal spreads, nor sphericity of repeated measures.

    Parameters
    ----------
    formula : str
        As in R, such as ``"y ~ base + arm"``, ``"y1 + y2 ~ a * b"``, or for repeated measures in
        long form ``"y ~ arm * visit | id"``.
    term : str
        One of its terms, such as ``"arm:visit"``.
    data : frame or dict
    ranks : {None, "componentwise", "spatial", "affine", "oja"}
        Test the ranks of the residuals. That gains power with heavy tails, but needs errors that
        all have one law.
    statistic : {"auto", "pillai", "sum", "max"}
        How several responses are combined. ``"sum"`` and ``"max"`` add, or take the largest of,
        their partial R squared, and work for any number. ``"auto"`` is ``"pillai"`` if there are
        two residual degrees of freedom for each response, and else ``"sum"``.
    resampling : {"signs", "permutations"}
        ``"permutations"`` is Freedman and Lane's test. It copes with tiny cells, but needs equal
        spreads and independent rows.
    studentise : bool
        Weigh each subject's residual by its share in the term's estimate. That holds the level
        better when a small group has the larger spread.
    method : {"auto", "exact", "monte_carlo", "precise"}
        ``"auto"`` counts every arrangement if that takes about a second or less. ``"precise"``
        needs ``resampling="permutations"``.
    n_resamples, rng, workers, keep_null, progress
        As in every test.
    nan_policy : {"raise", "omit", "available"}
        With subjects, ``"omit"`` drops those with a gap and ``"available"`` uses every complete
        row. Values must be missing for reasons unrelated to them.

    Returns
    -------
    Result
        With ``adjusted_means()``, coefficients in ``effects()``, ``pairwise()`` and ``plot()``.
        For several responses, ``parts`` has the step-down adjusted p-value of each.

    References
    ----------
    Wu, C. F. J. (1986). Jackknife, bootstrap and other resampling methods in regression analysis.
    The Annals of Statistics, 14, 1261-1295.

    Freedman, D. and Lane, D. (1983). A nonstochastic interpretation of reported significance
    levels. Journal of Business & Economic Statistics, 1, 292-298.

    Examples
    --------
    >>> import mvperm
    >>> trial = {
    ...     "arm": list("aaaabbbbbb"),
    ...     "base": [3, 5, 6, 9, 2, 4, 5, 7, 8, 10],
    ...     "y": [4, 7, 6, 11, 6, 7, 10, 10, 14, 13],
    ... }
    >>> result = mvperm.term_test("y ~ base + arm", "arm", data=trial)
    >>> round(result.statistic, 4), result.n_extreme, result.n_resamples
    (0.6277, 8, 1024)
    >>> result.effects()[["estimate", "conf_low", "conf_high"]].round(2).values.tolist()
    [[2.74, 1.08, 4.52]]
    """
    shared = Resampling.from_keywords(
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        keep_null=keep_null,
        progress=progress,
        methods=TermTest.methods,
    )
    model = read_model(formula, data, nan_policy, ordered=ranks is not None)
    analysis = Analysis(
        formula,
        model,
        shared,
        ranks=ranks,
        statistic=statistic,
        resampling=resampling,
        studentise=studentise,
    )
    chosen = model.find_term(term)
    test = analysis.definition(chosen)
    return analysis.result(analysis.run(chosen, test), test)
