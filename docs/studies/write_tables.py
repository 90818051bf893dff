"""Writes the tables of docs/validation.md, and the data of its figure, from the studies' files.

python docs/studies/write_tables.py RESULTS
"""

import sys
from pathlib import Path

import pandas as pd
from page_tables import write_page

from mvperm.simulate._reproduce import AGREEMENT, PAPERS

HERE = Path(__file__).parent
TESTS = {"calibrated": "calibrated", "RT": "published", "PT": "published", "CLRT": "corrected LRT"}
COMPARED = ["calibrated", "published", "corrected LRT"]
DISTRIBUTIONS = ["normal", "uniform", "double_exponential", "t", "exponential"]
SCENARIO = [
    "table",
    "hypothesis",
    "true_structure",
    "distribution",
    "n",
    "p",
    "sets",
    "variance",
    "rho",
    "gamma",
    "d",
    "theta",
]
# The cells that each cause can touch, and the rerun that removes it, if there is one.
CAUSES = {
    "Cook-Johnson parameter": ("distribution == 'cook_johnson' and rho == 0.8", "cook_johnson"),
    "Cauchy generator": ("distribution == 'cauchy'", "independent_cauchy"),
    "eigenvector signs": ("table in ['6.4.5', '6.4.6'] and test == 'RT'", "lapack_signs"),
    "rounded ties": ("test == 'PT' and n == 5", None),
    "division by zero": ("sets == '5+5' and n == 5", None),
}
UNKNOWN = "not known"


def read(results, name):
    cells = pd.read_csv(results / f"{name}.csv", dtype={"table": str, "sets": str})
    return cells.assign(agrees=cells["z"].abs() <= AGREEMENT) if "z" in cells else cells


def share(agrees):
    return f"{agrees.sum():,} of {len(agrees):,} ({agrees.mean():.2%})"


def totals(cells):
    groups = [*cells.groupby("paper"), ("all", cells)]
    return pd.DataFrame(
        {
            "Study": paper,
            "Cells that agree": share(group["agrees"]),
            "Without the cells that a shown cause can touch": share(
                group.loc[group["cause"] == UNKNOWN, "agrees"]
            ),
        }
        for paper, group in groups
    )


def by_table(cells):
    return pd.DataFrame(
        {
            "Study": paper,
            "Table": table,
            "Cells that agree": share(group["agrees"]),
            "Causes of the rest": ", ".join(
                f"{cause} ({count})"
                for cause, count in group.loc[~group["agrees"], "cause"].value_counts().items()
            ),
        }
        for (paper, table), group in cells.groupby(["paper", "table"])
    )


def by_cause(cells, results):
    return pd.DataFrame(
        {
            "Cause": cause,
            "Agree as described": share(cells.loc[cells["cause"] == cause, "agrees"]),
            "Agree when rerun with the cause": share(read(results, rerun)["agrees"])
            if rerun
            else "",
        }
        for cause, (_, rerun) in CAUSES.items()
    )


def unexplained(cells):
    left = cells[(cells["cause"] == UNKNOWN) & ~cells["agrees"]]
    names = [*SCENARIO[4:], "mu2", "var2", "direction", "shift_level"]
    return pd.DataFrame(
        {
            "Table": f"{cell.paper} {cell.table}",
            "Cell": ", ".join(
                [cell.test, cell.distribution]
                + [f"{k} = {v}".removesuffix(".0") for k, v in cell[names].dropna().items()]
            ),
            "Printed": f"{cell.printed:.3f}",
            "Reproduced": f"{cell.reproduced:.3f}",
            "z": f"{cell.z:.1f}",
        }
        for _, cell in left.iterrows()
    )


def covariance_rates(results):
    """A row a scenario, and a column for each of the three tests."""
    morris = read(results, "morris2007").rename(columns={"reproduced": "rate"})
    cells = pd.concat([read(results, "calibrated"), morris.query("table != 'A.3.2'")])
    cells = cells.assign(test=cells["test"].map(TESTS)).dropna(subset="test")
    rates = cells.groupby([*SCENARIO, "test"], dropna=False)["rate"].first().unstack()
    rates = rates[COMPARED].dropna(subset="calibrated").reset_index()
    return rates.assign(is_null=rates["hypothesis"] == rates["true_structure"])


def level_summary(rates):
    nulls = rates[rates["is_null"]].melt(["distribution", "n"], COMPARED, "test", "rate").dropna()
    rate = nulls.groupby(["distribution", "test"])["rate"]
    return rate.agg(["min", "median", "max"]).round(4).reset_index()


def power_summary(rates):
    """On normal data with n = 25, where all three tests exist and their levels are closest."""
    cases = rates.query("not is_null and distribution == 'normal' and n == 25").dropna(
        subset=COMPARED
    )
    return cases.groupby(["hypothesis", "true_structure"])[COMPARED].mean().round(3).reset_index()


def level_table(levels):
    text = levels.apply(lambda row: "{median:.3f} ({min:.3f} to {max:.3f})".format(**row), axis=1)
    wide = levels.assign(text=text).pivot(index="distribution", columns="test", values="text")
    return wide.loc[DISTRIBUTIONS, COMPARED].reset_index(names="Data")


def power_table(powers):
    text = powers.assign(**{test: powers[test].map("{:.2f}".format) for test in COMPARED})
    return text.rename(columns={"hypothesis": "Tested", "true_structure": "Truth"})


def main(results):
    papers = [read(results, paper).assign(paper=paper) for paper in PAPERS]
    cells = pd.concat(papers, ignore_index=True).assign(cause=UNKNOWN)
    for cause, (touched, _) in CAUSES.items():
        cells.loc[cells.eval(touched), "cause"] = cause
    rates = covariance_rates(results)
    levels, powers = level_summary(rates), power_summary(rates)
    levels.to_csv(HERE / "levels.csv", index=False)
    powers.to_csv(HERE / "powers.csv", index=False)
    tables = {
        "totals": totals(cells),
        "causes": by_cause(cells, results),
        "unexplained": unexplained(cells),
        "levels": level_table(levels),
        "powers": power_table(powers),
        "tables": by_table(cells),
    }
    write_page("validation.md", tables)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
