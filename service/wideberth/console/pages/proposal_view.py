"""A proposal as the console's pages show it."""

from datetime import datetime

from sqlalchemy import Connection

from wideberth.api.replies import proposal_json
from wideberth.model import Json
from wideberth.operations.proposals.decisions import bar_to_approval
from wideberth.store.proposals.records import (
    awaiting_confirmation,
    awaiting_retraction,
    awaiting_uplink,
)
from wideberth.store.reports.events import ProposalReport, find_proposals
from wideberth.views.pages.status import proposal_stage


def proposal_view(proposal: ProposalReport, now: datetime) -> Json:
    """Add to the API's JSON. `bar` is what stops an approval even with an override."""
    shown = proposal_json(proposal, now)
    return shown | {
        "stage": proposal_stage(shown),
        "satellite": proposal.satellite,
        "bar": bar_to_approval(proposal, now, overridden=True),
    }


def loose_ends(connection: Connection, satellite: str, now: datetime) -> list[ProposalReport]:
    """Return a satellite's plans that wait for an uplink, a confirmation or a retraction."""
    plans = (
        *awaiting_uplink(connection),
        *awaiting_confirmation(connection, now),
        *awaiting_retraction(connection, now),
    )
    return find_proposals(connection, [plan.id for plan in plans if plan.satellite == satellite])
