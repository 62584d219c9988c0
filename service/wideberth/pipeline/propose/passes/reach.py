"""How near two objects must seem to come, some time from TCA, for that pass to be looked at."""

import math

import numpy as np

from wideberth.formats.cdm.conjunction import SpaceObject
from wideberth.orbits.arrays import Array, Mask
from wideberth.orbits.constants import EARTH_MU, EARTH_RADIUS_M
from wideberth.orbits.propagation.equinoctial import axis_and_eccentricity, mean_motion
from wideberth.pipeline.propose.passes.prefilter import FAST_M_S, across
from wideberth.risk.completion import completed
from wideberth.risk.encounter import Encounter
from wideberth.risk.pair import pair_of

CLOSE_M = 25e3  # the length of a screening volume
_SIGMAS = 6.0
_FIELD_M_S = 0.4  # the drift in low orbit from the gravity field beyond J2
_TIDE_PER_S2 = 1.3e-12  # ten times the Moon's and the Sun's
_STRAY_M, _STRAY = 500.0, 0.03  # the error across the track: this, and this share of that along it
# A bound on the density in a storm at solar maximum, and a drag coefficient where none is stated.
_DENSITY_KG_M3, _AT_HEIGHT_M, _SCALE_HEIGHT_M, _DRAG_M2_KG = 1.2e-10, 300e3, 70e3, 0.1


def risky_ranges_m(encounter: Encounter, times_s: Array) -> tuple[Array, float]:
    """Return the range at each time, and the difference of height, beyond which Pc is negligible.

    Only the error along the track grows.
    """
    covariance, variance_m2 = pair_of(completed(encounter)).covariance, np.zeros(len(times_s))
    height_m2 = 0.0
    for first, body in zip((0, 6), encounter[:2], strict=True):
        own, motion = covariance[first : first + 6, first : first + 6], mean_motion(body.state)
        late = own[5, 5] + 2 * times_s * own[0, 5] + times_s**2 * own[0, 0]
        scale_m = _perigee(body.state)[1] / motion
        variance_m2 += scale_m**2 * (late + 4 * own.diagonal()[1:5].sum())
        height_m2 += 2 * scale_m**2 * (own[0, 0] / motion**2 + own[1, 1] + own[2, 2])
    range_m = encounter.radius_m + _SIGMAS * np.sqrt(variance_m2.clip(0))
    return range_m, encounter.radius_m + _SIGMAS * math.sqrt(max(height_m2, 0.0))


def red_within_m(radius_m: float, threshold: float) -> float:
    """Return the miss beyond which no covariance makes a pass red."""
    return math.sqrt(2 / (math.pi * math.e)) * radius_m / threshold


def may_touch(first: Array, second: Array, reach_m: float, height_m: float, error_m: float) -> bool:
    """Tell whether a closest approach of two J2 flights may hold risk in a full flight.

    Their error is nearly all along the tracks, so in a fast pass it hardly changes the heights.
    """
    if not math.dist(first[3:], second[3:]) > FAST_M_S:
        return True
    stray_m = _STRAY_M + _STRAY * error_m
    if math.dist(first[:3], second[:3]) > reach_m + stray_m + error_m * across(first, second):
        return False
    return bool(may_be_level(first, second, reach_m + error_m, height_m + stray_m))


def may_be_level(first: Array, second: Array, along_m: Array | float, height_m: float) -> Mask:
    """Tell which passes can come within a height, if each object slides `along_m` on its track.

    The states are at closest approach. A slow pass lasts too long for that to tell, and always can.
    """
    both = np.stack([first, second])
    climb = abs(np.sum(both[..., :3] * both[..., 3:], axis=-1))
    slope = (climb / (radii_m(both) * radii_m(both[..., 3:]))).sum(axis=0)
    is_apart = abs(radii_m(second) - radii_m(first)) > height_m + slope * along_m
    return np.asarray(~(is_apart & (radii_m((second - first)[..., 3:]) > FAST_M_S)))


def radii_m(states: Array) -> Array:
    return np.asarray(np.linalg.norm(states[..., :3], axis=-1))


def j2_error_m(body: SpaceObject, times_s: Array) -> Array:
    """Return a bound on how far a flight with J2 alone is from one with every force."""
    drift_m_s, growth_m_s2 = j2_error_rates(body)
    return np.asarray(drift_m_s * abs(times_s) + growth_m_s2 * times_s**2)


def j2_error_rates(body: SpaceObject) -> tuple[float, float]:
    """Return that bound's terms in the time and in its square."""
    radius_m, speed_m_s = _perigee(body.state_eme2000)
    height_m = max(radius_m - EARTH_RADIUS_M, 0.0)
    density = _DENSITY_KG_M3 * math.exp((_AT_HEIGHT_M - height_m) / _SCALE_HEIGHT_M)
    drag_m_s2 = density * abs(body.drag_area_to_mass_m2_kg or _DRAG_M2_KG) * speed_m_s**2 / 2
    drift_m_s = _FIELD_M_S + speed_m_s * _TIDE_PER_S2 / mean_motion(body.state_eme2000) ** 2
    return drift_m_s, 1.5 * drag_m_s2


def perigee_time_s(state: Array) -> float:
    """Return how long the orbit takes to turn through a radian where it is quickest."""
    radius_m, speed_m_s = _perigee(state)
    return radius_m / speed_m_s


def _perigee(state: Array) -> tuple[float, float]:
    """Return the radius and the speed there."""
    axis_m, eccentricity = axis_and_eccentricity(state)
    radius_m = axis_m * (1 - eccentricity)
    return radius_m, math.sqrt(EARTH_MU * (1 + eccentricity) / radius_m)
