"""A satellite's events to come, assessed afresh from its own side, for the planner."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from sqlalchemy import Engine

from wideberth.events import Message, ThreadRole
from wideberth.findings import OF_A_PAST_BURN, Code, Finding, error, info, warning
from wideberth.operations.circumstances import Circumstances
from wideberth.operations.intake.assessments import to_store
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.threads import object_key
from wideberth.pipeline.constraints.bearing import bearing_of
from wideberth.pipeline.constraints.constraint import Constraint, Duty, completed
from wideberth.pipeline.constraints.evidence import KnownPlan
from wideberth.pipeline.propose.both_ours import both_sides
from wideberth.pipeline.propose.effect import Effect
from wideberth.pipeline.propose.outcomes import Passes, outcome_of
from wideberth.pipeline.propose.result import maneuver_of
from wideberth.pipeline.propose.threats import obstacle_to_planning
from wideberth.results.plan import PlanResult
from wideberth.risk.level import Level
from wideberth.store.events.filing import StoredAssessment
from wideberth.store.events.reviews import EventToPlan, settle_mover
from wideberth.store.events.threads import Weighed, weigh_events
from wideberth.store.messages.records import StoredMessage, load_messages

_HEARD = (ThreadRole.DECIDES, ThreadRole.COUNTS, ThreadRole.BEFORE_BURN, ThreadRole.ANSWER)


@dataclass(frozen=True, slots=True)
class Source:
    event_id: int
    assessment_id: int


@dataclass(eq=False)
class Outlook:
    """Every message that a plan must answer to, on the orbit with the executed burns."""

    constraints: dict[Assessment, Constraint] = field(default_factory=dict)
    filed: dict[Message, Source] = field(default_factory=dict)
    shared: set[int] = field(default_factory=set)  # events for which our other satellite moves
    unknown: set[int] = field(default_factory=set)  # events with a message that cannot be judged
    recomputed: list[StoredAssessment] = field(default_factory=list)
    findings: defaultdict[int, list[Finding]] = field(default_factory=lambda: defaultdict(list))
    passes: Passes = field(default_factory=Passes)  # whose flights serve every plan that is judged

    @property
    def not_ours_to_clear(self) -> list[Assessment]:
        return [each for each in self.constraints if self.source(each).event_id in self.shared]

    def source(self, message: Assessment) -> Source:
        return self.filed[self.constraints[message].message]

    def must_clear(self, message: Assessment) -> bool:
        is_ours = self.source(message).event_id not in self.shared
        return is_ours and self.constraints[message].calls_for_plan

    def flown(self, plan: PlanResult, to_clear: Collection[Assessment]) -> dict[Assessment, Effect]:
        """Judge a stored plan, by TCA, against every message that can be judged."""
        judge = partial(outcome_of, maneuver_of(plan), passes=self.passes)
        return {
            message: outcome
            for message in self.constraints
            if not obstacle_to_planning(message, message.case.now)
            and (outcome := judge(message, to_clear=message in to_clear))
        }

    def note(self, event_id: int, findings: Iterable[Finding]) -> None:
        self.findings[event_id] = [*dict.fromkeys((*self.findings[event_id], *findings))]


def outlook_of(
    engine: Engine, satellite: str, events: Sequence[EventToPlan], given: Circumstances
) -> Outlook:
    with engine.connect() as connection:
        weighed = weigh_events(connection, [event.id for event in events])
        heard = {key: _heard(each) for key, each in weighed.items()}
        messages = load_messages(connection, [i for each in heard.values() for i in each.values()])
    outlook, constraints = Outlook(), list[Constraint]()
    for event in events:
        stored = {message: messages[key] for message, key in heard[event.id].items()}
        constraints += _weigh_in(outlook, satellite, event.id, weighed[event.id], stored, given)
        if event.shared and event.needs_maneuver and stored:
            mover, findings = _mover(engine, event, stored.values(), given)
            outlook.note(event.id, findings)
            if mover not in (satellite, None):
                outlook.shared.add(event.id)
    outlook.constraints = {each.assessment: each for each in completed(constraints)}
    return outlook


def _heard(weighed: Weighed) -> dict[Message, int]:
    """Return the ids of the messages that bear on a plan, and can be assessed."""
    filed = {each: weighed.filed[each] for each in weighed.event.playing(*_HEARD)}
    return {m: row.message_id for m, row in filed.items() if not (row.set_aside or m.recomputed)}


def _weigh_in(
    outlook: Outlook,
    satellite: str,
    event_id: int,
    weighed: Weighed,
    stored: Mapping[Message, StoredMessage],
    given: Circumstances,
) -> list[Constraint]:
    event, filed = weighed.event, weighed.filed
    assessed = {message: given.assess(each, satellite) for message, each in stored.items()}
    plans = (plan for plan in event.plans.all if plan.satellite == satellite)
    known = {plan.id: given.plans.known(plan) for plan in plans}
    bearing = bearing_of(event, assessed, known)
    outlook.filed |= {message: Source(event_id, filed[message].id) for message in assessed}
    outlook.recomputed += [
        to_store(filed[each.original].message_id, each.assessment, each.message, given)
        for each in bearing.recomputed
    ]
    real = [each for each in bearing.constraints if each.duty is Duty.REAL]
    levels = [each.level for each in event.counting] + [e.assessment.level for e in real]
    if Level.UNKNOWN in levels:
        outlook.unknown.add(event_id)
    for each in real:
        if (
            event.roles[each.message] is not ThreadRole.BEFORE_BURN
            or each.assessment.needs_maneuver
        ):
            outlook.note(event_id, _on_executed_burns(each, known))
    return bearing.constraints


def _on_executed_burns(each: Constraint, known: Mapping[int, KnownPlan]) -> Iterator[Finding]:
    """Say what the burns that a message lacks have done to its event."""
    missing = [
        str(key)
        for key, one in known.items()
        if one.plan.stands and one.plan.executed and key not in each.has
        if one.plan.start < each.message.tca
    ]
    if missing:
        pc = "unknown" if each.assessment.pc is None else f"{each.assessment.pc:.1e}"
        text = f"{OF_A_PAST_BURN} {' and '.join(missing)}, this event's Pc is {pc}."
        if each.assessment.needs_maneuver and not each.sent.needs_maneuver:
            yield error(Code.APPROVED_PLAN_UNSAFE, f"{text} Ask for a new screening at once.")
        lack = (
            f"Message {each.message.message_id} lacks a burn, so the event needs a new screening."
        )
        yield warning(Code.MESSAGE_LACKS_BURN, f"{lack} {text}")


def _mover(
    engine: Engine, event: EventToPlan, messages: Iterable[StoredMessage], given: Circumstances
) -> tuple[str | None, list[Finding]]:
    """The choice is stored, so that the two satellites' jobs cannot disagree."""
    weighed = (both_sides(given.assess(message), given.fleet) for message in messages)
    sides = next((each for each in weighed if each and each.finding), None)
    if sides is None or sides.finding is None:
        return None, []  # only a burn of ours has made it red
    choice = object_key(sides.mover.case.primary)
    with engine.begin() as connection:
        mover = settle_mover(connection, event.id, choice)
    text = f"Both objects are ours. {sides.other.case.satellite.name} moves, as first chosen."
    return mover, [sides.finding if mover == choice else info(Code.BOTH_OURS, text)]
