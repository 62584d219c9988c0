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


def assess_for_secondary(assessment: Assessment, fleet: Fleet) -> Assessment | None:
    """Assess a message from the secondary's side, or return None unless that is ours too."""
    case, number = assessment.case, assessment.case.secondary.catalog_number
    if number is None or number not in fleet.satellites or number == case.satellite.catalog_number:
        return None
    theirs = replace(fleet, satellites={number: fleet.satellites[number]})
    # The case already has both schedules, and working them out again may read an orbit file.
    swapped = open_case(case.conjunction, theirs, case.options, case.now, lambda _: NO_BURNS)
    return assess(swapped.with_schedules(case.secondary_schedule, case.schedule))


def split_by_satellite(
    event_id: int,
    event: Event,
    assessments: Mapping[Message, Assessment],
    fleet: Fleet,
    proposed_for: str | None = None,
) -> list[AssessedEvent]:
    """Return an event as each of our satellites sees it, with the one that moves first.

    The one that needs less propellant moves. If the event already has a proposal, the satellite
    that it is `proposed_for` keeps moving for as long as it can clear the event. The order of the
    objects in a message does not matter.
    """
    by_satellite: dict[int, dict[Message, Assessment]] = {}
    for message, assessment in assessments.items():
        for side in filter(None, (assessment, assess_for_secondary(assessment, fleet))):
            by_satellite.setdefault(side.case.satellite.catalog_number, {})[message] = side
    if len(by_satellite) < 2:
        return [AssessedEvent(event_id, event, assessments)]
    sides = [AssessedEvent(event_id, event, each) for each in by_satellite.values()]
    if not any(map(_is_red, sides)):
        return sides
    plans = {side: Situation.of_events([side], fleet).plan(scans=False).plan for side in sides}
    mover, other = sorted(sides, key=lambda side: _cost_of_moving(side, plans[side], proposed_for))
    remark = info(Code.BOTH_OURS, f"Both objects are ours. {_explain_choice(mover, other, plans)}.")
    return [
        replace(mover, remarks=(remark,)),
        replace(other, remarks=(remark,), is_ours_to_clear=False),
    ]


def _is_red(side: AssessedEvent) -> bool:
    return any(each.calls_for_plan for each in side.constraints)


def _satellite_of(side: AssessedEvent) -> Satellite:
    return next(iter(side.assessments.values())).case.satellite


def _cost_of_moving(
    side: AssessedEvent, plan: Plan | None, proposed_for: str | None
) -> tuple[float, ...]:
    """Return the sort key: the Pc left, not being the proposed mover, then the propellant."""
    number = _satellite_of(side).catalog_number
    if plan is None:
        return math.inf, not _is_red(side), number
    pc_left = 0.0 if plan.meets_requirements else plan.total_pc_after or 1.0
    return pc_left, str(number) != proposed_for, float(f"{plan.maneuver.propellant_kg:.2g}"), number


def _explain_choice(
    mover: AssessedEvent, other: AssessedEvent, plans: Mapping[AssessedEvent, Plan | None]
) -> str:
    ours, name = _satellite_of(mover).name, _satellite_of(other).name
    plan, other_plan = plans[mover], plans[other]
    if plan is None:
        return "Neither has a maneuver that clears the event"
    if other_plan is None or not other_plan.meets_requirements:
        cause = "has no maneuver that clears it" if _is_red(other) else "has a laxer policy"
        return f"{ours} moves, because {name} {cause}"
    grams = [1000 * each.maneuver.propellant_kg for each in (plan, other_plan)]
    return f"{ours} moves, for {grams[0]:.2g} g of propellant; {name} would need {grams[1]:.2g} g"
