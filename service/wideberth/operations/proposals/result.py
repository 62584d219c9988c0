"""A proposal and its scheduled burns, as users get them."""

from datetime import datetime

from wideberth.avoidance.maneuver import Burn
from wideberth.events import Execution, ProposalState
from wideberth.findings import Code, Finding, warning
from wideberth.operations.proposals.decisions import figures_digest, obstacle_to_approval
from wideberth.orbits.time import iso
from wideberth.pipeline.propose.result import burn_result
from wideberth.results.proposal import (
    AnswerResult,
    ExecutionResult,
    ProposalResult,
    RecordResult,
    RescreeningResult,
    RetractionResult,
    ScheduledBurnResult,
)
from wideberth.schedule import ScheduledBurn
from wideberth.store.proposals.facts import EXECUTION_FACTS, FILE_FACTS, PlanFact, last_fact
from wideberth.store.proposals.tables import FactKind
from wideberth.store.reports.proposals import ProposalReport


def proposal_result(proposal: ProposalReport, now: datetime) -> ProposalResult:
    is_open = proposal.state is ProposalState.PROPOSED
    history = [_execution_result(each) for each in proposal.facts if each.kind in EXECUTION_FACTS]
    closed = last_fact(proposal.facts, FactKind.CLOSED)
    return ProposalResult(
        id=proposal.id,
        event_ids=proposal.event_ids,
        checked_event_ids=proposal.checked_event_ids,
        state=proposal.state,
        deadline=iso(proposal.deadline),
        approval_barred=obstacle_to_approval(proposal, now) if is_open else None,
        needs_override=proposal.doubts,
        overrides=[
            _result_from_fact(each) for each in proposal.facts if each.kind is FactKind.OVERRIDDEN
        ],
        execution=history[-1] if history else None,
        execution_history=history,
        retraction=_retraction_result(proposal),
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
        rescreening=_rescreening_result(proposal),
        provenance=proposal.provenance,
    )


def scheduled_burn_result(burn: ScheduledBurn) -> ScheduledBurnResult:
    """Return a scheduled burn as users get it. A sail's maneuver shows as a burn of no delta-v."""
    duration_s, freedom = burn.maneuver.duration_s, burn.freedom
    zero_burn = Burn(burn.start + duration_s / 2, (0.0, 0.0, 0.0), duration_s, 0.0)
    return ScheduledBurnResult(
        **vars(burn_result(next(iter(burn.maneuver.burns), zero_burn))),
        id=burn.id,
        kind=burn.kind,
        state=burn.state,
        proposal_id=burn.proposal_id,
        may_skip=freedom.may_skip,
        may_shift_s=freedom.may_shift_s,
        may_scale=[*freedom.may_scale] if freedom.may_scale else None,
        recorded_by=burn.recorded_by,
        recorded_at=burn.recorded_at.iso() if burn.recorded_at else None,
        dispute=burn.dispute,
        on_board=burn.on_board,
        performance=burn.performance,
        performance_sigma=burn.performance_sigma,
    )


def retraction_findings(proposal: ProposalReport) -> list[Finding]:
    text = (
        f"The screener may still hold the operational ephemeris of proposal {proposal.id}, whose "
        "maneuver will not be flown. Send it the satellite's present one."
    )
    return [warning(Code.RETRACTION_DUE, text)] if proposal.retraction_due else []


def _result_from_fact(fact: PlanFact) -> RecordResult:
    return RecordResult(by=fact.actor, at=iso(fact.at), comment=fact.comment)


def _execution_result(fact: PlanFact) -> ExecutionResult:
    return ExecutionResult(**vars(_result_from_fact(fact)), status=Execution(fact.kind))


def _rescreening_result(proposal: ProposalReport) -> RescreeningResult:
    no_conjunctions = last_fact(proposal.facts, FactKind.NO_CONJUNCTIONS)
    return RescreeningResult(
        label=proposal.label,
        required=proposal.needs_rescreening,
        standing=proposal.rescreening,
        no_conjunctions=_result_from_fact(no_conjunctions) if no_conjunctions else None,
        messages=[
            AnswerResult(**vars(each.result), event_id=each.event_id)
            for each in proposal.rescreenings
        ],
    )


def _retraction_result(proposal: ProposalReport) -> RetractionResult | None:
    """Offer the file that takes back an operational ephemeris whose burn will not be flown."""
    was_issued = last_fact(proposal.facts, *FILE_FACTS)
    if not was_issued or (proposal.stands and not proposal.retraction_due):
        return None
    route = f"/api/v1/fleet/satellites/{proposal.satellite}/ephemeris?purpose=operational"
    return RetractionResult(ephemeris=route, due=proposal.retraction_due)
