"""Docked and co-flying objects, which stay within the distance for hours or days.

Such a pair has a minimum on every orbit, or none at all. It gets one line for each stretch
together, at its closest. Lines go out in order of time, so a stretch is followed to its end as soon
as it is seen.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from wideberth.orbits.arrays import Mask
from wideberth.orbits.constants import EARTH_MU
from wideberth.sieve.approaches import Approaches, slow_m_s
from wideberth.sieve.hits import Hits
from wideberth.sieve.minima import minima_in, passing
from wideberth.sieve.sky import Sky
from wideberth.sieve.ticks import TICK_S, Ticks, ticks_around

_SHORTEST_S = 600.0  # a stretch that the span cuts shorter is no more than a slow pass
_MOST_IN_AN_ORBIT = 8  # more minima than this are the rounding of two equal orbits
_FOLLOW_S = 6 * 3600.0

Pair = tuple[int, int]


def examine(sky: Sky, hits: Hits, distance_m: float) -> tuple[Approaches, Hits]:
    """Return the minima near some hits, and the stretches in which a pair is close and slow."""
    minima, stretches = [], []
    for ticks in ticks_around(sky, hits):
        minima.append(minima_in(sky, ticks, distance_m))
        stretches.append(_stretches_in(sky, ticks, distance_m))
    return Approaches.joined(minima), Hits(*map(np.concatenate, zip(*stretches, strict=True)))


def _stretches_in(sky: Sky, ticks: Ticks, distance_m: float) -> Hits:
    apart_m = ticks.separation_m
    k = np.flatnonzero(ticks.inner & ((apart_m**2).sum(axis=0) < distance_m**2))
    speed_m_s = np.linalg.norm(apart_m[:, k + 1] - apart_m[:, k - 1], axis=0) / (2 * TICK_S)
    k = k[speed_m_s < slow_m_s(distance_m)]
    times_s = ticks.times_s[k]
    k = k[sky.exists(ticks.first[k], times_s) & sky.exists(ticks.second[k], times_s)]
    opens, closes = k[np.diff(k, prepend=-2) > 1], k[np.diff(k, append=-2) != 1]
    return Hits(
        ticks.first[opens], ticks.second[opens], ticks.times_s[opens], ticks.times_s[closes]
    )


@dataclass(slots=True)
class _Stretch:
    from_s: float
    to_s: float
    minima: list[Approaches] = field(default_factory=list)
    has_one_line: bool = False


class Companions:
    """It is given each window's findings in turn."""

    def __init__(self, sky: Sky, distance_m: float) -> None:
        self._sky, self._distance_m, self._end_s = sky, distance_m, sky.span.length_s
        self._known: list[tuple[Pair, _Stretch]] = []
        self._waiting = Approaches.joined([])

    def thinned(self, minima: Approaches, stretches: Hits, until_s: float) -> Approaches:
        """Return the lines of the window that ends at that time, in order."""
        followed = self._followed(self._new_among(stretches, until_s))
        lines = Approaches.joined([self._waiting, *(self._line_of(*each) for each in followed)])
        due = (lines.tca_s < until_s) | (until_s >= self._end_s)
        self._waiting, self._known = lines.take(~due), self._known + followed
        kept = minima.take(~self._are_spoken_for(minima))
        self._known = [each for each in self._known if each[1].to_s >= until_s - TICK_S]
        return Approaches.joined([kept, lines.take(due)]).in_order()

    def _new_among(self, stretches: Hits, until_s: float) -> list[tuple[Pair, _Stretch]]:
        known_to_s = {pair: stretch.to_s for pair, stretch in self._known}
        rows = zip(*(column.tolist() for column in stretches), strict=True)
        return [
            ((first, second), _Stretch(from_s, from_s))
            for first, second, from_s, to_s in rows
            if from_s > known_to_s.get((first, second), -math.inf) and from_s < self._end_s
            if to_s >= until_s or to_s - from_s >= _SHORTEST_S
        ]

    def _followed(self, new: list[tuple[Pair, _Stretch]]) -> list[tuple[Pair, _Stretch]]:
        pending = new
        while going := dict(pending):  # one stretch of a pair at a time
            pending = [(pair, each) for pair, each in pending if going[pair] is not each]
            while going:
                going = self._extended(going)
        return sorted(new, key=lambda each: each[1].from_s)

    def _extended(self, going: dict[Pair, _Stretch]) -> dict[Pair, _Stretch]:
        """Look some hours further on, and return the stretches that still go on."""
        first, second = np.array(list(going)).T
        from_s = np.array([stretch.to_s for stretch in going.values()])
        ahead = Hits(first, second, from_s, np.minimum(from_s + _FOLLOW_S, self._end_s))
        minima, found = examine(self._sky, ahead, self._distance_m)
        still = {}
        for one, other, begins_s, ends_s in zip(*(c.tolist() for c in found), strict=True):
            if begins_s == (stretch := going[one, other]).to_s:
                theirs = (minima.primary == one) & (minima.secondary == other)
                stretch.minima.append(minima.take(theirs & (minima.tca_s < ends_s + TICK_S)))
                stretch.to_s = ends_s
                if begins_s + _FOLLOW_S <= ends_s < self._end_s:
                    still[one, other] = stretch
        return still

    def _line_of(self, pair: Pair, stretch: _Stretch) -> Approaches:
        """A stretch of less than an orbit keeps its minima, and gets a line if it has none."""
        minima = Approaches.joined(stretch.minima)
        minima = minima.take((minima.tca_s >= 0) & (minima.tca_s < self._end_s))
        ends_s = np.clip([stretch.from_s, stretch.to_s], 0.0, self._end_s)
        first, second = (np.full(2, row) for row in pair)
        beyond_s = ends_s + np.array([-TICK_S, TICK_S])
        cut = (beyond_s < 0) | (beyond_s > self._end_s)
        cut |= ~(self._sky.exists(first, beyond_s) & self._sky.exists(second, beyond_s))
        radius_m = np.linalg.norm(self._sky.positions(first, ends_s)[:, 0])
        period_s, length_s = math.tau * math.sqrt(radius_m**3 / EARTH_MU), ends_s[1] - ends_s[0]
        lacks_a_line = not minima.size and (length_s >= _SHORTEST_S or cut.all())
        if not (length_s >= period_s or minima.size > _MOST_IN_AN_ORBIT or lacks_a_line):
            return Approaches.joined([])
        stretch.has_one_line = True
        lines = Approaches.joined([minima, passing(self._sky, first, second, ends_s).take(cut)])
        return lines.take(np.argsort(lines.miss_m.round(3), kind="stable")[:1])

    def _are_spoken_for(self, minima: Approaches) -> Mask:
        spoken_for = np.zeros(minima.size, bool)
        slow = np.flatnonzero(minima.speed_m_s < 2 * slow_m_s(self._distance_m))
        first, second, tca_s = (column[slow] for column in minima[:3])
        for (one, other), stretch in self._known:
            if stretch.has_one_line:
                inside = (stretch.from_s - TICK_S < tca_s) & (tca_s < stretch.to_s + TICK_S)
                spoken_for[slow] |= inside & (first == one) & (second == other)
        return spoken_for
