"""States between the rows of an ephemeris.

On a fine grid, position and velocity each get a Lagrange polynomial through eight rows, so that
rounded positions do not leak into the velocity. On a coarse or short grid, a Hermite polynomial
through four rows' positions and velocities is the more accurate. Both are of degree seven.
"""

import math

import numpy as np
from numpy.typing import NDArray

from wideberth.orbits.arrays import Array, norm3
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.propagation.j2 import track_j2
from wideberth.orbits.propagation.runge_kutta import dynamical_time_s
from wideberth.orbits.propagation.two_body import period_s

ROW_SPACINGS_S = (60.0, 120.0, 300.0)

_WIDEST_SPACING_RAD = 0.06
_TERMS = 8
_FINE_STEP_RAD = 0.2  # of a circular orbit: three minutes in LEO


def row_spacing_s(state: Array) -> float:
    """Return the spacing for an ephemeris of a closed orbit: the widest that suits its perigee."""
    orbit = track_j2(state, 0.0, np.linspace(0.0, period_s(state), 1000), NO_THRUST)
    widest_s = _WIDEST_SPACING_RAD * min(map(dynamical_time_s, orbit))
    return max((each for each in ROW_SPACINGS_S if each <= widest_s), default=ROW_SPACINGS_S[0])


def interpolate(times_s: Array, states: Array, wanted_s: Array) -> Array:
    """Return n x 6 states at the wanted times, which lie within the strictly rising `times_s`."""
    if len(times_s) == 1:
        return np.repeat(states, len(wanted_s), axis=0)
    steps = np.clip(np.searchsorted(times_s, wanted_s, side="right") - 1, 0, len(times_s) - 2)
    times_s, states, wanted_s = (
        np.ascontiguousarray(array, dtype=np.float64) for array in (times_s, states, wanted_s)
    )
    result = np.empty((len(wanted_s), 6))
    _interpolate(times_s, states, wanted_s, steps, result)
    return result


@kernel
def _interpolate(
    times_s: Array, states: Array, wanted_s: Array, steps: NDArray[np.intp], result: Array
) -> None:
    rows, knots, terms = np.empty(_TERMS, np.int64), np.empty(_TERMS), np.empty(_TERMS)
    for i in range(len(wanted_s)):
        step = steps[i]
        count = _choose_rows(times_s, step, rows)
        rate_rad_s = math.sqrt(EARTH_MU / norm3(states[step]) ** 3)
        is_fine = (times_s[step + 1] - times_s[step]) * rate_rad_s < _FINE_STEP_RAD
        use_lagrange = is_fine and count == _TERMS
        size = min(2 * count, _TERMS)
        for axis in range(6 if use_lagrange else 3):
            for k in range(size):
                row = rows[k if use_lagrange else k // 2]
                knots[k] = times_s[row] - wanted_s[i]
                terms[k] = states[row, axis if use_lagrange or k % 2 == 0 else axis + 3]
            result[i, axis], slope = _evaluate_newton_form(knots, terms, size)
            if not use_lagrange:
                result[i, axis + 3] = slope


@kernel
def _choose_rows(times_s: Array, step: int, rows: NDArray[np.int64]) -> int:
    """Fill in the rows around a step, nearest first, and return how many there are.

    Rows much closer together than the step are passed over: they would magnify their rounding.
    """
    spacing_s = 0.4 * (times_s[step + 1] - times_s[step])
    left, right, count = step, step + 1, 2
    rows[0], rows[1] = left, right
    for _ in range(_TERMS):
        for row in range(left - 1, -1, -1):
            if count < _TERMS and times_s[left] - times_s[row] >= spacing_s:
                rows[count], left, count = row, row, count + 1
                break
        for row in range(right + 1, len(times_s)):
            if count < _TERMS and times_s[row] - times_s[right] >= spacing_s:
                rows[count], right, count = row, row, count + 1
                break
        if count == _TERMS:
            break
    return count


@kernel
def _evaluate_newton_form(knots: Array, terms: Array, size: int) -> tuple[float, float]:
    """Return the value and slope at zero by divided differences, which overwrite `terms`.

    The term of a repeated knot is the slope there.
    """
    for order in range(1, size):
        for k in range(size - 1, order - 1, -1):
            if knots[k] != knots[k - order]:
                sloped = order == 1 and k > 1 and knots[k - 1] == knots[k - 2]
                before = terms[k - 2] if sloped else terms[k - 1]
                terms[k] = (terms[k] - before) / (knots[k] - knots[k - order])
    value, slope = 0.0, 0.0
    for k in range(size - 1, -1, -1):
        value, slope = terms[k] - knots[k] * value, value - knots[k] * slope
    return value, slope
