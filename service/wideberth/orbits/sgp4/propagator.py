"""Where the objects of a catalogue are, by SGP4."""

import numpy as np
from numpy.typing import NDArray

from wideberth.orbits.arrays import Array, Indices
from wideberth.orbits.element_sets import ElementSets
from wideberth.orbits.kernels.lanes import padded
from wideberth.orbits.sgp4 import deep_space, near_earth
from wideberth.orbits.sgp4.lifetime import lifetimes
from wideberth.orbits.sgp4.terms import terms_of

_DEEP_AT_ONCE = 256  # objects, so that their positions stay in the processor's cache


class Propagator:
    """Times are seconds since a start, on the clock of UTC: SGP4 knows no leap second.

    It raises none of the theory's errors. `life` tells when each object is there.
    """

    def __init__(self, sets: ElementSets, start_utc: np.datetime64, span_s: float) -> None:
        self.age_s: Array = (start_utc - sets.epoch_utc) / np.timedelta64(1, "s")
        with np.errstate(all="ignore"):  # elements that make no orbit get no lifetime
            terms = terms_of(sets)
            self.life = lifetimes(sets, terms, self.age_s, span_s)
            self.is_deep_space = deep = terms.is_deep_space
            self._deep = deep_space.DeepSpace.of(sets.take(deep), self.age_s[deep], span_s)
        self._near, self._deep_row = near_earth.table_of(terms, self.age_s), np.cumsum(deep) - 1

    def fill_grid(self, rows: Indices, times_s: Array, grid: NDArray[np.float32]) -> None:
        """Write `grid[time, axis, k]` for each `rows[k]`. Those of deep space must come last."""
        near = len(rows) - int(self.is_deep_space[rows].sum())
        near_earth.fill_grid(self._near, rows[:near], times_s, grid)
        for first in range(near, len(rows), _DEEP_AT_ONCE):
            some = rows[first : first + _DEEP_AT_ONCE]
            found = self._in_deep_space(some.repeat(len(times_s)), np.tile(times_s, len(some)))
            grid[:, :, first : first + len(some)] = found.reshape(3, len(some), -1).transpose(
                2, 0, 1
            )

    def positions(self, rows: Indices, times_s: Array) -> Array:
        """Return 3 x n positions, of `rows[k]` at `times_s[k]`."""
        found = np.empty((3, padded(len(rows))))
        near_earth.fill_positions(self._near, rows, times_s, found)
        if len(deep := np.flatnonzero(self.is_deep_space[rows])):
            found[:, deep] = self._in_deep_space(rows[deep], times_s[deep])
        return found[:, : len(rows)]

    def _in_deep_space(self, rows: Indices, times_s: Array) -> Array:
        found = np.empty((3, padded(len(rows))))
        deep_space.fill_positions(self._deep, self._deep_row[rows], times_s, found)
        return found[:, : len(rows)]
