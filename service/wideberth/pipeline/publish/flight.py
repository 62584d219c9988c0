"""The times of an ephemeris, and its states and covariances at them."""

import math
from collections.abc import Sequence

import numpy as np

from wideberth.avoidance.maneuver import Maneuver, thrust_of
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
from wideberth.orbits.propagation.track_axes import transformed, turns_between
from wideberth.orbits.propagation.uncertainty import kick_covariances, printable
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.force_model import force_model
from wideberth.pipeline.own_orbit.initial_state import InitialState
from wideberth.pipeline.own_orbit.other_burns import thrust_rows
from wideberth.pipeline.own_orbit.spread import (
    Track,
    borrowed_spread,
    execution_errors,
    stated_spread,
)
from wideberth.pipeline.own_orbit.states import own_covariance, own_track, stated_burns
from wideberth.pipeline.publish.route_covariance import grow_along_route
from wideberth.pipeline.publish.waypoints import Route

_DEEP_SPACE_PERIOD_S = 225 * 60.0
_SCREENING_S, _DEEP_SPACE_SCREENING_S = 7 * DAY_S, 10 * DAY_S
_MARGIN_S = HOUR_S
_LONGEST_S = 60 * DAY_S
_SPACINGS_S = (60.0, 120.0, 300.0)
_WIDEST_SPACING_RAD = 0.06
_Kicks = list[tuple[float, Array]]


def time_grid_s(craft: Craft, tca: Epoch, events_s: list[float]) -> Array:
    """Return even times from TCA. TCA is one of them, so no reader has to interpolate there."""
    state = craft.body.state_eme2000
    period = period_s(state)
    if not period < _LONGEST_S:
        raise CalculationError("the satellite's state is not that of an Earth orbit")
    first_s = min(craft.now - tca, min(events_s) - _MARGIN_S)
    last_s = _last_s(craft, tca, max(events_s))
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


def latest_end(craft: Craft, maneuver: Maneuver | None) -> Epoch:
    """Return a time by which the ephemeris has ended. No later burn bears on it."""
    last_s = _last_s(craft, craft.epoch, max(maneuver.end - craft.epoch, 0.0) if maneuver else 0.0)
    return craft.epoch + last_s + (SUPPORT_ROWS + 1) * _SPACINGS_S[-1]


def _last_s(craft: Craft, tca: Epoch, last_event_s: float) -> float:
    is_deep = period_s(craft.body.state_eme2000) > _DEEP_SPACE_PERIOD_S
    screening_s = _DEEP_SPACE_SCREENING_S if is_deep else _SCREENING_S
    return max(craft.now - tca + screening_s, last_event_s + _MARGIN_S)


def fly(
    craft: Craft,
    initial: InitialState,
    route: Route | None,
    maneuvers: Sequence[Maneuver],
    grid_s: Array,
) -> tuple[Array, Array]:
    """Return states and covariances at times from the initial state; NaN once it is down.

    That state knows nothing of our burns, so they branch off the orbit that coasts through it:
    the route through the messages, or with none the operator's orbit.
    """
    origin, burns = initial.epoch, [burn for each in maneuvers for burn in each.burns]
    kicks, ours = execution_errors(craft, burns, origin), thrust_rows(craft, maneuvers, origin)
    # A maneuver from before the first row needs a time to branch off at.
    fork_s = [ours[0, 0] - 1.0] if len(ours) and ours[0, 0] <= grid_s[0] else []
    times_s = np.union1d(grid_s, [*fork_s, *(time_s for time_s, _ in kicks)])
    if route:
        times_s = np.union1d(times_s, route.tcas_s)
        states, covariances = _from_messages(initial, route, times_s, ours, kicks)
    else:
        states, covariances = _on_own_orbit(craft, initial, times_s, ours, kicks)
    on_grid = np.isin(times_s, grid_s)
    return states[on_grid], printable(covariances[on_grid])


def _from_messages(
    initial: InitialState, route: Route, times_s: Array, ours: Array, kicks: _Kicks
) -> tuple[Array, Array]:
    coast_s = times_s
    if len(ours):
        # A whole stretch past the fork, so that the rows before it are the no-burn file's exactly.
        coast_s = times_s[times_s < max(ours[0, 0], route.tcas_s[-1]) + 2 * STRETCH_S]
    start = initial.epoch, initial.state_eme2000
    flight = coast = propagate(route.model, *start, coast_s, route.thrust)
    if len(ours) and len(flight.times_s):
        flight = coast.branched(ours[0, 0], times_s, np.vstack([route.thrust, ours]))
    covariances = np.zeros((len(times_s), 6, 6))
    reached = np.isin(times_s, flight.times_s)
    covariances[reached] = grow_along_route(route, coast, flight) + kick_covariances(flight, kicks)
    return flight.states_or_nan(times_s), covariances


def _on_own_orbit(
    craft: Craft, initial: InitialState, times_s: Array, ours: Array, kicks: _Kicks
) -> tuple[Array, Array]:
    """The operator knows the orbit best: our flights give only what the maneuvers change."""
    origin, stated = initial.epoch, stated_burns(craft)
    own = own_track(craft, origin, times_s)
    covariances = _own_covariances(craft, initial, Track(origin, times_s, own, stated))
    if not len(ours):
        return own, covariances
    theirs, later = thrust_of(stated, origin), times_s >= ours[0, 0]
    coast_s = times_s[max(np.count_nonzero(~later) - 1, 0) :]
    flight = coast = propagate(force_model(craft), origin, initial.state_eme2000, coast_s, theirs)
    if len(coast.times_s):
        flight = coast.branched(ours[0, 0], coast_s, np.vstack([theirs, ours]))
    added = np.zeros_like(covariances)
    added[np.isin(times_s, flight.times_s)] = kick_covariances(flight, kicks)
    coasted, burnt = (each.states_or_nan(times_s)[later] for each in (coast, flight))
    turns, states = turns_between(coasted, own[later]), own.copy()
    states[later] += np.einsum("nij,nj->ni", turns, burnt - coasted)
    moved = transformed(turns_between(own[later], states[later]), covariances[later])
    covariances[later] = moved + transformed(turns, added[later])
    return states, covariances


def _own_covariances(craft: Craft, initial: InitialState, track: Track) -> Array:
    covariances, flown = np.zeros((len(track.times_s), 6, 6)), np.isfinite(track.states[:, 0])
    if craft.orbit and own_covariance(craft, craft.epoch):
        covariances[flown] = stated_spread(craft, craft.orbit, track.part(flown))
    elif flown.any():
        start = initial.epoch, initial.state_eme2000, initial.covariance_eme2000
        covariances[flown] = borrowed_spread(craft, track.part(flown), *start)
    return covariances


def shortened(start: Epoch, stop: Epoch) -> Finding:
    return warning(
        Code.EPHEMERIS_SHORTENED,
        f"The ephemeris covers only {start} to {stop}: beyond that the orbit is below "
        f"{REENTRY_HEIGHT_M / 1000:.0f} km.",
    )
