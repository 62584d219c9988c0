"""All the objects of a search, each known by its row: first element sets, then ephemerides."""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from wideberth.orbits.arrays import Array, Indices, Mask, groups
from wideberth.orbits.element_sets import ElementSets
from wideberth.orbits.kernels.lanes import padded
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.sgp4.propagator import Propagator
from wideberth.sieve.span import STEP_S, Span
from wideberth.sieve.track import Track

# The part of a step's unexplained displacement that an object may stray by within the step. Smooth
# forces need an eighth. A burn, an ephemeris's end or a jump of the deep-space theory needs all.
_SMOOTH, _ABRUPT = 0.25, 1.0


class Grid(NamedTuple):
    """Some objects during a window. The last axis of each array follows `rows`."""

    rows: Indices
    positions: NDArray[np.float32]  # [node, axis, object], from a step before to a step after
    stray: NDArray[np.float32]
    first_s: Array
    last_s: Array
    first_step: int

    def take(self, which: Indices) -> "Grid":
        lanes = np.resize(which, padded(len(which)))
        positions, stray = self.positions.take(lanes, axis=2), self.stray[lanes]
        return Grid(
            self.rows[which],
            positions,
            stray,
            self.first_s[which],
            self.last_s[which],
            self.first_step,
        )


class Sky:
    def __init__(self, sets: ElementSets, span: Span) -> None:
        self.sets, self.span = sets, span
        self.catalog = Propagator(sets, span.start_utc, span.length_s)
        self.orbits: tuple[KnownOrbit, ...] = ()
        self._tracks: list[Track] = []
        life = self.catalog.life
        self.first_s, self.last_s = np.where(sets.is_sgp4, life.first_s, np.inf), life.last_s
        self.lowest_m, self.highest_m = life.lowest_m, life.highest_m
        self.identity = sets.catalog_number  # rows that share one are the same object

    def __len__(self) -> int:
        return len(self.first_s)

    def with_orbits(self, orbits: Sequence[KnownOrbit]) -> Self:
        """Return a sky with these as its last rows. None meets another row of its own object."""
        sky, tracks = copy(self), [Track(orbit, self.span) for orbit in orbits]
        sky.orbits, sky._tracks = (*self.orbits, *orbits), self._tracks + tracks
        reaches_m = np.reshape([track.reach_m() for track in tracks], (-1, 2))
        sky.first_s = np.append(self.first_s, [track.first_s for track in tracks])
        sky.last_s = np.append(self.last_s, [track.last_s for track in tracks])
        sky.lowest_m = np.append(self.lowest_m, reaches_m[:, 0])
        sky.highest_m = np.append(self.highest_m, reaches_m[:, 1])
        numbers = [orbit.catalog_number or -row - 1 for row, orbit in enumerate(orbits, len(self))]
        sky.identity = np.append(self.identity, np.array(numbers, np.int64))
        return sky

    @property
    def present(self) -> Mask:
        """Which objects are there for some of the span."""
        return np.maximum(self.first_s, 0.0) < np.minimum(self.last_s, self.span.length_s)

    def exists(self, rows: Indices, times_s: Array) -> Mask:
        there = (self.first_s[rows] <= times_s) & (times_s <= self.last_s[rows])
        for track, places in self._tracks_among(rows):
            there[places] = track.covers(times_s[places])
        return np.asarray(there)

    def positions(self, rows: Indices, times_s: Array) -> Array:
        """Return 3 x n positions in TEME, of `rows[k]` at `times_s[k]`."""
        if (listed := rows < len(self.sets)).all():
            return self.catalog.positions(rows, times_s)
        found = np.empty((3, len(rows)))
        found[:, listed] = self.catalog.positions(rows[listed], times_s[listed])
        for track, places in self._tracks_among(rows):
            found[:, places] = track.positions(times_s[places]).T
        return found

    def grid(self, rows: Indices, steps: range) -> Grid:
        listed, tracked = rows[rows < len(self.sets)], rows[rows >= len(self.sets)]
        deep = self.catalog.is_deep_space[listed]
        rows = np.concatenate([listed[~deep], listed[deep], tracked])
        times_s = STEP_S * np.arange(steps.start - 1.0, steps.stop + 2.0)
        positions = np.zeros((len(times_s), 3, padded(len(rows))), np.float32)
        self.catalog.fill_grid(rows[: len(listed)], times_s, positions)
        for k, row in enumerate(tracked.tolist(), len(listed)):
            positions[:, :, k] = self._tracks[row - len(self.sets)].positions(times_s)
        stray = np.full(positions.shape[2], _ABRUPT, np.float32)
        stray[: len(listed) - deep.sum()] = _SMOOTH
        return Grid(rows, positions, stray, self.first_s[rows], self.last_s[rows], steps.start)

    def _tracks_among(self, rows: Indices) -> list[tuple[Track, Indices]]:
        places = np.flatnonzero(rows >= len(self.sets))
        found = groups(rows[places] - len(self.sets))
        return [(self._tracks[track], places[some]) for track, some in found]
