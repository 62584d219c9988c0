"""What a plan must achieve for each assessment, as the threats and goals that planners take."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import TypeAlias

from wideberth.avoidance.linear_encounter import Goal
from wideberth.avoidance.strategy import Strategy
from wideberth.avoidance.threat import Threat
from wideberth.fleet.policy import DilutionRule, Policy
from wideberth.fleet.satellite import SailKind
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.propagation.two_body import period_s
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.case import Case
from wideberth.risk.method import Method

NO_WORSE_RATIO = 1.01  # a Pc that rises by less than this factor has not got worse
_JUST_UNDER = 0.95  # of the threshold

_STRATEGY_BY_SAIL_KIND = {SailKind.SOLAR: Strategy.SOLAR_SAIL, SailKind.DRAG: Strategy.DRAG_SAIL}


class Requirement(Enum):
    """What a plan must do about one assessment."""

    CLEAR = auto()  # if it is red, bring it to the target; if not, do not worsen it
    CLEAR_IF_POSSIBLE = auto()  # as CLEAR, for a "what if"; dropped if it prevents a plan
    HOLD_AT_TARGET = auto()  # keep it under the target in any plan, but make no plan for it
    DO_NOT_WORSEN = auto()  # even if it is red, as when our other satellite will move
    WATCH = auto()  # do not make it red or redder; dropped if it prevents a plan

    @property
    def causes_a_plan(self) -> bool:
        """Whether a red assessment with this requirement calls for a plan."""
        return self in (Requirement.CLEAR, Requirement.CLEAR_IF_POSSIBLE)

    def asks_to_clear(self, assessment: Assessment) -> bool:
        return self.causes_a_plan and assessment.needs_maneuver

    @property
    def may_rise(self) -> bool:
        """Whether Pc may rise as far as the threshold.

        Otherwise a clean re-screening CDM could change the plan, and so call for another.
        """
        return self is Requirement.WATCH

    @property
    def is_optional(self) -> bool:
        return self in (Requirement.CLEAR_IF_POSSIBLE, Requirement.WATCH)


Requirements: TypeAlias = Mapping[Assessment, Requirement]


@dataclass(frozen=True, slots=True, eq=False)
class ConjunctionThreats:
    """Every threat that a plan must keep clear of for one assessment."""

    on_each_orbit: tuple[Threat, ...]  # the message's orbit, and then the operator's
    riskier: Threat  # of those two; burns are timed and aimed by it
    # Other passes that an earlier try came too near, keyed by (on the operator's orbit, time).
    passes: Mapping[tuple[bool, Epoch], Threat] = field(default_factory=dict)
    obstacles: tuple[Threat, ...] = ()  # catalogue objects that an earlier try came too near
    passes_may_rise: bool = False  # whether passes that are not red may rise to the threshold

    def __iter__(self) -> Iterator[Threat]:
        yield self.riskier
        others = (*self.on_each_orbit, *self.passes.values())
        yield from (each for each in others if each is not self.riskier)
        yield from self.obstacles


ThreatsByAssessment: TypeAlias = Mapping[Assessment, ConjunctionThreats]


def obstacle_to_planning(assessment: Assessment, now: Epoch) -> str | None:
    """Return why no maneuver can be judged against an assessment, or None if one can."""
    if not assessment.on_each_orbit:
        return "its Pc is unknown"
    if now >= assessment.tca:
        return f"no time is left between now ({now.iso(0)}) and TCA"
    for body in (assessment.case.primary, assessment.case.secondary):
        if not math.isfinite(period_s(body.state_eme2000)):
            return f"{body.name} is not on a closed orbit"
    return None


def sail_strategy(case: Case) -> Strategy | None:
    """Return the sail strategy that was asked for, or that `auto` means without a thruster."""
    asked, sail = case.options.strategy, case.satellite.sail
    if asked is Strategy.AUTO and sail and not case.satellite.thruster:
        return _STRATEGY_BY_SAIL_KIND[sail.kind]
    return asked if asked in _STRATEGY_BY_SAIL_KIND.values() else None


def threats_of(
    assessment: Assessment, *, to_clear: bool, may_rise: bool = False
) -> ConjunctionThreats:
    by_orbit = {
        on_orbit: threat_of(on_orbit, to_clear=to_clear) for on_orbit in assessment.on_each_orbit
    }
    threats = ConjunctionThreats(tuple(by_orbit.values()), by_orbit[assessment.riskier])
    return allow_rise_to_threshold(assessment, threats, to_clear=to_clear) if may_rise else threats


def threat_of(assessment: Assessment, *, to_clear: bool) -> Threat:
    """Return the threat on the first orbit that has a Pc.

    Its goal is the policy's target if it is `to_clear`, and otherwise not to get worse.
    """
    on_orbit = assessment.on_each_orbit[0]
    probability, policy = on_orbit.risk.probability, on_orbit.case.policy
    assert probability is not None
    threat = Threat(on_orbit.epoch, probability.encounter, not_red_goal(on_orbit))
    if to_clear:
        return with_pc_limit(threat, policy.target, float(policy.required_distance))
    present_pc = _present_pc(on_orbit)
    if probability.answer.method is Method.MONTE_CARLO:  # a maneuver is judged without sampling
        present_pc = max(present_pc, threat.after_thrust(NO_THRUST, threat.tca).pc or 0.0)
    if present_pc <= policy.threshold and probability.pc_2d_valid:  # then the 2D Pc must pass too
        present_pc = min(max(present_pc, probability.pc_2d), policy.threshold)
    return with_pc_limit(threat, highest_pc_no_worse(present_pc, policy))


def not_red_goal(on_orbit: Assessment) -> Goal:
    """Return the goal of not being red, by the measure that the policy and the message call for."""
    probability, policy = on_orbit.risk.probability, on_orbit.case.policy
    assert probability is not None
    on_maximum = policy.dilution is DilutionRule.MAXIMUM
    return Goal(policy.threshold, 0.0, on_maximum, probability.answer.method is Method.UPPER_BOUND)


def highest_pc_no_worse(pc: float, policy: Policy) -> float:
    """Return the highest Pc that counts as no worse than `pc`."""
    if pc > policy.threshold:
        return NO_WORSE_RATIO * pc
    return min(NO_WORSE_RATIO * pc + policy.target, policy.threshold)


def relax_goal(
    assessment: Assessment, threats: ConjunctionThreats, share: float
) -> ConjunctionThreats:
    """Move the goal from the target, at `share` 0, to the least gain worth a maneuver, at 1.

    For a red, that gain is to get under the threshold or to a tenth of its Pc, whichever is easier.
    For any other assessment it is to halve the Pc.
    """
    policy, pc = assessment.case.policy, max(map(_present_pc, assessment.on_each_orbit))
    loosest = max(_JUST_UNDER * policy.threshold, pc / 10) if assessment.needs_maneuver else pc / 2
    limit = policy.target * max(loosest / policy.target, 1.0) ** share
    orbits = [with_pc_limit(each, limit) for each in threats.on_each_orbit]
    return _replace_orbit_threats(threats, orbits)


def allow_rise_to_threshold(
    assessment: Assessment, threats: ConjunctionThreats, *, to_clear: bool
) -> ConjunctionThreats:
    """Let the other passes rise to the threshold, and the named pass too unless `to_clear`."""
    if not to_clear:
        threshold = assessment.case.policy.threshold
        orbits = [
            with_pc_limit(each, max(each.goal.pc, threshold)) for each in threats.on_each_orbit
        ]
        threats = _replace_orbit_threats(threats, orbits)
    return replace(threats, passes_may_rise=True)


def with_pc_limit(threat: Threat, pc: float, distance: float = 0.0) -> Threat:
    return threat.with_goal(threat.goal._replace(pc=pc, mahalanobis_distance=distance))


def _replace_orbit_threats(
    threats: ConjunctionThreats, orbits: Sequence[Threat]
) -> ConjunctionThreats:
    riskier = orbits[threats.on_each_orbit.index(threats.riskier)]
    return replace(threats, on_each_orbit=tuple(orbits), riskier=riskier)


def _present_pc(on_orbit: Assessment) -> float:
    probability = on_orbit.risk.probability
    assert probability is not None
    on_maximum = on_orbit.case.policy.dilution is DilutionRule.MAXIMUM
    return probability.pc_max if on_maximum else probability.pc
