"""The publications to cite for the paired tests."""

ERNST = "Ernst, M. D. (1997). Permutation Tests of Bivariate Interchangeability. Dissertation."
SEN = (
    "Sen, P. K. (1967). Nonparametric tests for multivariate interchangeability. Part 1: Problems "
    "of location and scale in bivariate distributions. Sankhya A 29, 351-372."
)
KEPNER_RANDLES_SCALE = (
    "Kepner, J. L. and Randles, R. H. (1982). Detecting unequal marginal scales in a bivariate "
    "population. Journal of the American Statistical Association 77, 475-482."
)
KEPNER_RANDLES_JOINT = (
    "Kepner, J. L. and Randles, R. H. (1984). Comparison of tests for bivariate symmetry versus "
    "location and/or scale alternatives. Communications in Statistics, Theory and Methods 13, "
    "915-930."
)
HOLLANDER = (
    "Hollander, M. (1971). A nonparametric test for bivariate symmetry. Biometrika 58, 203-212."
)
WILCOXON = (
    "Wilcoxon, F. (1945). Individual comparisons by ranking methods. Biometrics Bulletin 1, 80-83."
)
PITMAN_MORGAN = (
    "Pitman, E. J. G. (1939). A note on normal correlation. Biometrika 31, 9-12. Morgan, W. A. "
    "(1939). A test for the significance of the difference between the two variances in a sample "
    "from a normal bivariate population. Biometrika 31, 13-19."
)
STUDENTISED_PITMAN_MORGAN = (
    f"A studentised sign-flip form, defined in mvperm's manual, of the test of {PITMAN_MORGAN}"
)
BRADLEY_BLACKWOOD = (
    "Bradley, E. L. and Blackwood, L. G. (1989). Comparing paired data: a simultaneous test for "
    "means and variances. The American Statistician 43, 234-235."
)
BELL_HALLER = (
    "Bell, C. B. and Haller, H. S. (1969). Bivariate symmetry tests: parametric and "
    "nonparametric. Annals of Mathematical Statistics 40, 259-269."
)
