"""What a person asks of the planner: an approval, another plan, a what-if or the trade space."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial

from sqlalchemy import Engine

from wideberth.errors import CalculationError
from wideberth.events import ProposalState
from wideberth.findings import Code
from wideberth.operations.context import SERVICE_OPTIONS, FleetContext
from wideberth.operations.errors import ConflictError, NotFoundError
from wideberth.operations.intake.assessments import assess_and_store
from wideberth.operations.planner.commit import lock_and_check_or_requeue, store_review
from wideberth.operations.planner.job import plan_and_store, review_events_and_approved_plans
from wideberth.operations.planner.loading import (
    LoadedSituation,
    PlanningSnapshot,
    as_proposal,
    load_situation,
)
from wideberth.operations.proposals.decisions import Decision, UnreviewedError, record_decision
from wideberth.pipeline.case import Options
from wideberth.pipeline.decision import ProposalVerdict, Review, Situation
from wideberth.pipeline.propose.manual import Impulse
from wideberth.pipeline.propose.plan import Solution
from wideberth.pipeline.propose.result import maneuver_from_result
from wideberth.pipeline.trade_space.grid import trade_space
from wideberth.pipeline.trade_space.what_if import what_if_result
from wideberth.results.trade_space import TradeSpaceResult
from wideberth.results.what_if import WhatIfResult
from wideberth.store.events.reviews import satellites_in_event, unassessed_message_ids
from wideberth.store.proposals.records import find_plan
from wideberth.store.reports.proposals import ProposalReport

_MOST_REVIEWS = 10  # before one approval, as new messages may come during each. Most take 0.1 s


def review_and_record_decision(
    engine: Engine,
    proposal_id: int,
    decision: Decision,
    by: str,
    comment: str,
    override: str = "",
    shown: str | None = None,
) -> ProposalReport:
    """Record a person's decision, without waiting for the queue.

    Before an approval, the satellite's waiting messages are assessed and its planning job is run
    here. That job may replace or withdraw the proposal, and the approval is then refused.
    """
    if decision is Decision.APPROVE:
        _assess_and_store_waiting(engine, proposal_id)
    attempt = partial(
        record_decision, engine, proposal_id, decision, by, comment, override=override, shown=shown
    )
    for _ in range(_MOST_REVIEWS):
        try:
            return attempt(datetime.now(UTC))
        except UnreviewedError as unreviewed:
            plan_and_store(engine, unreviewed.satellite, datetime.now(UTC))
    return attempt(datetime.now(UTC))


def replan_and_store(
    engine: Engine, event_id: int, request: Options | Sequence[Impulse], actor: str, now: datetime
) -> int:
    """Replace the open proposal by a person's burns, or by a plan made with their options.

    If both objects are ours and the one that should move has no such plan, the other is tried.
    Return the new proposal's id.
    """
    requested = request if isinstance(request, Options) else SERVICE_OPTIONS
    options, causes = replace(requested, request=SERVICE_OPTIONS.request, awaits_approval=True), []
    most_tried = 2 if isinstance(request, Options) else 1
    for satellite in _require_satellites(engine, event_id)[:most_tried]:
        snapshot, loaded = _load_for_event(engine, satellite, event_id, now, options)
        names_a_time = not isinstance(request, Options) or request.orbits is not None
        situation = replace(loaded.situation, rejected=()) if names_a_time else loaded.situation
        if isinstance(request, Options):
            solution = situation.plan(situation.requested_events([event_id]))
        else:
            solution = _evaluate_manual_burns(situation, request, event_id)
        aims = situation.assessments_to_clear([event_id])
        findings = situation.findings_in(solution).get(event_id) or [
            finding
            for aim in aims
            for finding in solution.findings[aim]
            if finding.code is Code.NO_MANEUVER_POSSIBLE
        ]
        causes += [finding.message for finding in findings]
        if any(map(solution.clears, aims)):
            changes = review_events_and_approved_plans(loaded)
            loaded = replace(loaded, situation=situation)
            review = Review(ProposalVerdict.REPLACE, solution, f"{actor} asked for another.")
            changes.add_review(review, loaded, None, actor)
            with engine.begin() as connection:
                is_current = lock_and_check_or_requeue(connection, snapshot, now)
                if is_current and (proposal_id := store_review(connection, snapshot, changes, now)):
                    return proposal_id
            raise ConflictError("The satellite's plans changed during planning. Ask again.")
    no_need = f"Event {event_id} has passed, or needs no maneuver beyond the scheduled burns."
    raise ConflictError(" ".join(causes) or no_need)


def try_burns(
    engine: Engine, event_id: int, impulses: Sequence[Impulse], now: datetime
) -> WhatIfResult:
    """Fly some burns, on top of the schedule, against all the events of this event's satellite."""
    situation = _load_with_events(engine, event_id, now)[1].situation
    with _calculation_errors_as_conflicts():
        solution = situation.evaluate(situation.manual_maneuver(impulses, [event_id]))
    return what_if_result(solution, [*situation.constraints])


