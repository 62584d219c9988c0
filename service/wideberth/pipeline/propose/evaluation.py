"""The one judge of a given maneuver: the planner's, a what-if, a typed burn, an approved plan."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from wideberth.avoidance.maneuver import Maneuver
from wideberth.findings import Finding
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.implement import implement
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.propose.catalog_planner import Scanner, clear_of_catalog
from wideberth.pipeline.propose.effect import Effect
from wideberth.pipeline.propose.outcomes import Flying, Passes
from wideberth.pipeline.propose.plan import Plan, Solution
from wideberth.pipeline.propose.remarks import findings_with
from wideberth.pipeline.propose.requirement import Requirement, Requirements
from wideberth.pipeline.propose.shortfalls import remarks_on_shortfalls, shortfalls_of
from wideberth.pipeline.propose.threats import eased, obstacle_to_planning, threats_of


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
    if (plan := judge(maneuver, requirements, passes or Passes(), aimed_at)) is None:
        return Solution(None, dict.fromkeys(requirements, ()))
    if is_approved:
        plan = replace(plan, implementation=replace(plan.implementation, breaches=(), findings=()))
    plan = clear_of_catalog(Solution(plan, {}), plan.outcomes, scanner).plan
    assert plan is not None
    return Solution(plan, findings_of(plan, requirements))


def judge(
    maneuver: Maneuver, requirements: Requirements, passes: Passes, aimed_at: Collection[Assessment]
) -> Plan | None:
    """Fly a maneuver past every conjunction, and set it against the policy and the platform."""
    now = now_of(requirements)
    judged = judgeable(requirements, now)
    aims = [e for e in judged if e in aimed_at or requirements[e].asks_to_clear(e)]
    flights = {each: Flying(maneuver, each, requirements[each].may_rise) for each in judged}
    if not (flights and all(each.is_possible for each in flights.values())):
        return None
    effects = {
        each: passes.effect_of(
            flying, to_clear=each in aims or requirements[each] is Requirement.HOLD_AT_TARGET
        )
        for each, flying in flights.items()
    }
    cleared = [e for e in aims if e in aimed_at or _is_helped(flights[e], effects[e])]
    served = cleared or aims or judged
    platform = Platform.of(served[0].case, threats_of(served[-1], to_clear=False).lead, now)
    shortfalls = shortfalls_of(flights, effects, passes)
    return Plan(
        maneuver,
        None,
        implement(maneuver, platform),
        effects,
        tuple(cleared),
        in_other_drag={
            each: flying.in_other_drag(to_clear=each in aims)
            for each, flying in flights.items()
            if maneuver.sailing
        },
        remarks=tuple(remarks_on_shortfalls(shortfalls, effects)),
        shortfalls=shortfalls,
    )


def findings_of(plan: Plan, requirements: Requirements) -> dict[Assessment, tuple[Finding, ...]]:
    now = now_of(requirements)
    unjudged = [each for each in requirements if each not in plan.outcomes and each.tca > now]
    return findings_with(plan, [*requirements], unjudged)


def now_of(assessments: Collection[Assessment]) -> Epoch:
    return max(each.case.now for each in assessments)


def judgeable(assessments: Collection[Assessment], now: Epoch) -> Sequence[Assessment]:
    """Return those that a maneuver can be judged against, in order of TCA."""
    return sorted((e for e in assessments if not obstacle_to_planning(e, now)), key=lambda e: e.tca)


def _is_helped(flying: Flying, effect: Effect) -> bool:
    """Whether a maneuver does enough for a red event to count as a plan for it."""
    least = eased(flying.event, threats_of(flying.event, to_clear=True), 1.0)
    return effect.meets_goal or flying.effect(least, to_clear=True).meets_goal
