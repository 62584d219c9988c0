"""When both objects are ours, which one moves. Never both: each would undo the other's work."""

import math
from collections.abc import Mapping
from dataclasses import replace

from wideberth.events import Event, Message
from wideberth.findings import Code, info
from wideberth.fleet.roster import Fleet
from wideberth.fleet.satellite import Satellite
from wideberth.pipeline.assess import assess
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.case import open_case
from wideberth.pipeline.decision.events import AssessedEvent
from wideberth.pipeline.decision.situation import Situation
from wideberth.pipeline.propose.plan import Plan
from wideberth.schedule import NO_BURNS


def other_side(assessment: Assessment, fleet: Fleet) -> Assessment | None:
    """Return a message as the secondary sees it, or None unless that is ours too."""
    case, number = assessment.case, assessment.case.secondary.catalog_number
    if number is None or number not in fleet.satellites or number == case.satellite.catalog_number:
        return None
    theirs = replace(fleet, satellites={number: fleet.satellites[number]})
    turned = open_case(case.conjunction, theirs, case.options, case.now, lambda _: NO_BURNS)
    return assess(turned.with_schedules(case.secondary_schedule, case.schedule))


def sides_of(
    event_id: int,
    event: Event,
    assessments: Mapping[Message, Assessment],
    fleet: Fleet,
    proposed_for: str | None = None,
) -> list[AssessedEvent]:
    """Return an event as each of our satellites sees it, the one that moves first.

    That is the one that needs less propellant. One that has been `proposed_for` the event stays the
    mover for as long as it can clear it. The order of the objects in a message does not matter.
    """
    by_satellite: dict[int, dict[Message, Assessment]] = {}
    for message, assessment in assessments.items():
        for side in filter(None, (assessment, other_side(assessment, fleet))):
            by_satellite.setdefault(side.case.satellite.catalog_number, {})[message] = side
    if len(by_satellite) < 2:
        return [AssessedEvent(event_id, event, assessments)]
    sides = [AssessedEvent(event_id, event, each) for each in by_satellite.values()]
    if not any(map(_is_red, sides)):
        return sides
    plans = {side: Situation.of_events([side], fleet).plan(scans=False).plan for side in sides}
    mover, other = sorted(sides, key=lambda side: _burden(side, plans[side], proposed_for))
    remark = info(Code.BOTH_OURS, f"Both objects are ours. {_reason(mover, other, plans)}.")
    return [
        replace(mover, remarks=(remark,)),
        replace(other, remarks=(remark,), is_ours_to_clear=False),
    ]


def _is_red(side: AssessedEvent) -> bool:
    return any(each.calls_for_plan for each in side.constraints)


def _satellite(side: AssessedEvent) -> Satellite:
    return next(iter(side.assessments.values())).case.satellite


def _burden(side: AssessedEvent, plan: Plan | None, proposed_for: str | None) -> tuple[float, ...]:
    number = _satellite(side).catalog_number
    if plan is None:
        return math.inf, not _is_red(side), number
    left = 0.0 if plan.meets_requirements else plan.total_pc_after or 1.0
    return left, str(number) != proposed_for, float(f"{plan.maneuver.propellant_kg:.2g}"), number


def _reason(
    mover: AssessedEvent, other: AssessedEvent, plans: Mapping[AssessedEvent, Plan | None]
) -> str:
    ours, name, plan, theirs = (
        _satellite(mover).name,
        _satellite(other).name,
        plans[mover],
        plans[other],
    )
    if plan is None:
        return "Neither has a maneuver that clears the event"
    if theirs is None or not theirs.meets_requirements:
        cause = "has no maneuver that clears it" if _is_red(other) else "has a laxer policy"
        return f"{ours} moves, because {name} {cause}"
    grams = [1000 * each.maneuver.propellant_kg for each in (plan, theirs)]
    return f"{ours} moves, for {grams[0]:.2g} g of propellant; {name} would need {grams[1]:.2g} g"
