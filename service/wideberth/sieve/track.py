"""An ephemeris as a search needs it: in the axes and on the clock of SGP4."""

from functools import lru_cache

import numpy as np

from wideberth.orbits.arrays import Array, Mask
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.frames.of_date import DatedFrame, Equator
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.sieve.span import Span

_OVERHANG_S = 60.0  # a minimum at the very end of an ephemeris needs positions on both sides
_TURN_STEP_S = 7200.0
_RADIUS_STEP_S, _RADIUS_SAG_M = 60.0, 5e3  # the sag is g·step²/8


class Track:
    def __init__(self, orbit: KnownOrbit, span: Span) -> None:
        self._orbit, self._span = orbit, span
        self.first_s, self.last_s = span.time_s(orbit.start), span.time_s(orbit.stop)

    def covers(self, times_s: Array) -> Mask:
        elapsed_s = self._span.elapsed_s(times_s)
        return np.less(abs(self._orbit.times_outside_s(self._span.start, elapsed_s)), 1e-3)

    def positions(self, times_s: Array) -> Array:
        """Return n x 3 in TEME. Past an end it coasts for a minute, and then stays where it is."""
        nodes_s, turns = _turns_to_eme2000(self._span)
        place = np.interp(times_s, nodes_s, np.arange(len(nodes_s)))
        row = place.astype(int).clip(max=len(nodes_s) - 2)
        turn = turns[row] + (place - row)[:, None, None] * (turns[row + 1] - turns[row])
        return np.asarray(np.einsum("nji,nj->ni", turn, self._in_eme2000(times_s)))

    def reach_m(self) -> tuple[float, float]:
        """Return two radii that it stays between."""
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


@lru_cache(maxsize=4)
def _turns_to_eme2000(span: Span) -> tuple[Array, Array]:
    nodes_s = np.arange(-_TURN_STEP_S, span.length_s + 2 * _TURN_STEP_S, _TURN_STEP_S)
    epochs = [span.start + time_s for time_s in nodes_s]
    return nodes_s, DatedFrame(Equator.TEME).to_eme2000(epochs)
