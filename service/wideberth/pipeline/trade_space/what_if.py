"""An operator's own burns, flown numerically against every event of one satellite."""

from collections.abc import Sequence

from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.propose.evaluation import latest_now
from wideberth.pipeline.propose.explanations import remarks_on_passes
from wideberth.pipeline.propose.plan import Plan, Solution
from wideberth.pipeline.propose.result import (
    effect_result,
    maneuver_result,
    other_pass_results,
    scan_result,
)
from wideberth.pipeline.propose.threats import obstacle_to_planning
from wideberth.results.what_if import TriedEventResult, WhatIfResult


def what_if_result(solution: Solution, assessments: Sequence[Assessment]) -> WhatIfResult:
    """Return what an evaluated maneuver does to each conjunction."""
    plan, now = solution.plan, latest_now(assessments)
    assert plan is not None
    by_tca, last = sorted(assessments, key=lambda each: each.tca), [*plan.effects][-1]
    obstacles = {each: obstacle_to_planning(each, now) for each in by_tca}
    is_whole = not any(each.tca > now and obstacles[each] for each in by_tca)
    return WhatIfResult(
        **vars(maneuver_result(plan, last)),
        now=now.iso(),
        events=[_tried_event_result(each, plan, obstacles[each]) for each in by_tca],
        total_pc_before=plan.total_pc_before if is_whole else None,
        total_pc_after=plan.total_pc_after if is_whole else None,
        other_passes=other_pass_results(plan),
        breaches=[*plan.implementation.breaches],
        findings=[*plan.implementation.findings, *plan.remarks],
        shortfalls=[*plan.shortfalls.values()],
        scan=scan_result(plan),
    )


def _tried_event_result(
    assessment: Assessment, plan: Plan, obstacle: str | None
) -> TriedEventResult:
    effect = plan.effects.get(assessment)
    return TriedEventResult(
        **vars(effect_result(plan, assessment)),
        source=assessment.case.conjunction.source,
        method_after=effect.riskier.method if effect else None,
        hard_body_radius_m=assessment.hard_body.radius_m,
        meets_policy=effect is not None and assessment not in plan.shortfalls,
        not_checked=obstacle,
        findings=[*assessment.findings, *(remarks_on_passes(assessment, effect) if effect else ())],
    )
