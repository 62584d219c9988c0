"""Steps 3 and 4 for a satellite that maneuvers by its attitude alone."""

from collections.abc import Sequence
from itertools import chain

from wideberth.avoidance.maneuver import Maneuver
from wideberth.avoidance.sail.planner import plan_sailing
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.implement import implement
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.own_orbit.force_model import force_model
from wideberth.pipeline.propose.effect import Effect
from wideberth.pipeline.propose.explanations import (
    describe_dead_zone,
    explain_conflict,
    no_maneuver,
)
from wideberth.pipeline.propose.maneuver_flight import edge_on_shrink_m
from wideberth.pipeline.propose.plan import Plan, Solution
from wideberth.pipeline.propose.threats import ThreatsByAssessment, sail_strategy


def plan_with_sail(
    reds: Sequence[Assessment], threats: ThreatsByAssessment, platform: Platform
) -> Solution:
    """Return a plan for all the reds, or findings for the reds that stand in its way."""
    planned = _plan_or_reason(reds, threats, platform)
    if isinstance(planned, Plan):
        return Solution(planned, {})
    alone = {
        red: _plan_or_reason([red], {red: threats[red]}, platform) if len(threats) > 1 else planned
        for red in reds
    }
    hopeless = {red: (no_maneuver(why),) for red, why in alone.items() if isinstance(why, str)}
    conflicts = {
        red: (explain_conflict(red, [other for other in threats if other is not red]),)
        for red in reds
    }
    return Solution(None, hopeless or conflicts)


def _plan_or_reason(
    reds: Sequence[Assessment], threats: ThreatsByAssessment, platform: Platform
) -> Plan | str:
    """Return the plan, or why there is none. A start that rushes commanding is tried last."""
    case, strategy = reds[0].case, sail_strategy(reds[0].case)
    assert strategy is not None
    red_threats = [threats[assessment].riskier for assessment in reds]
    bystanders = [threat for threat in chain(*threats.values()) if threat not in red_threats]
    for earliest in platform.starts():
        study = plan_sailing(
            strategy,
            red_threats,
            bystanders,
            platform.satellite,
            force_model(case.satellite_state),
            earliest,
            edge_on_shrink_m(reds[0]),
        )
        if study.sailing:
            break
    else:
        return study.reason + "".join(f". {text}" for text in describe_dead_zone(study))
    maneuver = Maneuver(strategy, (), study.sailing)
    implementation = implement(maneuver, platform)
    if implementation.breaches:
        return f"the timeline that reaches the target cannot be flown: {implementation.breaches[0]}"
    outcomes = dict(zip((*red_threats, *bystanders), study.outcomes, strict=True))
    return Plan(
        maneuver,
        None,
        implementation,
        {
            assessment: Effect.of([outcomes[threat][0] for threat in its_threats.on_each_orbit])
            for assessment, its_threats in threats.items()
        },
        tuple(reds),
        sail_study=study,
        in_other_drag={
            assessment: (outcomes[its_threats.riskier][1], outcomes[its_threats.riskier][2])
            for assessment, its_threats in threats.items()
        },
    )
