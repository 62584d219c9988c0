"""The times of an ephemeris, its states and covariances, and its breaks at short burns."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from wideberth.avoidance.maneuver import Burn, Maneuver, thrust_of
from wideberth.errors import CalculationError
from wideberth.findings import Code, Finding, warning
from wideberth.formats.ephemeris.ephemeris import SUPPORT_ROWS, Break
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.frames.local import rtn_rotations_between, transform_covariances
from wideberth.orbits.propagation.integrator import REENTRY_HEIGHT_M
from wideberth.orbits.propagation.interpolation import ROW_SPACINGS_S, row_spacing_s
from wideberth.orbits.propagation.j2 import track_j2
from wideberth.orbits.propagation.propagator import STRETCH_S, propagate
from wideberth.orbits.propagation.two_body import period_s
from wideberth.orbits.propagation.uncertainty import impulse_error_covariances, pad_for_printing
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.covariance import (
    OwnOrbitTrack,
    covariances_from_file,
    covariances_from_message,
    execution_errors,
)
from wideberth.pipeline.own_orbit.force_model import force_model
from wideberth.pipeline.own_orbit.other_burns import thrust_rows
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState
from wideberth.pipeline.own_orbit.states import (
    InitialState,
    own_covariance,
    own_track,
    stated_burns,
)
from wideberth.pipeline.publish.waypoints import Route, covariances_along_route

_DEEP_SPACE_PERIOD_S = 225 * 60.0
_SCREENING_S, _DEEP_SPACE_SCREENING_S = 7 * DAY_S, 10 * DAY_S
_MARGIN_S = HOUR_S
_LONGEST_S = 60 * DAY_S
_Kicks = list[tuple[float, Array]]


def time_grid_s(satellite_state: SatelliteState, tca: Epoch, must_cover_s: list[float]) -> Array:
    """Return evenly spaced times from TCA. TCA is one, so no reader has to interpolate there."""
    state = satellite_state.body.state_eme2000
    period = period_s(state)
    if not period < _LONGEST_S:
        raise CalculationError("the satellite's state is not that of an Earth orbit")
    first_s = min(satellite_state.now - tca, min(must_cover_s) - _MARGIN_S)
    last_s = _last_s(satellite_state, tca, max(must_cover_s))
    if last_s - first_s > _LONGEST_S:
        raise CalculationError(
            f"an ephemeris from {satellite_state.now} that covers TCA would span "
            f"{(last_s - first_s) / DAY_S:.0f} days, and the limit is {_LONGEST_S / DAY_S:.0f}"
        )
    step_s = row_spacing_s(state)
    first, last = math.floor(first_s / step_s), math.ceil(last_s / step_s)
    return step_s * np.arange(first - SUPPORT_ROWS, last + SUPPORT_ROWS + 1, dtype=np.float64)


def latest_end(satellite_state: SatelliteState, maneuver: Maneuver | None) -> Epoch:
    """Return a time by which the ephemeris has ended, so that no later burn affects it."""
    tca = satellite_state.epoch
    last_s = _last_s(satellite_state, tca, max(maneuver.end - tca, 0.0) if maneuver else 0.0)
    return tca + last_s + (SUPPORT_ROWS + 1) * ROW_SPACINGS_S[-1]


def fly_ephemeris(
    satellite_state: SatelliteState,
    initial: InitialState,
    route: Route | None,
    maneuvers: Sequence[Maneuver],
    grid_s: Array,
) -> tuple[Array, Array]:
    """Return states and covariances at times from the initial state, with NaN after re-entry.

    The initial state has none of the maneuvers, so they branch off the coast through it. That coast
    is the route through the messages, or with no route the operator's orbit.
    """
    origin, burns = initial.epoch, [burn for each in maneuvers for burn in each.burns]
    kicks = execution_errors(satellite_state, burns, origin)
    thrust = thrust_rows(satellite_state, maneuvers, origin)
    # A maneuver from before the first row needs a time to branch off at.
    fork_s = [thrust[0, 0] - 1.0] if len(thrust) and thrust[0, 0] <= grid_s[0] else []
    times_s = np.union1d(grid_s, [*fork_s, *(time_s for time_s, _ in kicks)])
    if route:
        times_s = np.union1d(times_s, route.tcas_s)
        states, covariances = _fly_through_messages(initial, route, times_s, thrust, kicks)
    else:
        states, covariances = _fly_on_own_orbit(satellite_state, initial, times_s, thrust, kicks)
    on_grid = np.isin(times_s, grid_s)
    return states[on_grid], pad_for_printing(covariances[on_grid])


def shortened_finding(start: Epoch, stop: Epoch) -> Finding:
    return warning(
        Code.EPHEMERIS_SHORTENED,
        f"The ephemeris covers only {start} to {stop}: beyond that the orbit is below "
        f"{REENTRY_HEIGHT_M / 1000:.0f} km.",
    )


def find_breaks(
    burns: Iterable[Burn], origin: Epoch, times_s: Array, states_eme2000: Array
) -> Iterator[Break]:
    """Yield a break for each burn shorter than a step, so that no reader interpolates across it.

    The rows themselves trace a longer burn. J2 is used only for the burn's effect over a few steps,
    never for the orbit itself.
    """
    for burn in burns:
        epoch = burn.epoch.rounded(1e-3)
        row = int(np.searchsorted(times_s, epoch - origin))
        has_room = 2 * SUPPORT_ROWS <= row < len(times_s) - 2 * SUPPORT_ROWS
        if has_room and burn.duration_s < times_s[1] - times_s[0]:
            # A point at the very epoch is usable on both sides, so it supports neither.
            rows = slice(row - SUPPORT_ROWS, row + SUPPORT_ROWS + (origin + times_s[row] == epoch))
            near_s, first = times_s[rows], states_eme2000[rows.start]
            flown = track_j2(first, near_s[0], near_s, thrust_of([burn], origin))
            earlier = track_j2(first, near_s[0], near_s, NO_THRUST)
            later = track_j2(flown[-1], near_s[-1], near_s[::-1].copy(), NO_THRUST)[::-1]
            yield Break(epoch, rows, earlier - flown, later - flown)


def _last_s(satellite_state: SatelliteState, tca: Epoch, must_reach_s: float) -> float:
    is_deep = period_s(satellite_state.body.state_eme2000) > _DEEP_SPACE_PERIOD_S
    screening_s = _DEEP_SPACE_SCREENING_S if is_deep else _SCREENING_S
    return max(satellite_state.now - tca + screening_s, must_reach_s + _MARGIN_S)


def _fly_through_messages(
    initial: InitialState, route: Route, times_s: Array, thrust: Array, kicks: _Kicks
) -> tuple[Array, Array]:
    coast_s = times_s
    if len(thrust):
        # A whole stretch past the fork, so that the rows before it are the no-burn file's exactly.
        coast_s = times_s[times_s < max(thrust[0, 0], route.tcas_s[-1]) + 2 * STRETCH_S]
    start = initial.epoch, initial.state_eme2000
    flight = coast = propagate(route.model, *start, coast_s, route.thrust)
    if len(thrust) and len(flight.times_s):
        flight = coast.branch_at(thrust[0, 0], times_s, np.vstack([route.thrust, thrust]))
    covariances = np.zeros((len(times_s), 6, 6))
    reached = np.isin(times_s, flight.times_s)
    of_route = covariances_along_route(route, coast, flight)
    covariances[reached] = of_route + impulse_error_covariances(flight, kicks)
    return flight.states_or_nan(times_s), covariances


def _fly_on_own_orbit(
    satellite_state: SatelliteState,
    initial: InitialState,
    times_s: Array,
    thrust: Array,
    kicks: _Kicks,
) -> tuple[Array, Array]:
    """Add to the operator's orbit, which is the best known, only what the maneuvers change."""
    origin, stated = initial.epoch, stated_burns(satellite_state)
    own = own_track(satellite_state, origin, times_s)
    track = OwnOrbitTrack(origin, times_s, own, stated)
    covariances = _own_covariances(satellite_state, initial, track)
    if not len(thrust):
        return own, covariances
    file_thrust, later = thrust_of(stated, origin), times_s >= thrust[0, 0]
    coast_s = times_s[max(np.count_nonzero(~later) - 1, 0) :]
    model = force_model(satellite_state)
    flight = coast = propagate(model, origin, initial.state_eme2000, coast_s, file_thrust)
    if len(coast.times_s):
        flight = coast.branch_at(thrust[0, 0], coast_s, np.vstack([file_thrust, thrust]))
    added = np.zeros_like(covariances)
    added[np.isin(times_s, flight.times_s)] = impulse_error_covariances(flight, kicks)
    coasted, maneuvered = (each.states_or_nan(times_s)[later] for each in (coast, flight))
    turns, states = rtn_rotations_between(coasted, own[later]), own.copy()
    states[later] += np.einsum("nij,nj->ni", turns, maneuvered - coasted)
    moved = transform_covariances(
        rtn_rotations_between(own[later], states[later]), covariances[later]
    )
    covariances[later] = moved + transform_covariances(turns, added[later])
    return states, covariances


def _own_covariances(
    satellite_state: SatelliteState, initial: InitialState, track: OwnOrbitTrack
) -> Array:
    covariances, flown = np.zeros((len(track.times_s), 6, 6)), np.isfinite(track.states[:, 0])
    if satellite_state.orbit and own_covariance(satellite_state, satellite_state.epoch):
        covariances[flown] = covariances_from_file(
            satellite_state, satellite_state.orbit, track.part(flown)
        )
    elif flown.any():
        start = initial.epoch, initial.state_eme2000, initial.covariance_eme2000
        covariances[flown] = covariances_from_message(satellite_state, track.part(flown), *start)
    return covariances
