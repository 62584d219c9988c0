"""Assessed events as the planners take them, each with what a plan must achieve for it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from wideberth.avoidance.goal import Goal
from wideberth.avoidance.threat import Threat
from wideberth.fleet.policy import DilutionRule
from wideberth.orbits.propagation.equinoctial import period_s
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.risk.method import Method

NO_WORSE = 1.01


@dataclass(frozen=True, slots=True, eq=False)
class EventThreats:
    """All that a plan must keep clear of for one event."""

    orbits: tuple[Threat, ...]  # the message's, and then the operator's
    lead: Threat  # the riskier of those, which burns are timed and aimed by
    # Those that an earlier try came too near, by whether on the operator's orbit, and by time.
    passes: Mapping[tuple[bool, Epoch], Threat] = field(default_factory=dict)
    obstacles: tuple[Threat, ...] = ()  # the same, among the catalogue's objects

    def __iter__(self) -> Iterator[Threat]:
        yield self.lead
        yield from (each for each in (*self.orbits, *self.passes.values()) if each is not self.lead)
        yield from self.obstacles


def threats_of(event: Assessment, *, to_clear: bool) -> EventThreats:
    orbits = {view: threat_of(view, to_clear=to_clear) for view in event.views}
    return EventThreats(tuple(orbits.values()), orbits[event.riskier])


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
    """An event to clear must reach the target. Any other must not become red, or redder."""
    view = assessment.views[0]
    found, policy = view.risk.probability, view.case.policy
    assert found is not None
    on_maximum = policy.dilution is DilutionRule.MAXIMUM
    on_bound = found.answer.method is Method.UPPER_BOUND
    if to_clear:
        goal = Goal(policy.target, float(policy.required_distance), on_maximum, on_bound)
    else:
        present = found.pc_max if on_maximum else found.pc
        limit = NO_WORSE * present if present > policy.threshold else policy.threshold
        goal = Goal(limit, 0.0, on_maximum, on_bound)
    return Threat(view.epoch, found.encounter, goal)


def goal_of(view: Assessment) -> Goal:
    """Return the goal of not being red, by the measure that the policy and the message call for."""
    found, policy = view.risk.probability, view.case.policy
    assert found is not None
    on_maximum = policy.dilution is DilutionRule.MAXIMUM
    return Goal(policy.threshold, 0.0, on_maximum, found.answer.method is Method.UPPER_BOUND)
