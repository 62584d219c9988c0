"""The route of an ephemeris through the states of the satellite's other messages.

Each message gives the orbit well at its own TCA, and our propagation from there gets worse with
every day. So the ephemeris passes through each state that is better than the propagated one.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wideberth.errors import CalculationError
from wideberth.findings import Code, Finding, info, warning
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.propagation.covariance_growth import (
    ForceError,
    Prediction,
    propagate_covariance,
)
from wideberth.orbits.propagation.propagator import Flight, ForceModel, join_states, propagate
from wideberth.orbits.propagation.two_body import curvilinear_difference, period_s
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.covariance import message_prediction
from wideberth.pipeline.own_orbit.force_model import changing_drag_error, force_model, model_error
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState
from wideberth.pipeline.own_orbit.states import initial_state

OLDEST_TCA_S, _AHEAD_S = 2 * DAY_S, 12 * DAY_S  # from now, for a TCA to be of use
_LEAST_APART_S = HOUR_S
_WORTHWHILE = 0.8  # a message's in-track sigma, over what the ephemeris would have without it
_DISAGREES_SIGMAS = 4.0
_FAR_BETTER, _AGREES_SIGMAS = 0.5, 3.0  # for another message to become the start
_MOST_WAYPOINTS, _MOST_OTHER_STARTS = 24, 3
_LEAST_DRAG_FACTOR = 0.05
# The most force that may join two states: a multiple of the drag, plus a bound on tides and light.
_MOST_DRAGS, _MOST_OTHER_M_S2 = 3.0, 3e-7


@dataclass(frozen=True, slots=True, eq=False)
class Waypoint:
    """Our satellite's state and covariance at one message's TCA."""

    satellite_state: SatelliteState
    prediction: Prediction

    def __sub__(self, other: "Waypoint") -> float:
        """Return the seconds from the other's TCA to this one's."""
        return self.tca - other.tca

    @property
    def tca(self) -> Epoch:
        return self.satellite_state.epoch

    @property
    def sigma_m(self) -> float:
        return _in_track_sigma_m(self.prediction.state, self.prediction.covariance)


@dataclass(frozen=True, slots=True, eq=False)
class Route:
    """The forces that take the satellite, with no maneuver, through the states of its messages."""

    start: SatelliteState  # whose TCA is the origin of its times
    waypoints: tuple[Waypoint, ...]  # in order of time, the start among them
    model: ForceModel
    error: ForceError
    thrust: Array  # the force that the model lacks between them
    findings: tuple[Finding, ...]

    @property
    def tcas_s(self) -> list[float]:
        return [each.tca - self.start.epoch for each in self.waypoints]


def find_route(satellite_state: SatelliteState, others: Sequence[SatelliteState]) -> Route:
    """Start from this message, unless another gives a far better state at this TCA."""
    own = _make_waypoint(satellite_state)
    candidates = [_make_waypoint(other) for other in others if _is_usable(other, satellite_state)]
    start = _choose_start(own, candidates)
    model, error = force_model(start.satellite_state), model_error(start.satellite_state)
    chosen, disagreeing = _choose_waypoints(start, candidates, model, error)
    reached, thrust = list[Waypoint](), NO_THRUST
    if chosen:
        fitted = _fit_drag(start, max(chosen, key=lambda each: abs(each - start)), model, error)
        reached, thrust = _join_waypoints(start, chosen, *fitted)
        model, error = fitted if reached else (model, error)
    disagreeing += [
        each
        for each in chosen
        if each not in reached and each.sigma_m < _FAR_BETTER * start.sigma_m
    ]
    findings = _route_findings(None if start is own else start, reached, disagreeing)
    waypoints = sorted([start, *reached], key=lambda each: each - start)
    return Route(start.satellite_state, tuple(waypoints), model, error, thrust, tuple(findings))


def covariances_along_route(route: Route, coast: Flight, flight: Flight) -> Array:
    """Return the covariance at each time of a flight, which may have branched off the coast.

    At each TCA it is that message's own. Between two messages the later one's variance comes in as
    the fourth power of the time, as an error of drag does. Our model's errors vanish at both ends,
    where the flight is held to the messages.
    """
    pairs = zip(route.tcas_s, route.waypoints, strict=True)
    reached = {tca_s: waypoint for tca_s, waypoint in pairs if tca_s in coast.times_s}
    if not reached:
        return np.zeros((len(flight.times_s), 6, 6))
    # The whole part is the last waypoint passed, and the fraction is the way to the next.
    places = np.interp(flight.times_s, list(reached), np.arange(len(reached)))
    covariances = np.zeros((len(flight.times_s), 6, 6))
    for index, (tca_s, waypoint) in enumerate(reached.items()):
        rows = abs(places - index) < 1
        away = places[rows] - index
        weights = np.where(away < 0, (1 + away) ** 4, 1 - away**4)
        part = flight.measured_from(coast, tca_s, rows)
        own = propagate_covariance(part, waypoint.prediction, route.error, shares=1 - abs(away))
        covariances[rows] += weights[:, None, None] * own
    return covariances


def _is_usable(other: SatelliteState, satellite_state: SatelliteState) -> bool:
    body = other.body
    return (
        -OLDEST_TCA_S < other.epoch - satellite_state.now < _AHEAD_S
        and math.isfinite(period_s(body.state_eme2000))
        and body.covariance_rtn is not None
        and not body.covariance_is_default
        and bool(body.covariance_rtn.diagonal()[:3].min() > 0)
    )


def _make_waypoint(satellite_state: SatelliteState) -> Waypoint:
    satellite_state = replace(satellite_state, orbit=None)
    initial = initial_state(satellite_state)
    state, covariance = initial.state_eme2000, initial.covariance_eme2000
    error = model_error(satellite_state)
    return Waypoint(satellite_state, message_prediction(satellite_state, state, covariance, error))


def _choose_start(own: Waypoint, candidates: Sequence[Waypoint]) -> Waypoint:
    """Return another message that reaches our TCA with a far smaller sigma and agrees, or `own`."""
    better = [each for each in candidates if each.sigma_m < _FAR_BETTER * own.sigma_m]
    better.sort(key=lambda each: (abs(each - own), each.sigma_m))
    for other in better[:_MOST_OTHER_STARTS]:
        model, error = force_model(other.satellite_state), model_error(other.satellite_state)
        propagated = _propagate_to(other, [own], model, error)
        for state, covariance in propagated.values():
            is_better = _in_track_sigma_m(state, covariance) < _FAR_BETTER * own.sigma_m
            if is_better and _sigmas_apart(own, state, covariance) < _AGREES_SIGMAS:
                return other
    return own


def _choose_waypoints(
    start: Waypoint, candidates: Sequence[Waypoint], model: ForceModel, error: ForceError
) -> tuple[list[Waypoint], list[Waypoint]]:
    """Return the waypoints to pass through, and those that disagree with a better one.

    The best known state is taken first, and those that it makes needless or contradicts are
    dropped.
    """
    chosen, disagreeing, last = list[Waypoint](), list[Waypoint](), start
    remaining = sorted(candidates, key=lambda each: (each.sigma_m, each - start))
    while len(chosen) < _MOST_WAYPOINTS:
        remaining = [each for each in remaining if abs(each - last) > _LEAST_APART_S]
        arrived = _propagate_to(last, remaining, model, error)
        disagreeing += [e for e in arrived if _sigmas_apart(e, *arrived[e]) > _DISAGREES_SIGMAS]
        remaining = [
            each
            for each, there in arrived.items()
            if each not in disagreeing and each.sigma_m < _WORTHWHILE * _in_track_sigma_m(*there)
        ]
        if not remaining:
            break
        last = remaining[0]
        chosen.append(last)
    return chosen, disagreeing


def _propagate_to(
    start: Waypoint, others: Sequence[Waypoint], model: ForceModel, error: ForceError
) -> dict[Waypoint, tuple[Array, Array]]:
    """Return one message's state and covariance at the TCA of each other that it reaches."""
    times_s = np.unique([each - start for each in others])
    flight = propagate(model, start.tca, start.prediction.state, times_s)
    if not len(flight.times_s):
        return {}
    pairs = zip(flight.states, propagate_covariance(flight, start.prediction, error), strict=True)
    by_time = dict(zip(flight.times_s.tolist(), pairs, strict=True))
    return {each: there for each in others if (there := by_time.get(each - start))}


