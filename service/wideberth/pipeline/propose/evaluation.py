"""The one judge of a given maneuver: a what-if, a typed burn, an open or an approved plan."""

from collections.abc import Collection
from dataclasses import replace

from wideberth.avoidance.maneuver import Maneuver
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.implement import implement
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.propose.catalog_planner import Scanner, clear_of_catalog
from wideberth.pipeline.propose.outcomes import Passes, outcome_of
from wideberth.pipeline.propose.plan import Plan, Solution
from wideberth.pipeline.propose.remarks import findings_with
from wideberth.pipeline.propose.requirement import Requirement, Requirements
from wideberth.pipeline.propose.shortfalls import remarks_on_shortfalls, shortfall_of
from wideberth.pipeline.propose.threats import obstacle_to_planning, threat_of, threats_of


def evaluate(
    maneuver: Maneuver,
    requirements: Requirements,
    scanner: Scanner | None = None,
    passes: Passes | None = None,
    *,
    aimed_at: Collection[Assessment] = (),
    is_approved: bool = False,
) -> Solution:
    """Judge a maneuver against one satellite's conjunctions. It is to clear the red and `aimed_at`.

    There is no plan if the profile cannot fly it, or no conjunction can judge it. One that
    `is_approved` is past the platform's limits, and may have been flown.
    """
    passes, now = passes or Passes(), max(each.case.now for each in requirements)
    judged = sorted(
        (e for e in requirements if not obstacle_to_planning(e, now)), key=lambda e: e.tca
    )
    reds = {e for e in judged if e.needs_maneuver and requirements[e].causes_a_plan}
    held = {e for e in judged if requirements[e] is Requirement.HOLD_AT_TARGET}
    aims = {*aimed_at, *reds, *held}
    outcomes = {
        each: effect
        for each in judged
        if (effect := outcome_of(maneuver, each, to_clear=each in aims, passes=passes))
    }
    if not outcomes:
        return Solution(None, dict.fromkeys(requirements, ()))
    cleared = [e for e in outcomes if e in aimed_at or (e in reds and outcomes[e].meets_goal)]
    shortfalls = {
        each: shortfall_of(each, effect, does_harm=_does_harm(maneuver, each, passes))
        for each, effect in outcomes.items()
        if not effect.meets_goal
    }
    last = max({*aimed_at, *reds} or judged, key=lambda e: e.tca)
    implementation = implement(
        maneuver, Platform.of(last.case, threat_of(last, to_clear=False), now)
    )
    if is_approved:
        implementation = replace(implementation, breaches=(), findings=())
    plan = Plan(maneuver, None, implementation, outcomes, tuple(cleared), shortfalls=shortfalls)
    solution = Solution(plan.remarked(*remarks_on_shortfalls(shortfalls)), {})
    threats = {each: threats_of(each, to_clear=each in aims) for each in judged}
    scanned = clear_of_catalog(solution, threats, lambda _: Solution(None, {}), scanner).plan
    assert scanned is not None
    unjudged = [each for each in requirements if each not in judged and each.tca > now]
    return Solution(scanned, findings_with(scanned, [*requirements], unjudged))


def _does_harm(maneuver: Maneuver, assessment: Assessment, passes: Passes) -> bool:
    effect = outcome_of(maneuver, assessment, to_clear=False, passes=passes)
    return effect is None or not effect.meets_goal
