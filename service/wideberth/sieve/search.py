"""A search over a span, window by window. Windows are independent, so threads share them."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from wideberth.orbits.arrays import Indices, Mask
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.sieve.companions import Companions, find_minima_and_stretches
from wideberth.sieve.hits import Hits, hits_among, hits_between, keep_between_radii
from wideberth.sieve.minima import Approaches
from wideberth.sieve.population import STEP_S, Grid, Population

_MOST_CHORDS, _MOST_STEPS, _MOST_APPROACHES = 2_000_000, 288, 30_000  # in a window
_APPROACHES_PER_PAIR_M2 = 1.3e-14  # in a step, in the real catalogue
_MOST_IN_A_STEP = 200_000
_MOST_DIRECT_PRIMARIES = 100  # with more primaries, testing all against all by cells is quicker

Item = TypeVar("Item")
Output = TypeVar("Output")


class WindowApproaches(NamedTuple):
    """The approaches in one window of a search, and the time at which that window ends."""

    approaches: Approaches  # in order of time
    until_s: float


def search(
    population: Population, distance_m: float, primaries: Indices | None = None, threads: int = 1
) -> Iterator[WindowApproaches]:
    """Yield every minimum of range under the distance, of the primaries or of all."""
    present = population.present
    is_primary = (
        present if primaries is None else present & np.isin(np.arange(len(population)), primaries)
    )
    low_m, high_m = _radius_bounds_m(population, is_primary)
    rows = np.flatnonzero(_is_between_radii(population, low_m - distance_m, high_m + distance_m))

    def hits_in(steps: range) -> Hits:
        if primaries is None or is_primary.sum() > _MOST_DIRECT_PRIMARIES:
            return hits_among(population.grid(rows, steps), distance_m)
        few = population.grid(np.flatnonzero(is_primary), steps)
        return hits_between(few, population.grid(rows, steps), distance_m)

    pairs = len(rows) * min(len(rows) / 2, is_primary.sum())
    windows = population.span.windows(_steps_at_once(len(rows), pairs, distance_m))
    return _search_windows(population, is_primary, distance_m, windows, hits_in, threads)


def widest_distance_m(population: Population, primaries: Indices | None) -> float:
    """Return the distance beyond which one step's approaches would not fit in memory."""
    objects = int(population.present.sum())
    pairs = objects * (objects / 2 if primaries is None else min(objects / 2, len(primaries)))
    if pairs <= _MOST_IN_A_STEP:
        return math.inf
    return math.sqrt(_MOST_IN_A_STEP / (_APPROACHES_PER_PAIR_M2 * pairs))


class PreparedPopulation:
    """The objects that fly between two radii, tabulated once to screen many trajectories."""

    def __init__(
        self, population: Population, distance_m: float, low_m: float, high_m: float
    ) -> None:
        self.population, self.distance_m = population, distance_m
        self.low_m, self.high_m = low_m, high_m
        rows = np.flatnonzero(
            _is_between_radii(population, low_m - distance_m, high_m + distance_m)
        )
        self._grids: dict[range, Grid] = {
            steps: keep_between_radii(population.grid(rows, steps), distance_m, low_m, high_m)
            for steps in population.span.windows(_steps_at_once(len(rows), len(rows), distance_m))
        }

    def approaches_of(
        self, orbit: KnownOrbit, distance_m: float | None = None, until_s: float = np.inf
    ) -> tuple[Population, Approaches]:
        """Return the population with an orbit added, and that orbit's approaches.

        An orbit that leaves the radii gets a full search, which is slower but loses nothing. A
        `distance_m` beyond the prepared distance finds only the objects that fly between the radii.
        """
        population, row = self.population.with_orbits([orbit]), np.array([len(self.population)])
        distance_m, spans = distance_m or self.distance_m, [*self._grids]
        spans = [steps for steps in spans if STEP_S * steps.start < until_s]

        def hits_in(steps: range) -> Hits:
            return hits_between(population.grid(row, steps), self._grids[steps], distance_m)

        if self.low_m <= population.lowest_m[-1] and population.highest_m[-1] <= self.high_m:
            is_primary = np.arange(len(population)) == row
            windows = _search_windows(population, is_primary, distance_m, spans, hits_in, threads=1)
        else:
            windows = search(population, distance_m, row)
        return population, Approaches.joined(window.approaches for window in windows)


def _search_windows(
    population: Population,
    is_primary: Mask,
    distance_m: float,
    windows: Sequence[range],
    hits_in: Callable[[range], Hits],
    threads: int,
) -> Iterator[WindowApproaches]:
    """Refine each window's hits into approaches, and yield the windows in order."""

    def work(steps: range) -> tuple[Approaches, Hits, float]:
        minima, stretches = find_minima_and_stretches(
            population, _put_primary_first(hits_in(steps), population, is_primary), distance_m
        )
        until_s = min(STEP_S * steps.stop, population.span.length_s)
        inside = (STEP_S * steps.start <= minima.tca_s) & (minima.tca_s < until_s)
        return minima.take(inside), stretches, until_s

    companions = Companions(population, distance_m)
    for minima, stretches, until_s in _map_in_order(work, windows, threads):
        yield WindowApproaches(companions.thin_out(minima, stretches, until_s), until_s)


def _put_primary_first(hits: Hits, population: Population, is_primary: Mask) -> Hits:
    """Keep the hits of a primary with another object, and put the primary first.

    Of two primaries, an ephemeris goes before an element set, and then the earlier row.
    """
    rank = partial(_rank, population, is_primary)
    swap = rank(hits.second) < rank(hits.first)
    first, second = np.where(swap, (hits.second, hits.first), (hits.first, hits.second))
    other = population.identity[first] != population.identity[second]
    return hits._replace(first=first, second=second).take(is_primary[first] & other)


def _rank(population: Population, is_primary: Mask, rows: Indices) -> Indices:
    """Return a number for each row that is lower for the row that should come first in a pair."""
    return np.asarray(
        rows + len(population) * (2 * ~is_primary[rows] + (rows < len(population.sets)))
    )


def _radius_bounds_m(population: Population, chosen: Mask) -> tuple[float, float]:
    return population.lowest_m[chosen].min(initial=np.inf), population.highest_m[chosen].max(
        initial=0.0
    )


def _is_between_radii(population: Population, low_m: float, high_m: float) -> Mask:
    return population.present & (population.lowest_m <= high_m) & (population.highest_m >= low_m)


def _steps_at_once(objects: int, pairs: float, distance_m: float) -> int:
    """Return the number of steps in a window, limited by its chords and its expected approaches."""
    approaches = _APPROACHES_PER_PAIR_M2 * pairs * distance_m**2
    most = _MOST_CHORDS / (objects + 1), _MOST_APPROACHES / (approaches + 1), _MOST_STEPS
    return max(int(min(most)), 1)


def _map_in_order(
    work: Callable[[Item], Output], items: Iterable[Item], threads: int
) -> Iterator[Output]:
    """Map on threads, only a little ahead of the consumer, so that memory stays flat."""
    if threads == 1:
        yield from map(work, items)
        return
    pool, ahead = ThreadPoolExecutor(threads), deque[Future[Output]]()
    try:
        for item in items:
            ahead.append(pool.submit(work, item))
            if len(ahead) > 2 * threads:
                yield ahead.popleft().result()
        while ahead:
            yield ahead.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
