"""The face of ``inputs``: a reader for each shape of problem. Any data in, clean arrays out.

Every reader makes one pass, and each stage has its own type:

1. ``_containers``: any container becomes a ``Table`` of plain columns.
2. ``_roles``: the arguments or the formula give tables their ``Roles``.
3. ``_parts``: each role becomes ``Numbers`` or ``Labels``.
4. ``_rows``, ``_missing`` and ``_long``: rows are matched, and incomplete ones dealt with.
5. The reader returns a ``Sample``, and what goes with it.

``gaps=True`` lets the user ask for ``nan_policy="available"``. ``ordered=True`` lets an ordered
category be a response, and suits tests that use only ranks.
"""

from mvperm.inputs._by_column import in_column_order
from mvperm.inputs._columns import position_names
from mvperm.inputs._containers._r import RObject, r_items
from mvperm.inputs._design import MAX_INDICATOR_CELLS
from mvperm.inputs._formula._terms import Term
from mvperm.inputs._guards import counts_rows, looks_like_id
from mvperm.inputs._numbers import read_numbers
from mvperm.inputs._read_columns import (
    read_blocks,
    read_columns,
    read_matched,
    read_one_or_matched,
    read_pair,
    read_sets,
)
from mvperm.inputs._read_groups import (
    read_adjusted,
    read_design,
    read_grouped_columns,
    read_groups,
    read_strata,
)
from mvperm.inputs._read_model import Model, read_model
from mvperm.inputs._sample import Adjusted, Design, Factor, LongForm, Sample
from mvperm.inputs._sets import Position, resolve_sets, sets_notes

__all__ = [
    "MAX_INDICATOR_CELLS",
    "Adjusted",
    "Design",
    "Factor",
    "LongForm",
    "Model",
    "Position",
    "RObject",
    "Sample",
    "Term",
    "counts_rows",
    "in_column_order",
    "looks_like_id",
    "position_names",
    "r_items",
    "read_adjusted",
    "read_blocks",
    "read_columns",
    "read_design",
    "read_grouped_columns",
    "read_groups",
    "read_matched",
    "read_model",
    "read_numbers",
    "read_one_or_matched",
    "read_pair",
    "read_sets",
    "read_strata",
    "resolve_sets",
    "sets_notes",
]
