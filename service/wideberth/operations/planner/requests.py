"""What a person asks of the planner: another proposal, a what-if, or the trade space."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime

from sqlalchemy import Engine

from wideberth.errors import CalculationError
from wideberth.findings import Code
from wideberth.operations.circumstances import OPTIONS, Circumstances
from wideberth.operations.errors import ConflictError, NotFoundError
from wideberth.operations.planner.commit import is_unchanged, store
from wideberth.operations.planner.job import standing_changes
from wideberth.operations.planner.loading import Loaded, Snapshot, as_proposal, load_situation
from wideberth.pipeline.case import Options
from wideberth.pipeline.decision import Review, Situation, Verdict
from wideberth.pipeline.propose.manual import Impulse
from wideberth.pipeline.propose.plan import Solution
from wideberth.pipeline.propose.result import maneuver_of
from wideberth.pipeline.trade_space.grid import trade_space
from wideberth.pipeline.trade_space.what_if import what_if_result
from wideberth.results.trade_space import TradeSpaceResult
from wideberth.results.what_if import WhatIfResult
from wideberth.store.events.reviews import satellites_in


def replan(
    engine: Engine, event_id: int, wish: Options | Sequence[Impulse], actor: str, now: datetime
) -> int:
    """Replace the open proposal by a person's burns, or by one planned with their options.

    If both objects are ours and the mover has no such plan, the other is asked.
    """
    asked = wish if isinstance(wish, Options) else OPTIONS
    options, causes = replace(asked, request=OPTIONS.request, awaits_approval=True), []
    for satellite in _satellites(engine, event_id)[: 2 if isinstance(wish, Options) else 1]:
        snapshot, loaded = _load(engine, satellite, event_id, now, options)
        names_a_time = not isinstance(wish, Options) or wish.orbits is not None
        situation = replace(loaded.situation, rejected=()) if names_a_time else loaded.situation
        if isinstance(wish, Options):
            solution = situation.plan(situation.asked_for([event_id]))
        else:
            solution = _typed(situation, wish, event_id)
        aims = situation.aims_in([event_id])
        causes += [each.message for each in situation.findings_in(solution).get(event_id, ())] or [
            each.message
            for aim in aims
            for each in solution.findings[aim]
            if each.code is Code.NO_MANEUVER_POSSIBLE
        ]
        if any(map(solution.clears, aims)):
            changes, loaded = standing_changes(loaded), replace(loaded, situation=situation)
            changes.take(
                Review(Verdict.REPLACE, solution, f"{actor} asked for another."),
                loaded,
                None,
                actor,
            )
            with engine.begin() as connection:
                if is_unchanged(connection, snapshot, now) and (
                    key := store(connection, snapshot, changes, now)
                ):
                    return key
            raise ConflictError("The satellite's plans changed during planning. Ask again.")
    no_need = f"Event {event_id} has passed, or needs no maneuver beyond the scheduled burns."
    raise ConflictError(" ".join(causes) or no_need)


def _typed(situation: Situation, impulses: Sequence[Impulse], event_id: int) -> Solution:
    """Raises ConflictError if the satellite cannot fly the burns, or they come too late."""
    if not (aims := situation.aims_in([event_id])):
        raise ConflictError("The event has passed, or its Pc is unknown: no burn can be judged.")
    with _flying():
        judged = situation.evaluate(situation.typed(impulses, [event_id]), [event_id])
    assert judged.plan is not None
    if breaches := judged.plan.implementation.breaches:
        raise ConflictError(f"The satellite cannot fly this: {'; '.join(breaches)}.")
    if judged.plan.maneuver.start >= max(each.tca for each in aims):
        raise ConflictError("The first burn comes after the event's TCA, and does nothing for it.")
    return judged


def try_burns(
    engine: Engine, event_id: int, impulses: Sequence[Impulse], now: datetime
) -> WhatIfResult:
    """Fly some burns, on top of the schedule, against all the events of this event's satellite."""
    situation = _with_events(engine, event_id, now)[1].situation
    with _flying():
        judged = situation.evaluate(situation.typed(impulses, [event_id]))
    return what_if_result(judged, [*situation.constraints])


def event_trade_space(engine: Engine, event_id: int, now: datetime) -> TradeSpaceResult:
    """Return the trade space of an event's satellite, with the event's plan marked in it."""
    snapshot, loaded = _with_events(engine, event_id, now)
    situation, plan = replace(loaded.situation, fleet=loaded.given.fleet), None
    ahead = [
        each for each in loaded.approved if event_id in each.cleared and each.maneuver_start > now
    ]
    with _flying():
        if snapshot.open and event_id in snapshot.open.cleared:
            plan = situation.evaluate(maneuver_of(snapshot.open.maneuver)).plan
        elif ahead:
            situation, judged, _ = situation.review_approved(as_proposal(ahead[-1]))
            plan = judged.plan
        space = trade_space(
            [*situation.constraints], plan if plan and plan.maneuver.burns else None
        )
    if space is None:
        raise ConflictError(
            "There is no trade space: the satellite has no thruster, or no event can be judged."
        )
    return space


@contextmanager
def _flying() -> Iterator[None]:
    try:
        yield
    except CalculationError as problem:
        raise ConflictError(f"The burns could not be flown: {problem}.") from None


def _with_events(engine: Engine, event_id: int, now: datetime) -> tuple[Snapshot, Loaded]:
    snapshot, loaded = _load(engine, _satellites(engine, event_id)[0], event_id, now, OPTIONS)
    if not loaded.situation.constraints:
        raise ConflictError(f"The satellite of event {event_id} has no event to come to judge by.")
    return snapshot, loaded


def _satellites(engine: Engine, event_id: int) -> list[str]:
    with engine.connect() as connection:
        if satellites := satellites_in(connection, event_id):
            return satellites
    raise NotFoundError(f"There is no event {event_id}.")


def _load(
    engine: Engine, satellite: str, event_id: int, now: datetime, options: Options
) -> tuple[Snapshot, Loaded]:
    with engine.connect() as connection:
        snapshot = Snapshot.take(connection, satellite, now)
    given = Circumstances.at(engine, now, options, for_planning=True)
    return snapshot, load_situation(engine, snapshot, given, event_id)
