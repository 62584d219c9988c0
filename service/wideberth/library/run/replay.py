"""Finding the plan behind a label with no database: the same messages give the same plan."""

from collections.abc import Container, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from wideberth.errors import CalculationError
from wideberth.events import read_name
from wideberth.fleet.roster import Fleet
from wideberth.library.run.events import events_of_run
from wideberth.library.run.group import Group, groups_of
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess import assess
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.threads import labels_in
from wideberth.pipeline.identity import object_key
from wideberth.pipeline.publish.sent_orbit import as_known_orbit
from wideberth.schedule import Publication, Schedule, proposed_burns

_MOST_TRIED = 4  # subsets of each kind: each costs a plan


def replay_plans(
    assessments: Sequence[Assessment], fleet: Fleet, received: Epoch
) -> list[Assessment]:
    """Return the messages again, with the plans that they answer on record in their schedules.

    A label that no replay gives, such as one from other options, stays anyone's candidate.
    """
    checked, known = list(assessments), set[str]()
    for (satellite, label), answered in _first_answers(assessments).items():
        groups = (
            group
            for before in _perhaps_planned_from(checked, satellite, answered, known)
            for group in groups_of(events_of_run(before, fleet, received), fleet, None)
        )
        if group := next((each for each in groups if each.label == label), None):
            known.add(label)
            schedule = _with_plan(group, label, len(known))
            checked = [_rescheduled(each, satellite, schedule) for each in checked]
    return checked


def _first_answers(assessments: Sequence[Assessment]) -> dict[tuple[str, str], Epoch]:
    """Return when each satellite's label was first answered, in that order."""
    found: dict[tuple[str, str], Epoch] = {}
    for each in sorted(assessments, key=_created):
        for body in (each.case.primary, each.case.secondary):
            if label := read_name(body.ephemeris_name).label:
                found.setdefault((object_key(body), label), _created(each))
    return found


def _perhaps_planned_from(
    assessments: Sequence[Assessment], satellite: str, answered: Epoch, known: Container[str]
) -> Iterator[list[Assessment]]:
    """Yield all the satellite's other messages, then fewer, since some may have come later."""
    others = [
        each
        for each in assessments
        if satellite in (object_key(each.case.primary), object_key(each.case.secondary))
        and all(label in known for label in labels_in(each.case))
    ]
    dates = sorted({_created(each) for each in others}, reverse=True)
    earlier = [date for date in dates if date <= answered][:_MOST_TRIED]
    subsets = [[e for e in others if _created(e) <= until] for until in (*dates[:1], *earlier)]
    subsets += [[red] for red in sorted(others, key=_created) if red.needs_maneuver][:_MOST_TRIED]
    for before in map(list, dict.fromkeys(map(tuple, subsets))):
        yield before
        if any(each.case.now != _created(each) for each in before):
            yield [replace(e, case=replace(e.case, now=_created(e))) for e in before]


def _with_plan(group: Group, label: str, number: int) -> Schedule:
    situation, plan = group.planned[0], group.planned[1].plan
    assert plan is not None
    schedule, sent = situation.schedule, None
    if situation.satellite.catalog_number in situation.fleet.orbits:  # step 1 compares with it
        with suppress(CalculationError):
            sent = as_known_orbit(situation.ephemeris(plan, plan.maneuver))
    burns = proposed_burns(plan.maneuver, number, situation.now)
    keys = frozenset(burn.key for burn in (*schedule.standing, *burns))
    published = {
        **schedule.publications,
        label: Publication(label, situation.now, keys, number, orbit=sent),
    }
    return replace(schedule, entries=(*schedule.entries, *burns), publications=published)


def _rescheduled(message: Assessment, satellite: str, schedule: Schedule) -> Assessment:
    case = message.case
    if object_key(case.primary) == satellite:
        case = case.with_schedules(schedule, case.secondary_schedule)
    elif object_key(case.secondary) == satellite:
        case = case.with_schedules(case.schedule, schedule)
    else:
        return message
    return assess(case) if message.own_orbit or case.orbit else replace(message, case=case)


def _created(message: Assessment) -> Epoch:
    return message.case.conjunction.created or message.case.now
