"""SGP4 for periods under 225 minutes, on 16 objects or instants at once."""

import numpy as np
from numpy.typing import NDArray

from wideberth.orbits.arrays import Array, Indices
from wideberth.orbits.kernels.compiler import inline, kernel
from wideberth.orbits.kernels.lanes import WIDTH, Lanes, load, maximum, store
from wideberth.orbits.sgp4.position import Vector, position, sin_cos
from wideberth.orbits.sgp4.terms import Terms

# The columns of a table, which is `Terms` and then the minutes from each epoch to time zero.
(
    (MOTION, AXIS, ECCENTRICITY, _SIN_I, _COS_I),
    (ANOMALY, ANOMALY_RATE, PERIGEE, PERIGEE_RATE, NODE, NODE_RATE, NODE_DRAG),
    (C1, _D2, _D3, _D4, _L3, _L4, _L5, C4, _C5),
    (_SIN_ANOMALY, _ETA, _PERIGEE_DRAG, _ANOMALY_DRAG, _CUBE, AGE),
) = range(5), range(5, 12), range(12, 21), range(21, 27)


def table_of(terms: Terms, age_s: Array) -> Array:
    """Return a row for each object, as the kernels take them."""
    return np.column_stack([*terms, age_s / 60.0])


@kernel
def fill_grid(table: Array, objects: Indices, times_s: Array, grid: NDArray[np.float32]) -> None:
    """Write where `objects[k]` is at each time into `grid[time, axis, k]`, in whole lanes."""
    block = np.empty((AGE + 1, WIDTH))
    for first in range(0, len(objects), WIDTH):
        for lane in range(WIDTH):
            _put(block, lane, table, objects[min(first + lane, len(objects) - 1)])
        for row in range(len(times_s)):
            found = _position(block, _term(block, AGE) + times_s[row] / 60.0)
            for axis in range(3):
                store(grid, (row, axis, first), found[axis])


@kernel
def fill_positions(table: Array, objects: Indices, times_s: Array, out: Array) -> None:
    """Write the position of `objects[k]` at `times_s[k]` into `out[axis, k]`, in whole lanes."""
    block = np.empty((AGE + 1, WIDTH))
    for first in range(0, len(objects), WIDTH):
        for lane in range(WIDTH):
            k = min(first + lane, len(objects) - 1)
            _put(block, lane, table, objects[k])
            block[AGE, lane] += times_s[k] / 60.0
        found = _position(block, _term(block, AGE))
        for axis in range(3):
            store(out, (axis, first), found[axis])


@inline
def _put(block: Array, lane: int, table: Array, row: int) -> None:
    for term in range(AGE + 1):
        block[term, lane] = table[row, term]


@inline
def _term(block: Array, term: int) -> Lanes:
    return load(block, (term, 0))


@inline
def _position(b: Array, t: Lanes) -> Vector:
    """`t` is the minutes since the epochs of the block `b`."""
    anomaly = _term(b, ANOMALY) + t * _term(b, ANOMALY_RATE)
    perigee = _term(b, PERIGEE) + t * _term(b, PERIGEE_RATE)
    node = _term(b, NODE) + t * (_term(b, NODE_RATE) + t * _term(b, NODE_DRAG))
    root = 1.0 + _term(b, _ETA) * sin_cos(anomaly)[1]
    swing = _term(b, _ANOMALY_DRAG) * (root * root * root - _term(b, _CUBE))
    shift, c1 = swing + t * _term(b, _PERIGEE_DRAG), _term(b, C1)
    shrink = 1.0 - t * (c1 + t * (_term(b, _D2) + t * (_term(b, _D3) + t * _term(b, _D4))))
    gain = t * t * (1.5 * c1 + t * (_term(b, _L3) + t * (_term(b, _L4) + t * _term(b, _L5))))
    ripple = _term(b, _C5) * (sin_cos(anomaly + shift)[0] - _term(b, _SIN_ANOMALY))
    e = maximum(_term(b, ECCENTRICITY) - t * _term(b, C4) - ripple, 1e-6)
    a, i = _term(b, AXIS) * shrink * shrink, (_term(b, _SIN_I), _term(b, _COS_I))
    return position(a, e, i, node, perigee - shift, anomaly + perigee + _term(b, MOTION) * gain)
