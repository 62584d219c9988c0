"""The objects of a search, and the span of time that it covers."""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from datetime import timedelta
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from wideberth.orbits.arrays import Array, Indices, Mask, group_indices
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.element_sets import ElementSets
from wideberth.orbits.frames.rotations import DatedFrame, Equator
from wideberth.orbits.kernels.lanes import padded
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.sgp4.propagator import Sgp4Propagator
from wideberth.orbits.time import Epoch

# How far an object may stray within a step, as a fraction of the displacement that a point mass
# does not explain. Smooth forces need an eighth. A burn, an ephemeris's end or a jump of the
# deep-space theory needs the whole.
_SMOOTH, _ABRUPT = 0.25, 1.0

STEP_S = 300.0
_MICROSECOND = np.timedelta64(1, "us")

_OVERHANG_S = 60.0  # a minimum at the very end of an ephemeris needs positions on both sides
_ROTATION_STEP_S = 7200.0
_RADIUS_STEP_S, _RADIUS_SAG_M = 60.0, 5e3  # the sag is g·step²/8


@dataclass(frozen=True, slots=True)
class Span:
    """The time that a search covers.

    Times in a search are seconds since `start`, not counting leap seconds, as in SGP4.
    """

    start: Epoch
    length_s: float

    @property
    def start_utc(self) -> np.datetime64:
        return np.datetime64(self.start.to_datetime().replace(tzinfo=None), "us")

    @property
    def stop(self) -> Epoch:
        return self.epoch_at(self.length_s)

    @property
    def steps(self) -> int:
        return math.ceil(self.length_s / STEP_S)

    def utc_at(self, times_s: Array) -> NDArray[np.datetime64]:
        return self.start_utc + np.rint(1e6 * times_s).astype(np.int64) * _MICROSECOND

    def epoch_at(self, time_s: float) -> Epoch:
        return Epoch.from_datetime(self.start.to_datetime() + timedelta(seconds=time_s))

    def time_s(self, epoch: Epoch) -> float:
        return (epoch.to_datetime() - self.start.to_datetime()).total_seconds()

    def elapsed_s(self, times_s: Array) -> Array:
        """Return the seconds that have really passed, which include any leap second."""
        if self.stop - self.start < self.length_s + 0.5:
            return times_s
        return np.array([self.epoch_at(time_s) - self.start for time_s in times_s.tolist()])

    def windows(self, steps: int) -> list[range]:
        """Cut the span's steps into runs of at most that many."""
        return [range(k, min(k + steps, self.steps)) for k in range(0, self.steps, steps)]


class Grid(NamedTuple):
    """Some objects' positions at each step of a window. Each array's last axis follows `rows`."""

    rows: Indices
    positions: NDArray[np.float32]  # [node, axis, object], from a step before to a step after
    stray: NDArray[np.float32]  # `_SMOOTH` or `_ABRUPT`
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


class EphemerisTrack:
    """An ephemeris as a search needs it: in the axes and on the clock of SGP4."""

    def __init__(self, orbit: KnownOrbit, span: Span) -> None:
        self._orbit, self._span = orbit, span
        self.first_s, self.last_s = span.time_s(orbit.start), span.time_s(orbit.stop)

    def covers(self, times_s: Array) -> Mask:
        elapsed_s = self._span.elapsed_s(times_s)
        return np.less(abs(self._orbit.times_outside_s(self._span.start, elapsed_s)), 1e-3)

    def positions(self, times_s: Array) -> Array:
        """Return n x 3 positions in TEME. Past an end the object coasts a minute, then stops."""
        nodes_s, rotations = _teme_to_eme2000(self._span)
        place = np.interp(times_s, nodes_s, np.arange(len(nodes_s)))
        row = place.astype(int).clip(max=len(nodes_s) - 2)
        rotation = rotations[row] + (place - row)[:, None, None] * (
            rotations[row + 1] - rotations[row]
        )
        return np.asarray(np.einsum("nji,nj->ni", rotation, self._in_eme2000(times_s)))

    def radius_bounds_m(self) -> tuple[float, float]:
        """Return two radii between which the object stays during the span."""
        first_s, last_s = max(self.first_s, 0.0), min(self.last_s, self._span.length_s)
        first, *others = self._orbit.segments
        if others or not 0 < np.diff(first.offsets_s).max(initial=0.0) < _RADIUS_STEP_S + 1:
            times_s = np.append(np.arange(first_s, last_s, _RADIUS_STEP_S), last_s)
            positions = self._in_eme2000(times_s)
        else:  # its own rows are close enough, and any frame gives the radius
            ends_s = np.array([first_s, last_s]) + (self._span.start - first.origin)
            before, after = np.searchsorted(first.offsets_s, ends_s)
            positions = first.states[max(before - 1, 0) : after + 1, :3]
        radii_m = np.linalg.norm(positions, axis=1)
        return radii_m.min() - _RADIUS_SAG_M, radii_m.max() + _RADIUS_SAG_M

    def _in_eme2000(self, times_s: Array) -> Array:
        start, elapsed_s = self._span.start, self._span.elapsed_s(times_s)
        outside_s = self._orbit.times_outside_s(start, elapsed_s)
        states = self._orbit.states_at(start, elapsed_s - outside_s)
        if not outside_s.any():
            return states[:, :3]
        t = outside_s.clip(-_OVERHANG_S, _OVERHANG_S)[:, None]
        bend = EARTH_MU / np.linalg.norm(states[:, :3], axis=1, keepdims=True) ** 3 * t * t
        return np.asarray((1 - bend / 2) * states[:, :3] + (1 - bend / 6) * t * states[:, 3:])


