"""The base of every family's details: it chooses among a result's pictures."""

from __future__ import annotations

from typing import Any

from mvperm.drawing._forest import plot_forest
from mvperm.drawing._null import plot_null
from mvperm.engine._details import Details
from mvperm.engine._errors import check_choice, check_level


class Pictured(Details):
    """A family draws ``picture``, and ``data_picture`` too if the first shows more than data."""

    def picture(self, result: Any, ax: Any, **options: Any) -> Any:
        raise NotImplementedError

    def data_picture(self, result: Any, ax: Any, **options: Any) -> Any:
        return self.picture(result, ax, **options)

    def plot(self, result: Any, ax: Any, *, show: str = "test", **options: Any) -> Any:
        pictures: dict[str, Any] = {
            "test": self.picture,
            "data": self.data_picture,
            "effects": self._forest,
            "null": plot_null,
        }
        return pictures[check_choice("show", show, pictures)](result, ax, **options)

    def _forest(self, result: Any, ax: Any, *, level: float = 0.95) -> Any:
        level = check_level("level", level)
        return plot_forest(self.effects(result, level).rows, level, ax)
