"""Assessed events as the planners take them, each with what a plan must achieve for it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from wideberth.avoidance.goal import Goal
from wideberth.avoidance.threat import Threat
from wideberth.fleet.policy import DilutionRule, Policy
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.propagation.equinoctial import period_s
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.risk.method import Method

NO_WORSE = 1.01
_JUST_UNDER = 0.95  # of the threshold


@dataclass(frozen=True, slots=True, eq=False)
class EventThreats:
    """All that a plan must keep clear of for one event."""

    orbits: tuple[Threat, ...]  # the message's, and then the operator's
    lead: Threat  # the riskier of those, which burns are timed and aimed by
    # Those that an earlier try came too near, by whether on the operator's orbit, and by time.
    passes: Mapping[tuple[bool, Epoch], Threat] = field(default_factory=dict)
    obstacles: tuple[Threat, ...] = ()  # the same, among the catalogue's objects
    passes_may_rise: bool = False  # whether those that are not red need only stay so

    def __iter__(self) -> Iterator[Threat]:
        yield self.lead
        yield from (each for each in (*self.orbits, *self.passes.values()) if each is not self.lead)
        yield from self.obstacles


def threats_of(event: Assessment, *, to_clear: bool, may_rise: bool = False) -> EventThreats:
    orbits = {view: threat_of(view, to_clear=to_clear) for view in event.views}
    threats = EventThreats(tuple(orbits.values()), orbits[event.riskier])
    return up_to_red(event, threats, to_clear=to_clear) if may_rise else threats


def obstacle_to_planning(assessment: Assessment, now: Epoch) -> str | None:
    """Return why no maneuver can be judged against this event, if none can."""
    if not assessment.views:
        return "its Pc is unknown"
    if now >= assessment.tca:
        return f"no time is left between now ({now.iso(0)}) and TCA"
    for body in (assessment.case.primary, assessment.case.secondary):
        if not math.isfinite(period_s(body.state_eme2000)):
            return f"{body.name} is not on a closed orbit"
    return None


def threat_of(assessment: Assessment, *, to_clear: bool) -> Threat:
    """An event to clear must reach the target. Any other must not get worse."""
    view = assessment.views[0]
    found, policy = view.risk.probability, view.case.policy
    assert found is not None
    threat = Threat(view.epoch, found.encounter, goal_of(view))
    if to_clear:
        return with_goal(threat, policy.target, float(policy.required_distance))
    present = _present_pc(view)
    if found.answer.method is Method.MONTE_CARLO:  # a maneuver is judged without sampling
        present = max(present, threat.after_thrust(NO_THRUST, threat.tca).pc or 0.0)
    if present <= policy.threshold and found.pc_2d_valid:  # then the 2D Pc must pass too
        present = min(max(present, found.pc_2d), policy.threshold)
    return with_goal(threat, no_worse_than(present, policy))


def no_worse_than(pc: float, policy: Policy) -> float:
    """Return the most that a maneuver may leave of a Pc that it is not made to lower."""
    if pc > policy.threshold:
        return NO_WORSE * pc
    return min(NO_WORSE * pc + policy.target, policy.threshold)


def eased(event: Assessment, threats: EventThreats, share: float) -> EventThreats:
    """Move an event's goal from the target, at 0, to the least that is worth a maneuver, at 1.

    That is to end a red or take its Pc to a tenth, and to halve any other Pc.
    """
    policy, pc = event.case.policy, max(map(_present_pc, event.views))
    most = max(_JUST_UNDER * policy.threshold, pc / 10) if event.needs_maneuver else pc / 2
    limit = policy.target * max(most / policy.target, 1.0) ** share
    return _with_orbits(threats, [with_goal(each, limit) for each in threats.orbits])


def up_to_red(event: Assessment, threats: EventThreats, *, to_clear: bool) -> EventThreats:
    """Let all that is not red, and is not to be cleared, rise as far as the threshold."""
    if not to_clear:
        threshold = event.case.policy.threshold
        orbits = [with_goal(each, max(each.goal.pc, threshold)) for each in threats.orbits]
        threats = _with_orbits(threats, orbits)
    return replace(threats, passes_may_rise=True)


def with_goal(threat: Threat, pc: float, distance: float = 0.0) -> Threat:
    return threat.with_goal(threat.goal._replace(pc=pc, mahalanobis_distance=distance))


def _with_orbits(threats: EventThreats, orbits: Sequence[Threat]) -> EventThreats:
    return replace(threats, orbits=tuple(orbits), lead=orbits[threats.orbits.index(threats.lead)])


def _present_pc(view: Assessment) -> float:
    found = view.risk.probability
    assert found is not None
    return found.pc_max if view.case.policy.dilution is DilutionRule.MAXIMUM else found.pc


def goal_of(view: Assessment) -> Goal:
    """Return the goal of not being red, by the measure that the policy and the message call for."""
    found, policy = view.risk.probability, view.case.policy
    assert found is not None
    on_maximum = policy.dilution is DilutionRule.MAXIMUM
    return Goal(policy.threshold, 0.0, on_maximum, found.answer.method is Method.UPPER_BOUND)
