"""Cheap tests and error bounds that rule out passes before they are flown in full.

`last_near_s` takes some microseconds. It moves each object along its ellipse, which J2 turns at the
secular rates. `may_touch` and `may_be_level` then test the passes that a numerical flight finds.
"""

import math
from typing import NamedTuple

import numpy as np

from wideberth.formats.cdm.conjunction import SpaceObject
from wideberth.orbits.arrays import Array, Mask, dot3, norm3, rtn_axes, subtract
from wideberth.orbits.constants import EARTH_J2, EARTH_MU, EARTH_RADIUS_M
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.propagation.two_body import (
    axis_and_eccentricity,
    ellipse_of,
    mean_motion,
    to_elements,
    write_state_on,
)
from wideberth.risk.covariance import add_velocity_terms
from wideberth.risk.encounter import Encounter
from wideberth.risk.pair import pair_of

FAST_M_S = 1000.0  # above this relative speed, two objects pass on straight lines
_STEP_RAD = 1.0
_J2_M2 = EARTH_J2 * EARTH_RADIUS_M**2
_PERIODIC_M = 40e3  # what J2's periodic terms can add to a distance, across the track
_PERIODIC_ALONG_M = 80e3  # and along it
_CURVE = 0.25  # of a distance: how far the relative path may bend within half a step

SCREENING_RANGE_M = 25e3  # the length of a screening volume
_SIGMAS = 6.0
_FIELD_M_S = 0.4  # the drift in low orbit from the gravity field beyond J2
_TIDE_PER_S2 = 1.3e-12  # ten times the Moon's and the Sun's
# A J2 flight's error across the track is a fixed part, plus a share of its error along the track.
_CROSS_TRACK_M, _CROSS_TRACK_SHARE = 500.0, 0.03
# A bound on the density in a storm at solar maximum, and a drag coefficient where none is stated.
_DENSITY_KG_M3, _AT_HEIGHT_M, _SCALE_HEIGHT_M, _DRAG_M2_KG = 1.2e-10, 300e3, 70e3, 0.1