def _sigmas_apart(waypoint: Waypoint, state: Array, covariance: Array) -> float:
    """Return the most sigmas on any RTN axis. The covariances are too thin for a joint test."""
    theirs = waypoint.prediction
    axes, their_axes = rtn_axes(state), rtn_axes(theirs.state)
    both = axes @ covariance[:3, :3] @ axes.T
    both += their_axes @ theirs.covariance[:3, :3] @ their_axes.T
    apart_m = axes @ curvilinear_difference(theirs.state, state)[:3]
    return float((abs(apart_m) / np.sqrt(both.diagonal())).max())


def _fit_drag(
    start: Waypoint, other: Waypoint, model: ForceModel, error: ForceError
) -> tuple[ForceModel, ForceError]:
    """Scale the drag towards what joins two messages, as far as their sigmas warrant."""
    flight = propagate(model, start.tca, start.prediction.state, np.array([other - start]))
    if not len(flight.times_s):
        return model, error
    along = rtn_axes(flight.states[0])[1]
    apart_m = float(along @ curvilinear_difference(other.prediction.state, flight.states[0])[:3])
    by_drag_m = float(along @ flight.density_response[0, :3])
    noise_m2 = start.sigma_m**2 + other.sigma_m**2
    unexplained = noise_m2 / (noise_m2 + (error.drag * by_drag_m) ** 2)  # share of the variance
    factor = 1 + apart_m * by_drag_m * error.drag**2 * unexplained / noise_m2
    factor = max(factor, _LEAST_DRAG_FACTOR)
    drag_error = math.hypot(
        error.drag * math.sqrt(unexplained) / factor, changing_drag_error(start.satellite_state)
    )
    known, assumed = factor * model.density_scale, factor * model.default_density_scale
    return (
        replace(model, density_scale=known, default_density_scale=assumed),
        ForceError(
            min(drag_error, error.drag / factor),
            factor * error.dissipation_w_kg,
            error.radiation_m_s2,
        ),
    )


