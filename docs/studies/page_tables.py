"""Puts a study's tables between the marks in a page of the manual."""

import re
from pathlib import Path

_MARKED = re.compile(r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)", re.S)


def markdown(frame):
    rows = [list(frame.columns), ["---"] * frame.shape[1], *frame.astype(str).to_numpy()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def span(rates):
    ends = dict.fromkeys(f"{rate:.3f}" for rate in (rates.min(), rates.max()))
    return " to ".join(ends).replace("nan", "")


def write_page(name, tables):
    page = Path(__file__).parents[1] / name
    page.write_text(
        _MARKED.sub(lambda m: f"{m[1]}{markdown(tables[m[2]])}\n{m[3]}", page.read_text())
    )
