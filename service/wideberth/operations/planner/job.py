"""The job that brings a satellite's proposal up to date with all its events: steps 3 to 5.

A harmless update gets a partial review, of only the events that it can affect. The others were
judged against the open and approved plans before, and that still holds. If the partial review would
change the proposal, the full review is run.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import OperationalError

from wideberth.events import ProposalState
from wideberth.findings import Code, error
from wideberth.operations.context import FleetContext
from wideberth.operations.intake.assessments import MAX_FAILURES, as_stored_assessment
from wideberth.operations.planner.commit import (
    ReviewChanges,
    event_links,
    lock_and_check_or_requeue,
    store_review,
)
from wideberth.operations.planner.loading import (
    LoadedSituation,
    PlanningSnapshot,
    as_proposal,
    load_situation,
)
from wideberth.operations.proposals.execution import store_burn_changes
from wideberth.operations.proposals.transitions import record_event_changes
from wideberth.pipeline.decision import Proposal, ProposalVerdict, Review
from wideberth.pipeline.propose.result import join_figures
from wideberth.schedule import SERVICE
from wideberth.store.events.filing import add_recomputed_to_events
from wideberth.store.events.reviews import EventToPlan, has_new_red_messages, is_actionable
from wideberth.store.fleet.versions import has_fitted_orbit
from wideberth.store.proposals.records import (
    EventLink,
    LinkedPlan,
    load_plan_figures,
    total_pc_before_and_after,
)

# One round each to store a burn's outcome, its return burn's, recomputed messages, and the plan.
_MOST_ROUNDS = 4

log = logging.getLogger(__name__)


def plan_and_store(engine: Engine, satellite: str, now: datetime, failures: int = 0) -> None:
    """Review a satellite's events and proposal, and store the result.

    A round may first have to store what became of a burn, or messages recomputed with the schedule.
    That changes the review's inputs, so the review starts over.
    """
    for _ in range(_MOST_ROUNDS):
        if _review_and_store(engine, satellite, now, failures):
            return


def _review_and_store(engine: Engine, satellite: str, now: datetime, failures: int) -> bool:
    """Run one round, and return False if the review must start over."""
    with engine.connect() as connection:
        snapshot = PlanningSnapshot.load(connection, satellite, now)
    is_stale = snapshot.open and (snapshot.open.profile_changed or not snapshot.events)
    is_due = bool(is_stale) or not all(event.reviewed for event in snapshot.events)
    # With no review due, a new orbit file may still show whether a recent burn was flown.
    if not (is_due or snapshot.burns):
        return True
    changes: ReviewChanges | None
    if failures >= MAX_FAILURES:
        changes = _changes_after_crash(snapshot, f"its job failed {failures} times")
    else:
        try:
            changes = _review_or_store_inputs(engine, snapshot, now, is_due=is_due)
        except OperationalError:
            raise  # the database is unreachable, and the job is tried again
        except Exception as crash:
            log.exception("Satellite %s crashed the planner", satellite)
            changes = _changes_after_crash(snapshot, f"{crash!r:.200}")
    if changes is None:
        return False
    with engine.begin() as connection:
        if is_due and lock_and_check_or_requeue(connection, snapshot, now):
            store_review(connection, snapshot, changes, now)
    return True


def _review_or_store_inputs(
    engine: Engine, snapshot: PlanningSnapshot, now: datetime, *, is_due: bool
) -> ReviewChanges | None:
    """Return a review's changes, or None if evidence or recomputed messages were stored first."""
    context = FleetContext.at(engine, now, for_planning=True)
    at_stake = _events_at_stake(snapshot) if _may_review_partly(snapshot) else None
    loaded = load_situation(engine, snapshot, context, only=at_stake)
    if _store_changed_inputs(engine, snapshot, loaded):
        return None
    if not is_due:
        return ReviewChanges()
    if at_stake is not None:
        if changes := _review_partly(engine, snapshot, loaded, at_stake):
            return changes
        loaded = load_situation(engine, snapshot, context)
        if _store_changed_inputs(engine, snapshot, loaded):
            return None
    return _review_fully(engine, snapshot, loaded)


def _store_changed_inputs(
    engine: Engine, snapshot: PlanningSnapshot, loaded: LoadedSituation
) -> bool:
    """Store a burn's outcome, or else the recomputed messages. Tell whether to start over."""
    has_evidence = _store_burn_evidence(engine, snapshot, loaded)
    return has_evidence or _store_recomputed_assessments(engine, loaded)


