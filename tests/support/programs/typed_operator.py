"""An outside program on a generated client: it sends a CDM, and approves the plan for it.

Usage: typed_operator.py URL TOKEN FILE. test_generated_client.py makes `wideberth_client`.
"""

import sys
import time
from pathlib import Path

from wideberth_client import AuthenticatedClient
from wideberth_client.api.default import (
    get_commands_api_v1_proposals_proposal_id_commands_get as get_commands,
)
from wideberth_client.api.default import get_event_api_v1_events_event_id_get as get_event
from wideberth_client.api.default import get_events_api_v1_events_get as get_events
from wideberth_client.api.default import get_fleet_api_v1_fleet_get as get_fleet
from wideberth_client.api.default import get_status_api_v1_status_get as get_status
from wideberth_client.api.default import post_cdms_api_v1_cdms_post as post_cdms
from wideberth_client.api.default import (
    post_decision_api_v1_proposals_proposal_id_decision_post as post_decision,
)
from wideberth_client.models import (
    CommandPlanResult,
    Decision,
    DecisionBody,
    EventDetailResult,
    EventPage,
    FleetTable,
    Level,
    Problem,
    ProposalResult,
    ReceiptResult,
    Status,
)
from wideberth_client.types import File


def send(client: AuthenticatedClient, message: Path) -> None:
    with message.open("rb") as payload:
        receipt = post_cdms.sync(client=client, body=File(payload))
    assert isinstance(receipt, ReceiptResult), receipt
    print("stored", receipt.stored)
    while isinstance(status := get_status.sync(client=client), Status) and status.backlog:
        time.sleep(0.1)


def red_event(client: AuthenticatedClient) -> EventDetailResult:
    page = get_events.sync(client=client, level=Level.RED)
    assert isinstance(page, EventPage), page
    event = get_event.sync(page.items[0].id, client=client)
    assert isinstance(event, EventDetailResult), event
    fleet = get_fleet.sync(client=client)
    assert isinstance(fleet, FleetTable), fleet
    (ours,) = (s for s in fleet.satellites if s.catalog_number == event.primary.catalog_number)
    print(ours.name, "is", event.risk.level)
    return event


def approve(client: AuthenticatedClient, event: EventDetailResult) -> None:
    assert event.proposal is not None
    assert event.policy is not None
    plan, proposal_id = event.proposal.maneuver, event.proposal.id
    assert plan.after.pc is not None
    assert plan.after.pc <= event.policy.target
    assert plan.deadline < plan.start < event.tca

    approval = DecisionBody(decision=Decision.APPROVE, comment="reaches the target")
    decided = post_decision.sync(proposal_id, client=client, body=approval)
    assert isinstance(decided, ProposalResult), decided
    print(decided.state, "by", decided.decided_by)

    commands = get_commands.sync(proposal_id, client=client)
    assert isinstance(commands, CommandPlanResult), commands
    assert commands.burns == plan.burns

    again = post_decision.sync(proposal_id, client=client, body=approval)
    assert isinstance(again, Problem), again
    print("again", again.status)


def main(url: str, token: str, file: str) -> None:
    with AuthenticatedClient(url, token, httpx_args={"trust_env": False}) as client:
        send(client, Path(file))
        approve(client, red_event(client))


if __name__ == "__main__":
    main(*sys.argv[1:])
