"""Finding the plan behind a label with no database: the same messages give the same plan."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

from wideberth.errors import CalculationError
from wideberth.events import PlanRecord, read_name
from wideberth.fleet.roster import Fleet
from wideberth.library.run.events import events_of_run
from wideberth.library.run.group import Group, groups_of
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess import assess
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.threads import labels_in, object_key
from wideberth.pipeline.constraints.evidence import KnownPlan
from wideberth.pipeline.publish import publish
from wideberth.pipeline.publish.sent_orbit import as_known_orbit

_MOST_TRIED = 4  # subsets of each kind: each costs a plan


def replay_plans(
    assessments: Sequence[Assessment], fleet: Fleet, received: Epoch
) -> tuple[list[Assessment], dict[int, KnownPlan]]:
    """Return the plans that the messages answer, and the messages checked against those plans.

    A label that no replay gives, such as one from other options, stays anyone's candidate.
    """
    checked, known = list(assessments), dict[int, KnownPlan]()
    for (satellite, label), answered in _first_answers(assessments).items():
        groups = (
            group
            for before in _perhaps_planned_from(checked, satellite, answered, known)
            for group in groups_of(events_of_run(before, fleet, received, known), fleet, None)
        )
        if group := next((each for each in groups if each.label == label), None):
            plan = known[len(known) + 1] = _known(group, len(known) + 1)
            checked = [_compared_with(plan, each) for each in checked]
    return checked, known


def _first_answers(assessments: Sequence[Assessment]) -> dict[tuple[str, str], Epoch]:
    """Return when each satellite's label was first answered, in that order."""
    found: dict[tuple[str, str], Epoch] = {}
    for each in sorted(assessments, key=_created):
        for body in (each.case.primary, each.case.secondary):
            if label := read_name(body.ephemeris_name).label:
                found.setdefault((object_key(body), label), _created(each))
    return found


def _perhaps_planned_from(
    assessments: Sequence[Assessment],
    satellite: str,
    answered: Epoch,
    known: Mapping[int, KnownPlan],
) -> Iterator[list[Assessment]]:
    """Yield all the satellite's other messages, then fewer, since some may have come later."""
    labels = {each.plan.label for each in known.values()}
    others = [
        each
        for each in assessments
        if satellite in (object_key(each.case.primary), object_key(each.case.secondary))
        and labels.issuperset(labels_in(each.case))
    ]
    dates = sorted({_created(each) for each in others}, reverse=True)
    earlier = [date for date in dates if date <= answered][:_MOST_TRIED]
    subsets = [[e for e in others if _created(e) <= until] for until in (*dates[:1], *earlier)]
    subsets += [[red] for red in sorted(others, key=_created) if red.needs_maneuver][:_MOST_TRIED]
    for before in map(list, dict.fromkeys(map(tuple, subsets))):
        yield before
        if any(each.case.now != _created(each) for each in before):
            yield [replace(e, case=replace(e.case, now=_created(e))) for e in before]


def _known(group: Group, number: int) -> KnownPlan:
    plan, craft = group.solution.plan, group.craft
    assert plan is not None
    maneuver = plan.maneuver

    @cache
    def sent_orbit() -> KnownOrbit | None:
        with suppress(CalculationError):
            return as_known_orbit(publish(craft, maneuver))
        return None

    times = maneuver.start, maneuver.avoidance_end, maneuver.end
    facts = PlanRecord(number, object_key(craft.body), group.label, craft.now, *times)
    return KnownPlan(facts, maneuver, craft.epoch, sent_orbit)


def _compared_with(known: KnownPlan, message: Assessment) -> Assessment:
    case = message.case
    if case.orbit is None or read_name(case.primary.ephemeris_name).label != known.plan.label:
        return message
    return assess(replace(case, sent_orbit=known.sent_orbit()))


def _created(message: Assessment) -> Epoch:
    return message.case.conjunction.created or message.case.now
