"""The satellite's other messages, as states for an ephemeris to pass through.

Each message knows the orbit at its own TCA, and our flight loses that knowledge with every day
that it moves away. So the ephemeris goes through each state that is better than it would be.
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
from wideberth.orbits.propagation.equinoctial import curved_difference, period_s
from wideberth.orbits.propagation.force_error import ForceError
from wideberth.orbits.propagation.force_model import ForceModel
from wideberth.orbits.propagation.growth import Prediction, grown
from wideberth.orbits.propagation.joining import join_states
from wideberth.orbits.propagation.propagator import propagate
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.force_model import force_model
from wideberth.pipeline.own_orbit.initial_state import initial_state
from wideberth.pipeline.own_orbit.model_error import changing_drag_error, model_error
from wideberth.pipeline.own_orbit.spread import message_prediction

OLDEST_TCA_S, _AHEAD_S = 2 * DAY_S, 12 * DAY_S  # from now, for a TCA to be of use
_LEAST_APART_S = HOUR_S
_WORTHWHILE = 0.8  # a message's in-track sigma, over what the ephemeris would have without it
_DISAGREES_SIGMAS = 4.0
_FAR_BETTER, _AGREES_SIGMAS = 0.5, 3.0  # for a message to take the place of the ephemeris's own
_MOST_WAYPOINTS, _MOST_RIVALS = 24, 3
_LEAST_DRAG_FACTOR = 0.05
# The force that may join two states: some times the drag, and more than tides and light can give.
_MOST_DRAGS, _MOST_OTHER_M_S2 = 3.0, 3e-7


@dataclass(frozen=True, slots=True, eq=False)
class Waypoint:
    craft: Craft
    prediction: Prediction

    def __sub__(self, other: "Waypoint") -> float:
        """Return the seconds from the other's TCA to this one's."""
        return self.craft.epoch - other.craft.epoch

    @property
    def sigma_m(self) -> float:
        return _in_track_sigma_m(self.prediction.state, self.prediction.covariance)


@dataclass(frozen=True, slots=True, eq=False)
class Route:
    """What flies the satellite, with no maneuver, through the states of its messages."""

    start: Craft  # whose TCA is the origin of its times
    waypoints: tuple[Waypoint, ...]  # in order of time, the start among them
    model: ForceModel
    error: ForceError
    thrust: Array  # the force that the model lacks between them
    findings: tuple[Finding, ...]

    @property
    def tcas_s(self) -> list[float]:
        return [each.craft.epoch - self.start.epoch for each in self.waypoints]


def find_route(craft: Craft, others: Sequence[Craft]) -> Route:
    """Start from the craft's own message, unless another knows far better where it is at TCA."""
    own = _make_waypoint(craft)
    candidates = [_make_waypoint(other) for other in others if _is_usable(other, craft)]
    start = _choose_start(own, candidates)
    model, error = force_model(start.craft), model_error(start.craft)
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
    findings = _describe(None if start is own else start, reached, disagreeing)
    waypoints = sorted([start, *reached], key=lambda each: each - start)
    return Route(start.craft, tuple(waypoints), model, error, thrust, tuple(findings))


def _is_usable(other: Craft, craft: Craft) -> bool:
    body = other.body
    return (
        -OLDEST_TCA_S < other.epoch - craft.now < _AHEAD_S
        and math.isfinite(period_s(body.state_eme2000))
        and body.covariance_rtn is not None
        and not body.covariance_is_default
        and bool(body.covariance_rtn.diagonal()[:3].min() > 0)
    )


def _make_waypoint(craft: Craft) -> Waypoint:
    craft = replace(craft, orbit=None)
    initial = initial_state(craft)
    state, covariance = initial.state_eme2000, initial.covariance_eme2000
    return Waypoint(craft, message_prediction(craft, state, covariance, model_error(craft)))


def _choose_start(own: Waypoint, candidates: Sequence[Waypoint]) -> Waypoint:
    """A rival must arrive at our TCA with a far smaller sigma, and within our covariance."""
    rivals = [each for each in candidates if each.sigma_m < _FAR_BETTER * own.sigma_m]
    for rival in sorted(rivals, key=lambda each: (abs(each - own), each.sigma_m))[:_MOST_RIVALS]:
        carried = _carry(rival, [own], force_model(rival.craft), model_error(rival.craft))
        for state, covariance in carried.values():
            is_better = _in_track_sigma_m(state, covariance) < _FAR_BETTER * own.sigma_m
            if is_better and _sigmas_apart(own, state, covariance) < _AGREES_SIGMAS:
                return rival
    return own


