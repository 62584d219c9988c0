"""Messages that are screened together: their events, and those that share a plan."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from wideberth.events import Event, Message, weigh
from wideberth.fleet.roster import Fleet
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.threads import events_among, message_of
from wideberth.pipeline.decision import AssessedEvent, other_side, sides_of
from wideberth.pipeline.decision.events import Recomputed
from wideberth.pipeline.identity import object_key
from wideberth.pipeline.propose.requirement import Requirement
from wideberth.schedule import NO_BURNS, REMEMBERED_S

_SETS_THE_CLOCK = (Requirement.CLEAR, Requirement.DO_NOT_WORSEN, Requirement.HOLD_AT_TARGET)


@dataclass(frozen=True, eq=False)
class RunEvent:
    event: Event  # with the recomputed messages
    messages: dict[Assessment, Message]  # by the assessments as they were given
    sides: list[AssessedEvent]  # that of the satellite that moves first
    recomputed: list[Recomputed]


def events_of_run(
    assessments: Sequence[Assessment], fleet: Fleet, received: Epoch
) -> list[RunEvent]:
    events = enumerate(events_among(assessments), start=1)
    return [_event_of(number, given, fleet, received) for number, given in events]


def _event_of(number: int, given: list[Assessment], fleet: Fleet, received: Epoch) -> RunEvent:
    messages = {
        each: message_of(each, received, red_for_partner=bool(other and other.needs_maneuver))
        for each, other in ((each, other_side(each, fleet)) for each in given)
    }
    case = given[0].case
    both = (case.primary, case.schedule), (case.secondary, case.secondary_schedule)
    schedules = {object_key(body): each for body, each in both if each is not NO_BURNS}
    event = weigh(messages.values(), schedules)
    sides = sides_of(number, event, {message: each for each, message in messages.items()}, fleet)
    if recomputed := [*sides[0].recomputed()]:
        event = weigh([*event.roles, *(each.message for each in recomputed)], schedules)
    return RunEvent(event, messages, sides, recomputed)


def planning_groups(events: Sequence[RunEvent]) -> Iterator[tuple[Epoch, list[AssessedEvent]]]:
    """Yield a moment, and one satellite's events that are all ahead then.

    With one "now" that is all that are still to come. Old messages, each replayed as of its own
    creation, share a plan only if their times overlap. A "what if" never moves the clock.
    """
    by_satellite = defaultdict(list)
    for side in (each for event in events for each in event.sides if each.constraints):
        by_satellite[object_key(side.constraints[0].sent.case.primary)].append(side)
    for _, sides in sorted(by_satellite.items()):
        groups = [*_at_one_moment([each for each in sides if sets_the_clock(each)])]
        homeless = [each for each in sides if not (sets_the_clock(each) or _join(groups, each))]
        yield from (*groups, *_at_one_moment(homeless))


def sets_the_clock(event: AssessedEvent) -> bool:
    return any(
        e.requirement in _SETS_THE_CLOCK and not e.message.misdated for e in event.constraints
    )


def now_of(event: AssessedEvent) -> Epoch:
    dated = (
        e for e in event.constraints if e.requirement in _SETS_THE_CLOCK and not e.message.misdated
    )
    return max(each.sent.case.now for each in [*dated] or event.constraints)


def _at_one_moment(events: Sequence[AssessedEvent]) -> Iterator[tuple[Epoch, list[AssessedEvent]]]:
    nows = {each: now_of(each) for each in sorted(events, key=_tca)}
    yield from ((now, [each]) for each, now in nows.items() if now >= _tca(each))
    waiting = [each for each, now in nows.items() if now < _tca(each)]
    while waiting:
        first = next(
            (e for e in waiting if any(c.calls_for_plan for c in e.constraints)), waiting[0]
        )
        group = [each for each in waiting if nows[each] < _tca(first) and _tca(each) > nows[first]]
        now = max(nows[each] for each in group)
        yield now, (group := [each for each in group if _tca(each) > now])
        waiting = [each for each in waiting if each not in group]


def _join(groups: list[tuple[Epoch, list[AssessedEvent]]], loose: AssessedEvent) -> bool:
    """Put an event in the group of the nearest TCA, if one is open."""
    tca, is_misdated = _tca(loose), all(each.message.misdated for each in loose.constraints)
    ahead = [
        group
        for now, group in groups
        if now < tca < now + REMEMBERED_S and (is_misdated or now_of(loose) < max(map(_tca, group)))
    ]
    if ahead:
        min(ahead, key=lambda group: min(abs(_tca(each) - tca) for each in group)).append(loose)
    return bool(ahead)


def _tca(event: AssessedEvent) -> Epoch:
    return event.constraints[0].assessment.tca
