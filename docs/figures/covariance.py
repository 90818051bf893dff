"""The pictures of docs/covariance.md and docs/equal-covariances.md."""

from pathlib import Path

import mvperm

MODEL = "cbind(age_8, age_10, age_12, age_14) ~ sex"

if __name__ == "__main__":
    shared = {"data": mvperm.datasets.growth(), "rng": 1}
    for name, found in {
        "covariance": mvperm.covariance_test(MODEL, "ar1", **shared),
        "covariance-comparison": mvperm.compare_structures(MODEL, structures="all", **shared),
        "equal-covariances": mvperm.equal_covariances_test(MODEL, **shared),
    }.items():
        path = Path(__file__).parents[1] / "images" / f"{name}.png"
        found.plot()[0].figure.savefig(path, dpi=100)
