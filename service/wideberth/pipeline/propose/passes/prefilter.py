"""A test of some microseconds that tells most pairs of objects from those that may meet again.

Each object is moved along its ellipse, which J2 turns at the secular rates.
"""

import math
from typing import NamedTuple

import numpy as np

from wideberth.orbits.arrays import Array, dot3, less, norm3, rtn_axes
from wideberth.orbits.constants import EARTH_J2, EARTH_MU, EARTH_RADIUS_M
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.propagation.equinoctial import ellipse_of, place_on, to_elements

FAST_M_S = 1000.0  # at which two objects pass on straight lines
_STEP_RAD = 1.0
_J2_M2 = EARTH_J2 * EARTH_RADIUS_M**2
_PERIODIC_M = 40e3  # what J2's periodic terms can add to a distance, across the track
_PERIODIC_ALONG_M = 80e3  # and along it
_CURVE = 0.25  # of a distance: how far the relative path may bend within half a step


class _Orbit(NamedTuple):
    ellipse: Array
    elements: Array
    normal: Array
    perigee_rate: float
    node_rate: float


@kernel
def last_near_s(
    first: Array, second: Array, span_s: float, radian_s: float, reach: tuple[float, float, float]
) -> float:
    """Return the last time of a span at which two objects may be within reach, or else zero.

    The `reach` is a distance, and the terms in time and its square of an error along the tracks.
    The quicker object takes at least `radian_s` to turn through a radian.
    """
    step_s, orbits = _STEP_RAD * radian_s, (_orbit_of(first), _orbit_of(second))
    ours, theirs, relative = np.empty(6), np.empty(6), np.empty(6)
    for row in range(int(span_s / step_s) + 1, 0, -1):
        time_s = row * step_s
        along_m = _PERIODIC_ALONG_M + time_s * (reach[1] + time_s * reach[2])
        for _ in range(3):  # each time from nearer to the closest approach
            _place(orbits[0], time_s, ours)
            _place(orbits[1], time_s, theirs)
            for i in range(6):
                relative[i] = theirs[i] - ours[i]
            closing, speed2 = dot3(relative, relative[3:]), dot3(relative[3:], relative[3:]) + 1e-30
            closest_s = min(
                max(time_s - closing / speed2, (row - 0.5) * step_s), (row + 0.5) * step_s
            )
            shift_s, time_s = closest_s - time_s, closest_s
            least2 = dot3(relative, relative) + shift_s * (2 * closing + shift_s * speed2)
            bend_m = _CURVE * norm3(relative) * (2 * shift_s / step_s) ** 2
            if least2 > (reach[0] + _PERIODIC_M + along_m * across(ours, theirs) + bend_m) ** 2:
                break
        else:
            return time_s + step_s
    return 0.0


@kernel
def across(first: Array, second: Array) -> float:
    """Return the most of an error along either track that shows in the miss. Head-on it is none."""
    relative = less(second, first)[3:]
    speed2 = dot3(relative, relative) + 1e-30
    ours = dot3(first[3:], relative) ** 2 / dot3(first[3:], first[3:])
    theirs = dot3(second[3:], relative) ** 2 / dot3(second[3:], second[3:])
    return 1.0 if speed2 < FAST_M_S**2 else math.sqrt(max(1 - min(ours, theirs) / speed2, 0.0))


@kernel
def _orbit_of(state: Array) -> _Orbit:
    axes = rtn_axes(state)
    elements = to_elements(state, axes)
    ellipse = ellipse_of(elements, axes)
    elements[0], perigee_rate, node_rate = _secular_rates(state, elements, axes[2, 2])
    return _Orbit(ellipse, elements, axes[2].copy(), perigee_rate, node_rate)


@kernel
def _place(orbit: _Orbit, time_s: float, state: Array) -> None:
    """Write the state at a time, turned about the orbit's normal and then about the pole."""
    place_on(orbit.ellipse, orbit.elements, time_s, state)
    cos_p, sin_p = math.cos(orbit.perigee_rate * time_s), math.sin(orbit.perigee_rate * time_s)
    cos_n, sin_n = math.cos(orbit.node_rate * time_s), math.sin(orbit.node_rate * time_s)
    normal = orbit.normal
    for i in (0, 3):
        x, y, z = state[i], state[i + 1], state[i + 2]
        x, y, z = (
            x * cos_p + (normal[1] * z - normal[2] * y) * sin_p,
            y * cos_p + (normal[2] * x - normal[0] * z) * sin_p,
            z * cos_p + (normal[0] * y - normal[1] * x) * sin_p,
        )
        state[i], state[i + 1], state[i + 2] = x * cos_n - y * sin_n, x * sin_n + y * cos_n, z


@kernel
def _secular_rates(state: Array, elements: Array, cos_i: float) -> tuple[float, float, float]:
    """Return the rates of the mean anomaly, the perigee and the node.

    The energy, with J2's potential, gives the first of them to first order in J2.
    """
    radius_m = norm3(state)
    oblate = _J2_M2 * (1 - 3 * (state[2] / radius_m) ** 2) / radius_m**3
    inverse_axis = 2 / radius_m - dot3(state[3:], state[3:]) / EARTH_MU + oblate
    motion = math.sqrt(EARTH_MU * inverse_axis**3)
    rate = 1.5 * motion * _J2_M2 * (inverse_axis / (1 - elements[1] ** 2 - elements[2] ** 2)) ** 2
    return motion, rate * (2.5 * cos_i**2 - 0.5), -rate * cos_i
