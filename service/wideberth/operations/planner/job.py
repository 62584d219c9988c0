"""The job that brings a satellite's proposal up to date with all its events: steps 3 to 5."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from sqlalchemy import Engine
from sqlalchemy.exc import OperationalError

from wideberth.events import ProposalState
from wideberth.findings import Code, error
from wideberth.operations.circumstances import Circumstances
from wideberth.operations.intake.assessments import MAX_FAILURES, to_store
from wideberth.operations.planner.commit import Changes, is_unchanged, links_of, store
from wideberth.operations.planner.loading import Loaded, Snapshot, as_proposal, load_situation
from wideberth.operations.planner.partial import complete, events_at_stake, is_partial_enough
from wideberth.operations.proposals.execution import change_burns
from wideberth.operations.proposals.transitions import follow_up
from wideberth.pipeline.decision import Verdict
from wideberth.schedule import SERVICE
from wideberth.store.events.filing import file_recomputed
from wideberth.store.events.reviews import EventToPlan, is_actionable
from wideberth.store.proposals.records import LinkedPlan

_ROUNDS = 4  # evidence of a burn and of its return, messages recomputed, and then the plan

log = logging.getLogger(__name__)


def plan_satellite(engine: Engine, satellite: str, now: datetime, failures: int = 0) -> None:
    """A review that changes which messages count starts over, and queues the job again too."""
    for _ in range(_ROUNDS):
        if _review(engine, satellite, now, failures):
            return


def _review(engine: Engine, satellite: str, now: datetime, failures: int) -> bool:
    with engine.connect() as connection:
        snapshot = Snapshot.take(connection, satellite, now)
    is_stale = snapshot.open and (snapshot.open.profile_changed or not snapshot.events)
    is_due = bool(is_stale) or not all(event.reviewed for event in snapshot.events)
    if not (is_due or snapshot.burns):  # an orbit file is evidence of a burn, with no event to come
        return True
    if failures >= MAX_FAILURES:
        changes: Changes | None = _broken_down(snapshot, f"its job failed {failures} times")
    else:
        try:
            if (changes := _changes(engine, snapshot, now, is_due=is_due)) is None:
                return False
        except OperationalError:
            raise  # the database is away, and the job is tried again
        except Exception as crash:
            log.exception("Satellite %s crashed the planner", satellite)
            changes = _broken_down(snapshot, f"{crash!r:.200}")
    with engine.begin() as connection:
        if changes and is_due and is_unchanged(connection, snapshot, now):
            store(connection, snapshot, changes, now)
    return True


def _changes(engine: Engine, snapshot: Snapshot, now: datetime, *, is_due: bool) -> Changes | None:
    """Return None if evidence or a recomputed message was stored, so the review starts over."""
    given = Circumstances.at(engine, now, for_planning=True)
    at_stake = events_at_stake(snapshot)
    for only in (at_stake, None) if is_partial_enough(snapshot) else (None,):
        loaded = load_situation(engine, snapshot, given, only=only)
        if store_evidence(engine, snapshot, loaded) or store_recomputed(engine, loaded):
            return None
        if not is_due:
            return Changes()
        if changes := _decide(engine, snapshot, loaded, only):
            break
    assert changes is not None
    return changes


def store_evidence(engine: Engine, snapshot: Snapshot, loaded: Loaded) -> bool:
    """Record the first burn that evidence settles or disputes, and tell whether there was one."""
    situation, now = loaded.situation, loaded.given.now
    for evidence in situation.evidence:
        if burn := evidence.outcome(situation.now):
            with engine.begin() as connection:
                if is_unchanged(connection, snapshot, now):
                    change_burns(
                        connection, snapshot.satellite, [burn], SERVICE, evidence.text, now
                    )
            return True
    return False


def store_recomputed(engine: Engine, loaded: Loaded) -> bool:
    """File the messages as they read with the schedule, and tell whether that changed any event."""
    rows = [
        to_store(
            loaded.filed[each.original].message_id, each.assessment, each.message, loaded.given
        )
        for event in loaded.situation.events
        for each in event.recomputed()
    ]
    if not rows:
        return False
    with engine.begin() as connection:
        changes = file_recomputed(connection, rows)
        follow_up(connection, changes, loaded.given.now)
    return bool(changes)


def standing_changes(loaded: Loaded) -> Changes:
    """Return what is to be said whatever is proposed: of each event, and of each approved plan."""
    situation, changes = loaded.situation, Changes(movers=loaded.movers)
    changes.pcs = situation.pcs_below_red
    changes.note(situation.notes())
    for plan in loaded.approved:
        if plan.maneuver_end > loaded.given.now or any(
            e.id in plan.cleared for e in situation.events
        ):
            without, judged, notes = situation.review_approved(as_proposal(plan))
            if judged.plan:
                changes.links[plan.id] = links_of(judged.plan, without, loaded, plan.cleared)
            changes.blamed |= dict.fromkeys(notes, plan.id)
            changes.note(notes)
    return changes


def _decide(
    engine: Engine, snapshot: Snapshot, loaded: Loaded, only: Sequence[EventToPlan] | None
) -> Changes | None:
    """Return None if `only` some events do not suffice.

    After a rejection nothing is proposed until there is news of a red event.
    """
    changes, old, latest = standing_changes(loaded), snapshot.open, snapshot.latest
    has_news = any(
        event.needs_maneuver and not event.counting_reviewed for event in snapshot.events
    )
    if has_news or not (latest and latest.state is ProposalState.REJECTED):
        situation = loaded.situation
        proposal = as_proposal(old, _outdated_by(engine, old, loaded)) if old else None
        if proposal and only and all(each.reviewed for each in only if each.is_pressing):
            proposal = replace(proposal, has_news=False)
        review = (
            situation.review(proposal) if only is None else situation.review_unscanned(proposal)
        )
        if only is not None and review.verdict is not (Verdict.KEEP if old else Verdict.WITHDRAW):
            return None
        by = old.requested_by if old and review.is_requested else None
        changes.take(review, loaded, old.id if old else None, by)
    if only is None:
        return changes
    judged = {each.id for each in only}
    others = [each for each in snapshot.events if each.id not in judged]
    with engine.connect() as connection:
        return complete(connection, replace(changes, reviewed=only), loaded, others)


def _outdated_by(engine: Engine, plan: LinkedPlan, loaded: Loaded) -> str | None:
    situation = loaded.situation
    publication = situation.schedule.publications.get(plan.label or "")
    if plan.profile_changed:
        return "the satellite's profile, routine burns or orbit file changed"
    # It may propose the very burn that was cancelled, which is then no change of the schedule.
    own = (burn for burn in situation.schedule.entries if burn.proposal_id == plan.id)
    if publication and not situation.schedule.with_burns(own).is_all_in(publication):
        return "the satellite's schedule changed"
    if not situation.constraints or any(e.id == plan.assessment_id for e in loaded.filed.values()):
        return None
    with engine.connect() as connection:
        was_sound = is_actionable(connection, plan.assessment_id)
    is_sound = all(each.actionable for each in situation.origin(None).assessment.findings)
    return "a sound message took the place of a faulty one" if is_sound and not was_sound else None


def _broken_down(snapshot: Snapshot, cause: str) -> Changes:
    """A plan that could not be checked is withdrawn if open, and not called safe if approved."""
    text, latest = f"The planner broke down: {cause}.", snapshot.latest
    changes, is_approved = Changes(text), latest and latest.state is ProposalState.APPROVED
    code = Code.APPROVED_PLAN_UNSAFE if is_approved else Code.NO_MANEUVER_POSSIBLE
    for event in snapshot.events:
        if event.needs_maneuver or ((is_approved or snapshot.burns) and not event.reviewed):
            changes.note({event.id: [error(code, text)]})
    return changes
