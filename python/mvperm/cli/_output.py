"""What a command prints and saves: the result, its follow-ups and its picture."""

from __future__ import annotations

import io
import json
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import click

from mvperm.cli._advice import in_flags
from mvperm.engine._errors import InputError
from mvperm.engine._result import Result
from mvperm.engine._serialising import plain

if TYPE_CHECKING:
    import pandas as pd

_DOTS_AN_INCH = 150


class Report(Protocol):
    """What a command returns. It is printed with ``str``; ``--plot`` needs a ``plot()`` too."""

    def to_dict(self) -> dict[str, Any]: ...


OUTPUT_OPTIONS = {
    "as_json": click.option("--json", "as_json", is_flag=True, help="Print the result as JSON."),
    "report": click.option(
        "--report", is_flag=True, help="Print a sentence for a paper in place of the result."
    ),
    "effects": click.option("--effects", is_flag=True, help="Add the effects and their intervals."),
    "level": click.option(
        "--level", type=float, metavar="P", help="Level of the intervals.  [default: 0.95]"
    ),
    "plot": click.option(
        "--plot",
        type=click.Path(dir_okay=False, path_type=Path),
        help="Save a picture, as .png, .pdf or .svg.",
    ),
    "show": click.option(
        "--show",
        type=click.Choice(["test", "data", "effects"]),
        help="What --plot draws.  [default: test]",
    ),
}
PAIRWISE_OPTIONS = {
    "pairwise": click.option("--pairwise", is_flag=True, help="Also compare each two."),
    "adjust": click.option(
        "--adjust", metavar="NAME", help="For --pairwise: holm (the default), bonferroni, bh, none."
    ),
    "control": click.option(
        "--control", metavar="LABEL", help="For --pairwise: compare each with this one only."
    ),
    "simultaneous": click.option(
        "--simultaneous", is_flag=True, help="For --pairwise: intervals that hold all at once."
    ),
}
REGION_OPTIONS = {
    "region": click.option(
        "--region", is_flag=True, help="Add, and plot, the exact region for shift and ratio."
    ),
    "at": click.option(
        "--at", type=float, metavar="Y", help="For --region: where to measure the shift."
    ),
}


@dataclass
class Output:
    """The options above, as the user gave them."""

    as_json: bool = False
    report: bool = False
    effects: bool = False
    level: float | None = None
    plot: Path | None = None
    show: str | None = None
    pairwise: bool = False
    adjust: str | None = None
    control: str | None = None
    simultaneous: bool = False
    region: bool = False
    at: float | None = None

    def __post_init__(self) -> None:
        self.pairwise |= self.simultaneous or (self.adjust, self.control) != (None, None)
        self.region |= self.at is not None
        if self.show is not None and self.plot is None:
            raise InputError("--show chooses the picture that --plot FILE saves; give that too.")
        if self.level is not None and not (self._has_follow_ups or self.show == "effects"):
            raise InputError("--level is for --effects, --report and --pairwise; give one of them.")

    @property
    def _has_follow_ups(self) -> bool:
        return self.report or self.effects or self.pairwise or self.region

    @property
    def _level(self) -> dict[str, float]:
        return {} if self.level is None else {"level": self.level}

    @property
    def _region(self) -> dict[str, Any]:
        return {"method": "inversion", "at": self.at, **self._level}

    def write(self, found: Report) -> None:
        """The picture comes last, so that a failure to save it does not cost the result."""
        if not isinstance(found, Result) and (self._has_follow_ups or self.show):
            raise InputError(
                "--report, --effects, --pairwise and --show follow the result of one test, "
                "which this is not. " + getattr(found, "follow_up_hint", "Leave them out.")
            )
        click.echo(self._text(found))
        if self.plot is not None:
            options = {"show": self.show} if self.show else {}
            if self.region and self.show in (None, "test"):
                options |= self._region
            _save_plot(found, self.plot, options | (self._level if self.show == "effects" else {}))

    def _text(self, found: Report) -> str:
        advise = partial(in_flags, command=click.get_current_context().command)
        if not isinstance(found, Result):
            return json.dumps(found.to_dict(), indent=2) if self.as_json else advise(str(found))
        tables = self._tables(found)
        sentence = {"report": found.report(**self._level)} if self.report else {}
        if self.as_json:
            rows = {name: plain(table.to_dict("records")) for name, table in tables.items()}
            return json.dumps(found.to_dict() | rows | sentence, indent=2)
        found = replace(found, notes=tuple(map(advise, found.notes)))
        if self.report:
            for note in found.notes:
                click.echo(f"note: {note}", err=True)
        return "\n\n".join(map(str, [sentence.get("report", found), *tables.values()]))

    def _tables(self, result: Result) -> dict[str, pd.DataFrame]:
        tables = {}
        if self.effects:
            tables["effects"] = result.effects(**self._level)
        if self.pairwise:
            tables["pairwise"] = result.pairwise(
                adjust=self.adjust or "holm",
                control=self.control,
                simultaneous=self.simultaneous,
                **self._level,
            )
        if self.region:
            tables["region"] = result.confidence_region(**self._region).to_frame()
        return tables


def _save_plot(found: Any, path: Path, options: dict[str, Any]) -> None:
    if not hasattr(found, "plot"):
        raise InputError("This result has no picture; leave out --plot.")
    try:
        import matplotlib
    except ImportError:
        raise InputError("--plot needs matplotlib: pip install matplotlib") from None
    matplotlib.use("agg")
    from matplotlib import pyplot
    from matplotlib.backend_bases import FigureCanvasBase

    formats = FigureCanvasBase.get_supported_filetypes()
    if path.suffix[1:].lower() not in formats:
        raise InputError(f"The name given to --plot must end in one of .{', .'.join(formats)}.")
    found.plot(**options)
    figure = pyplot.gcf()
    # In memory first, so that a failure leaves no broken file in place of a good one.
    picture = io.BytesIO()
    try:
        figure.savefig(
            picture, format=path.suffix[1:].lower(), dpi=_DOTS_AN_INCH, bbox_inches="tight"
        )
        path.write_bytes(picture.getvalue())
    except Exception as error:  # Each of matplotlib's writers has errors of its own.
        cause = getattr(error, "strerror", None) or str(error).partition("\n")[0]
        raise InputError(f"The picture could not be saved as {path}: {cause}") from None
    finally:
        pyplot.close(figure)
