"""The pictures of the README and of the pages on paired data."""

from pathlib import Path

import mvperm

DOCS = Path(__file__).parents[1]


def labour_test():
    return mvperm.interchangeability_test("rate_1972", "rate_1968", data=mvperm.datasets.labour())


def draw():
    return labour_test().plot()[0].figure


def draw_region():
    return labour_test().confidence_region(method="inversion").plot().figure


def draw_spread():
    women = mvperm.read_table(DOCS.parent / "examples" / "anorexia.csv")
    women = women[women["therapy"] == "cognitive"]
    test = mvperm.interchangeability_test("after", "before", data=women, statistic="spread", rng=1)
    return test.plot()[0].figure


def draw_times():
    ages = ["age_8", "age_10", "age_12", "age_14"]
    result = mvperm.interchangeability_test(ages, data=mvperm.datasets.growth(), rng=1)
    return result.plot()[0].figure


if __name__ == "__main__":
    pages = {"": draw, "-intervals": draw_region, "-spread": draw_spread, "-times": draw_times}
    for ending, picture in pages.items():
        picture().savefig(DOCS / "images" / f"paired{ending}.png", dpi=100)
