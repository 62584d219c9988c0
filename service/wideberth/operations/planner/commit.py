"""Storing what the planner has decided, unless a person has decided first."""

import logging
from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import Connection

from wideberth.events.plans import ProposalState
from wideberth.findings import Code
from wideberth.operations.alerts import triggers
from wideberth.operations.planner.outlook import Outlook
from wideberth.operations.planner.revision import Revision
from wideberth.operations.proposals.transitions import SERVICE, change_state, recount_events
from wideberth.store.access import audit
from wideberth.store.database import lock
from wideberth.store.events.rescreenings import answered_events
from wideberth.store.events.reviews import EventToPlan, events_to_plan, save_reviews
from wideberth.store.jobs.tasks import queue_plans
from wideberth.store.proposals.ephemerides import add_ephemeris
from wideberth.store.proposals.records import (
    LatestProposal,
    StoredProposal,
    add_proposal,
    latest_proposal,
    save_links,
)
from wideberth.store.proposals.tables import RELEASED

log = logging.getLogger(__name__)


def is_unchanged(
    connection: Connection,
    satellite: str,
    events: Sequence[EventToPlan],
    latest: LatestProposal | None,
    now: datetime,
) -> bool:
    """Hold the satellite, and return whether its proposal is as it was. News gets another job."""
    lock(connection, "satellite", [satellite])
    unchanged = latest_proposal(connection, satellite) == latest
    if not unchanged or events_to_plan(connection, satellite, now) != events:
        queue_plans(connection, [satellite], [satellite])
    return unchanged


def carry_out(
    connection: Connection,
    satellite: str,
    events: Sequence[EventToPlan],
    outlook: Outlook,
    revision: Revision,
    latest: LatestProposal | None,
    now: datetime,
) -> int | None:
    """Return the id of the new proposal, if there is one."""
    if latest and latest.state in RELEASED:
        _alert_of_approved(connection, latest.id, outlook)
    elif latest and latest.state is ProposalState.PROPOSED:
        if not (revision.new or revision.withdraw):
            save_links(connection, latest.id, revision.links)
        elif now > latest.deadline:
            change_state(connection, latest, ProposalState.EXPIRED, now)
        else:
            state = ProposalState.SUPERSEDED if revision.new else ProposalState.WITHDRAWN
            change_state(connection, latest, state, now)
    save_reviews(connection, satellite, events, outlook.findings)
    if latest and latest.state is not ProposalState.APPROVED:
        _alert_of_dead_ends(connection, latest.id, outlook)
    return _propose(connection, revision.new, revision, now) if revision.new else None


def _propose(connection: Connection, new: StoredProposal, revision: Revision, now: datetime) -> int:
    proposal_id = add_proposal(connection, new)
    save_links(connection, proposal_id, revision.links)
    if revision.ephemeris is not None:
        add_ephemeris(connection, revision.ephemeris, new.assessment_id, proposal_id)
    audit.record(
        connection,
        new.requested_by or SERVICE,
        "proposal_made",
        satellite=new.satellite,
        proposal_id=proposal_id,
        details={"event_ids": [link.event_id for link in revision.links if link.clears]},
    )
    triggers.alert_of_proposal(connection, proposal_id, new)
    if answered := answered_events(connection, [new.label] if new.label else []):
        recount_events(connection, answered, now)  # they were anyone's candidates until now
    log.info("Satellite %s has the new proposal %d", new.satellite, proposal_id)
    return proposal_id


def _alert_of_dead_ends(connection: Connection, latest_id: int, outlook: Outlook) -> None:
    """A satellite that has had a plan is thought to be looked after, so say when it is not."""
    for event_id, findings in outlook.findings.items():
        for finding in findings:
            if finding.code is Code.NO_MANEUVER_POSSIBLE:
                triggers.alert_of_no_plan(connection, latest_id, event_id, finding.message)


def _alert_of_approved(connection: Connection, proposal_id: int, outlook: Outlook) -> None:
    for event_id, findings in outlook.findings.items():
        for finding in findings:
            if finding.code is Code.APPROVED_PLAN_UNSAFE:
                triggers.alert_of_unsafe_plan(connection, proposal_id, event_id, finding.message)
            elif finding.code is Code.APPROVED_PLAN_NEEDLESS:
                triggers.alert_of_needless_plan(connection, proposal_id, finding.message)
