"""Which groups meet in which strata, or which treatments in which blocks."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mvperm.engine._types import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class Layout:
    """Each observation's level, which is its group or treatment, and its block or stratum."""

    levels: IntArray
    blocks: IntArray

    @classmethod
    def of_table(cls, table: FloatArray) -> Layout:
        """From blocks by treatments by responses, with NaN in the gaps."""
        blocks, levels = np.nonzero(~np.isnan(table[:, :, 0]))
        return cls(levels, blocks)

    @cached_property
    def sizes(self) -> IntArray:
        return np.bincount(self.blocks)

    @cached_property
    def is_mixed(self) -> BoolArray:
        """For each block, whether it holds two levels. Only then does permuting it matter."""
        some_level = np.zeros_like(self.sizes)
        some_level[self.blocks] = self.levels
        return np.bincount(self.blocks, self.levels != some_level[self.blocks]) > 0

    @property
    def freedom(self) -> int:
        """The degrees of freedom within the blocks that matter."""
        return int((self.sizes[self.is_mixed] - 1).sum())

    @cached_property
    def links(self) -> IntArray:
        """For each level, the first level that a chain of shared blocks joins it to."""
        links = np.arange(self.levels.max() + 1)
        while links.any():
            least = np.full(len(self.sizes), len(links))
            np.minimum.at(least, self.blocks, links[self.levels])
            joined = links.copy()
            np.minimum.at(joined, self.levels, least[self.blocks])
            if (joined == links).all():
                break
            links = joined
        return links

    @property
    def contrasts(self) -> int:
        """The number of independent differences between levels that the blocks can show."""
        return int((self.links != np.arange(len(self.links))).sum())
