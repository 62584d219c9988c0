"""Finding the plan behind a label with no database: the same messages give the same plan."""

from collections.abc import Container, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from wideberth.errors import CalculationError
from wideberth.events import read_name
from wideberth.fleet.roster import Fleet
from wideberth.library.run.events import group_into_events
from wideberth.library.run.group import PlanningGroup, make_planning_groups
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess import assess
from wideberth.pipeline.assess.assessment import Assessment, labels_in
from wideberth.pipeline.identity import object_key
from wideberth.pipeline.publish.files import as_known_orbit
from wideberth.schedule import Publication, Schedule, proposed_burns

_MOST_TRIED = 4  # subsets of messages of each kind, since each subset has to be planned


def replay_plans(
    assessments: Sequence[Assessment], fleet: Fleet, received: Epoch
) -> list[Assessment]:
    """Return the assessments, with each plan that a message answers added to their schedules.

    A label that no replay reproduces, such as one made with other options, is still treated as an
    unknown candidate orbit.
    """
    updated, known_labels = list(assessments), set[str]()
    for (satellite, label), answered in _first_answer_times(assessments).items():
        groups = (
            group
            for subset in _possible_plan_inputs(updated, satellite, answered, known_labels)
            for group in make_planning_groups(
                group_into_events(subset, fleet, received), fleet, None
            )
        )
        if group := next((each for each in groups if each.label == label), None):
            known_labels.add(label)
            schedule = _schedule_with_plan(group, label, len(known_labels))
            updated = [_replace_schedule(each, satellite, schedule) for each in updated]
    return updated


def _first_answer_times(assessments: Sequence[Assessment]) -> dict[tuple[str, str], Epoch]:
    """Return when each satellite's label was first answered, in that order."""
    times: dict[tuple[str, str], Epoch] = {}
    for assessment in sorted(assessments, key=_created_at):
        for body in (assessment.case.primary, assessment.case.secondary):
            if label := read_name(body.ephemeris_name).label:
                times.setdefault((object_key(body), label), _created_at(assessment))
    return times


def _possible_plan_inputs(
    assessments: Sequence[Assessment], satellite: str, answered: Epoch, known_labels: Container[str]
) -> Iterator[list[Assessment]]:
    """Yield sets of messages from which a plan may have been made.

    The first is all of the satellite's messages that answer no unknown plan. Smaller sets follow,
    since some of those messages may have come after the plan.
    """
    others = [
        each
        for each in assessments
        if satellite in (object_key(each.case.primary), object_key(each.case.secondary))
        and all(label in known_labels for label in labels_in(each.case))
    ]
    dates = sorted({_created_at(each) for each in others}, reverse=True)
    earlier = [date for date in dates if date <= answered][:_MOST_TRIED]
    subsets = [
        [each for each in others if _created_at(each) <= until] for until in (*dates[:1], *earlier)
    ]
    reds = [each for each in sorted(others, key=_created_at) if each.needs_maneuver]
    subsets += [[red] for red in reds[:_MOST_TRIED]]
    for subset in map(list, dict.fromkeys(map(tuple, subsets))):
        yield subset
        if any(each.case.now != _created_at(each) for each in subset):
            yield [replace(each, case=replace(each.case, now=_created_at(each))) for each in subset]


def _schedule_with_plan(group: PlanningGroup, label: str, number: int) -> Schedule:
    """Return the group's schedule, with its plan's burns and its publication added."""
    situation, plan = group.planned[0], group.planned[1].plan
    assert plan is not None
    schedule, sent_orbit = situation.schedule, None
    if situation.satellite.catalog_number in situation.fleet.orbits:  # step 1 compares with it
        with suppress(CalculationError):
            sent_orbit = as_known_orbit(situation.ephemeris(plan, plan.maneuver))
    burns = proposed_burns(plan.maneuver, number, situation.now)
    keys = frozenset(burn.key for burn in (*schedule.standing, *burns))
    published = {
        **schedule.publications,
        label: Publication(label, situation.now, keys, number, orbit=sent_orbit),
    }
    return replace(schedule, entries=(*schedule.entries, *burns), publications=published)


def _replace_schedule(assessment: Assessment, satellite: str, schedule: Schedule) -> Assessment:
    case = assessment.case
    if object_key(case.primary) == satellite:
        case = case.with_schedules(schedule, case.secondary_schedule)
    elif object_key(case.secondary) == satellite:
        case = case.with_schedules(case.schedule, schedule)
    else:
        return assessment
    return assess(case) if assessment.own_orbit or case.orbit else replace(assessment, case=case)


def _created_at(assessment: Assessment) -> Epoch:
    return assessment.case.conjunction.created or assessment.case.now
