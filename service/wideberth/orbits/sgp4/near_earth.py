"""SGP4 for periods under 225 minutes, on 16 objects or instants at once.

The last stage, from mean elements to a position, also serves deep space. Comments use the symbols
of Spacetrack Report 3.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from wideberth.orbits.arrays import Array, Indices
from wideberth.orbits.kernels.compiler import inline, kernel
from wideberth.orbits.kernels.lanes import (
    WIDTH,
    Lanes,
    bits_where_less,
    load,
    maximum,
    minimum,
    rint,
    sqrt,
    store,
)
from wideberth.orbits.sgp4.terms import J2, J3, RADIUS_M, Terms

# The columns of a table, which is `Terms` and then the minutes from each epoch to time zero.
(
    (MOTION, AXIS, ECCENTRICITY, _SIN_I, _COS_I),
    (ANOMALY, ANOMALY_RATE, PERIGEE, PERIGEE_RATE, NODE, NODE_RATE, NODE_DRAG),
    (C1, _D2, _D3, _D4, _L3, _L4, _L5, C4, _C5),
    (_SIN_ANOMALY, _ETA, _PERIGEE_DRAG, _ANOMALY_DRAG, _CUBE, AGE),
) = range(5), range(5, 12), range(12, 21), range(21, 27)

Angle: TypeAlias = tuple[Lanes, Lanes]  # its sine and cosine
Vector: TypeAlias = tuple[Lanes, Lanes, Lanes]

_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(9)))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in reversed(range(10)))


def table_of(terms: Terms, age_s: Array) -> Array:
    """Return a row for each object, as the kernels take them."""
    return np.column_stack([*terms, age_s / 60.0])


@kernel
def fill_grid(table: Array, objects: Indices, times_s: Array, grid: NDArray[np.float32]) -> None:
    """Write where `objects[k]` is at each time into `grid[time, axis, k]`, in whole lanes."""
    block = np.empty((AGE + 1, WIDTH))
    for first in range(0, len(objects), WIDTH):
        for lane in range(WIDTH):
            _copy_to_lane(block, lane, table, objects[min(first + lane, len(objects) - 1)])
        for row in range(len(times_s)):
            position = _block_position(block, _term(block, AGE) + times_s[row] / 60.0)
            for axis in range(3):
                store(grid, (row, axis, first), position[axis])


@kernel
def fill_positions(table: Array, objects: Indices, times_s: Array, out: Array) -> None:
    """Write the position of `objects[k]` at `times_s[k]` into `out[axis, k]`, in whole lanes."""
    block = np.empty((AGE + 1, WIDTH))
    for first in range(0, len(objects), WIDTH):
        for lane in range(WIDTH):
            k = min(first + lane, len(objects) - 1)
            _copy_to_lane(block, lane, table, objects[k])
            block[AGE, lane] += times_s[k] / 60.0
        position = _block_position(block, _term(block, AGE))
        for axis in range(3):
            store(out, (axis, first), position[axis])


@inline
def position_from_elements(
    a: Lanes, e: Lanes, i: Angle, node: Lanes, perigee: Lanes, latitude: Lanes
) -> Vector:
    """Return TEME metres. `latitude` is the mean anomaly plus the argument of perigee."""
    sin_perigee, cos_perigee = sin_cos(perigee)
    # The long-period terms from J3: a_yNL, then a_xN, a_yN and L_L.
    j3_term = (-0.5 * J3 / J2) * i[0] / (a * (1.0 - e * e))
    ex, ey = e * cos_perigee, e * sin_perigee + j3_term
    latitude = latitude + j3_term * ex * (1.5 + 2.5 * i[1]) / maximum(1.0 + i[1], 1.5e-12)
    sin_e, cos_e = _solve_kepler(latitude, ex, ey)
    beta = sqrt(1.0 - ex * ex - ey * ey)
    r_over_a, lag = 1.0 - ex * cos_e - ey * sin_e, (ex * sin_e - ey * cos_e) / (1.0 + beta)
    a_over_r = 1.0 / r_over_a
    u = (sin_e - ey - ex * lag) * a_over_r, (cos_e - ex + ey * lag) * a_over_r
    return _add_short_period_terms(a * r_over_a, a * beta * beta, beta, i, node, u)


@inline
def sin_cos(angle: Lanes) -> Angle:
    """Return the sine and cosine to 1e-13, by Taylor's series of the half angle.

    The C library has no vector form.
    """
    half = 0.5 * angle - math.pi * rint(angle * (0.5 / math.pi))
    sin, cos = half * _polynomial(half * half, _SINE), _polynomial(half * half, _COSINE)
    return 2.0 * sin * cos, 1.0 - 2.0 * sin * sin


@inline
def _copy_to_lane(block: Array, lane: int, table: Array, row: int) -> None:
    """Copy one object's row of the table into one lane of a block."""
    for term in range(AGE + 1):
        block[term, lane] = table[row, term]


