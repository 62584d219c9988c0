"""The shortest attitude maneuver that clears every red event and makes no other worse."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wideberth.avoidance.bisection import plan_with_least_lead
from wideberth.avoidance.sail.attitude import best_normals
from wideberth.avoidance.sail.keep_out import build_keep_out
from wideberth.avoidance.sail.nominal_track import NominalTrack
from wideberth.avoidance.sail.search import LawSearch, SailTiming, SteeringArc
from wideberth.avoidance.sail.steering import drag_steerings, solar_steerings
from wideberth.avoidance.sail.window import (
    STEP_S,
    SailWindow,
    build_sail_window,
    thrusts_with_feedback,
)
from wideberth.avoidance.strategy import Strategy
from wideberth.avoidance.threat import Outcome, Threat
from wideberth.avoidance.timeline import Sailing
from wideberth.errors import CalculationError
from wideberth.fleet.satellite import SailKind, Satellite
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import EARTH_MU, HOUR_S
from wideberth.orbits.forces.sail import push_of_air, push_of_light, row_dots
from wideberth.orbits.propagation.propagator import ForceModel
from wideberth.orbits.propagation.two_body import axis_and_eccentricity, period_s
from wideberth.orbits.time import Epoch

_TOO_LATE = "the warning comes too late to turn the sail before TCA"

_SAMPLES_PER_ORBIT = 360


@dataclass(frozen=True, eq=False)
class SailStudy:
    """What planning for a sail finds: a maneuver and its outcomes, or why there is none."""

    sailing: Sailing | None = None
    # For each red threat, then each bystander: with nominal, weaker and stronger drag.
    outcomes: tuple[tuple[Outcome, ...], ...] = ()
    reason: str = ""  # why there is no sailing
    find_timing: Callable[[], SailTiming] = SailTiming

    @cached_property
    def timing(self) -> SailTiming:
        """Found only on demand, because it costs as much as the search."""
        return self.find_timing()


def plan_sailing(
    strategy: Strategy,
    reds: Sequence[Threat],
    bystanders: Sequence[Threat],
    satellite: Satellite,
    force_model: ForceModel,
    earliest: Epoch,
    shrink_m: float,
) -> SailStudy:
    """Plan within the policy's lead time, and look further back only if nothing clears there.

    The `bystanders` are threats that need only not get worse. Steering ends by the first red
    threat. `shrink_m` is what the hard-body radius loses if the sail is edge-on to that encounter.
    """
    sail, first = satellite.sail, min(reds, key=lambda threat: threat.tca)
    if sail is None or (strategy is Strategy.SOLAR_SAIL and sail.kind is SailKind.DRAG):
        return SailStudy(reason=f"the profile has no sail that can fly the {strategy} strategy")
    uses_light = sail.kind is SailKind.SOLAR and strategy is not Strategy.DRAG_SAIL
    notice_s, usual_s = first.tca - earliest, satellite.policy.max_lead_s
    too_late = SailTiming(dead_zone_s=((0.0, max(notice_s, 0.0)),))

    def plan_within(lead_s: float) -> SailStudy:
        if lead_s < STEP_S + 1:
            return SailStudy(reason=_TOO_LATE, find_timing=lambda: too_late)
        try:
            window = build_sail_window(first, satellite, force_model, lead_s)
        except CalculationError as error:
            return SailStudy(reason=f"{error}", find_timing=lambda: too_late)
        if not uses_light and not window.conditions.air_m_s2.any():
            return SailStudy(reason="there is no air to drag on this high")
        return _search_window(window, uses_light, reds, bystanders, shrink_m)

    return plan_with_least_lead(
        plan_within, lambda study: study.sailing is not None, usual_s, notice_s
    )


def _search_window(
    window: SailWindow,
    uses_light: bool,
    reds: Sequence[Threat],
    bystanders: Sequence[Threat],
    shrink_m: float,
) -> SailStudy:
    """Search against the red threats, and again with each bystander whose goal the arc misses."""
    threats, watched = [*reds, *bystanders], list(range(len(reds)))
    first = min(reds, key=lambda threat: threat.tca)
    edge_on = first.with_radius_reduced(shrink_m)
    # No one attitude is edge-on throughout a slow encounter.
    may_turn = shrink_m > 0 and len(first.linear.centres) == 1 and window.edge_on_turn_sample >= 0
    while True:
        searched = [threats[index] for index in watched]
        keep_outs = [build_keep_out(threat, window) for threat in searched]
        steerings = (solar_steerings if uses_light else drag_steerings)(window, keep_outs)
        search, judged = LawSearch(window, steerings, searched), threats
        if may_turn and (turned := _search_with_edge_on_turn(search, first, edge_on)):
            search = turned
            judged = [edge_on if threat is first else threat for threat in threats]
        if search.best is None:
            reason = _explain_failure(window, len(watched) > len(reds))
            return SailStudy(reason=reason, find_timing=search.timing)
        outcomes = _fly_past_threats(search.best, judged)
        is_met = [all(outcome.meets_goal for outcome in by_drag) for by_drag in outcomes]
        missed = [index for index in range(len(outcomes)) if not is_met[index]]
        if not missed:
            return SailStudy(_sailing_from_arc(search.best), outcomes, find_timing=search.timing)
        watched += missed


def _search_with_edge_on_turn(
    plain: LawSearch, full_size: Threat, edge_on: Threat
) -> LawSearch | None:
    """Search again with a turn edge-on to an encounter. Return None unless it steers for less."""
    window = replace(plain.window, edge_on_normal=plain.window.edge_on_to(full_size))
    threats = [edge_on if threat is full_size else threat for threat in plain.threats]
    keep_outs = [build_keep_out(threat, window) for threat in threats]
    steerings = [replace(each, window=window, keep_outs=keep_outs) for each in plain.steerings]
    turned = LawSearch(window, steerings, threats)
    if turned.may_beat(plain.best) and turned.best:
        return turned if plain.best is None or turned.best.count < plain.best.count else None
    return None


def _fly_past_threats(
    arc: SteeringArc, threats: Sequence[Threat]
) -> tuple[tuple[Outcome, ...], ...]:
    window = arc.steering.window
    thrusts = thrusts_with_feedback(window, arc.timeline, window.drag_scales)
    return tuple(
        tuple(threat.after_thrust(rows, window.origin) for rows in thrusts) for threat in threats
    )


def _sailing_from_arc(arc: SteeringArc) -> Sailing:
    window, track = arc.steering.window, arc.steering.window.track
    thrust = track.thrust(arc.timeline, track.origin)
    (with_feedback,) = thrusts_with_feedback(window, arc.timeline, np.ones(1))
    until_s = max(arc.timeline.end, track.origin) - window.origin
    flown = with_feedback[with_feedback[:, 0] < until_s]
    change_m = _altitude_change_m(track, flown, window.origin)
    return Sailing(
        arc.timeline,
        arc.steering.law,
        steering_s=STEP_S * arc.count,
        edge_on_at_tca=window.edge_on_normal is not None,
        altitude_change_m=change_m,
        can_regain=change_m >= 0 or _can_climb(track),
        delta_v_m_s=float(STEP_S * np.linalg.norm(thrust[:, 2:], axis=1).sum()),
    )


def _explain_failure(window: SailWindow, for_bystanders: bool) -> str:
    satellite, tca = window.track.satellite, window.track.origin
    limits = {
        "outside the blackouts": any(
            blackout.overlaps(window.origin, tca) for blackout in satellite.blackouts
        ),
        "within its slew limit": window.conditions.sail.max_slew_deg_s is not None,
        "without raising the risk of another event": for_bystanders,
    }
    return (
        f"in the {(tca - window.origin) / HOUR_S:.3g} h before TCA the "
        "sail cannot move the satellite far enough"
    ) + "".join(f", {words}" for words, applies in limits.items() if applies)


def _altitude_change_m(track: NominalTrack, thrust: Array, origin: Epoch) -> float:
    """Return the change of semi-major axis, from the work that the thrust does."""
    conditions = track.at(thrust[:, :2].mean(axis=1) + (origin - track.origin))
    velocities_rtn = np.einsum("nij,nj->ni", conditions.axes_rtn, conditions.states[:, 3:])
    work = row_dots(velocities_rtn, thrust[:, 2:])[:, 0] @ (thrust[:, 1] - thrust[:, 0])
    return float(2 * axis_and_eccentricity(conditions.states[0])[0] ** 2 / EARTH_MU * work)


def _can_climb(track: NominalTrack) -> bool:
    """Tell whether, over the track's last orbit, light can do more work than the air undoes."""
    start_s = max(track.times_s[-1] - period_s(track.states[-1]), track.times_s[0])
    times_s = np.linspace(start_s, track.times_s[-1], _SAMPLES_PER_ORBIT, endpoint=False)
    conditions = track.at(times_s)
    air, velocities = conditions.air_m_s2, conditions.states[:, 3:]
    normals = best_normals(conditions, velocities)
    push = push_of_light(conditions.light_m_s2, normals) + push_of_air(air, normals)
    push += conditions.edge_drag_m_s2
    return bool(conditions.light_m_s2.any() and row_dots(push, velocities).sum() > 0)
