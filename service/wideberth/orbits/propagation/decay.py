"""The average effect of drag on an orbit, found without propagating it."""

import math

import erfa
import numpy as np

from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.constants import (
    DAY_S,
    EARTH_J2,
    EARTH_MU,
    EARTH_RADIUS_M,
    EARTH_ROTATION_RAD_S,
)
from wideberth.orbits.forces.atmosphere import CEILING_M, density_kg_m3
from wideberth.orbits.forces.space_weather import SpaceWeather
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.frames.local import two_body_rates
from wideberth.orbits.frames.rotations import earth_attitude
from wideberth.orbits.propagation.j2 import track_j2
from wideberth.orbits.propagation.two_body import axis_and_eccentricity
from wideberth.orbits.time import Epoch

_SAMPLES = 48  # round an orbit: enough for several to fall in a transfer orbit's perigee


def perigee_height_m(state: Array) -> float:
    """Return the osculating perigee's height, or NaN for an orbit that is not closed."""
    if not state[3:] @ state[3:] * np.linalg.norm(state[:3]) < 2 * EARTH_MU:
        return math.nan
    axis_m, eccentricity = axis_and_eccentricity(state)
    return axis_m * (1 - eccentricity) - EARTH_RADIUS_M


def dissipation_w_m2(
    state_eme2000: Array, epoch: Epoch, weather: SpaceWeather | None, offsets_s: Array
) -> Array:
    """Return the mean power that drag takes from each square metre of Cd·A, at some times.

    The orbit is frozen as it is at the epoch, relative to the Sun; only the atmosphere changes. The
    power is zero for an orbit that is open, meets the ground or stays above the air.
    """
    if not 0 < perigee_height_m(state_eme2000) < CEILING_M:
        return np.zeros(len(offsets_s))
    states, shares = _sample_one_orbit(state_eme2000)
    to_itrf = earth_attitude(epoch).eme2000_to_itrf
    longitude, latitude, height_m = erfa.gc2gd(erfa.WGS84, states[:, :3] @ to_itrf.T)
    places = np.tile(np.column_stack([longitude, latitude, height_m.clip(0)]), (len(offsets_s), 1))
    times_s = np.repeat(offsets_s, _SAMPLES)
    places[:, 0] = (places[:, 0] - math.tau * times_s / DAY_S) % math.tau
    density = density_kg_m3(epoch, times_s, places, weather).reshape(-1, _SAMPLES)
    flow = states[:, 3:] - EARTH_ROTATION_RAD_S * np.cross(to_itrf[2], states[:, :3])
    power = np.linalg.norm(flow, axis=1) * np.sum(flow * states[:, 3:], axis=1) / 2
    return np.asarray(density @ (power * shares * (height_m < CEILING_M)))


def along_track_drag_drift(state: Array, dissipation_w_kg: float) -> float:
    """Return c, in 1/s, such that a steady energy loss makes the satellite c t² seconds early."""
    if not dissipation_w_kg:
        return 0.0
    return 1.5 * dissipation_w_kg * axis_and_eccentricity(state)[0] / EARTH_MU


def secular_drag_response(states: Array, times_s: Array, drag_drift: float) -> Array:
    """Return drag's secular change to each state, `times_s` after the drag began.

    `drag_drift` is from `along_track_drag_drift`.
    """
    shrinkage = -4 / 3 * drag_drift * times_s[:, None]  # of the semi-major axis, as a fraction
    early_s = drag_drift * times_s[:, None] ** 2
    change_per_s = two_body_rates(states) + _node_shifts_per_s(states)
    return np.asarray(change_per_s * early_s + shrinkage * states * np.repeat([1, -0.5], 3))


def _node_shifts_per_s(states: Array) -> Array:
    """Return the turn of each state about the pole, for each second that drag has made it early.

    J2 turns the node at a rate proportional to n / p². Being early accounts for the rise of n. The
    fall of p adds 4/3 as much if the orbit is circular, and less if it is eccentric, since drag
    leaves the perigee where it is.
    """
    positions, velocities = states[:, :3], states[:, 3:]
    momenta = np.cross(positions, velocities)
    squares = np.sum(momenta**2, axis=1)
    per_axis = 2 / np.linalg.norm(positions, axis=1) - np.sum(velocities**2, axis=1) / EARTH_MU
    per_axis, latus_m = per_axis.clip(0), squares / EARTH_MU
    e = np.sqrt((1 - latus_m * per_axis).clip(0))
    rates_rad_s = (
        -1.5 * EARTH_J2 * (EARTH_RADIUS_M / latus_m) ** 2 * np.sqrt(EARTH_MU * per_axis**3)
    )
    rates_rad_s *= momenta[:, 2] / np.sqrt(squares) * 4 / 3 * (1 - e) / (1 + e)
    turns = np.cross([0.0, 0.0, 1.0], states.reshape(-1, 2, 3)).reshape(-1, 6)
    return np.asarray(rates_rad_s[:, None] * turns)


def _sample_one_orbit(state: Array) -> tuple[Array, Array]:
    """Return states at even steps of true anomaly, and the share of the time that each has."""
    axis_m, e = axis_and_eccentricity(state)
    radial, transverse, _ = rtn_axes(state) @ state[3:]
    momentum = np.linalg.norm(state[:3]) * transverse
    first = math.atan2(momentum * radial, momentum * transverse - EARTH_MU)
    true = first + np.arange(_SAMPLES) * math.tau / _SAMPLES
    eccentric = np.unwrap(np.arctan2(math.sqrt(1 - e * e) * np.sin(true), e + np.cos(true)))
    mean = eccentric - e * np.sin(eccentric)
    times_s = (mean - mean[0]) * math.sqrt(axis_m**3 / EARTH_MU)
    shares = 1 / (1 + e * np.cos(true)) ** 2
    return track_j2(state, 0.0, times_s, NO_THRUST), shares / shares.sum()