class _SecularOrbit(NamedTuple):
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

    `reach` is a distance, then the linear and quadratic terms in time of an along-track error.
    The quicker object takes at least `radian_s` to turn through a radian.
    """
    step_s, orbits = _STEP_RAD * radian_s, (_secular_orbit(first), _secular_orbit(second))
    ours, theirs, relative = np.empty(6), np.empty(6), np.empty(6)
    for row in range(int(span_s / step_s) + 1, 0, -1):
        time_s = row * step_s
        along_m = _PERIODIC_ALONG_M + time_s * (reach[1] + time_s * reach[2])
        for _ in range(3):  # each time from nearer to the closest approach
            _write_state_at(orbits[0], time_s, ours)
            _write_state_at(orbits[1], time_s, theirs)
            for i in range(6):
                relative[i] = theirs[i] - ours[i]
            closing, speed2 = dot3(relative, relative[3:]), dot3(relative[3:], relative[3:]) + 1e-30
            closest_s = min(
                max(time_s - closing / speed2, (row - 0.5) * step_s), (row + 0.5) * step_s
            )
            shift_s, time_s = closest_s - time_s, closest_s
            least2 = dot3(relative, relative) + shift_s * (2 * closing + shift_s * speed2)
            bend_m = _CURVE * norm3(relative) * (2 * shift_s / step_s) ** 2
            slide_m = along_m * _along_track_share(ours, theirs)
            if least2 > (reach[0] + _PERIODIC_M + slide_m + bend_m) ** 2:
                break
        else:
            return time_s + step_s
    return 0.0


def may_touch(first: Array, second: Array, reach_m: float, height_m: float, error_m: float) -> bool:
    """Tell whether a closest approach of two J2 flights may hold risk in a full flight.

    A J2 flight's error is nearly all along the track, so it hardly changes a fast pass's heights.
    """
    if not math.dist(first[3:], second[3:]) > FAST_M_S:
        return True
    cross_track_m = _CROSS_TRACK_M + _CROSS_TRACK_SHARE * error_m
    along_m = error_m * _along_track_share(first, second)
    if math.dist(first[:3], second[:3]) > reach_m + cross_track_m + along_m:
        return False
    return bool(may_be_level(first, second, reach_m + error_m, height_m + cross_track_m))


def may_be_level(first: Array, second: Array, along_m: Array | float, height_m: float) -> Mask:
    """Tell which passes can come within a height, if each object slides `along_m` on its track.

    The states are at closest approach. A slow pass lasts too long for this test, so it always can.
    """
    both = np.stack([first, second])
    climb = abs(np.sum(both[..., :3] * both[..., 3:], axis=-1))
    slope = (climb / (radii_m(both) * radii_m(both[..., 3:]))).sum(axis=0)
    is_apart = abs(radii_m(second) - radii_m(first)) > height_m + slope * along_m
    return np.asarray(~(is_apart & (radii_m((second - first)[..., 3:]) > FAST_M_S)))


def risky_ranges_m(encounter: Encounter, times_s: Array) -> tuple[Array, float]:
    """Return the range at each time, and the difference of height, beyond which Pc is negligible.

    Only the error along the track grows.
    """
    covariance = pair_of(add_velocity_terms(encounter)).covariance
    variance_m2 = np.zeros(len(times_s))
    height_m2 = 0.0
    for first, body in zip((0, 6), encounter[:2], strict=True):
        own, motion = covariance[first : first + 6, first : first + 6], mean_motion(body.state)
        late = own[5, 5] + 2 * times_s * own[0, 5] + times_s**2 * own[0, 0]
        scale_m = _perigee_radius_and_speed(body.state)[1] / motion
        variance_m2 += scale_m**2 * (late + 4 * own.diagonal()[1:5].sum())
        height_m2 += 2 * scale_m**2 * (own[0, 0] / motion**2 + own[1, 1] + own[2, 2])
    range_m = encounter.radius_m + _SIGMAS * np.sqrt(variance_m2.clip(0))
    return range_m, encounter.radius_m + _SIGMAS * math.sqrt(max(height_m2, 0.0))


def largest_red_miss_m(radius_m: float, threshold: float) -> float:
    """Return the miss beyond which no covariance makes a pass red."""
    return math.sqrt(2 / (math.pi * math.e)) * radius_m / threshold


def j2_error_m(body: SpaceObject, times_s: Array) -> Array:
    """Return a bound on how far a flight with J2 alone is from one with every force."""
    drift_m_s, growth_m_s2 = j2_error_rates(body)
    return np.asarray(drift_m_s * abs(times_s) + growth_m_s2 * times_s**2)


def j2_error_rates(body: SpaceObject) -> tuple[float, float]:
    """Return the linear and the quadratic term, in time, of `j2_error_m`."""
    radius_m, speed_m_s = _perigee_radius_and_speed(body.state_eme2000)
    height_m = max(radius_m - EARTH_RADIUS_M, 0.0)
    density = _DENSITY_KG_M3 * math.exp((_AT_HEIGHT_M - height_m) / _SCALE_HEIGHT_M)
    drag_m_s2 = density * abs(body.drag_area_to_mass_m2_kg or _DRAG_M2_KG) * speed_m_s**2 / 2
    drift_m_s = _FIELD_M_S + speed_m_s * _TIDE_PER_S2 / mean_motion(body.state_eme2000) ** 2
    return drift_m_s, 1.5 * drag_m_s2


def perigee_time_s(state: Array) -> float:
    """Return how long the orbit takes to turn through a radian where it is quickest."""
    radius_m, speed_m_s = _perigee_radius_and_speed(state)
    return radius_m / speed_m_s


def radii_m(states: Array) -> Array:
    return np.asarray(np.linalg.norm(states[..., :3], axis=-1))


@kernel
def _along_track_share(first: Array, second: Array) -> float:
    """Return the largest share of an along-track error that shows in the miss: 0 if head-on."""
    relative = subtract(second, first)[3:]
    speed2 = dot3(relative, relative) + 1e-30
    ours = dot3(first[3:], relative) ** 2 / dot3(first[3:], first[3:])
    theirs = dot3(second[3:], relative) ** 2 / dot3(second[3:], second[3:])
    return 1.0 if speed2 < FAST_M_S**2 else math.sqrt(max(1 - min(ours, theirs) / speed2, 0.0))


@kernel
def _secular_orbit(state: Array) -> _SecularOrbit:
    axes = rtn_axes(state)
    elements = to_elements(state, axes)
    ellipse = ellipse_of(elements, axes)
    elements[0], perigee_rate, node_rate = _secular_rates(state, elements, axes[2, 2])
    return _SecularOrbit(ellipse, elements, axes[2].copy(), perigee_rate, node_rate)


@kernel
def _write_state_at(orbit: _SecularOrbit, time_s: float, state: Array) -> None:
    """Write the state at a time, turned about the orbit's normal and then about the pole."""
    write_state_on(orbit.ellipse, orbit.elements, time_s, state)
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


def _perigee_radius_and_speed(state: Array) -> tuple[float, float]:
    axis_m, eccentricity = axis_and_eccentricity(state)
    radius_m = axis_m * (1 - eccentricity)
    return radius_m, math.sqrt(EARTH_MU * (1 + eccentricity) / radius_m)
