"""Close approaches, a column for each quantity."""

from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import numpy as np

from wideberth.orbits.arrays import Array, Indices, Mask

_SLOW_M_S, _SLOW_CROSSING_S = 100.0, 300.0


def slow_m_s(distance_m: float) -> float:
    """Return the speed under which a pair is slow: it takes minutes to cover the distance."""
    return min(distance_m / _SLOW_CROSSING_S, _SLOW_M_S)


class Approaches(NamedTuple):
    primary: Indices  # rows of the sky
    secondary: Indices
    tca_s: Array
    miss_rtn_m: Array  # n x 3: the secondary from the primary, in the primary's axes
    velocity_rtn_m_s: Array

    @property
    def size(self) -> int:
        return len(self.tca_s)

    @property
    def miss_m(self) -> Array:
        return np.asarray(np.linalg.norm(self.miss_rtn_m, axis=1))

    @property
    def speed_m_s(self) -> Array:
        return np.asarray(np.linalg.norm(self.velocity_rtn_m_s, axis=1))

    def take(self, which: Mask | Indices) -> Self:
        columns: list[Any] = [column[which] for column in self]
        return type(self)(*columns)

    def in_order(self) -> Self:
        return self.take(np.lexsort((self.secondary, self.primary, self.tca_s)))

    @classmethod
    def joined(cls, parts: Iterable[Self]) -> Self:
        rows, vectors = np.empty(0, np.intp), np.empty((0, 3))
        empty = rows, rows, np.empty(0), vectors, vectors
        return cls(*map(np.concatenate, zip(empty, *parts, strict=True)))