def _store_burn_evidence(
    engine: Engine, snapshot: PlanningSnapshot, loaded: LoadedSituation
) -> bool:
    """Record the first burn that evidence settles or disputes, and tell whether there was one."""
    situation, now = loaded.situation, loaded.context.now
    for evidence in situation.evidence:
        if burn := evidence.outcome(situation.now):
            with engine.begin() as connection:
                if lock_and_check_or_requeue(connection, snapshot, now):
                    store_burn_changes(
                        connection, snapshot.satellite, [burn], SERVICE, evidence.text, now
                    )
            return True
    return False


def _store_recomputed_assessments(engine: Engine, loaded: LoadedSituation) -> bool:
    """Store the messages as recomputed with the schedule, and tell whether any event changed."""
    rows = [
        as_stored_assessment(
            loaded.filed[constraint.original].message_id,
            constraint.assessment,
            constraint.message,
            loaded.context,
        )
        for event in loaded.situation.events
        for constraint in event.recomputed()
    ]
    if not rows:
        return False
    with engine.begin() as connection:
        event_changes = add_recomputed_to_events(connection, rows)
        record_event_changes(connection, event_changes, loaded.context.now)
    return bool(event_changes)


def review_events_and_approved_plans(loaded: LoadedSituation) -> ReviewChanges:
    """Return the findings on each event and approved plan, which hold whatever is proposed."""
    situation, changes = loaded.situation, ReviewChanges(movers=loaded.movers)
    changes.pcs = situation.pcs_below_red
    changes.add_findings(situation.notes())
    for plan in loaded.approved:
        clears_an_event = any(event.id in plan.cleared for event in situation.events)
        if plan.maneuver_end > loaded.context.now or clears_an_event:
            without_plan, solution, notes = situation.review_approved(as_proposal(plan))
            if solution.plan:
                changes.links[plan.id] = event_links(
                    solution.plan, without_plan, loaded, plan.cleared
                )
            changes.approved_ids |= dict.fromkeys(notes, plan.id)
            changes.add_findings(notes)
    return changes


def _review_fully(
    engine: Engine, snapshot: PlanningSnapshot, loaded: LoadedSituation
) -> ReviewChanges:
    changes = review_events_and_approved_plans(loaded)
    if _may_propose(engine, snapshot, loaded.context.now):
        review = loaded.situation.review(_open_proposal(engine, snapshot, loaded))
        _add_review(changes, review, snapshot, loaded)
    return changes


def _may_propose(engine: Engine, snapshot: PlanningSnapshot, now: datetime) -> bool:
    """After a rejection, nothing is proposed until a red event has a new message that counts.

    A refit has every message assessed again, which is news only if one changes its level.
    """
    latest, satellite = snapshot.latest, snapshot.satellite
    if not (latest and latest.state is ProposalState.REJECTED):
        return True
    if not any(each.needs_maneuver and not each.counting_reviewed for each in snapshot.events):
        return False
    with engine.connect() as connection:
        is_refit = not latest.profile_changed and has_fitted_orbit(connection, satellite)
        return not is_refit or has_new_red_messages(connection, satellite, now)


def _open_proposal(
    engine: Engine, snapshot: PlanningSnapshot, loaded: LoadedSituation
) -> Proposal | None:
    plan = snapshot.open
    return as_proposal(plan, _why_outdated(engine, plan, loaded)) if plan else None


def _why_outdated(engine: Engine, plan: LinkedPlan, loaded: LoadedSituation) -> str | None:
    """Return what has changed, other than the risk, so that an open proposal must be replaced."""
    situation = loaded.situation
    publication = situation.schedule.publications.get(plan.label or "")
    if plan.profile_changed:
        return "the satellite's profile, routine burns or orbit file changed"
    # The plan may propose the same burn as one that was cancelled. That is no change of schedule.
    own_burns = (burn for burn in situation.schedule.entries if burn.proposal_id == plan.id)
    if publication and not situation.schedule.with_burns(own_burns).is_contained_in(publication):
        return "the satellite's schedule changed"
    if not situation.constraints or any(e.id == plan.assessment_id for e in loaded.filed.values()):
        return None
    with engine.connect() as connection:
        was_sound = is_actionable(connection, plan.assessment_id)
    is_sound = all(each.actionable for each in situation.origin(None).assessment.findings)
    return "a sound message took the place of a faulty one" if is_sound and not was_sound else None


def _add_review(
    changes: ReviewChanges, review: Review, snapshot: PlanningSnapshot, loaded: LoadedSituation
) -> None:
    plan = snapshot.open
    requested_by = plan.requested_by if plan and review.is_requested else None
    changes.add_review(review, loaded, plan.id if plan else None, requested_by)


