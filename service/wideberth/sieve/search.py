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
from wideberth.sieve.approaches import Approaches
from wideberth.sieve.cells import hits_among
from wideberth.sieve.companions import Companions, examine
from wideberth.sieve.few import between_radii, hits_between
from wideberth.sieve.hits import Hits
from wideberth.sieve.sky import Grid, Sky
from wideberth.sieve.span import STEP_S

_MOST_CHORDS, _MOST_STEPS, _MOST_APPROACHES = 2_000_000, 288, 30_000  # in a window
_APPROACHES_PER_PAIR_M2 = 1.3e-14  # in a step, in the real catalogue
_MOST_IN_A_STEP = 200_000
_FEW = 100  # with more primaries than this, cells are quicker

Item = TypeVar("Item")
Made = TypeVar("Made")


class Window(NamedTuple):
    approaches: Approaches  # in order of time
    until_s: float


def search(
    sky: Sky, distance_m: float, primaries: Indices | None = None, threads: int = 1
) -> Iterator[Window]:
    """Yield every minimum of range under the distance, of the primaries or of all."""
    present = sky.present
    leads = present if primaries is None else present & np.isin(np.arange(len(sky)), primaries)
    low_m, high_m = _reach_m(sky, leads)
    rows = np.flatnonzero(_reaching(sky, low_m - distance_m, high_m + distance_m))

    def hits_in(steps: range) -> Hits:
        if primaries is None or leads.sum() > _FEW:
            return hits_among(sky.grid(rows, steps), distance_m)
        few = sky.grid(np.flatnonzero(leads), steps)
        return hits_between(few, sky.grid(rows, steps), distance_m)

    pairs = len(rows) * min(len(rows) / 2, leads.sum())
    windows = sky.span.windows(_steps_at_once(len(rows), pairs, distance_m))
    return _windows(sky, leads, distance_m, windows, hits_in, threads)


def widest_distance_m(sky: Sky, primaries: Indices | None) -> float:
    """Return the distance beyond which one step's approaches would not fit in memory."""
    objects = int(sky.present.sum())
    pairs = objects * (objects / 2 if primaries is None else min(objects / 2, len(primaries)))
    if pairs <= _MOST_IN_A_STEP:
        return math.inf
    return math.sqrt(_MOST_IN_A_STEP / (_APPROACHES_PER_PAIR_M2 * pairs))


class PreparedSky:
    """All that flies between two radii, worked out once for one trajectory after another."""

    def __init__(self, sky: Sky, distance_m: float, low_m: float, high_m: float) -> None:
        self.sky, self.distance_m, self.low_m, self.high_m = sky, distance_m, low_m, high_m
        rows = np.flatnonzero(_reaching(sky, low_m - distance_m, high_m + distance_m))
        self._grids: dict[range, Grid] = {
            steps: between_radii(sky.grid(rows, steps), distance_m, low_m, high_m)
            for steps in sky.span.windows(_steps_at_once(len(rows), len(rows), distance_m))
        }

    def approaches_of(
        self, orbit: KnownOrbit, distance_m: float | None = None, until_s: float = np.inf
    ) -> tuple[Sky, Approaches]:
        """Return the sky with it in. If it leaves the radii it takes longer, and loses nothing.

        A `distance_m` beyond the prepared one finds only what flies between the radii.
        """
        sky, row = self.sky.with_orbits([orbit]), np.array([len(self.sky)])
        distance_m, spans = distance_m or self.distance_m, [*self._grids]
        spans = [steps for steps in spans if STEP_S * steps.start < until_s]

        def hits_in(steps: range) -> Hits:
            return hits_between(sky.grid(row, steps), self._grids[steps], distance_m)

        if self.low_m <= sky.lowest_m[-1] and sky.highest_m[-1] <= self.high_m:
            leads = np.arange(len(sky)) == row
            windows = _windows(sky, leads, distance_m, spans, hits_in, threads=1)
        else:
            windows = search(sky, distance_m, row)
        return sky, Approaches.joined(window.approaches for window in windows)


def _windows(
    sky: Sky,
    leads: Mask,
    distance_m: float,
    windows: Sequence[range],
    hits_in: Callable[[range], Hits],
    threads: int,
) -> Iterator[Window]:
    def work(steps: range) -> tuple[Approaches, Hits, float]:
        minima, stretches = examine(sky, _led(hits_in(steps), sky, leads), distance_m)
        until_s = min(STEP_S * steps.stop, sky.span.length_s)
        inside = (STEP_S * steps.start <= minima.tca_s) & (minima.tca_s < until_s)
        return minima.take(inside), stretches, until_s

    companions = Companions(sky, distance_m)
    for minima, stretches, until_s in _in_order(work, windows, threads):
        yield Window(companions.thinned(minima, stretches, until_s), until_s)


def _led(hits: Hits, sky: Sky, leads: Mask) -> Hits:
    """Keep the hits of a primary with another object, and put the primary first.

    Of two primaries, an ephemeris goes before an element set, and then the earlier row.
    """
    rank = partial(_rank, sky, leads)
    swap = rank(hits.second) < rank(hits.first)
    first, second = np.where(swap, (hits.second, hits.first), (hits.first, hits.second))
    other = sky.identity[first] != sky.identity[second]
    return hits._replace(first=first, second=second).take(leads[first] & other)


def _rank(sky: Sky, leads: Mask, rows: Indices) -> Indices:
    return np.asarray(rows + len(sky) * (2 * ~leads[rows] + (rows < len(sky.sets))))


def _reach_m(sky: Sky, chosen: Mask) -> tuple[float, float]:
    return sky.lowest_m[chosen].min(initial=np.inf), sky.highest_m[chosen].max(initial=0.0)


def _reaching(sky: Sky, low_m: float, high_m: float) -> Mask:
    return sky.present & (sky.lowest_m <= high_m) & (sky.highest_m >= low_m)


def _steps_at_once(objects: int, pairs: float, distance_m: float) -> int:
    approaches = _APPROACHES_PER_PAIR_M2 * pairs * distance_m**2
    most = _MOST_CHORDS / (objects + 1), _MOST_APPROACHES / (approaches + 1), _MOST_STEPS
    return max(int(min(most)), 1)


def _in_order(work: Callable[[Item], Made], items: Iterable[Item], threads: int) -> Iterator[Made]:
    """Work only a little ahead of the reader, so that memory stays flat however slow that is."""
    if threads == 1:
        yield from map(work, items)
        return
    pool, ahead = ThreadPoolExecutor(threads), deque[Future[Made]]()
    try:
        for item in items:
            ahead.append(pool.submit(work, item))
            if len(ahead) > 2 * threads:
                yield ahead.popleft().result()
        while ahead:
            yield ahead.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
