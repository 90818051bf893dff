"""The kinds of rank, which live in ``mvperm.scores``."""

from mvperm.scores._kinds import check_rows, median_each, rank_each, resolve_kind, with_kind

__all__ = ["check_rows", "median_each", "rank_each", "resolve_kind", "with_kind"]