def _join_waypoints(
    start: Waypoint, chosen: Sequence[Waypoint], model: ForceModel, error: ForceError
) -> tuple[list[Waypoint], Array]:
    """Join the states outwards from the start, skipping any that no natural force reaches."""
    drag_m_s2 = error.dissipation_w_kg / float(np.linalg.norm(start.prediction.state[3:]))
    most_m_s2 = _MOST_DRAGS * drag_m_s2 + _MOST_OTHER_M_S2
    reached, tables = [], [NO_THRUST]
    for way in (-1, 1):
        last = start
        this_way = (each for each in chosen if way * (each - start) > 0)
        for waypoint in sorted(this_way, key=lambda each: abs(each - start)):
            origin = last.tca, last.prediction.state
            try:
                table = join_states(
                    model, *origin, waypoint - last, waypoint.prediction.state, most_m_s2
                )
            except CalculationError:
                continue
            table[:, :2] += last - start
            tables.append(table)
            reached.append(waypoint)
            last = waypoint
    return reached, np.vstack(tables)


def _route_findings(
    start: Waypoint | None, reached: Sequence[Waypoint], disagreeing: Sequence[Waypoint]
) -> Iterator[Finding]:
    if start:
        yield info(
            Code.EPHEMERIS_JOINS_MESSAGES,
            f"The ephemeris starts from the message with TCA {start.tca.calendar()}, which "
            "knows the orbit far better than this one. Its re-screening may give another Pc.",
        )
    if reached:
        yield info(
            Code.EPHEMERIS_JOINS_MESSAGES,
            f"The drag is fitted so that the ephemeris passes through the states of {len(reached)} "
            f"more of the satellite's messages.",
        )
    for each in disagreeing:
        yield warning(
            Code.EPHEMERIS_LEAVES_MESSAGE,
            f"The ephemeris cannot be reconciled with the message whose TCA is "
            f"{each.tca.calendar()}. One may be out of date, or have another burn.",
        )


def _in_track_sigma_m(state: Array, covariance: Array) -> float:
    along = rtn_axes(state)[1]
    return math.sqrt(max(along @ covariance[:3, :3] @ along, 0.0))
