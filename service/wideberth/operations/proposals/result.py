"""A proposal as users get it."""

from datetime import datetime

from wideberth.events import Execution, ProposalState
from wideberth.findings import Code, Finding, warning
from wideberth.operations.proposals.burn_result import scheduled_burn_result
from wideberth.operations.proposals.decisions import bar_to_approval
from wideberth.operations.proposals.figures import figures_digest
from wideberth.orbits.time import iso
from wideberth.results.proposal import (
    AnswerResult,
    ExecutionResult,
    ProposalResult,
    RecordResult,
    RescreeningResult,
    RetractionResult,
)
from wideberth.store.proposals.facts import OF_EXECUTION, OF_THE_FILE, Fact, last_of
from wideberth.store.proposals.tables import FactKind
from wideberth.store.reports.proposals import ProposalReport


def proposal_result(proposal: ProposalReport, now: datetime) -> ProposalResult:
    is_open = proposal.state is ProposalState.PROPOSED
    history = [_execution(each) for each in proposal.facts if each.kind in OF_EXECUTION]
    closed = last_of(proposal.facts, FactKind.CLOSED)
    return ProposalResult(
        id=proposal.id,
        event_ids=proposal.event_ids,
        checked_event_ids=proposal.checked_event_ids,
        state=proposal.state,
        deadline=iso(proposal.deadline),
        approval_barred=bar_to_approval(proposal, now) if is_open else None,
        needs_override=proposal.doubts,
        overrides=[_record(each) for each in proposal.facts if each.kind is FactKind.OVERRIDDEN],
        execution=history[-1] if history else None,
        execution_history=history,
        retraction=_retraction(proposal),
        outdated=proposal.outdated,
        maneuver=proposal.maneuver,
        figures_digest=figures_digest(proposal),
        burns=[*map(scheduled_burn_result, proposal.burns)],
        findings=[*proposal.findings, *retraction_findings(proposal)],
        closed_at=iso(proposal.closed_at) if proposal.closed_at else None,
        closed_because=closed.comment if closed else None,
        superseded_by=proposal.successor_id,
        decided_by=proposal.decided_by,
        comment=proposal.comment,
        requested_by=proposal.requested_by,
        needs_two_people=proposal.needs_two_people,
        first_approved_by=proposal.first_approved_by,
        rescreening=_rescreening(proposal),
        provenance=proposal.provenance,
    )


def retraction_findings(proposal: ProposalReport) -> list[Finding]:
    text = (
        f"The screener may still hold the operational ephemeris of proposal {proposal.id}, whose "
        "maneuver will not be flown. Send it the satellite's present one."
    )
    return [warning(Code.RETRACTION_DUE, text)] if proposal.retraction_due else []


def _record(fact: Fact) -> RecordResult:
    return RecordResult(by=fact.actor, at=iso(fact.at), comment=fact.comment)


def _execution(fact: Fact) -> ExecutionResult:
    return ExecutionResult(**vars(_record(fact)), status=Execution(fact.kind))


def _rescreening(proposal: ProposalReport) -> RescreeningResult:
    silence = last_of(proposal.facts, FactKind.NO_CONJUNCTIONS)
    return RescreeningResult(
        label=proposal.label,
        required=proposal.needs_rescreening,
        standing=proposal.rescreening,
        no_conjunctions=_record(silence) if silence else None,
        messages=[
            AnswerResult(**vars(each.result), event_id=each.event_id)
            for each in proposal.rescreenings
        ],
    )


def _retraction(proposal: ProposalReport) -> RetractionResult | None:
    """Offer the file that takes back an operational ephemeris whose burn will not be flown."""
    if (proposal.stands and not proposal.retraction_due) or not last_of(
        proposal.facts, *OF_THE_FILE
    ):
        return None
    route = f"/api/v1/fleet/satellites/{proposal.satellite}/ephemeris?purpose=operational"
    return RetractionResult(ephemeris=route, due=proposal.retraction_due)
