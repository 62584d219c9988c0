"""Propagating a predicted covariance along a flight, with the error of the force model added.

Errors are held as roots: a matrix for each time, whose columns are independent one-sigma errors.
The force model's errors are zero at the flight's origin, and grow both forwards and backwards.
"""

import math
from dataclasses import dataclass

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import DAY_S, EARTH_J2, EARTH_MU
from wideberth.orbits.frames.local import from_timing, rtn_along, to_timing, two_body_rates
from wideberth.orbits.propagation.decay import (
    along_track_drag_drift,
    perigee_height_m,
    secular_drag_response,
)
from wideberth.orbits.propagation.j2 import fly_j2, state_slope
from wideberth.orbits.propagation.propagator import Flight
from wideberth.orbits.propagation.two_body import axis_and_eccentricity
from wideberth.orbits.propagation.uncertainty import covariance_from_root, covariance_root

# An in-track error that needs a larger fractional error of drag than this has another cause.
_MOST_DRAG_ERROR = 0.5

# As fractions of the error in the height lost to drag: the daytime bulge's effect on the
# eccentricity, and the winds' effect on the plane.
_BULGE_SHARE, _WIND_SHARE = 0.2, 0.05
# The model omits tides and gravity of degrees 37 to 70. These are about half of their largest
# effect, at heights from 350 to 1,300 km. A spring tide turns the plane by up to 10 m a day.
_TIDE_ALONG_M_S, _TIDE_ACROSS_M_S, _TIDE_AXIS_M = 30 / DAY_S, 6 / DAY_S, 7e6
_FIELD_IN_A_DAY_M, _FIELD_HEIGHT_M, _FIELD_FALL_M = 16.0, 350e3, 130e3
# The periodic part of both builds up within an orbit, and equals some hours of the steady growth.
# The drift along the orbit has no such part: there the swing is that of the eccentricity.
_RISE_S, _HEAD_START_S = 900.0, DAY_S / 4


@dataclass(frozen=True, slots=True, eq=False)
class Prediction:
    """A state and covariance in EME2000, as someone else predicted them."""

    state: Array
    covariance: Array
    lead_s: float  # the time since the orbit determination; zero if that is not known
    by_drag_m: float  # the in-track sigma that the predictor's density error alone would give


@dataclass(frozen=True, slots=True)
class ForceError:
    """The uncertainty of the model's drag and radiation pressure."""

    drag: float  # one sigma, as a fraction of the dissipation
    dissipation_w_kg: float  # the power that the model's drag takes
    radiation_m_s2: float  # one sigma


def propagate_covariance(
    flight: Flight,
    start: Prediction,
    error: ForceError,
    more_drag: Array | None = None,
    shares: Array | None = None,
) -> Array:
    """Return the covariance at each time of a flight that starts from a prediction.

    At the start it equals the prediction's covariance. `more_drag` is a further one-sigma error of
    each state, independent of the rest. `shares` is the fraction of the force model's error that is
    left at each time, where a second prediction corrects it.
    """
    root = covariance_root(start.covariance)
    drag_errors = _implied_drag_errors(start, root, error.dissipation_w_kg)
    carried_roots = flight.transitions @ root + flight.density_response[:, :, None] * drag_errors
    force_roots = force_error_roots(flight, start.state, error)
    if shares is not None:
        force_roots *= shares[:, None, None]
    if more_drag is not None:
        force_roots = np.dstack([force_roots, more_drag])
    roots = np.dstack([carried_roots, force_roots, bending_roots(flight.states, force_roots)])
    return covariance_from_root(
        np.dstack([roots, _in_track_floor_root(flight, start, root, roots)])
    )


