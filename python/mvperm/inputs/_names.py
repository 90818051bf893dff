"""Finding columns by name, and listing names in messages."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

from mvperm.engine._errors import InputError

# The usual names of a column that identifies subjects.
IDENTIFIER = re.compile(
    r"(.*[\W_])?id|.*(?-i:[a-z]I[Dd])|index|n[or]\.?|#"
    r"|(subj(ect)?|participant|patient|case|obs|row)[\W_]*(id|n[or]\.?|num(ber)?|#)?",
    re.IGNORECASE,
)
_MOST_LEVELS_SHOWN = 12
_MOST_LISTED = 30
_LONGEST_QUOTE = 60
_MOST_NAMES_IN_TITLE = 6


def quote(value: object) -> str:
    """Show a user's text in a message, cut short if it is long."""
    text = str(value)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def join(items: Iterable[str], total: int) -> str:
    """Join the first few of ``total`` items, and count the rest."""
    shown = list(items)
    rest = f" and {total - len(shown):,} more" if total > len(shown) else ""
    return ", ".join(shown) + rest


def first_levels(levels: Sequence[str]) -> str:
    """Levels in their order, without quotes."""
    return join(levels[:_MOST_LEVELS_SHOWN], len(levels))


def listed(names: Sequence[object]) -> str:
    """Quote and join names."""
    return join(map(quote, names[:_MOST_LISTED]), len(names))


def find_name(name: str, names: Sequence[str], what: str = "column") -> int:
    """The position of ``name``. Failing an exact match, case and spacing are ignored."""
    for spelling in (str, _caseless, _spaceless):
        wanted = spelling(name)
        found = [position for position, other in enumerate(names) if spelling(other) == wanted]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{quote(name)} matches {len(found)} {what}s, "
                f"{listed([names[position] for position in found])}; give them distinct names."
            )
    raise InputError(f"There is no {what} {quote(name)}; choose from {listed(names)}.")


def has_name(name: str, names: Sequence[str]) -> bool:
    """Whether ``find_name`` would find any match."""
    return _spaceless(name) in map(_spaceless, names)


def _caseless(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def _spaceless(name: str) -> str:
    # R's read.csv turns spaces into dots, and people turn them into underscores.
    return re.sub(r"[\s_.]+", "_", _caseless(name))


def title_of(names: Sequence[str]) -> str:
    """A few names as the name of the data."""
    if len(names) == 2:
        return " and ".join(names)
    return join(names[:_MOST_NAMES_IN_TITLE], len(names))


def is_number_column(numbers: int, words: int, distinct_numbers: int) -> bool:
    """Whether a column with so many cells of each kind was meant to hold numbers.

    Labels such as "control", "10" and "20" have many words and few distinct numbers.
    """
    if words <= math.ceil((numbers + words) / 5):
        return numbers >= max(words, 1)
    return 2 * distinct_numbers > numbers >= max(words / 3, 3)
