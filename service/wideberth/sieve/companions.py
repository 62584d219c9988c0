"""Docked and co-flying objects, which stay within the distance for hours or days.

Such a pair has a minimum on every orbit, or none at all. Each *stretch* of time that it spends
together is reported as one approach, at its closest. Approaches go out in order of time, so a
stretch is followed to its end as soon as it is seen.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from wideberth.orbits.arrays import Mask
from wideberth.orbits.constants import EARTH_MU
from wideberth.sieve.hits import Hits
from wideberth.sieve.minima import (
    TICK_S,
    Approaches,
    Ticks,
    approaches_at,
    minima_in,
    slow_limit_m_s,
    ticks_around,
)
from wideberth.sieve.population import Population

_SHORTEST_S = 600.0  # a shorter stretch counts as an ordinary slow approach
_MOST_IN_AN_ORBIT = 8  # more minima than this are rounding noise between two equal orbits
_FOLLOW_S = 6 * 3600.0  # how far a stretch is extended at a time

RowPair = tuple[int, int]


def find_minima_and_stretches(
    population: Population, hits: Hits, distance_m: float
) -> tuple[Approaches, Hits]:
    """Return the minima near some hits, and the stretches in which a pair is close and slow."""
    minima, stretches = [], []
    for ticks in ticks_around(population, hits):
        minima.append(minima_in(population, ticks, distance_m))
        stretches.append(_stretches_in(population, ticks, distance_m))
    return Approaches.joined(minima), Hits(*map(np.concatenate, zip(*stretches, strict=True)))


def _stretches_in(population: Population, ticks: Ticks, distance_m: float) -> Hits:
    """Return each run of ticks in which a pair is close and slow."""
    separation_m = ticks.separation_m
    k = np.flatnonzero(ticks.inner & ((separation_m**2).sum(axis=0) < distance_m**2))
    speed_m_s = np.linalg.norm(separation_m[:, k + 1] - separation_m[:, k - 1], axis=0) / (
        2 * TICK_S
    )
    k = k[speed_m_s < slow_limit_m_s(distance_m)]
    times_s = ticks.times_s[k]
    k = k[population.exists(ticks.first[k], times_s) & population.exists(ticks.second[k], times_s)]
    opens, closes = k[np.diff(k, prepend=-2) > 1], k[np.diff(k, append=-2) != 1]
    return Hits(
        ticks.first[opens], ticks.second[opens], ticks.times_s[opens], ticks.times_s[closes]
    )


@dataclass(slots=True)
class _Stretch:
    """A time that a pair spends together, and its minima of range."""

    from_s: float
    to_s: float
    minima: list[Approaches] = field(default_factory=list)
    is_collapsed: bool = False  # one approach is reported instead of all the minima


class Companions:
    """Replaces a co-flying pair's minima by one approach. It takes the windows in order."""

    def __init__(self, population: Population, distance_m: float) -> None:
        self._population, self._distance_m = population, distance_m
        self._end_s = population.span.length_s
        self._known: list[tuple[RowPair, _Stretch]] = []
        self._waiting = Approaches.joined([])

    def thin_out(self, minima: Approaches, stretches: Hits, until_s: float) -> Approaches:
        """Return the approaches to report for the window that ends at `until_s`, in order."""
        followed = self._follow_to_ends(self._find_new_stretches(stretches, until_s))
        closest = Approaches.joined([self._waiting, *(self._collapse(*each) for each in followed)])
        due = (closest.tca_s < until_s) | (until_s >= self._end_s)
        self._waiting, self._known = closest.take(~due), self._known + followed
        ordinary = minima.take(~self._is_in_collapsed_stretch(minima))
        self._known = [each for each in self._known if each[1].to_s >= until_s - TICK_S]
        return Approaches.joined([ordinary, closest.take(due)]).in_order()

    def _find_new_stretches(
        self, stretches: Hits, until_s: float
    ) -> list[tuple[RowPair, _Stretch]]:
        """Return the stretches that are not yet known, and are long or outlast the window."""
        known_to_s = {pair: stretch.to_s for pair, stretch in self._known}
        rows = zip(*(column.tolist() for column in stretches), strict=True)
        return [
            ((first, second), _Stretch(from_s, from_s))
            for first, second, from_s, to_s in rows
            if from_s > known_to_s.get((first, second), -math.inf) and from_s < self._end_s
            if to_s >= until_s or to_s - from_s >= _SHORTEST_S
        ]

    def _follow_to_ends(
        self, new: list[tuple[RowPair, _Stretch]]
    ) -> list[tuple[RowPair, _Stretch]]:
        """Extend each stretch to its end, and return the stretches in order of their starts."""
        pending = new
        while ongoing := dict(pending):  # one stretch of a pair at a time
            pending = [(pair, each) for pair, each in pending if ongoing[pair] is not each]
            while ongoing:
                ongoing = self._extend(ongoing)
        return sorted(new, key=lambda each: each[1].from_s)

    def _extend(self, ongoing: dict[RowPair, _Stretch]) -> dict[RowPair, _Stretch]:
        """Search some hours further, and return the stretches that have still not ended."""
        first, second = np.array(list(ongoing)).T
        from_s = np.array([stretch.to_s for stretch in ongoing.values()])
        ahead = Hits(first, second, from_s, np.minimum(from_s + _FOLLOW_S, self._end_s))
        minima, stretches = find_minima_and_stretches(self._population, ahead, self._distance_m)
        unfinished = {}
        for row, other_row, begins_s, ends_s in zip(
            *(column.tolist() for column in stretches), strict=True
        ):
            if begins_s == (stretch := ongoing[row, other_row]).to_s:
                is_of_pair = (minima.primary == row) & (minima.secondary == other_row)
                stretch.minima.append(minima.take(is_of_pair & (minima.tca_s < ends_s + TICK_S)))
                stretch.to_s = ends_s
                if begins_s + _FOLLOW_S <= ends_s < self._end_s:
                    unfinished[row, other_row] = stretch
        return unfinished

    def _collapse(self, pair: RowPair, stretch: _Stretch) -> Approaches:
        """Return the one approach that stands for a stretch, or none if its minima are kept.

        A stretch of less than an orbit keeps its minima. If it has none, an end that is cut off by
        the span or by an object's lifetime is reported.
        """
        minima = Approaches.joined(stretch.minima)
        minima = minima.take((minima.tca_s >= 0) & (minima.tca_s < self._end_s))
        ends_s = np.clip([stretch.from_s, stretch.to_s], 0.0, self._end_s)
        first, second = (np.full(2, row) for row in pair)
        beyond_s = ends_s + np.array([-TICK_S, TICK_S])
        cut = (beyond_s < 0) | (beyond_s > self._end_s)
        cut |= ~(
            self._population.exists(first, beyond_s) & self._population.exists(second, beyond_s)
        )
        radius_m = np.linalg.norm(self._population.positions(first, ends_s)[:, 0])
        period_s, length_s = math.tau * math.sqrt(radius_m**3 / EARTH_MU), ends_s[1] - ends_s[0]
        needs_an_approach = not minima.size and (length_s >= _SHORTEST_S or cut.all())
        if not (length_s >= period_s or minima.size > _MOST_IN_AN_ORBIT or needs_an_approach):
            return Approaches.joined([])
        stretch.is_collapsed = True
        candidates = Approaches.joined(
            [minima, approaches_at(self._population, first, second, ends_s).take(cut)]
        )
        return candidates.take(np.argsort(candidates.miss_m.round(3), kind="stable")[:1])

    def _is_in_collapsed_stretch(self, minima: Approaches) -> Mask:
        """Tell which minima lie in a stretch that has been collapsed to one approach."""
        is_replaced = np.zeros(minima.size, bool)
        slow = np.flatnonzero(minima.speed_m_s < 2 * slow_limit_m_s(self._distance_m))
        first, second, tca_s = (column[slow] for column in minima[:3])
        for (row, other_row), stretch in self._known:
            if stretch.is_collapsed:
                inside = (stretch.from_s - TICK_S < tca_s) & (tca_s < stretch.to_s + TICK_S)
                is_replaced[slow] |= inside & (first == row) & (second == other_row)
        return is_replaced