def force_error_roots(flight: Flight, start: Array, error: ForceError) -> Array:
    """Return the force model's errors along a flight. The first column is that of drag's scale."""
    axis_m, _ = axis_and_eccentricity(start)
    rate_rad_s = math.sqrt(EARTH_MU / axis_m**3)
    along_m, eccentric_m, across_m = _element_sigmas_m(start, error, np.abs(flight.times_s))
    basis, swing_m = from_timing(flight.states), np.hypot(along_m, 2 * eccentric_m)
    columns = [
        error.drag * flight.density_response,
        basis[:, :, 0] * swing_m / (rate_rad_s * axis_m),
        _unit_radial_offsets(flight.states) * eccentric_m,
        basis[:, :, 4] * eccentric_m * rate_rad_s,
        basis[:, :, 2] * across_m,
        basis[:, :, 5] * across_m * rate_rad_s,
    ]
    return np.stack(columns, axis=2)


def bending_roots(states: Array, roots: Array) -> Array:
    """Return the radial and cross-track errors that come with large in-track errors."""
    drop = curvature_root(states, roots)
    return np.dstack([drop, _twist_root(states, drop)])


def curvature_root(states: Array, roots: Array) -> Array:
    """Return the radial error that comes with in-track errors, because the orbit curves.

    A satellite that is s ahead lies s²/2r below the straight in-track axis. The sigma is chosen so
    that three radial sigmas cover that drop at three in-track sigmas.
    """
    variance_m2 = in_track_variances_m2(states, roots)
    radii_m = np.linalg.norm(states[:, :3], axis=1)
    return np.asarray(_unit_radial_offsets(states) * (1.5 * variance_m2 / radii_m)[:, None])[
        :, :, None
    ]


def in_track_variances_m2(states: Array, roots: Array) -> Array:
    return np.asarray(np.sum((rtn_along(states)[:, 1:2] @ roots[:, :3]) ** 2, axis=(1, 2)))


def j2_variations_along(
    start: Array, times_s: Array, known_states: Array, thrust: Array, drag_drift: float
) -> Array:
    """Return `Flight.values` for an orbit whose states are known, using only the quick J2 model.

    The times ascend, and count from `start`. Where a known state is NaN, the J2 model's state is
    used.
    """
    values, split = np.concatenate([start, np.eye(6).ravel()]), int(np.searchsorted(times_s, 0.0))
    before = _fly_j2_through(values, times_s[:split][::-1], thrust)[::-1]
    rows = np.vstack([before, _fly_j2_through(values, times_s[split:], thrust)])
    states = np.where(np.isnan(known_states), rows[:, :6], known_states)
    rotations = from_timing(states) @ to_timing(rows[:, :6])
    variations = rows[:, 6:].reshape(-1, 6, 6) @ rotations.transpose(0, 2, 1)
    response = secular_drag_response(states, times_s, drag_drift)
    return np.hstack([states, variations.reshape(-1, 36), response])


def _twist_root(states: Array, drop: Array) -> Array:
    """Return the cross-track error that comes with `curvature_root`, because J2 twists the orbit.

    A satellite that is far ahead is also out of the plane, by about 2 J2 times its radial drop.
    """
    across_m = 2 * EARTH_J2 * np.linalg.norm(drop[:, :3], axis=1)
    return np.asarray(from_timing(states)[:, :, 2] * across_m)[:, :, None]


def _implied_drag_errors(start: Prediction, root: Array, dissipation_w_kg: float) -> Array:
    """Return the error of drag's scale that goes with each column of the covariance's root.

    Timing error from drag grows as t², so its rate is twice that of linear growth. If it were
    propagated backwards without the drag that caused it, it would pass through zero half-way and
    rise again.
    """
    state, slope = start.state, np.empty(6)
    state_slope(state, slope)
    early_s = state[3:] @ root[:3] / (state[3:] @ state[3:])
    energy = state[3:] @ root[3:] - slope[3:] @ root[:3]
    drift = -3 * axis_and_eccentricity(state)[0] / EARTH_MU * energy
    sigma_s = np.linalg.norm(early_s)
    by_all_drag_s = along_track_drag_drift(state, dissipation_w_kg) * start.lead_s**2
    if not (sigma_s > 0 and by_all_drag_s > 0):
        return np.zeros(6)
    share = np.clip(start.lead_s * (drift @ early_s) / sigma_s**2 - 1, 0, 1)
    return np.asarray(early_s * min(share / by_all_drag_s, _MOST_DRAG_ERROR / sigma_s))


