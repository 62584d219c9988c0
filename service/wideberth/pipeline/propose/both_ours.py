"""When both objects are ours, which one moves. Never both: each would undo the other's work."""

import math
from dataclasses import dataclass, replace

from wideberth.findings import Code, Finding, info
from wideberth.fleet.roster import Fleet
from wideberth.pipeline.assess import assess
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.case import open_case
from wideberth.pipeline.propose import propose
from wideberth.pipeline.propose.plan import Plan


@dataclass(frozen=True, slots=True)
class Sides:
    """One event, as each of our two satellites sees it."""

    mover: Assessment
    other: Assessment
    finding: Finding | None  # if it is red


def other_side(event: Assessment, fleet: Fleet) -> Assessment | None:
    """Return the event as the secondary sees it, or None unless that is ours too."""
    case, number = event.case, event.case.secondary.catalog_number
    if number is None or number not in fleet.satellites or number == case.satellite.catalog_number:
        return None
    theirs = replace(fleet, satellites={number: fleet.satellites[number]})
    return assess(open_case(case.conjunction, theirs, case.options, case.now))


def both_sides(event: Assessment, fleet: Fleet) -> Sides | None:
    """Return None unless the secondary is ours too. The order in the message does not matter."""
    if (mirrored := other_side(event, fleet)) is None:
        return None
    if not (event.needs_maneuver or mirrored.needs_maneuver):
        return Sides(event, mirrored, None)
    plans = {side: propose([side]).plan for side in (event, mirrored)}
    mover, other = sorted(plans, key=lambda side: _burden(side, plans[side]))
    reason = _reason(mover, plans[mover], other, plans[other])
    return Sides(mover, other, info(Code.BOTH_OURS, f"Both objects are ours. {reason}."))


def _burden(side: Assessment, plan: Plan | None) -> tuple[float, bool, int]:
    cost = math.inf if plan is None else float(f"{plan.maneuver.propellant_kg:.2g}")
    return cost, not side.needs_maneuver, side.case.satellite.catalog_number


def _reason(mover: Assessment, plan: Plan | None, other: Assessment, theirs: Plan | None) -> str:
    ours, name = mover.case.satellite.name, other.case.satellite.name
    if plan is None:
        return "Neither has a maneuver that clears the event"
    if theirs is None:
        excuse = "has no maneuver that clears it" if other.needs_maneuver else "has a laxer policy"
        return f"{ours} moves, because {name} {excuse}"
    grams = [1000 * each.maneuver.propellant_kg for each in (plan, theirs)]
    return f"{ours} moves, for {grams[0]:.2g} g of propellant; {name} would need {grams[1]:.2g} g"
