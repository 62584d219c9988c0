"""A proposal as the console's pages show it."""

from datetime import datetime

from sqlalchemy import Connection

from wideberth.events import ProposalState
from wideberth.model import model
from wideberth.operations.proposals.decisions import bar_to_approval
from wideberth.operations.proposals.result import proposal_result
from wideberth.orbits.time import iso
from wideberth.results.proposal import ProposalResult
from wideberth.store.proposals.records import (
    awaiting_confirmation,
    awaiting_retraction,
    awaiting_uplink,
    plan_rows,
)
from wideberth.store.proposals.tables import proposals
from wideberth.store.reports.proposals import ProposalReport, find_proposals
from wideberth.views.pages.status import Stage, proposal_stage


@model
class ProposalView(ProposalResult):
    stage: Stage
    satellite: str
    bar: str | None
    """What stops an approval even with an override"""


def proposal_view(proposal: ProposalReport, now: datetime) -> ProposalView:
    result = proposal_result(proposal, now)
    return ProposalView(
        **vars(result),
        stage=proposal_stage(result, iso(now)),
        satellite=proposal.satellite,
        bar=bar_to_approval(proposal, now, overridden=True),
    )


def loose_ends(connection: Connection, satellite: str, now: datetime) -> list[ProposalReport]:
    """Return a satellite's plans that wait for an uplink, a confirmation or a retraction."""
    plans = (
        *awaiting_uplink(connection),
        *awaiting_confirmation(connection, now),
        *awaiting_retraction(connection, now),
    )
    return find_proposals(connection, [plan.id for plan in plans if plan.satellite == satellite])


def approved_plans(connection: Connection, satellite: str) -> list[ProposalReport]:
    """Return a satellite's approved plans that are not over yet, the newest first."""
    is_approved = proposals.c.state == ProposalState.APPROVED
    plans = plan_rows(connection, proposals.c.satellite == satellite, is_approved)
    return find_proposals(connection, [plan.id for plan in plans])
