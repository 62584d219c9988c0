"""Judging a given maneuver. The planner's, a what-if, a typed burn and an approved plan go here."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from wideberth.avoidance.maneuver import Maneuver
from wideberth.findings import Code, Finding, info, warning
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.implement import implement
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.propose.catalog_planner import Scanner, keep_clear_of_catalog
from wideberth.pipeline.propose.effect import Effect
from wideberth.pipeline.propose.explanations import (
    conjunction_name,
    remarks_on_burns,
    remarks_on_passes,
    remarks_on_sailing,
)
from wideberth.pipeline.propose.maneuver_flight import ManeuverFlight, PassChecker
from wideberth.pipeline.propose.plan import Plan, Solution
from wideberth.pipeline.propose.shortfalls import find_shortfalls, remarks_on_shortfalls
from wideberth.pipeline.propose.threats import (
    Requirement,
    Requirements,
    obstacle_to_planning,
    relax_goal,
    threats_of,
)


def evaluate(
    maneuver: Maneuver,
    requirements: Requirements,
    scanner: Scanner | None = None,
    pass_checker: PassChecker | None = None,
    *,
    aimed_at: Collection[Assessment] = (),
    is_approved: bool = False,
) -> Solution:
    """Judge a maneuver against one satellite's assessments. It must clear the reds and `aimed_at`.

    There is no plan if the satellite cannot fly the maneuver, or no assessment can be judged. A
    maneuver that `is_approved` skips the platform's limits, because it may have been flown.
    """
    plan = judge_maneuver(maneuver, requirements, pass_checker or PassChecker(), aimed_at)
    if plan is None:
        return Solution(None, dict.fromkeys(requirements, ()))
    if is_approved:
        plan = replace(plan, implementation=replace(plan.implementation, breaches=(), findings=()))
    plan = keep_clear_of_catalog(Solution(plan, {}), plan.effects, scanner).plan
    assert plan is not None
    return Solution(plan, findings_by_assessment(plan, requirements))


def judge_maneuver(
    maneuver: Maneuver,
    requirements: Requirements,
    pass_checker: PassChecker,
    aimed_at: Collection[Assessment],
) -> Plan | None:
    """Fly a maneuver past every conjunction, and check it against the policy and the platform."""
    now = latest_now(requirements)
    judged = select_judgeable(requirements, now)
    to_clear = [
        each for each in judged if each in aimed_at or requirements[each].asks_to_clear(each)
    ]
    flights = {each: ManeuverFlight(maneuver, each, requirements[each].may_rise) for each in judged}
    if not (flights and all(flight.is_possible for flight in flights.values())):
        return None
    effects = {}
    for assessment, flight in flights.items():
        is_held = requirements[assessment] is Requirement.HOLD_AT_TARGET
        effects[assessment] = pass_checker.effect_of(
            flight, to_clear=assessment in to_clear or is_held
        )
    cleared = [
        each for each in to_clear if each in aimed_at or _is_helped(flights[each], effects[each])
    ]
    served = cleared or to_clear or judged
    platform = Platform.of(served[0].case, threats_of(served[-1], to_clear=False).riskier, now)
    shortfalls = find_shortfalls(flights, effects, pass_checker)
    return Plan(
        maneuver,
        None,
        implement(maneuver, platform),
        effects,
        tuple(cleared),
        in_other_drag={
            assessment: flight.in_other_drag(to_clear=assessment in to_clear)
            for assessment, flight in flights.items()
            if maneuver.sailing
        },
        remarks=tuple(remarks_on_shortfalls(shortfalls, effects)),
        shortfalls=shortfalls,
    )


def findings_by_assessment(
    plan: Plan, assessments: Collection[Assessment]
) -> dict[Assessment, tuple[Finding, ...]]:
    """Return what each assessment is told of a plan.

    Remarks on the whole plan go to the assessments that it clears, or to all if it clears none.
    """
    now = latest_now(assessments)
    unjudged = [each for each in assessments if each not in plan.effects and each.tca > now]
    remarks, findings = tuple(_remarks_on_plan(plan, unjudged)), {}
    for assessment in assessments:
        if assessment in (plan.cleared or plan.effects):
            findings[assessment] = remarks
        else:
            findings[assessment] = tuple(_remarks_on_bystander(assessment, plan))
        if effect := plan.effects.get(assessment):
            findings[assessment] += tuple(remarks_on_passes(assessment, effect))
    return findings


def latest_now(assessments: Collection[Assessment]) -> Epoch:
    return max(each.case.now for each in assessments)


def select_judgeable(assessments: Collection[Assessment], now: Epoch) -> Sequence[Assessment]:
    """Return the assessments that a maneuver can be judged against, in order of TCA."""
    judgeable = (each for each in assessments if not obstacle_to_planning(each, now))
    return sorted(judgeable, key=lambda each: each.tca)


def _is_helped(flight: ManeuverFlight, effect: Effect) -> bool:
    """Tell whether a maneuver does enough for a red to count as a plan for that red."""
    loosest = relax_goal(flight.assessment, threats_of(flight.assessment, to_clear=True), 1.0)
    return effect.meets_goal or flight.effect_on_named_pass(loosest, to_clear=True).meets_goal


def _remarks_on_plan(plan: Plan, unjudged: Sequence[Assessment]) -> Iterator[Finding]:
    yield from plan.implementation.findings
    yield from plan.remarks
    yield from remarks_on_sailing(plan) if plan.maneuver.sailing else remarks_on_burns(plan)
    if unjudged:
        names = ", ".join(map(conjunction_name, unjudged))
        yield warning(Code.EVENT_NOT_CHECKED, f"The plan could not be checked against {names}.")


def _remarks_on_bystander(assessment: Assessment, plan: Plan) -> Iterator[Finding]:
    """Yield what an assessment is told of a plan that was made for another."""
    if assessment in plan.shortfalls:
        yield from remarks_on_shortfalls({assessment: plan.shortfalls[assessment]}, plan.effects)
    effect, text = plan.effects.get(assessment), "The satellite maneuvers for another event"
    if effect and (pc := effect.riskier.pc) is not None:
        yield info(Code.MANEUVER_FOR_OTHER_EVENT, f"{text}; this Pc becomes {pc:.1e}.")
    elif assessment.tca > plan.maneuver.start:
        yield warning(Code.EVENT_NOT_CHECKED, f"{text}, and the effect on this one is unknown.")
