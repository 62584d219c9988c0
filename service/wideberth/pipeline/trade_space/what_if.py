"""An operator's own burns, flown numerically against every event of one satellite."""

from collections.abc import Sequence

from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.propose.pass_planner import remarks_on_passes
from wideberth.pipeline.propose.plan import Plan, Solution
from wideberth.pipeline.propose.result import effect_result, maneuver_result, other_pass_results
from wideberth.pipeline.propose.scan_result import scan_result
from wideberth.pipeline.propose.threats import obstacle_to_planning
from wideberth.results.what_if import TriedEventResult, WhatIfResult


def what_if_result(judged: Solution, assessments: Sequence[Assessment]) -> WhatIfResult:
    """Return what an evaluated maneuver does to each conjunction."""
    plan, now = judged.plan, max(each.case.now for each in assessments)
    assert plan is not None
    events, last = sorted(assessments, key=lambda each: each.tca), [*plan.outcomes][-1]
    obstacles = {event: obstacle_to_planning(event, now) for event in events}
    is_whole = not any(event.tca > now and obstacles[event] for event in events)
    return WhatIfResult(
        **vars(maneuver_result(plan, last)),
        now=now.iso(),
        events=[_tried(event, plan, obstacles[event]) for event in events],
        total_pc_before=plan.total_pc_before if is_whole else None,
        total_pc_after=plan.total_pc_after if is_whole else None,
        other_passes=other_pass_results(plan),
        breaches=[*plan.implementation.breaches],
        findings=[*plan.implementation.findings, *plan.remarks],
        shortfalls=[*plan.shortfalls.values()],
        scan=scan_result(plan),
    )


def _tried(event: Assessment, plan: Plan, obstacle: str | None) -> TriedEventResult:
    outcome = plan.outcomes.get(event)
    return TriedEventResult(
        **vars(effect_result(plan, event)),
        source=event.case.conjunction.source,
        method_after=outcome.riskier.method if outcome else None,
        hard_body_radius_m=event.hard_body.radius_m,
        meets_policy=outcome is not None and event not in plan.shortfalls,
        not_checked=obstacle,
        findings=[*event.findings, *(remarks_on_passes(event, outcome) if outcome else ())],
    )