@inline
def _term(block: Array, term: int) -> Lanes:
    return load(block, (term, 0))


@inline
def _block_position(b: Array, t: Lanes) -> Vector:
    """Return the positions of the objects in block `b`, `t` minutes after their epochs."""
    # The secular effects of gravity and drag: M_DF, ω_DF and Ω.
    anomaly = _term(b, ANOMALY) + t * _term(b, ANOMALY_RATE)
    perigee = _term(b, PERIGEE) + t * _term(b, PERIGEE_RATE)
    node = _term(b, NODE) + t * (_term(b, NODE_RATE) + t * _term(b, NODE_DRAG))
    # Drag's shift between the anomaly and the perigee: δM + δω.
    root = 1.0 + _term(b, _ETA) * sin_cos(anomaly)[1]
    delta_m = _term(b, _ANOMALY_DRAG) * (root * root * root - _term(b, _CUBE))
    shift, c1 = delta_m + t * _term(b, _PERIGEE_DRAG), _term(b, C1)
    # Drag's effects on a, the mean longitude and e.
    shrink = 1.0 - t * (c1 + t * (_term(b, _D2) + t * (_term(b, _D3) + t * _term(b, _D4))))
    gain = t * t * (1.5 * c1 + t * (_term(b, _L3) + t * (_term(b, _L4) + t * _term(b, _L5))))
    e_periodic = _term(b, _C5) * (sin_cos(anomaly + shift)[0] - _term(b, _SIN_ANOMALY))
    e = maximum(_term(b, ECCENTRICITY) - t * _term(b, C4) - e_periodic, 1e-6)
    a, i = _term(b, AXIS) * shrink * shrink, (_term(b, _SIN_I), _term(b, _COS_I))
    return position_from_elements(
        a, e, i, node, perigee - shift, anomaly + perigee + _term(b, MOTION) * gain
    )


@inline
def _solve_kepler(latitude: Lanes, ex: Lanes, ey: Lanes) -> Angle:
    """Return the eccentric argument of latitude, by Halley's method."""
    offset = 0.0 * latitude
    for _ in range(30):
        sin, cos = sin_cos(latitude + offset)
        e_sin, slope = ex * sin - ey * cos, 1.0 - ex * cos - ey * sin
        residual = e_sin - offset
        step = (
            residual * slope / maximum(slope * slope + 0.5 * residual * e_sin, 0.25 * slope * slope)
        )
        offset = offset + minimum(maximum(step, -1.0), 1.0)
        if not bits_where_less(1e-4, abs(step)):  # the error is now the step cubed
            break
    return _add_small_angle((sin, cos), step)


@inline
def _add_short_period_terms(
    r: Lanes, p: Lanes, beta: Lanes, i: Angle, node: Lanes, u: Angle
) -> Vector:
    """Return the position in metres, with J2's short-period terms: r_k, u_k, Ω_k and i_k."""
    sin_2u, cos_2u, c2 = 2.0 * u[0] * u[1], 1.0 - 2.0 * u[0] * u[0], i[1] * i[1]
    k = 0.75 * J2 / (p * p)
    r = RADIUS_M * (r - k * (r * beta * (3.0 * c2 - 1.0) - (1 / 3) * p * (1.0 - c2) * cos_2u))
    sin_u, cos_u = _add_small_angle(u, k * (1 / 6 - 7 / 6 * c2) * sin_2u)
    sin_node, cos_node = sin_cos(node + k * i[1] * sin_2u)
    sin_i, cos_i = _add_small_angle(i, k * i[1] * i[0] * cos_2u)
    along_node, across = r * cos_u, r * sin_u * cos_i
    x, y = along_node * cos_node - across * sin_node, along_node * sin_node + across * cos_node
    return x, y, r * sin_u * sin_i


@inline
def _add_small_angle(angle: Angle, small: Lanes) -> Angle:
    """Return the sine and cosine of an angle plus a milliradian or less."""
    square = small * small
    s, c = small - (1 / 6) * small * square, 1.0 - 0.5 * square
    return angle[0] * c + angle[1] * s, angle[1] * c - angle[0] * s


@inline
def _polynomial(x: Lanes, coefficients: tuple[float, ...]) -> Lanes:
    """Evaluate by Horner's rule. The highest power comes first."""
    total: Any = x * coefficients[0] + coefficients[1]
    for k in range(2, len(coefficients)):
        total = total * x + coefficients[k]
    return total
