"""The separation of each hit's pair, from the orbits themselves, at the ticks around the hit.

All windows share one set of ticks, so each minimum has the same bracket whoever finds it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wideberth.orbits.arrays import Array, Indices, Mask
from wideberth.sieve.hits import Hits
from wideberth.sieve.sky import Sky

TICK_S = 20.0
_AT_ONCE = 100_000


class Ticks(NamedTuple):
    """Runs of ticks, end to end. A run is of one pair."""

    first: Indices
    second: Indices
    times_s: Array
    separation_m: Array  # 3 x n
    inner: Mask  # false at both ends of each run


def ticks_around(sky: Sky, hits: Hits) -> Iterator[Ticks]:
    first, second, start, stop = _runs(hits, len(sky))
    batches = np.flatnonzero(np.diff(np.cumsum(stop - start) // _AT_ONCE)) + 1
    for runs in np.split(np.arange(len(start)), batches):
        lengths = stop[runs] - start[runs]
        run = np.repeat(runs, lengths)
        tick = np.arange(len(run)) + np.repeat(stop[runs] - np.cumsum(lengths), lengths)
        times_s = TICK_S * tick.astype(np.float64)
        apart_m = sky.positions(second[run], times_s) - sky.positions(first[run], times_s)
        inner = (tick > start[run]) & (tick < stop[run] - 1)
        yield Ticks(first[run], second[run], times_s, apart_m, inner)


def _runs(hits: Hits, rows: int) -> tuple[Indices, Indices, Indices, Indices]:
    """Merge a pair's hits that touch. Return the pairs, first ticks and ticks past the last."""
    start = np.floor(hits.from_s / TICK_S).astype(np.intp)
    last = np.ceil(hits.to_s / TICK_S).astype(np.intp)
    if not len(start):
        return hits.first, hits.second, start, last
    # With the pairs laid along one axis, far apart, a running maximum does the merging.
    offset = (hits.first * rows + hits.second) * (last.max() - start.min() + 2)
    order = np.argsort(offset + start)
    offset, start, last = offset[order], start[order], last[order]
    reached = np.maximum.accumulate(offset + last)
    opens = np.flatnonzero(np.append(True, (offset + start)[1:] > reached[:-1] + 1))
    last = np.maximum.reduceat(last, opens)
    return hits.first[order[opens]], hits.second[order[opens]], start[opens] - 1, last + 2
