"""``mvperm sample-size``."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import click

import mvperm
from mvperm.cli._frame import Report, Request, table_command
from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._serialising import FORMAT_VERSION, plain
from mvperm.inputs._names import find_name
from mvperm.simulate import from_pilot, sample_size
from mvperm.simulate._sample_size import SampleSize

_TESTS = {
    "paired": "interchangeability_test",
    "location": "location_test",
    "kruskal": "kruskal_test",
    "friedman": "friedman_test",
    "anova": "term_test",
}
_SEARCH = ("power", "alpha", "n_max", "replications")


@dataclass
class _Plan:
    found: SampleSize
    follow_up_hint = "Leave them out."

    def to_dict(self) -> dict[str, Any]:
        fields = vars(self.found) | {"curve": self.found.curve.to_dict("records")}
        return {"format_version": FORMAT_VERSION, **plain(fields)}

    def plot(self) -> Any:
        return self.found.plot()

    def __str__(self) -> str:
        return str(self.found)


@table_command("sample-size")
@click.option("--test", default="paired", metavar="NAME", help=f"One of {', '.join(_TESTS)}.")
@click.option("--power", type=float, metavar="P", help="The target.  [default: 0.8]")
@click.option("--alpha", type=float, metavar="P", help="The test's level.  [default: 0.05]")
@click.option("--group", metavar="COLUMN", help="The pilot's groups; n is then the size of each.")
@click.option("--subject", metavar="COLUMN", help="The pilot's subjects, if it is in long form.")
@click.option("--n-max", type=int, metavar="N", help="The largest n to try.  [default: 10000]")
@click.option("--replications", type=int, metavar="N", help="Data sets a size.  [default: 4000]")
@click.option("--statistic", metavar="NAME", help="As in the test's own command.")
@click.option("--alternative", metavar="SIDE", help="As in the test's own command.")
@click.option("--scores", metavar="NAME", help="As in the test's own command.")
@click.option("--kind", metavar="NAME", help="As in the test's own command.")
@click.option("--term", metavar="NAME", help="For --test anova: the term to test.")
def plan(
    request: Request, test: str, group: str | None, subject: str | None, **options: Any
) -> Report:
    """How many subjects would a study like this pilot need?

    The pilot's subjects are drawn again, with replacement, and so its effect is taken as true.
    """
    given = {name: value for name, value in options.items() if value is not None}
    search = {name: given.pop(name) for name in _SEARCH if name in given} | request.resampling
    if "method" in search:
        given["method"] = search.pop("method")
    function = _function(test, given)
    x = request.x(besides=[group, subject])
    _check_roles(test, x, group, subject)

    arguments: list[Any] = [x, group] if test == "kruskal" and isinstance(x, list) else [x]
    # Run on the pilot itself first, so that an error names the file's own lines.
    function(*arguments, **request.table, **(given | {"n_resamples": 1, "progress": False}))
    pilot = request.data
    if isinstance(x, list) and group is None:
        # With nothing left to read, thousands of data sets are tested in one call.
        positions = [find_name(name, list(pilot.columns)) for name in x]
        pilot, arguments = pilot.take(positions, axis=1), []
    generator = from_pilot(pilot, groups=group, subject=subject)
    chosen = partial(function, *arguments, nan_policy=request.nan_policy, **given)
    return _Plan(sample_size(generator, chosen, **search))


def _function(test: str, options: dict[str, Any]) -> Callable[..., Any]:
    function: Callable[..., Any] = getattr(mvperm, _TESTS[check_choice("test", test, _TESTS)])
    for name in options:
        if name not in inspect.signature(function).parameters:
            raise InputError(f"--test {test} takes no --{name}; leave it out.")
    if test == "anova" and "term" not in options:
        raise InputError("--test anova needs --term, the term whose power you want.")
    return function


def _check_roles(test: str, x: str | list[str], group: str | None, subject: str | None) -> None:
    if test == "kruskal" and group is None:
        raise InputError("--test kruskal needs --group, within which subjects are drawn.")
    if test not in ("kruskal", "anova") and group is not None:
        raise InputError(f"--test {test} compares no groups; leave out --group.")
    is_long = isinstance(x, str) and "|" in x and test != "kruskal"
    if is_long and subject is None:
        raise InputError("Give --subject too, so that each subject's rows are drawn together.")
    if subject is not None and not is_long:
        raise InputError('--subject goes with a formula such as --formula "y ~ visit | id".')
