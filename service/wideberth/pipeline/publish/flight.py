"""The times of an ephemeris, and its states and covariances at them."""

import math
from collections.abc import Sequence

import numpy as np

from wideberth.avoidance.maneuver import Burn, Maneuver, thrust_of
from wideberth.errors import CalculationError
from wideberth.findings import Code, Finding, warning
from wideberth.formats.ephemeris.ephemeris import (
    SUPPORT_ROWS,
)
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.orbits.propagation.equinoctial import period_s
from wideberth.orbits.propagation.integrator import REENTRY_HEIGHT_M
from wideberth.orbits.propagation.j2 import NO_THRUST, track_j2
from wideberth.orbits.propagation.propagator import STRETCH_S, propagate
from wideberth.orbits.propagation.runge_kutta import dynamical_time_s
from wideberth.orbits.propagation.uncertainty import covariances_along, turns_between
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.force_model import force_model
from wideberth.pipeline.own_orbit.initial_state import InitialState
from wideberth.pipeline.own_orbit.other_burns import thrust_rows
from wideberth.pipeline.own_orbit.states import own_track, stated_burns

_DEEP_SPACE_PERIOD_S = 225 * 60.0
_SCREENING_S, _DEEP_SPACE_SCREENING_S = 7 * DAY_S, 10 * DAY_S
_MARGIN_S = HOUR_S
_LONGEST_S = 60 * DAY_S
_SPACINGS_S = (60.0, 120.0, 300.0)
_WIDEST_SPACING_RAD = 0.06


def time_grid_s(craft: Craft, tca: Epoch, events_s: list[float]) -> Array:
    """Return even times from TCA. TCA is one of them, so no reader has to interpolate there."""
    state = craft.body.state_eme2000
    period = period_s(state)
    if not period < _LONGEST_S:
        raise CalculationError("the satellite's state is not that of an Earth orbit")
    screening_s = _DEEP_SPACE_SCREENING_S if period > _DEEP_SPACE_PERIOD_S else _SCREENING_S
    first_s = min(craft.now - tca, min(events_s) - _MARGIN_S)
    last_s = max(craft.now - tca + screening_s, max(events_s) + _MARGIN_S)
    if last_s - first_s > _LONGEST_S:
        raise CalculationError(
            f"an ephemeris from {craft.now} that covers TCA would span "
            f"{(last_s - first_s) / DAY_S:.0f} days, and the limit is {_LONGEST_S / DAY_S:.0f}"
        )
    orbit = track_j2(state, 0.0, np.linspace(0.0, period, 1000), NO_THRUST)
    widest_s = _WIDEST_SPACING_RAD * min(map(dynamical_time_s, orbit))
    step_s = max((step for step in _SPACINGS_S if step <= widest_s), default=_SPACINGS_S[0])
    first, last = math.floor(first_s / step_s), math.ceil(last_s / step_s)
    return step_s * np.arange(first - SUPPORT_ROWS, last + SUPPORT_ROWS + 1, dtype=np.float64)


def fly(
    craft: Craft, initial: InitialState, maneuvers: Sequence[Maneuver], grid_s: Array
) -> tuple[Array, Array]:
    """Return states and covariances at times from the initial state; NaN once it is down.

    That state knows nothing of our burns, so they branch off the orbit that coasts through it.
    """
    origin, burns = initial.epoch, [burn for each in maneuvers for burn in each.burns]
    stated = stated_burns(craft) if initial.on_own_orbit else []
    kicks = _execution_errors(
        craft, burns + [burn for burn in stated if burn.epoch > origin], origin
    )
    ours = thrust_rows(craft, maneuvers, origin)
    # A maneuver from before the first row needs a time to branch off at.
    fork_s = [ours[0, 0] - 1.0] if len(ours) and ours[0, 0] <= grid_s[0] else []
    times_s = np.union1d(grid_s, [*fork_s, *(time_s for time_s, _ in kicks)])
    coast_s = times_s
    if len(ours) and not initial.on_own_orbit:
        # A whole stretch past the fork, so that the rows before it are the no-burn file's exactly.
        coast_s = times_s[times_s < max(ours[0, 0], 0.0) + 2 * STRETCH_S]
    flight = coast = propagate(
        force_model(craft), origin, initial.state_eme2000, coast_s, thrust_of(stated, origin)
    )
    if len(ours) and len(coast.times_s):
        flight = coast.branched(ours[0, 0], times_s, np.vstack([thrust_of(stated, origin), ours]))
    states, covariances = flight.states_or_nan(times_s), np.zeros((len(times_s), 6, 6))
    covariances[np.isin(times_s, flight.times_s)] = covariances_along(
        flight, initial.covariance_eme2000, craft.satellite.policy.density_error, kicks
    )
    if initial.on_own_orbit:
        # The operator knows the orbit best: our flights give only the difference and the spread.
        own, coasted = own_track(craft, origin, times_s), coast.states_or_nan(times_s)
        turns = turns_between(coasted, own)
        states = own + np.einsum("nij,nj->ni", turns, states - coasted)
        covariances = turns @ covariances @ turns.transpose(0, 2, 1)
    on_grid = np.isin(times_s, grid_s)
    return states[on_grid], covariances[on_grid]


def _execution_errors(craft: Craft, burns: list[Burn], origin: Epoch) -> list[tuple[float, Array]]:
    thruster = craft.satellite.thruster
    if thruster is None:
        return []
    return [(burn.epoch - origin, burn.error_covariance_rtn(thruster)) for burn in burns]


def shortened(start: Epoch, stop: Epoch) -> Finding:
    return warning(
        Code.EPHEMERIS_SHORTENED,
        f"The ephemeris covers only {start} to {stop}: beyond that the orbit is below "
        f"{REENTRY_HEIGHT_M / 1000:.0f} km.",
    )