class Population:
    """All the objects of a search, each known by its row: element sets, then ephemerides."""

    def __init__(self, sets: ElementSets, span: Span) -> None:
        self.sets, self.span = sets, span
        self.catalog = Sgp4Propagator(sets, span.start_utc, span.length_s)
        self.orbits: tuple[KnownOrbit, ...] = ()
        self._tracks: list[EphemerisTrack] = []
        life = self.catalog.life
        self.first_s, self.last_s = np.where(sets.is_sgp4, life.first_s, np.inf), life.last_s
        self.lowest_m, self.highest_m = life.lowest_m, life.highest_m
        self.identity = sets.catalog_number  # rows with the same number are the same object

    def __len__(self) -> int:
        return len(self.first_s)

    def with_orbits(self, orbits: Sequence[KnownOrbit]) -> Self:
        """Return a copy with these ephemerides as its last rows.

        An ephemeris is never paired with another row of the same object.
        """
        population, tracks = copy(self), [EphemerisTrack(orbit, self.span) for orbit in orbits]
        population.orbits, population._tracks = (*self.orbits, *orbits), self._tracks + tracks
        bounds_m = np.reshape([track.radius_bounds_m() for track in tracks], (-1, 2))
        population.first_s = np.append(self.first_s, [track.first_s for track in tracks])
        population.last_s = np.append(self.last_s, [track.last_s for track in tracks])
        population.lowest_m = np.append(self.lowest_m, bounds_m[:, 0])
        population.highest_m = np.append(self.highest_m, bounds_m[:, 1])
        numbers = [orbit.catalog_number or -row - 1 for row, orbit in enumerate(orbits, len(self))]
        population.identity = np.append(self.identity, np.array(numbers, np.int64))
        return population

    @property
    def present(self) -> Mask:
        """Which objects are in orbit for some of the span."""
        return np.maximum(self.first_s, 0.0) < np.minimum(self.last_s, self.span.length_s)

    def exists(self, rows: Indices, times_s: Array) -> Mask:
        """Tell whether `rows[k]` is in orbit, or covered by its ephemeris, at `times_s[k]`."""
        is_present = (self.first_s[rows] <= times_s) & (times_s <= self.last_s[rows])
        for track, places in self._tracks_among(rows):
            is_present[places] = track.covers(times_s[places])
        return np.asarray(is_present)

    def positions(self, rows: Indices, times_s: Array) -> Array:
        """Return 3 x n positions in TEME, of `rows[k]` at `times_s[k]`."""
        if (is_element_set := rows < len(self.sets)).all():
            return self.catalog.positions(rows, times_s)
        positions_m = np.empty((3, len(rows)))
        positions_m[:, is_element_set] = self.catalog.positions(
            rows[is_element_set], times_s[is_element_set]
        )
        for track, places in self._tracks_among(rows):
            positions_m[:, places] = track.positions(times_s[places]).T
        return positions_m

    def grid(self, rows: Indices, steps: range) -> Grid:
        """Tabulate some objects over some steps: near-Earth, deep-space, then ephemerides."""
        set_rows, track_rows = rows[rows < len(self.sets)], rows[rows >= len(self.sets)]
        deep = self.catalog.is_deep_space[set_rows]
        rows = np.concatenate([set_rows[~deep], set_rows[deep], track_rows])
        times_s = STEP_S * np.arange(steps.start - 1.0, steps.stop + 2.0)
        positions = np.zeros((len(times_s), 3, padded(len(rows))), np.float32)
        self.catalog.fill_grid(rows[: len(set_rows)], times_s, positions)
        for k, row in enumerate(track_rows.tolist(), len(set_rows)):
            positions[:, :, k] = self._tracks[row - len(self.sets)].positions(times_s)
        stray = np.full(positions.shape[2], _ABRUPT, np.float32)
        stray[: len(set_rows) - deep.sum()] = _SMOOTH
        return Grid(rows, positions, stray, self.first_s[rows], self.last_s[rows], steps.start)

    def _tracks_among(self, rows: Indices) -> list[tuple[EphemerisTrack, Indices]]:
        """Return each ephemeris among the rows, with the indices at which it occurs."""
        places = np.flatnonzero(rows >= len(self.sets))
        groups = group_indices(rows[places] - len(self.sets))
        return [(self._tracks[track], places[group]) for track, group in groups]


@lru_cache(maxsize=4)
def _teme_to_eme2000(span: Span) -> tuple[Array, Array]:
    """Return times that cover the span, and the rotation at each."""
    nodes_s = np.arange(-_ROTATION_STEP_S, span.length_s + 2 * _ROTATION_STEP_S, _ROTATION_STEP_S)
    epochs = [span.start + time_s for time_s in nodes_s]
    return nodes_s, DatedFrame(Equator.TEME).to_eme2000(epochs)
