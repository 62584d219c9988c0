"""How far a flight may stray from the truth because its forces are not the real ones.

Errors are the columns of a square root, one sigma each and independent, with a matrix for each
time. All are zero at the flight's origin, and grow both ways.
"""

import math
from dataclasses import dataclass

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import DAY_S, EARTH_MU
from wideberth.orbits.propagation.decay import hastening_per_s, perigee_height_m
from wideberth.orbits.propagation.equinoctial import axis_and_eccentricity
from wideberth.orbits.propagation.propagator import Flight
from wideberth.orbits.propagation.track_axes import from_timing, rates_of, rtn_along

# Of the error in the height lost: what the shape of the daytime bulge does to the eccentricity,
# and what winds do to the plane.
_BULGE_SHARE, _WIND_SHARE = 0.2, 0.05
# About half of the most that solid tides and degrees 37 to 70 do, from 350 to 1,300 km.
_TIDE_ALONG_M_S, _TIDE_ACROSS_M_S, _TIDE_AXIS_M = 30 / DAY_S, 3 / DAY_S, 7e6
_FIELD_IN_A_DAY_M, _FIELD_HEIGHT_M, _FIELD_FALL_M = 16.0, 350e3, 130e3
# Their periodic part is all there within an orbit, and is worth some hours of the steady growth.
_RISE_S, _HEAD_START_S = 900.0, DAY_S / 4


@dataclass(frozen=True, slots=True)
class ForceError:
    drag: float  # one sigma, as a fraction of the dissipation
    dissipation_w_kg: float  # that the model's drag gives
    radiation_m_s2: float  # one sigma


def force_roots(flight: Flight, start: Array, error: ForceError) -> Array:
    """Return the errors of a flight from a state: of drag's scale, then of all else."""
    axis_m, _ = axis_and_eccentricity(start)
    rate_rad_s = math.sqrt(EARTH_MU / axis_m**3)
    along_m, eccentric_m, across_m = _wander_m(start, error, np.abs(flight.times_s))
    basis, swing_m = from_timing(flight.states), np.hypot(along_m, 2 * eccentric_m)
    columns = [
        error.drag * flight.density_response,
        basis[:, :, 0] * swing_m / (rate_rad_s * axis_m),
        _raised(flight.states) * eccentric_m,
        basis[:, :, 4] * eccentric_m * rate_rad_s,
        basis[:, :, 2] * across_m,
        basis[:, :, 5] * across_m * rate_rad_s,
    ]
    return np.stack(columns, axis=2)


def curvature_root(states: Array, roots: Array) -> Array:
    """Return the radial error that comes with in-track errors, because the orbit curves.

    A satellite s ahead is s²/2r below the straight in-track axis. Three of this sigma reach that
    at three sigma in-track.
    """
    variance_m2 = in_track_variances_m2(states, roots)
    radii_m = np.linalg.norm(states[:, :3], axis=1)
    return np.asarray(_raised(states) * (1.5 * variance_m2 / radii_m)[:, None])[:, :, None]


def in_track_variances_m2(states: Array, roots: Array) -> Array:
    return np.asarray(np.sum((rtn_along(states)[:, 1:2] @ roots[:, :3]) ** 2, axis=(1, 2)))


def _wander_m(start: Array, error: ForceError, spans_s: Array) -> Array:
    """Return columns of the sigmas of drift along the orbit, of a·e, and of a·i."""
    axis_m, eccentricity = axis_and_eccentricity(start)
    # By Gauss's equations a steady force f moves a·e by 1.5 f t / n, and drifts by up to twice it.
    by_light = error.radiation_m_s2 * spans_s * math.sqrt(axis_m**3 / EARTH_MU)
    loss_m_s = 4 / 3 * hastening_per_s(start, error.dissipation_w_kg) * axis_m
    by_air = error.drag * loss_m_s * (1 - eccentricity) * spans_s
    rise = -np.expm1(-spans_s / _RISE_S)
    by_tide = (_TIDE_AXIS_M / axis_m) ** 2.5 * rise * (spans_s + _HEAD_START_S)
    fall = math.exp((_FIELD_HEIGHT_M - max(perigee_height_m(start), 0.0)) / _FIELD_FALL_M)
    by_field = _FIELD_IN_A_DAY_M * fall * rise * np.sqrt((spans_s + _HEAD_START_S) / DAY_S)
    parts = [
        [3 * by_light, 0 * by_air, _TIDE_ALONG_M_S * by_tide, 4 * by_field],
        [1.5 * by_light, _BULGE_SHARE * by_air, 0.2 * _TIDE_ACROSS_M_S * by_tide, by_field],
        [by_light, _WIND_SHARE * by_air, _TIDE_ACROSS_M_S * by_tide, 0.5 * by_field],
    ]
    return np.asarray(np.linalg.norm(parts, axis=1)[:, :, None])


def _raised(states: Array) -> Array:
    """Return a metre's rise at the same energy, which no reader will carry on into a drift."""
    up, velocity = rtn_along(states)[:, 0], states[:, 3:]
    slowing = np.sum(rates_of(states)[:, 3:] * up, axis=1) / np.sum(velocity**2, axis=1)
    return np.hstack([up, slowing[:, None] * velocity])
