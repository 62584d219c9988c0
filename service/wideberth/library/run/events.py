"""Messages that are screened together: their events, and those that share a plan."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from wideberth.events import Event, Message, weigh
from wideberth.fleet.roster import Fleet
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment, group_assessments_by_event, message_of
from wideberth.pipeline.decision import (
    AssessedEvent,
    Constraint,
    assess_for_secondary,
    split_by_satellite,
)
from wideberth.pipeline.decision.events import RecomputedMessage
from wideberth.pipeline.identity import object_key
from wideberth.pipeline.propose.threats import Requirement
from wideberth.schedule import NO_BURNS, REMEMBERED_S

_SETS_THE_CLOCK = (Requirement.CLEAR, Requirement.DO_NOT_WORSEN, Requirement.HOLD_AT_TARGET)


@dataclass(frozen=True, eq=False)
class RunEvent:
    """One event among the messages of a run."""

    event: Event  # with the recomputed messages
    messages: dict[Assessment, Message]  # keyed by the original assessments
    sides: list[AssessedEvent]  # one for each of our satellites; the one that moves is first
    recomputed: list[RecomputedMessage]


def group_into_events(
    assessments: Sequence[Assessment], fleet: Fleet, received: Epoch
) -> list[RunEvent]:
    events = enumerate(group_assessments_by_event(assessments), start=1)
    return [_build_event(number, each, fleet, received) for number, each in events]


def _build_event(
    number: int, assessments: list[Assessment], fleet: Fleet, received: Epoch
) -> RunEvent:
    messages = {}
    for assessment in assessments:
        other = assess_for_secondary(assessment, fleet)
        is_red_for_partner = bool(other and other.needs_maneuver)
        messages[assessment] = message_of(assessment, received, red_for_partner=is_red_for_partner)
    case = assessments[0].case
    both = (case.primary, case.schedule), (case.secondary, case.secondary_schedule)
    schedules = {object_key(body): schedule for body, schedule in both if schedule is not NO_BURNS}
    event = weigh(messages.values(), schedules)
    sides = split_by_satellite(
        number, event, {message: each for each, message in messages.items()}, fleet
    )
    if recomputed := [*sides[0].recomputed()]:
        event = weigh([*event.roles, *(each.message for each in recomputed)], schedules)
    return RunEvent(event, messages, sides, recomputed)


def group_for_planning(events: Sequence[RunEvent]) -> Iterator[tuple[Epoch, list[AssessedEvent]]]:
    """Yield a time, with the events of one satellite that are all ahead at that time.

    With one "now", those are all the events still to come. Old messages are each replayed as of
    their own creation, and share a plan only if their times overlap. A "what if" never moves the
    clock.
    """
    by_satellite = defaultdict(list)
    for side in (each for event in events for each in event.sides if each.constraints):
        by_satellite[object_key(side.constraints[0].sent.case.primary)].append(side)
    for _, sides in sorted(by_satellite.items()):
        groups = [*_group_by_overlap([each for each in sides if sets_the_clock(each)])]
        ungrouped = [
            each
            for each in sides
            if not (sets_the_clock(each) or _join_nearest_group(groups, each))
        ]
        yield from (*groups, *_group_by_overlap(ungrouped))


def sets_the_clock(event: AssessedEvent) -> bool:
    """Whether any of the event's messages may set the "now" that a plan is made for."""
    return any(map(_can_set_now, event.constraints))


def event_now(event: AssessedEvent) -> Epoch:
    """Return the latest "now" of the messages that may set it, or else of all the messages."""
    dated = [*filter(_can_set_now, event.constraints)]
    return max(each.sent.case.now for each in dated or event.constraints)


def _group_by_overlap(
    events: Sequence[AssessedEvent],
) -> Iterator[tuple[Epoch, list[AssessedEvent]]]:
    """Group the events whose spans from "now" to TCA overlap. A past event stays alone."""
    nows = {each: event_now(each) for each in sorted(events, key=_tca)}
    yield from ((now, [each]) for each, now in nows.items() if now >= _tca(each))
    waiting = [each for each, now in nows.items() if now < _tca(each)]
    while waiting:
        calling = (each for each in waiting if any(c.calls_for_plan for c in each.constraints))
        first = next(calling, waiting[0])
        group = [each for each in waiting if nows[each] < _tca(first) and _tca(each) > nows[first]]
        now = max(nows[each] for each in group)
        group = [each for each in group if _tca(each) > now]
        yield now, group
        waiting = [each for each in waiting if each not in group]


def _join_nearest_group(
    groups: list[tuple[Epoch, list[AssessedEvent]]], event: AssessedEvent
) -> bool:
    """Add an event to the nearest group that can take it. Return whether there was one."""
    tca, is_misdated = _tca(event), all(each.message.misdated for each in event.constraints)
    ahead = [
        group
        for now, group in groups
        if now < tca < now + REMEMBERED_S
        and (is_misdated or event_now(event) < max(map(_tca, group)))
    ]
    if ahead:
        min(ahead, key=lambda group: min(abs(_tca(each) - tca) for each in group)).append(event)
    return bool(ahead)


def _can_set_now(constraint: Constraint) -> bool:
    return constraint.requirement in _SETS_THE_CLOCK and not constraint.message.misdated


def _tca(event: AssessedEvent) -> Epoch:
    return event.constraints[0].assessment.tca
