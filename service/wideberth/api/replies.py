"""The JSON that the routes give."""

from dataclasses import asdict
from datetime import datetime
from itertools import chain, islice

from wideberth.events import remarks_on
from wideberth.events.plans import ProposalState
from wideberth.findings import Code, warning
from wideberth.model import Json
from wideberth.operations.intake.uploads import Receipt
from wideberth.operations.proposals.decisions import bar_to_approval
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.result import finding_json, refusal_json
from wideberth.store.messages.refusals import RefusalReport
from wideberth.store.proposals.facts import OF_EXECUTION, OF_THE_FILE, Fact, last_of
from wideberth.store.proposals.tables import FactKind
from wideberth.store.reports.events import AssessmentReport, EventReport, ProposalReport, Provenance

_REFUSALS_SHOWN = 100
_GONE = (ProposalState.WITHDRAWN, ProposalState.SUPERSEDED)


def receipt_json(receipt: Receipt) -> Json:
    shown = islice(chain.from_iterable(receipt.refusals.values()), _REFUSALS_SHOWN)
    return {
        "stored": receipt.stored,
        "duplicates": receipt.duplicates,
        "rejected": receipt.rejected,
        "refusals": [refusal_json(refusal) for refusal in shown],
    }


def kept_refusal_json(refusal: RefusalReport) -> Json:
    return {
        "id": refusal.id,
        "source": refusal.source,
        "error": {"code": refusal.code, "message": refusal.cause},
        "sender": refusal.sender,
        "received_at": _time(refusal.received_at),
        "upload_sha256": refusal.upload_sha256.hex(),
        "software_version": refusal.software_version,
        "resolved_at": refusal.resolved_at and _time(refusal.resolved_at),
    }


def event_json(event: EventReport, now: datetime) -> Json:
    """Return the deciding message's result, with the newest proposal that still clears it."""
    result = message_json(event.deciding)
    findings = result["findings"]
    remarks = [*map(finding_json, remarks_on(event.threads)), *event.planner_findings]
    remarks += [each for plan in event.proposals for each in _retraction_findings(plan)]
    standing = [p for p in event.proposals[:1] if p.state not in _GONE]
    return {
        "id": event.id,
        **result,
        "findings": findings + [each for each in remarks if each not in findings],
        "threads": [asdict(thread) for thread in event.threads],
        "proposal": proposal_json(standing[0], now) if standing else None,
    }


def message_json(assessment: AssessmentReport) -> Json:
    return assessment.result | {"provenance": _provenance_json(assessment.provenance)}


def proposal_json(proposal: ProposalReport, now: datetime) -> Json:
    is_open = proposal.state is ProposalState.PROPOSED
    silence = last_of(proposal.facts, FactKind.NO_CONJUNCTIONS)
    return {
        "id": proposal.id,
        "event_ids": proposal.event_ids,
        "checked_event_ids": proposal.checked_event_ids,
        "state": proposal.state,
        "deadline": _time(proposal.deadline),
        "approval_barred": bar_to_approval(proposal, now) if is_open else None,
        "needs_override": proposal.doubts,
        "overrides": [_fact_json(e) for e in proposal.facts if e.kind is FactKind.OVERRIDDEN],
        "execution": proposal.execution and _execution_json(proposal.execution),
        "execution_history": [_execution_json(e) for e in proposal.facts if e.kind in OF_EXECUTION],
        "retraction": _retraction_json(proposal),
        "outdated": proposal.outdated,
        "maneuver": proposal.maneuver,
        "findings": [*proposal.findings, *_retraction_findings(proposal)],
        "closed_at": proposal.closed_at and _time(proposal.closed_at),
        "decided_by": proposal.decided_by,
        "comment": proposal.comment,
        "requested_by": proposal.requested_by,
        "needs_two_people": proposal.needs_two_people,
        "first_approved_by": proposal.first_approved_by,
        "rescreening": {
            "label": proposal.label,
            "required": proposal.needs_rescreening,
            "standing": proposal.rescreening,
            "no_conjunctions": silence and _fact_json(silence),
            "messages": [
                each.result | {"event_id": each.event_id} for each in proposal.rescreenings
            ],
        },
        "provenance": _provenance_json(proposal.provenance),
    }


def _fact_json(fact: Fact) -> Json:
    return {"by": fact.actor, "at": _time(fact.at), "comment": fact.comment}


def _execution_json(fact: Fact) -> Json:
    return {"status": fact.kind, **_fact_json(fact)}


def _retraction_json(proposal: ProposalReport) -> Json | None:
    """Offer the file that takes back an operational ephemeris whose burn will not be flown."""
    if proposal.stands or not last_of(proposal.facts, *OF_THE_FILE):
        return None
    route = f"/api/v1/fleet/satellites/{proposal.satellite}/ephemeris?purpose=operational"
    return {"ephemeris": route, "due": proposal.retraction_due}


def _retraction_findings(proposal: ProposalReport) -> list[Json]:
    text = (
        f"The screener may still hold the operational ephemeris of proposal {proposal.id}, whose "
        "maneuver will not be flown. Send it the satellite's present one."
    )
    return [finding_json(warning(Code.RETRACTION_DUE, text))] if proposal.retraction_due else []


def _provenance_json(provenance: Provenance) -> Json:
    return {
        "message_fingerprint": provenance.message_fingerprint,
        "fleet_version": provenance.fleet_version,
        "software_version": provenance.software_version,
        "computed_at": _time(provenance.computed_at),
    }


def _time(moment: datetime) -> str:
    return Epoch.from_datetime(moment).iso()
