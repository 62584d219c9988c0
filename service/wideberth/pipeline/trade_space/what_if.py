"""An operator's own burns, flown numerically against every event of one satellite."""

from collections.abc import Sequence

from wideberth.errors import ErrorCode, InputError
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.implement import implement
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.propose.manual import Impulse, manual_maneuver
from wideberth.pipeline.propose.outcomes import outcome_of
from wideberth.pipeline.propose.pass_planner import remarks_on_passes
from wideberth.pipeline.propose.plan import Plan
from wideberth.pipeline.propose.result import effect_result, maneuver_result, other_pass_results
from wideberth.pipeline.propose.threats import obstacle_to_planning, threat_of
from wideberth.results.what_if import TriedEventResult, WhatIfResult


def what_if(events: Sequence[Assessment], impulses: Sequence[Impulse]) -> WhatIfResult:
    """Return what some burns do to each event, as of the latest of the events' "now"s.

    Raises `InputError` if the burns cannot be flown even on paper, or no event can be judged.
    """
    now, satellite = max(event.case.now for event in events), events[0].case.satellite
    events = sorted(events, key=lambda event: event.tca)
    obstacles = {event: obstacle_to_planning(event, now) for event in events}
    judged = [event for event in events if not obstacles[event]]
    if not judged:
        source = events[-1].case.conjunction.source
        cause = f"{source}: no burn can be judged, because {obstacles[events[-1]]}"
        raise InputError(ErrorCode.INVALID_VALUE, cause)
    last = judged[-1]
    maneuver = manual_maneuver(impulses, satellite, last.tca)
    platform = Platform.of(last.case, threat_of(last, to_clear=False), now)
    outcomes = {
        event: effect
        for event in judged
        if (effect := outcome_of(maneuver, event, to_clear=event.needs_maneuver))
    }
    plan = Plan(maneuver, None, implement(maneuver, platform), outcomes, ())
    is_whole = not any(event.tca > now and obstacles[event] for event in events)
    return WhatIfResult(
        **vars(maneuver_result(plan, last)),
        now=now.iso(),
        events=[_tried(event, plan, obstacles[event]) for event in events],
        total_pc_before=plan.total_pc_before if is_whole else None,
        total_pc_after=plan.total_pc_after if is_whole else None,
        other_passes=other_pass_results(plan),
        breaches=[*plan.implementation.breaches],
        findings=list(plan.implementation.findings),
    )


def _tried(event: Assessment, plan: Plan, obstacle: str | None) -> TriedEventResult:
    outcome = plan.outcomes.get(event)
    return TriedEventResult(
        **vars(effect_result(plan, event)),
        source=event.case.conjunction.source,
        method_after=outcome.riskier.method if outcome else None,
        hard_body_radius_m=event.hard_body.radius_m,
        meets_policy=outcome is not None and bool(outcome.meets_goal),
        not_checked=obstacle,
        findings=[*event.findings, *(remarks_on_passes(event, outcome) if outcome else ())],
    )
