"""Each minimum of range, by Newton's method on positions alone.

SGP4's velocity is not quite the derivative of its position, and the difference loses slow pairs.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from wideberth.orbits.arrays import Array, Indices
from wideberth.sieve.approaches import Approaches
from wideberth.sieve.sky import Sky
from wideberth.sieve.ticks import TICK_S, Ticks

_SLACK_M = (
    1000.0  # a parabola through three ticks is good to 10 m, or to 5 m for each m/s of a burn
)
_HALF_STEP_S = 2.0
_SETTLED_S = 0.01
_MOST_ROUNDS = 16  # halving alone settles in 12

Bracket: TypeAlias = tuple[Array, Array]


class _Parabola(NamedTuple):
    """Vectors, each 3 x n, as functions of time."""

    place: Array
    velocity: Array
    acceleration: Array

    @classmethod
    def through(cls, places: Sequence[Array], step_s: float) -> "_Parabola":
        before, at, after = places
        return cls(at, (after - before) / (2 * step_s), (before - 2 * at + after) / step_s**2)

    def after(self, t_s: Array) -> "_Parabola":
        place, velocity, acceleration = self
        velocity_then = velocity + t_s * acceleration
        return _Parabola(place + t_s * (velocity + velocity_then) / 2, velocity_then, acceleration)

    def opening(self) -> Array:
        """Return half the derivative of the range squared."""
        return _dot(self.place, self.velocity)

    def newtons_step_s(self) -> Array:
        """It is infinite, and downhill, where the range squared does not curve upwards."""
        curve = _dot(self.velocity, self.velocity) + _dot(self.place, self.acceleration)
        return np.asarray(-self.opening() / np.maximum(curve, 1e-100))


def minima_in(sky: Sky, ticks: Ticks, distance_m: float) -> Approaches:
    """A tick with less range than its neighbours has a minimum between them."""
    apart_m, range2 = ticks.separation_m, _dot(ticks.separation_m, ticks.separation_m)
    k = np.flatnonzero(ticks.inner)
    k = k[(range2[k] < range2[k - 1]) & (range2[k] <= range2[k + 1])]
    rough = _Parabola.through([apart_m[:, k - 1], apart_m[:, k], apart_m[:, k + 1]], TICK_S)
    shift_s = np.zeros(len(k))
    for _ in range(2):
        shift_s = (shift_s + rough.after(shift_s).newtons_step_s()).clip(-TICK_S, TICK_S)
    place_m = rough.after(shift_s).place
    near = np.minimum(_dot(place_m, place_m), range2[k]) < (distance_m + _SLACK_M) ** 2
    k, shift_s = k[near], shift_s[near]
    tick_s = ticks.times_s[k]
    bracket = tick_s - TICK_S, tick_s + TICK_S
    found = _refined(sky, ticks.first[k], ticks.second[k], tick_s + shift_s, bracket)
    there = sky.exists(found.primary, found.tca_s) & sky.exists(found.secondary, found.tca_s)
    return found.take(there & (found.miss_m < distance_m))


def passing(sky: Sky, first: Indices, second: Indices, times_s: Array) -> Approaches:
    """Return how some pairs stand at some times, which need not be minima."""
    return _in_rtn(first, second, times_s, *_motions(sky, first, second, times_s))


def _refined(sky: Sky, first: Indices, second: Indices, t_s: Array, bracket: Bracket) -> Approaches:
    """Where Newton's step would leave the bracket, the bracket is halved instead."""
    settled, (low_s, high_s) = [], bracket
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        own, apart = _motions(sky, first, second, t_s)
        past = apart.opening() > 0
        low_s, high_s = np.where(past, low_s, t_s), np.where(past, t_s, high_s)
        next_s = t_s + apart.newtons_step_s()
        next_s = np.where((low_s <= next_s) & (next_s <= high_s), next_s, (low_s + high_s) / 2)
        step_s = (next_s - t_s) * bool(rounds_left)
        done = abs(step_s) < _SETTLED_S
        found = _in_rtn(first, second, t_s + step_s, own.after(step_s), apart.after(step_s))
        settled.append(found.take(done))
        if done.all():
            break
        first, second = first[~done], second[~done]
        t_s, low_s, high_s = next_s[~done], low_s[~done], high_s[~done]
    return Approaches.joined(settled)


def _motions(sky: Sky, first: Indices, second: Indices, t_s: Array) -> tuple[_Parabola, _Parabola]:
    """Return the first object's motion, and the second's from the first."""
    times_s = np.concatenate([t_s - _HALF_STEP_S, t_s, t_s + _HALF_STEP_S])
    own_m = sky.positions(np.tile(first, 3), times_s)
    apart_m = sky.positions(np.tile(second, 3), times_s) - own_m
    own, apart = (_Parabola.through(np.hsplit(each, 3), _HALF_STEP_S) for each in (own_m, apart_m))
    return own, apart


def _in_rtn(
    first: Indices, second: Indices, times_s: Array, own: _Parabola, apart: _Parabola
) -> Approaches:
    radial, normal = _unit(own.place), _unit(np.cross(own.place, own.velocity, axis=0))
    axes = radial, np.cross(normal, radial, axis=0), normal
    miss_m, velocity_m_s = (np.column_stack([_dot(a, v) for a in axes]) for v in apart[:2])
    # Rounded as it is shown, a time on the edge between two windows belongs to one of them.
    return Approaches(first, second, times_s.round(3), miss_m, velocity_m_s)


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.sqrt(_dot(vectors, vectors)).clip(1e-100))


def _dot(a: Array, b: Array) -> Array:
    return np.asarray(a[0] * b[0] + a[1] * b[1] + a[2] * b[2])
