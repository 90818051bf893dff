"""Both sides of docs/from-r.md."""

import doctest
import re
from pathlib import Path

import pytest
from rpy2 import robjects

import mvperm
from r_session import r_numbers

PAGE = (Path(__file__).parents[1] / "docs" / "from-r.md").read_text()
ROWS = [
    [cell.replace(r"\|", "|") for cell in row]
    for row in re.findall(r"^\| `(.*)` \| `(.*)` \| (statistic, p|statistic|p) \|$", PAGE, re.M)
]
CALLS_ON_X = re.findall(r"\| `(\w+\(X\b.*?)` \|", PAGE)
FIGURES = """
if (isS4(test)) c(coin::statistic(test), coin::pvalue(test)) else c(test$statistic, test$p.value)
"""


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.M | re.S)


@pytest.fixture(scope="module")
def names():
    defined = {}
    exec(blocks("python")[0], defined)
    return defined


def test_every_row_is_found():
    table = PAGE.split("| R | mvperm | Same |\n|---|---|---|\n")[1].split("\n\n")[0]
    assert len(ROWS) == len(table.splitlines())


@pytest.mark.parametrize(("r_call", "call", "same"), ROWS, ids=[row[0][:40] for row in ROWS])
def test_both_calls_agree(names, r_call, call, same):
    statistic, pvalue = r_numbers(f"{blocks('r')[-1]}\ntest <- {r_call}\n{FIGURES}")
    result = eval(call, names)
    if "statistic" in same:
        assert result.statistic == pytest.approx(statistic, rel=1e-9)
    if same.endswith("p"):
        assert result.pvalue == pytest.approx(pvalue, rel=1e-6, abs=0)


@pytest.mark.parametrize("call", CALLS_ON_X)
def test_the_calls_without_a_live_counterpart_run(names, call):
    growth = names["growth"].to_numpy()
    data = {"X": growth if "covariance" in call else growth[:, :2], "g": [0, 1, 2] * 9}
    answer = eval(call, names | data)
    assert isinstance(answer, mvperm.Result) or answer.shape[-1] == 2


def test_the_python_examples():
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks("pycon")), {}, "from-r", "", 0)
    for found in doctest.DocTestRunner().run(examples), doctest.testmod(mvperm.r._htest):
        assert found.attempted
        assert not found.failed


def test_the_differences_that_the_page_claims_of_r():
    assert robjects.r("rank(c(0.3 - 0.2, 10.3 - 10.2))")[0] != 1.5
    never = "pvalue(coin::oneway_test(y ~ gl(2, 30), distribution = coin::approximate(99)))"
    assert r_numbers(f"coin::{never}", y=list(range(60)))[0] == 0
