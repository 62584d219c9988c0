"""A predicted covariance at one epoch, made into an honest one at every time of a flight."""

from dataclasses import dataclass

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.propagation.decay import hastening_per_s
from wideberth.orbits.propagation.equinoctial import axis_and_eccentricity
from wideberth.orbits.propagation.force_error import (
    ForceError,
    curvature_root,
    force_roots,
    in_track_variances_m2,
)
from wideberth.orbits.propagation.j2 import state_slope
from wideberth.orbits.propagation.propagator import Flight
from wideberth.orbits.propagation.track_axes import rates_of, rtn_along
from wideberth.orbits.propagation.uncertainty import root_of, squared

_MOST_DRAG_ERROR = 0.5  # an in-track error that would take more than this has another cause


@dataclass(frozen=True, slots=True, eq=False)
class Prediction:
    """A state and covariance in EME2000, as someone else predicted them."""

    state: Array
    covariance: Array
    lead_s: float  # since their orbit determination; zero if that is not known
    by_drag_m: float  # the in-track sigma that their density error alone would have given


def grown(
    flight: Flight,
    start: Prediction,
    error: ForceError,
    more_drag: Array | None = None,
    shares: Array | None = None,
) -> Array:
    """Return the covariance at each time of a flight from a prediction, equal to its own there.

    `more_drag` is a further one-sigma error of each state, independent of the rest. `shares` is
    how much of our force error is left at each time, where a second prediction corrects it.
    """
    root = root_of(start.covariance)
    drag_errors = _implied_drag_errors(start, root, error.dissipation_w_kg)
    theirs = flight.transitions @ root + flight.density_response[:, :, None] * drag_errors
    ours = force_roots(flight, start.state, error)
    if shares is not None:
        ours *= shares[:, None, None]
    if more_drag is not None:
        ours = np.dstack([ours, more_drag])
    roots = np.dstack([theirs, ours, curvature_root(flight.states, ours)])
    return squared(np.dstack([roots, _shortfall(flight, start, root, roots)]))


def _implied_drag_errors(start: Prediction, root: Array, dissipation_w_kg: float) -> Array:
    """Return the error of drag's scale that goes with each column of the covariance's root.

    Timing error from drag grows as t², so its rate is twice what linear growth would have. Carried
    back without the drag that made it, it would pass through zero half-way and rise again.
    """
    state, slope = start.state, np.empty(6)
    state_slope(state, slope)
    early_s = state[3:] @ root[:3] / (state[3:] @ state[3:])
    energy = state[3:] @ root[3:] - slope[3:] @ root[:3]
    drift = -3 * axis_and_eccentricity(state)[0] / EARTH_MU * energy
    sigma_s = np.linalg.norm(early_s)
    by_all_drag_s = hastening_per_s(state, dissipation_w_kg) * start.lead_s**2
    if not (sigma_s > 0 and by_all_drag_s > 0):
        return np.zeros(6)
    share = np.clip(start.lead_s * (drift @ early_s) / sigma_s**2 - 1, 0, 1)
    return np.asarray(early_s * min(share / by_all_drag_s, _MOST_DRAG_ERROR / sigma_s))


def _shortfall(flight: Flight, start: Prediction, root: Array, roots: Array) -> Array:
    """Return the timing error that keeps the in-track sigma from dipping below the prediction's.

    Their error shrinks towards the past as ours grows, and where the two cross is not known well
    enough to claim a waist. Ahead, the part that drag made goes on growing as t².
    """
    sigma_m = np.sqrt(in_track_variances_m2(start.state[None], root[None])[0])
    least_m = np.full(len(roots), sigma_m)
    if start.lead_s > 0:
        growth = (1 + flight.times_s.clip(0) / start.lead_s) ** 2
        least_m = np.maximum(least_m, min(start.by_drag_m, sigma_m) * growth)
    lack_m = np.sqrt((least_m**2 - in_track_variances_m2(flight.states, roots)).clip(0))
    speeds_m_s = np.sum(rtn_along(flight.states)[:, 1] * flight.states[:, 3:], axis=1)
    return np.asarray(rates_of(flight.states) * (lack_m / speeds_m_s)[:, None])