def _choose_waypoints(
    own: Waypoint, candidates: Sequence[Waypoint], model: ForceModel, error: ForceError
) -> tuple[list[Waypoint], list[Waypoint]]:
    """Take the best known state first, and drop those that it makes needless or contradicts."""
    chosen, disagreeing, last = list[Waypoint](), list[Waypoint](), own
    left = sorted(candidates, key=lambda each: (each.sigma_m, each - own))
    while len(chosen) < _MOST_WAYPOINTS:
        left = [each for each in left if abs(each - last) > _LEAST_APART_S]
        carried = _carry(last, left, model, error)
        disagreeing += [e for e in carried if _sigmas_apart(e, *carried[e]) > _DISAGREES_SIGMAS]
        left = [
            each
            for each, there in carried.items()
            if each not in disagreeing and each.sigma_m < _WORTHWHILE * _in_track_sigma_m(*there)
        ]
        if not left:
            break
        chosen.append(last := left[0])
    return chosen, disagreeing


def _carry(
    start: Waypoint, others: Sequence[Waypoint], model: ForceModel, error: ForceError
) -> dict[Waypoint, tuple[Array, Array]]:
    """Return one message's state and covariance at the TCA of each other that it reaches."""
    times_s = np.unique([each - start for each in others])
    flight = propagate(model, start.craft.epoch, start.prediction.state, times_s)
    if not len(flight.times_s):
        return {}
    pairs = zip(flight.states, grown(flight, start.prediction, error), strict=True)
    by_time = dict(zip(flight.times_s.tolist(), pairs, strict=True))
    return {each: there for each in others if (there := by_time.get(each - start))}


def _sigmas_apart(waypoint: Waypoint, state: Array, covariance: Array) -> float:
    """Return the most on any one axis: carried covariances are too thin for a joint test."""
    theirs = waypoint.prediction
    axes, their_axes = rtn_axes(state), rtn_axes(theirs.state)
    both = axes @ covariance[:3, :3] @ axes.T
    both += their_axes @ theirs.covariance[:3, :3] @ their_axes.T
    apart_m = axes @ curved_difference(theirs.state, state)[:3]
    return float((abs(apart_m) / np.sqrt(both.diagonal())).max())


def _fit_drag(
    own: Waypoint, other: Waypoint, model: ForceModel, error: ForceError
) -> tuple[ForceModel, ForceError]:
    """Scale the drag towards what joins two messages, as far as their sigmas warrant."""
    flight = propagate(model, own.craft.epoch, own.prediction.state, np.array([other - own]))
    if not len(flight.times_s):
        return model, error
    along = rtn_axes(flight.states[0])[1]
    apart_m = float(along @ curved_difference(other.prediction.state, flight.states[0])[:3])
    by_drag_m = float(along @ flight.density_response[0, :3])
    noise_m2 = own.sigma_m**2 + other.sigma_m**2
    left = noise_m2 / (noise_m2 + (error.drag * by_drag_m) ** 2)  # of our drag's variance
    factor = 1 + apart_m * by_drag_m * error.drag**2 * left / noise_m2
    factor = max(factor, _LEAST_DRAG_FACTOR)
    drag_error = math.hypot(error.drag * math.sqrt(left) / factor, changing_drag_error(own.craft))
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
    own: Waypoint, chosen: Sequence[Waypoint], model: ForceModel, error: ForceError
) -> tuple[list[Waypoint], Array]:
    """Join the states outwards from our own, passing over any that no natural force reaches."""
    drag_m_s2 = error.dissipation_w_kg / float(np.linalg.norm(own.prediction.state[3:]))
    most_m_s2 = _MOST_DRAGS * drag_m_s2 + _MOST_OTHER_M_S2
    reached, tables = [], [NO_THRUST]
    for way in (-1, 1):
        last = own
        for each in sorted((w for w in chosen if way * (w - own) > 0), key=lambda w: abs(w - own)):
            start = last.craft.epoch, last.prediction.state
            try:
                table = join_states(model, *start, each - last, each.prediction.state, most_m_s2)
            except CalculationError:
                continue
            table[:, :2] += last - own
            tables.append(table)
            reached.append(last := each)
    return reached, np.vstack(tables)


def _describe(
    start: Waypoint | None, reached: Sequence[Waypoint], disagreeing: Sequence[Waypoint]
) -> Iterator[Finding]:
    if start:
        yield info(
            Code.EPHEMERIS_JOINS_MESSAGES,
            f"The ephemeris starts from the message with TCA {start.craft.epoch.calendar()}, which "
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
            f"{each.craft.epoch.calendar()}. One may be out of date, or have another burn.",
        )


def _in_track_sigma_m(state: Array, covariance: Array) -> float:
    along = rtn_axes(state)[1]
    return math.sqrt(max(along @ covariance[:3, :3] @ along, 0.0))
