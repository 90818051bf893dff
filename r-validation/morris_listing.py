"""Runs Morris's own R functions on fixed data, and records what they give.

The listing is the appendix of T. L. Morris (2007), A Permutation Test for the Structure of a
Covariance Matrix. It is not part of this project: set MVPERM_MORRIS_DIR to a folder that holds
it. Run this file to write recorded/morris.json again.
"""

import json
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

RECORDED = Path(__file__).parent / "recorded" / "morris.json"
PERMUTATIONS = 1000
# How many permuted statistics of each run are recorded, besides the counts.
RECORDED_DRAWS = 5


class Listing(NamedTuple):
    file: str
    function: str
    structure: str
    procedure: str = "morris"
    suffix: str = ""
    # The appendix's unbiased variant draws for two tests in turn; this test has these turns.
    turns: slice = slice(None)


LISTINGS = {
    "sphericity": Listing("sphericity.R", "spher.norm", "sphericity"),
    "compound_symmetry": Listing("compound_symmetry.R", "compsym.norm", "compound_symmetry"),
    "type_h": Listing("type_h.R", "typeH.norm", "type_h"),
    "ar1": Listing("serial_correlation.R", "sercorr.norm", "ar1"),
    "independence": Listing("independence.R", "indep.norm", "independence"),
    "independence_small": Listing("independence_small_sample.R", "indepss.norm", "independence"),
    "ar1_beside_unbiased": Listing(
        "serial_correlation_unbiased.R", "sercorr.norm", "ar1", turns=slice(0, None, 2)
    ),
    "ar1_unbiased": Listing(
        "serial_correlation_unbiased.R",
        "sercorr.norm",
        "ar1",
        "morris_unbiased",
        ".ub",
        slice(1, None, 2),
    ),
}
# Rows, and the sizes of the sets of columns.
SHAPES = [(5, (1, 2)), (10, (2, 3)), (25, (5, 5)), (25, (2, 2)), (5, (2, 3)), (6, (3, 3, 4))]

# The functions simulate their data and write rates to a file, so they run in an environment in
# which those two steps, and the comparison that counts, are replaced.
_RUNNER = """
function(path, name, data, sizes, suffix, seed) {
  scope <- new.env()
  suppressMessages(sys.source(path, scope))
  seen <- NULL
  permuted <- numeric()
  watched <- as.name(paste0("ts.perm", suffix))
  scope$mvrnorm <- function(...) data
  scope$write <- function(...) seen <<- as.list(parent.frame())
  scope$`>=` <- function(a, b) {
    if (identical(substitute(a), watched)) permuted[length(permuted) + 1] <<- a
    base::`>=`(a, b)
  }
  scope$uniroot <- function(...) stats::uniroot(..., tol = 1e-14)
  scope$eigen <- function(m) {
    found <- base::eigen(m)
    leading <- apply(found$vectors, 2, function(v) v[abs(v) > 1e-12][1])
    found$vectors <- sweep(found$vectors, 2, sign(leading), "*")
    found
  }
  set.seed(seed)
  arguments <- list(nrow(data), diag(ncol(data)), sizes, 0, 0, 1)
  do.call(scope[[name]], if (name == "typeH.perm") c("norm", arguments) else arguments)
  ratio <- unlist(seen[startsWith(names(seen), "L.")])
  list(
    statistic = seen[[paste0("ts.dat", suffix)]],
    count = seen[[paste0("count.temp", suffix)]],
    permuted = permuted,
    lrt = -nrow(data) * log(as.numeric(ratio)),
    lrt_rejects = as.numeric(if (length(ratio)) seen[["count.lr"]]),
    corrected_lrt_rejects = as.numeric(if (length(ratio)) seen[["count.lrc"]])
  )
}
"""


def run(listing, data, sizes, seed):
    """Return the listing's figures for one data set; those it does not compute are left out."""
    from rpy2 import robjects

    matrix = robjects.r.matrix(robjects.FloatVector(data.ravel("F")), nrow=len(data))
    path = str(Path(os.environ["MVPERM_MORRIS_DIR"]) / listing.file)
    found = robjects.r(_RUNNER)(
        path, listing.function, matrix, robjects.IntVector(sizes), listing.suffix, seed
    )
    values = {name: list(value) for name, value in found.items() if len(value)}
    permuted = values.pop("permuted")
    figures = {name: value[0] for name, value in values.items()}
    # The listing compares without a tolerance, so rounding can cost it a tie.
    with_ties = sum(value >= figures["statistic"] * (1 - 1e-11) for value in permuted)
    return figures | {"count_with_ties": with_ties, "permuted": permuted}


def make_data(n, p, seed):
    """Serially correlated, heavy-tailed data, to six decimals."""
    values = np.random.default_rng([seed, n, p]).standard_t(6, size=(n, p + 1))
    return (values[:, 1:] + 0.15 * (seed % 5) * values[:, :-1]).round(6)


def record():
    lines = []
    for seed, (n, sizes) in enumerate(SHAPES * 2):
        data = make_data(n, sum(sizes), seed)
        runs = {name: run(listing, data, sizes, seed) for name, listing in LISTINGS.items()}
        for figures in runs.values():
            del figures["permuted"][RECORDED_DRAWS:]
        case = {"seed": seed, "sizes": sizes, "data": data.tolist(), "runs": runs}
        lines.append(json.dumps(case))
    RECORDED.write_text("[\n" + ",\n".join(lines) + "\n]\n")


if __name__ == "__main__":
    record()
