"""How near method="precise" comes to exact counts, and how often its stated error covers.

python docs/studies/precise.py    writes precise_coverage.csv beside this file, in some minutes
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

sys.path.append(str(Path(__file__).parents[2] / "tests"))

from precise_cases import CASES, EXACT, estimating

SEEDS = 100


def row(name, test):
    exact = test(EXACT).pvalue[0]
    found = [test(estimating(seed)) for seed in range(SEEDS)]
    ratios = np.array([one.pvalue[0] for one in found]) / exact
    errors = np.array([one.pvalue_error[0] for one in found])
    misses = np.abs(np.log(ratios)) / errors
    return {
        "case": name,
        "exact": exact,
        "mean_ratio": ratios.mean(),
        "real_error": np.sqrt(np.mean((ratios - 1) ** 2)),
        "stated_error": errors.mean(),
        "covered_95": np.mean(misses <= stats.norm.isf(0.025)),
        "covered_99": np.mean(misses <= stats.norm.isf(0.005)),
    }


if __name__ == "__main__":
    table = pd.DataFrame([row(name, test) for name, test in CASES.items()])
    table.to_csv(Path(__file__).with_name("precise_coverage.csv"), index=False, float_format="%.3g")
