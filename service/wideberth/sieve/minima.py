"""Each minimum of range near a hit, found on the orbits themselves.

The range is sampled at ticks, 20 s apart. All windows share the same ticks, so a minimum has the
same bracket whichever window finds it. Newton's method then refines it from positions alone: SGP4's
velocity is not quite the derivative of its position, and the difference would lose slow pairs.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from wideberth.orbits.arrays import Array, Indices, Mask
from wideberth.sieve.hits import Hits
from wideberth.sieve.population import Population

# A parabola through three ticks is good to 10 m, or to 5 m for each m/s of a burn.
_SLACK_M = 1000.0
_HALF_STEP_S = 2.0
_SETTLED_S = 0.01
_MOST_ROUNDS = 16  # halving alone settles in 12

Bracket: TypeAlias = tuple[Array, Array]

TICK_S = 20.0
_TICKS_AT_ONCE = 100_000

_SLOW_M_S, _SLOW_CROSSING_S = 100.0, 300.0


class Approaches(NamedTuple):
    """Close approaches, with a column for each quantity."""

    primary: Indices  # rows of the population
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


class Ticks(NamedTuple):
    """The separation at consecutive ticks. Runs of ticks, each of one pair, lie end to end."""

    first: Indices
    second: Indices
    times_s: Array
    separation_m: Array  # 3 x n
    inner: Mask  # false at both ends of each run


class _Parabola(NamedTuple):
    """Positions, each 3 x n, as quadratic functions of time."""

    position: Array
    velocity: Array
    acceleration: Array

    @classmethod
    def through(cls, positions: Sequence[Array], step_s: float) -> "_Parabola":
        before, at, after = positions
        return cls(at, (after - before) / (2 * step_s), (before - 2 * at + after) / step_s**2)

    def after(self, t_s: Array) -> "_Parabola":
        position, velocity, acceleration = self
        velocity_then = velocity + t_s * acceleration
        return _Parabola(
            position + t_s * (velocity + velocity_then) / 2, velocity_then, acceleration
        )

    def opening_rate(self) -> Array:
        """Return half the derivative of the range squared."""
        return _dot(self.position, self.velocity)

    def newtons_step_s(self) -> Array:
        """Return Newton's step to the least range.

        Where the range squared does not curve upwards, the step is huge and downhill.
        """
        curve = _dot(self.velocity, self.velocity) + _dot(self.position, self.acceleration)
        return np.asarray(-self.opening_rate() / np.maximum(curve, 1e-100))


def slow_limit_m_s(distance_m: float) -> float:
    """Return the speed under which a pair is slow: it takes minutes to cover the distance."""
    return min(distance_m / _SLOW_CROSSING_S, _SLOW_M_S)


def ticks_around(population: Population, hits: Hits) -> Iterator[Ticks]:
    """Yield, in batches, the separation of each hit's pair at the ticks around the hit."""
    first, second, start, stop = _merge_into_runs(hits, len(population))
    batches = np.flatnonzero(np.diff(np.cumsum(stop - start) // _TICKS_AT_ONCE)) + 1
    for runs in np.split(np.arange(len(start)), batches):
        lengths = stop[runs] - start[runs]
        run = np.repeat(runs, lengths)
        tick = np.arange(len(run)) + np.repeat(stop[runs] - np.cumsum(lengths), lengths)
        times_s = TICK_S * tick.astype(np.float64)
        separation_m = population.positions(second[run], times_s) - population.positions(
            first[run], times_s
        )
        inner = (tick > start[run]) & (tick < stop[run] - 1)
        yield Ticks(first[run], second[run], times_s, separation_m, inner)


def minima_in(population: Population, ticks: Ticks, distance_m: float) -> Approaches:
    """Return the minima under a distance. Each lies near a tick that is below its neighbours."""
    separation_m, range2 = ticks.separation_m, _dot(ticks.separation_m, ticks.separation_m)
    k = np.flatnonzero(ticks.inner)
    k = k[(range2[k] < range2[k - 1]) & (range2[k] <= range2[k + 1])]
    rough = _Parabola.through(
        [separation_m[:, k - 1], separation_m[:, k], separation_m[:, k + 1]], TICK_S
    )
    shift_s = np.zeros(len(k))
    for _ in range(2):
        shift_s = (shift_s + rough.after(shift_s).newtons_step_s()).clip(-TICK_S, TICK_S)
    position_m = rough.after(shift_s).position
    near = np.minimum(_dot(position_m, position_m), range2[k]) < (distance_m + _SLACK_M) ** 2
    k, shift_s = k[near], shift_s[near]
    tick_s = ticks.times_s[k]
    bracket = tick_s - TICK_S, tick_s + TICK_S
    approaches = _refine_minima(
        population, ticks.first[k], ticks.second[k], tick_s + shift_s, bracket
    )
    both_exist = population.exists(approaches.primary, approaches.tca_s) & population.exists(
        approaches.secondary, approaches.tca_s
    )
    return approaches.take(both_exist & (approaches.miss_m < distance_m))


def approaches_at(
    population: Population, first: Indices, second: Indices, times_s: Array
) -> Approaches:
    """Return some pairs' relative positions and velocities at times that need not be minima."""
    return _approaches_in_rtn(first, second, times_s, *_motions(population, first, second, times_s))


def _merge_into_runs(hits: Hits, rows: int) -> tuple[Indices, Indices, Indices, Indices]:
    """Merge each pair's hits that touch into runs of ticks.

    Return each run's two rows, its first tick, and the tick after its last.
    """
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


def _refine_minima(
    population: Population, first: Indices, second: Indices, t_s: Array, bracket: Bracket
) -> Approaches:
    """Apply Newton's method. Where a step would leave the bracket, halve the bracket instead."""
    settled, (low_s, high_s) = [], bracket
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        own, relative = _motions(population, first, second, t_s)
        past = relative.opening_rate() > 0
        low_s, high_s = np.where(past, low_s, t_s), np.where(past, t_s, high_s)
        next_s = t_s + relative.newtons_step_s()
        next_s = np.where((low_s <= next_s) & (next_s <= high_s), next_s, (low_s + high_s) / 2)
        step_s = (next_s - t_s) * bool(rounds_left)
        done = abs(step_s) < _SETTLED_S
        approaches = _approaches_in_rtn(
            first, second, t_s + step_s, own.after(step_s), relative.after(step_s)
        )
        settled.append(approaches.take(done))
        if done.all():
            break
        first, second = first[~done], second[~done]
        t_s, low_s, high_s = next_s[~done], low_s[~done], high_s[~done]
    return Approaches.joined(settled)


def _motions(
    population: Population, first: Indices, second: Indices, t_s: Array
) -> tuple[_Parabola, _Parabola]:
    """Return the first object's motion, and the second's from the first."""
    times_s = np.concatenate([t_s - _HALF_STEP_S, t_s, t_s + _HALF_STEP_S])
    own_m = population.positions(np.tile(first, 3), times_s)
    separation_m = population.positions(np.tile(second, 3), times_s) - own_m
    own, relative = (
        _Parabola.through(np.hsplit(each, 3), _HALF_STEP_S) for each in (own_m, separation_m)
    )
    return own, relative


def _approaches_in_rtn(
    first: Indices, second: Indices, times_s: Array, own: _Parabola, relative: _Parabola
) -> Approaches:
    radial, normal = _unit(own.position), _unit(np.cross(own.position, own.velocity, axis=0))
    axes = radial, np.cross(normal, radial, axis=0), normal
    miss_m, velocity_m_s = (np.column_stack([_dot(a, v) for a in axes]) for v in relative[:2])
    # Round as the time is shown, so that a minimum on the edge of two windows falls in only one.
    return Approaches(first, second, times_s.round(3), miss_m, velocity_m_s)


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.sqrt(_dot(vectors, vectors)).clip(1e-100))


def _dot(a: Array, b: Array) -> Array:
    return np.asarray(a[0] * b[0] + a[1] * b[1] + a[2] * b[2])