def _changes_after_crash(snapshot: PlanningSnapshot, cause: str) -> ReviewChanges:
    """Withdraw an open plan that could not be checked, and flag an approved one as unsafe."""
    text, latest = f"The planner broke down: {cause}.", snapshot.latest
    changes = ReviewChanges(closed_because=text)
    is_approved = latest and latest.state is ProposalState.APPROVED
    code = Code.APPROVED_PLAN_UNSAFE if is_approved else Code.NO_MANEUVER_POSSIBLE
    for event in snapshot.events:
        if event.needs_maneuver or ((is_approved or snapshot.burns) and not event.reviewed):
            changes.add_findings({event.id: [error(code, text)]})
    return changes


def _may_review_partly(snapshot: PlanningSnapshot) -> bool:
    """Tell whether the new messages might leave the proposal, or the lack of one, as it is.

    Not if no event has a stored review, as after a change of the schedule or the catalogue. Nor if
    a new message may change the proposal's ephemeris, which must then be scanned again.
    """
    if snapshot.open:
        may_shift = any(each.is_pressing and not each.reviewed for each in snapshot.events)
        needs_full = snapshot.open.profile_changed or (
            may_shift and snapshot.catalog_id is not None
        )
    else:
        needs_full = any(each.needs_maneuver and not each.reviewed for each in snapshot.events)
    return not needs_full and any(each.has_any_review for each in snapshot.events)


def _events_at_stake(snapshot: PlanningSnapshot) -> list[EventToPlan]:
    """Return the events that have new messages, or that concern a plan or a person.

    All the passes of one object count together in the total Pc, so they are returned together.
    """
    pairs = {each.pair for each in snapshot.events if not each.reviewed or each.is_pressing}
    return [each for each in snapshot.events if each.pair in pairs]


def _review_partly(
    engine: Engine,
    snapshot: PlanningSnapshot,
    loaded: LoadedSituation,
    events: Sequence[EventToPlan],
) -> ReviewChanges | None:
    """Review only some events. Return None if that calls for the full review."""
    changes = review_events_and_approved_plans(loaded)
    if _may_propose(engine, snapshot, loaded.context.now):
        proposal = _open_proposal(engine, snapshot, loaded)
        if proposal and events and all(each.reviewed for each in events if each.is_pressing):
            proposal = replace(proposal, has_news=False)
        review = loaded.situation.review_without_rescan(proposal)
        no_change = ProposalVerdict.KEEP if snapshot.open else ProposalVerdict.WITHDRAW
        if review.verdict is not no_change:
            return None
        _add_review(changes, review, snapshot, loaded)
    reviewed_ids = {each.id for each in events}
    others = [each for each in snapshot.events if each.id not in reviewed_ids]
    with engine.connect() as connection:
        return _complete_partial_review(
            connection, replace(changes, reviewed=events), loaded, others
        )


def _complete_partial_review(
    connection: Connection,
    changes: ReviewChanges,
    loaded: LoadedSituation,
    others: Sequence[EventToPlan],
) -> ReviewChanges | None:
    """Add the stored figures of the other events. Return None if the full review is needed."""
    codes = {finding.code for findings in changes.findings.values() for finding in findings}
    if others and Code.APPROVED_PLAN_NEEDLESS in codes:
        return None
    if loaded.situation.main_contributors.keys() & {each.id for each in others}:
        return None
    for proposal_id, links in changes.links.items() if others else ():
        if (
            joined := _add_others_to_totals(connection, proposal_id, links, loaded, others)
        ) is None:
            return None
        changes.links[proposal_id] = joined
    return changes


def _add_others_to_totals(
    connection: Connection,
    proposal_id: int,
    links: list[EventLink],
    loaded: LoadedSituation,
    others: Sequence[EventToPlan],
) -> list[EventLink] | None:
    """Add the other events to the totals. Return None if they are not stored, or the Pc rises."""
    totals = total_pc_before_and_after(connection, proposal_id, [each.id for each in others])
    stored = load_plan_figures(connection, proposal_id)
    if totals is None or stored is None:
        return None
    secondaries = {each.case.secondary.known_as for each in loaded.situation.constraints}
    joined = [
        replace(
            link,
            figures=join_figures(link.figures, stored, secondaries, totals, loaded.situation.now),
        )
        if link.figures
        else link
        for link in links
    ]
    figures = next((link.figures for link in joined if link.figures), None)
    is_rising = figures and (figures.total_pc_after or 0.0) > (figures.total_pc_before or 0.0)
    return None if is_rising else joined