def event_trade_space(engine: Engine, event_id: int, now: datetime) -> TradeSpaceResult:
    """Return the trade space of an event's satellite, with the event's plan marked in it."""
    snapshot, loaded = _load_with_events(engine, event_id, now)
    situation, plan = replace(loaded.situation, fleet=loaded.context.fleet), None
    ahead = [
        each for each in loaded.approved if event_id in each.cleared and each.maneuver_start > now
    ]
    with _calculation_errors_as_conflicts():
        if snapshot.open and event_id in snapshot.open.cleared:
            plan = situation.evaluate(maneuver_from_result(snapshot.open.maneuver)).plan
        elif ahead:
            situation, solution, _ = situation.review_approved(as_proposal(ahead[-1]))
            plan = solution.plan
        space = trade_space(
            [*situation.constraints], plan if plan and plan.maneuver.burns else None
        )
    if space is None:
        raise ConflictError(
            "There is no trade space: the satellite has no thruster, or no event can be judged."
        )
    return space


def _evaluate_manual_burns(
    situation: Situation, impulses: Sequence[Impulse], event_id: int
) -> Solution:
    """Raises ConflictError if the satellite cannot fly the burns, or they come too late."""
    if not (aims := situation.assessments_to_clear([event_id])):
        raise ConflictError("The event has passed, or its Pc is unknown: no burn can be judged.")
    with _calculation_errors_as_conflicts():
        solution = situation.evaluate(situation.manual_maneuver(impulses, [event_id]), [event_id])
    assert solution.plan is not None
    if breaches := solution.plan.implementation.breaches:
        raise ConflictError(f"The satellite cannot fly this: {'; '.join(breaches)}.")
    if solution.plan.maneuver.start >= max(each.tca for each in aims):
        raise ConflictError("The first burn comes after the event's TCA, and does nothing for it.")
    return solution


@contextmanager
def _calculation_errors_as_conflicts() -> Iterator[None]:
    try:
        yield
    except CalculationError as problem:
        raise ConflictError(f"The burns could not be flown: {problem}.") from None


def _load_with_events(
    engine: Engine, event_id: int, now: datetime
) -> tuple[PlanningSnapshot, LoadedSituation]:
    satellite = _require_satellites(engine, event_id)[0]
    snapshot, loaded = _load_for_event(engine, satellite, event_id, now, SERVICE_OPTIONS)
    if not loaded.situation.constraints:
        raise ConflictError(f"The satellite of event {event_id} has no event to come to judge by.")
    return snapshot, loaded


def _require_satellites(engine: Engine, event_id: int) -> list[str]:
    with engine.connect() as connection:
        if satellites := satellites_in_event(connection, event_id):
            return satellites
    raise NotFoundError(f"There is no event {event_id}.")


def _load_for_event(
    engine: Engine, satellite: str, event_id: int, now: datetime, options: Options
) -> tuple[PlanningSnapshot, LoadedSituation]:
    with engine.connect() as connection:
        snapshot = PlanningSnapshot.load(connection, satellite, now)
    context = FleetContext.at(engine, now, options, for_planning=True)
    return snapshot, load_situation(engine, snapshot, context, event_id)


def _assess_and_store_waiting(engine: Engine, proposal_id: int) -> None:
    now = datetime.now(UTC)
    with engine.connect() as connection:
        plan = find_plan(connection, proposal_id)
        is_open = plan is not None and plan.state is ProposalState.PROPOSED
        waiting = (
            unassessed_message_ids(connection, plan.satellite, now) if plan and is_open else []
        )
    if waiting:
        assess_and_store(engine, waiting, now)
