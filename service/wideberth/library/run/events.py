"""Messages that are screened together: their events, and the groups that share a plan."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from wideberth.events import Event, Message, PlanRecords, weigh
from wideberth.events.plans import REMEMBERED_S
from wideberth.findings import Finding
from wideberth.fleet.roster import Fleet
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.threads import events_among, message_of, object_key
from wideberth.pipeline.constraints.bearing import bearing_of
from wideberth.pipeline.constraints.constraint import Constraint, Duty, completed
from wideberth.pipeline.constraints.evidence import KnownPlan
from wideberth.pipeline.propose.both_ours import both_sides, other_side


@dataclass(eq=False)
class RunEvent:
    """One event of a run."""

    event: Event
    messages: dict[Assessment, Message]  # by the assessments as they were given
    shown: dict[Message, Assessment]  # from the side of the satellite that moves
    constraints: list[Constraint] = field(default_factory=list)
    standing_by: list[Constraint] = field(default_factory=list)  # of our other satellite
    remark: Finding | None = None  # on which of the two moves


def events_of_run(
    assessments: Sequence[Assessment],
    fleet: Fleet,
    received: Epoch,
    known: Mapping[int, KnownPlan],
) -> list[RunEvent]:
    plans = PlanRecords(each.plan for each in known.values())
    return [_event_of(each, fleet, received, plans, known) for each in events_among(assessments)]


def planning_groups(events: Sequence[RunEvent]) -> Iterator[list[Constraint]]:
    """Yield the constraints on one satellite that are all ahead at some one moment.

    With one "now" that is all that are still to come. Old messages, each replayed as of its own
    creation, share a plan only if their times overlap. A "what if" never moves the clock.
    """
    by_satellite = defaultdict(list)
    for each in (one for event in events for one in (*event.constraints, *event.standing_by)):
        by_satellite[object_key(each.sent.case.primary)].append(each)
    for constraints in by_satellite.values():
        groups = [*_at_one_moment([each for each in constraints if sets_the_clock(each)])]
        homeless = [e for e in constraints if not (sets_the_clock(e) or _join(groups, e))]
        yield from map(completed, (*groups, *_at_one_moment(homeless)))


def _event_of(
    given: list[Assessment],
    fleet: Fleet,
    received: Epoch,
    plans: PlanRecords,
    known: Mapping[int, KnownPlan],
) -> RunEvent:
    others = {each: other for each in given if (other := other_side(each, fleet))}
    messages = {
        each: message_of(
            each, received, red_for_partner=each in others and others[each].needs_maneuver
        )
        for each in given
    }
    event, shown = weigh(messages.values(), plans), {m: each for each, m in messages.items()}
    in_run = RunEvent(event, messages, shown)
    if others:
        standing_by = _choose_mover(in_run, others, fleet)
        in_run.standing_by = bearing_of(event, standing_by, known).constraints
    bearing = bearing_of(event, shown, known)
    in_run.constraints = bearing.constraints
    if bearing.recomputed:
        shown |= {each.message: shown[each.original] for each in bearing.recomputed}
        in_run.event = weigh(shown, plans)
    return in_run


def _choose_mover(
    in_run: RunEvent, others: Mapping[Assessment, Assessment], fleet: Fleet
) -> dict[Message, Assessment]:
    """Show every message from the mover's side, and return them from the other's."""
    event = in_run.event
    worst = max(event.counting or [*event.roles], key=lambda message: message.needs_maneuver)
    sides = both_sides(in_run.shown[worst], fleet)
    assert sides is not None
    in_run.remark, standing_by = sides.finding, {}
    for each, other in others.items():
        moves = each.case.primary.catalog_number == sides.mover.case.primary.catalog_number
        message = in_run.messages[each]
        in_run.shown[message], standing_by[message] = (each, other) if moves else (other, each)
    return standing_by


def sets_the_clock(constraint: Constraint) -> bool:
    return constraint.duty in (Duty.REAL, Duty.FAILED_ON) and not constraint.message.misdated


def _at_one_moment(constraints: Sequence[Constraint]) -> Iterator[list[Constraint]]:
    waiting = []
    for each in sorted(constraints, key=_tca):
        if _now(each) >= _tca(each):
            yield [each]
        else:
            waiting.append(each)
    while waiting:
        first = next((each for each in waiting if each.calls_for_plan), waiting[0])
        group = [e for e in waiting if _now(e) < _tca(first) and _tca(e) > _now(first)]
        now = max(map(_now, group))
        group = [each for each in group if _tca(each) > now]
        yield group
        waiting = [each for each in waiting if each not in group]


def _join(groups: list[list[Constraint]], loose: Constraint) -> bool:
    """Put a constraint in the group of the nearest TCA, as of that group's now, if one is open."""
    case, tca = loose.assessment.case, _tca(loose)
    nows = [(max(map(_now, group)), group) for group in groups]
    ahead = [
        (min(abs(_tca(each) - tca) for each in group), now, group)
        for now, group in nows
        if now < tca < now + REMEMBERED_S
        and (loose.message.misdated or case.now < max(map(_tca, group)))
    ]
    if ahead:
        _, now, group = min(ahead, key=lambda each: each[0])
        group.append(loose.as_of(now))
    return bool(ahead)


def _now(constraint: Constraint) -> Epoch:
    return constraint.assessment.case.now


def _tca(constraint: Constraint) -> Epoch:
    return constraint.assessment.tca