def _in_track_floor_root(flight: Flight, start: Prediction, root: Array, roots: Array) -> Array:
    """Return the timing error that keeps the in-track sigma from dipping below the prediction's.

    Going backwards, the prediction's error shrinks while the force model's grows, and where the two
    cross is too uncertain to claim a minimum. Going forwards, the part that drag caused goes on
    growing as t².
    """
    sigma_m = np.sqrt(in_track_variances_m2(start.state[None], root[None])[0])
    least_m = np.full(len(roots), sigma_m)
    if start.lead_s > 0:
        growth = (1 + flight.times_s.clip(0) / start.lead_s) ** 2
        least_m = np.maximum(least_m, min(start.by_drag_m, sigma_m) * growth)
    lack_m = np.sqrt((least_m**2 - in_track_variances_m2(flight.states, roots)).clip(0))
    speeds_m_s = np.sum(rtn_along(flight.states)[:, 1] * flight.states[:, 3:], axis=1)
    return np.asarray(two_body_rates(flight.states) * (lack_m / speeds_m_s)[:, None])


def _element_sigmas_m(start: Array, error: ForceError, spans_s: Array) -> Array:
    """Return columns of the sigmas of drift along the orbit, of a·e, and of a·i."""
    axis_m, eccentricity = axis_and_eccentricity(start)
    # By Gauss's equations a steady force f moves a·e by 1.5 f t / n, and drifts by up to twice it.
    by_light = error.radiation_m_s2 * spans_s * math.sqrt(axis_m**3 / EARTH_MU)
    loss_m_s = 4 / 3 * along_track_drag_drift(start, error.dissipation_w_kg) * axis_m
    by_air = error.drag * loss_m_s * (1 - eccentricity) * spans_s
    rise = -np.expm1(-spans_s / _RISE_S)
    tide, swings_s = (_TIDE_AXIS_M / axis_m) ** 2.5 * rise, spans_s + _HEAD_START_S
    tide_drift_m, by_tide = _TIDE_ALONG_M_S * tide * spans_s, _TIDE_ACROSS_M_S * tide * swings_s
    fall = math.exp((_FIELD_HEIGHT_M - max(perigee_height_m(start), 0.0)) / _FIELD_FALL_M)
    field_m = _FIELD_IN_A_DAY_M * fall * rise
    field_drift_m, by_field = (field_m * np.sqrt(each_s / DAY_S) for each_s in (spans_s, swings_s))
    parts = [
        [3 * by_light, 0 * by_air, tide_drift_m, 4 * field_drift_m],
        [1.5 * by_light, _BULGE_SHARE * by_air, 0.2 * by_tide, by_field],
        [by_light, _WIND_SHARE * by_air, by_tide, 0.5 * by_field],
    ]
    return np.asarray(np.linalg.norm(parts, axis=1)[:, :, None])


def _unit_radial_offsets(states: Array) -> Array:
    """Return the change of each state for a rise of one metre at constant energy.

    Keeping the energy means that whoever propagates the covariance gets no drift from it.
    """
    up, velocity = rtn_along(states)[:, 0], states[:, 3:]
    slowing = np.sum(two_body_rates(states)[:, 3:] * up, axis=1) / np.sum(velocity**2, axis=1)
    return np.hstack([up, slowing[:, None] * velocity])


def _fly_j2_through(values: Array, times_s: Array, thrust: Array) -> Array:
    rows, last_s = np.empty((len(times_s), len(values))), 0.0
    for row, time_s in enumerate(times_s.tolist()):
        rows[row] = values = fly_j2(values, last_s, time_s, thrust)
        last_s = time_s
    return rows
