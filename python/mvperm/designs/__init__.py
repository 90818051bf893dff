"""Private: terms of linear models: covariates, factorial designs and repeated measures."""

from mvperm.designs._tests import anova_table, term_test

__all__ = ["anova_table", "term_test"]
