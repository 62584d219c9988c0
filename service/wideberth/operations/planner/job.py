"""The job that brings a satellite's one plan up to date with all its events: steps 3 to 5."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from sqlalchemy import Engine
from sqlalchemy.exc import OperationalError

from wideberth.avoidance.strategy import MANUAL
from wideberth.events.plans import ProposalState
from wideberth.findings import Code, error
from wideberth.operations.circumstances import OPTIONS, Circumstances
from wideberth.operations.errors import ConflictError, NotFoundError
from wideberth.operations.intake.assessments import MAX_FAILURES
from wideberth.operations.planner.commit import carry_out, is_unchanged
from wideberth.operations.planner.evidence import weigh_evidence
from wideberth.operations.planner.manual import manual_review, manual_revision
from wideberth.operations.planner.outlook import Outlook, outlook_of
from wideberth.operations.planner.revision import Revision, revise
from wideberth.operations.proposals.transitions import follow_up
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.case import Options
from wideberth.pipeline.propose.manual import Impulse
from wideberth.store.events.filing import file_recomputed
from wideberth.store.events.reviews import (
    EventToPlan,
    events_to_plan,
    satellite_to_move,
    with_approved_plan,
)
from wideberth.store.proposals.records import LatestProposal, latest_proposal

_ROUNDS = 3  # evidence of a burn, messages recomputed with it, and then the plan

log = logging.getLogger(__name__)


def plan_satellite(engine: Engine, satellite: str, now: datetime, failures: int = 0) -> None:
    """A review that changes which messages count starts over, and queues the job again too."""
    for _ in range(_ROUNDS):
        if _review(engine, satellite, now, failures):
            return


def _review(engine: Engine, satellite: str, now: datetime, failures: int) -> bool:
    with engine.connect() as connection:
        events = events_to_plan(connection, satellite, now)
        latest = latest_proposal(connection, satellite)
        has_burnt = bool(with_approved_plan(connection, [satellite], now))
    is_due = _calls_for_review(events, latest, has_burnt)
    if not (is_due or has_burnt or any(each.answers and not each.reviewed for each in events)):
        return True
    if failures >= MAX_FAILURES:
        outlook, revision = _broken_down(events, latest, f"its job failed {failures} times")
    else:
        given = Circumstances.at(engine, now)
        try:
            outlook = outlook_of(engine, satellite, events, given)
            if weigh_evidence(engine, satellite, outlook, given) or _raised(engine, outlook, now):
                return False
            revision = _revised(engine, outlook, latest, given) if is_due else Revision()
        except OperationalError:
            raise  # the database is away, and the job is tried again
        except Exception as crash:
            log.exception("Satellite %s crashed the planner", satellite)
            outlook, revision = _broken_down(events, latest, repr(crash))
    with engine.begin() as connection:
        if is_due and is_unchanged(connection, satellite, events, latest, now):
            carry_out(connection, satellite, events, outlook, revision, latest, now)
    return True


def _revised(
    engine: Engine, outlook: Outlook, latest: LatestProposal | None, given: Circumstances
) -> Revision:
    kept = None
    if latest and latest.state is ProposalState.PROPOSED and latest.maneuver.strategy == MANUAL:
        kept = manual_review(engine, outlook, latest, given)
    return kept or revise(engine, outlook, latest, given)


def _raised(engine: Engine, outlook: Outlook, now: datetime) -> bool:
    """File the messages as they read with our burns, and tell whether any of those now counts."""
    if not outlook.recomputed:
        return False
    with engine.begin() as connection:
        changes = file_recomputed(connection, outlook.recomputed)
        follow_up(connection, changes, now)
    return bool(changes)


def replan(
    engine: Engine, event_id: int, wish: Options | Sequence[Impulse], actor: str, now: datetime
) -> int:
    """Replace the open proposal by a person's burns, or by one planned with their options."""
    satellite, events, latest = _around(engine, event_id, now)
    if latest and latest.state is ProposalState.APPROVED:
        raise ConflictError(f"Proposal {latest.id} is approved. Cancel it to get another plan.")
    options = wish if isinstance(wish, Options) else OPTIONS
    options = replace(options, request=OPTIONS.request, awaits_approval=True)
    given = Circumstances.at(engine, now, options)
    outlook = outlook_of(engine, satellite, events, given)
    if isinstance(wish, Options):
        revision = revise(engine, outlook, None, given).requested_by(actor)
    else:
        revision = manual_revision(engine, outlook, wish, event_id, given).requested_by(actor)
    if not revision.new or not any(k.clears and k.event_id == event_id for k in revision.links):
        causes = " ".join(finding.message for finding in outlook.findings[event_id])
        raise ConflictError(causes or f"Event {event_id} has passed, or needs no maneuver.")
    with engine.begin() as connection:
        if not is_unchanged(connection, satellite, events, latest, now):
            raise ConflictError("The satellite's proposal changed during planning. Ask again.")
        proposal_id = carry_out(connection, satellite, events, outlook, revision, latest, now)
    assert proposal_id is not None
    return proposal_id


def satellite_outlook(engine: Engine, event_id: int, now: datetime) -> list[Assessment]:
    """Return the messages that count for an event's satellite, as the planner would see them."""
    satellite, events, _ = _around(engine, event_id, now)
    return [*outlook_of(engine, satellite, events, Circumstances.at(engine, now)).constraints]


def _around(
    engine: Engine, event_id: int, now: datetime
) -> tuple[str, list[EventToPlan], LatestProposal | None]:
    with engine.connect() as connection:
        satellite = satellite_to_move(connection, event_id)
        if satellite is None:
            raise NotFoundError(f"There is no event {event_id}.")
        events = events_to_plan(connection, satellite, now)
        return satellite, events, latest_proposal(connection, satellite)


def _calls_for_review(
    events: Sequence[EventToPlan], latest: LatestProposal | None, has_burnt: bool
) -> bool:
    news = [event for event in events if not event.reviewed]
    match latest and latest.state:
        case ProposalState.PROPOSED:
            return bool(news) or not events or bool(latest and latest.profile_changed)
        case ProposalState.APPROVED | ProposalState.EXECUTED:
            return bool(news)
        case ProposalState.REJECTED:
            return any(event.needs_maneuver and not event.counting_reviewed for event in news)
    return bool(news) and (has_burnt or any(event.needs_maneuver for event in events))


def _broken_down(
    events: Sequence[EventToPlan], latest: LatestProposal | None, cause: str
) -> tuple[Outlook, Revision]:
    """A plan that could not be checked is withdrawn if open, and not called safe if approved."""
    outlook, approved = Outlook(), latest and latest.state is ProposalState.APPROVED
    code = Code.APPROVED_PLAN_UNSAFE if approved else Code.NO_MANEUVER_POSSIBLE
    for event in events:
        if event.needs_maneuver or (approved and not event.reviewed):
            outlook.note(event.id, [error(code, f"The planner broke down: {cause}.")])
    return outlook, Revision(withdraw=True)
