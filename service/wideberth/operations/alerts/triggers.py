"""What is worth waking a person for. The outbox sends each key once."""

from collections.abc import Collection, Iterable
from datetime import UTC, datetime, timedelta

from procrastinate.jobs import Job
from sqlalchemy import Connection

from wideberth.findings import Code, Finding
from wideberth.orbits.time import Epoch, iso
from wideberth.results.assessment import AssessmentResult
from wideberth.risk.level import Level
from wideberth.store.events.rescreenings import Answers
from wideberth.store.monitoring.outbox import Alert, alert, alert_many
from wideberth.store.proposals.facts import Fact
from wideberth.store.proposals.records import (
    PlanRow,
    StoredProposal,
    awaiting_confirmation,
    awaiting_retraction,
    awaiting_uplink,
    first_cleared,
    live_with_labels,
    open_proposals_due,
)
from wideberth.store.reports.attention import pressing_events
from wideberth.store.reports.staleness import pressing_stale_events
from wideberth.store.schedule.burns import burns_in_doubt

IMMINENT = timedelta(hours=24)  # before the TCA of an event whose risk is unknown
NEAR_DEADLINE = timedelta(hours=1)
UNCONFIRMED_FOR = timedelta(hours=4)  # or half the time from the maneuver to TCA


def alert_of_events(
    connection: Connection, now: datetime, changed: Collection[int] | None = None
) -> None:
    """Tell of those changed events that press; with none named, of those that time made press."""
    alerts = [
        Alert(
            f"{level}_event",
            f"event {event_id} {level}",
            f"Event {event_id} is {level}: {result.primary.name}",
            _described(result),
            event_id,
        )
        for event_id, level, result in pressing_events(connection, now, now + IMMINENT, changed)
    ]
    if alerts:
        alert_many(connection, alerts)


def alert_of_stale_events(connection: Connection, now: datetime) -> None:
    """Tell once of each message. If a newer one comes and grows stale too, that is news."""
    alerts = (
        Alert(
            "stale_event",
            f"message {each.message_id} stale",
            f"Event {each.event_id} is {each.level}, and its message is stale",
            f"{each.names}: TCA is {iso(each.tca)}. {each.finding.message}",
            each.event_id,
        )
        for each in pressing_stale_events(connection, now)
    )
    alert_many(connection, alerts)


def alert_of_proposal(connection: Connection, proposal_id: int, new: StoredProposal) -> None:
    plan = new.maneuver
    alert(
        connection,
        "new_proposal",
        f"proposal {proposal_id} new",
        f"Proposal {proposal_id} awaits a decision: {plan.satellite.name}",
        f"Strategy {plan.strategy}, {plan.delta_v_m_s:.3g} m/s, from {plan.start}. "
        f"Decide by {plan.deadline}.",
        first_cleared(connection, proposal_id),
    )


def alert_of_deadlines(connection: Connection, now: datetime) -> None:
    for due in open_proposals_due(connection, now + NEAR_DEADLINE):
        title = f"Proposal {due.id} is near its deadline: {due.maneuver.satellite.name}"
        body = f"It expires at {due.maneuver.deadline} unless it is approved."
        key, event_id = f"proposal {due.id} deadline", first_cleared(connection, due.id)
        alert(connection, "near_deadline", key, title, body, event_id)


def alert_of_follow_through(connection: Connection, now: datetime) -> None:
    """Tell of plans that may not get to the satellite, and of burns that may have failed."""
    for plan in awaiting_uplink(connection):
        if plan.deadline <= now + NEAR_DEADLINE:
            body = f"The commands are due by {plan.maneuver.deadline}. Record them once sent."
            _alert_once(connection, "not_uplinked", plan, "has no uplink on record", body)
    for plan in awaiting_confirmation(connection, now):
        if confirmation_due(plan) <= now:
            body = "Nothing shows that it was flown. Record what happened, or upload a new orbit."
            _alert_once(connection, "unconfirmed_burn", plan, "is not confirmed", body)
    alert_of_retractions(connection, now)
    alert_of_doubted_burns(connection, now)


def confirmation_due(plan: PlanRow) -> datetime:
    """Leave time for another plan if this one has failed."""
    left = Epoch.parse(plan.maneuver.after.tca).to_datetime() - plan.avoidance_end
    return plan.avoidance_end + (
        min(UNCONFIRMED_FOR, left / 2) if left > timedelta(0) else UNCONFIRMED_FOR
    )


def alert_of_unflown_burn(connection: Connection, plan: PlanRow, fact: Fact) -> None:
    body = f"So says {fact.actor}. {fact.comment} The satellite is planned anew."
    _alert_once(connection, "burn_not_flown", plan, "was not flown", body)


def alert_of_late_cancellation(connection: Connection, plan: PlanRow) -> None:
    body = "Part of it may have been flown. Upload a new orbit before you approve another plan."
    _alert_once(connection, "unconfirmed_burn", plan, "was cancelled after its start", body)


def alert_of_retractions(connection: Connection, now: datetime) -> None:
    for plan in awaiting_retraction(connection, now):
        body = "Send the screener the satellite's operational ephemeris, which lacks the maneuver."
        _alert_once(connection, "retraction_due", plan, "is still in the screener's orbit", body)


def alert_of_doubted_burns(connection: Connection, now: datetime) -> None:
    for satellite, burn in burns_in_doubt(connection, now):
        name = f"Burn {burn.id} of satellite {satellite}"
        key = f"burn {burn.stored_id} of {burn.recorded_at}"
        event_id = first_cleared(connection, burn.proposal_id) if burn.proposal_id else None
        if burn.dispute:
            title = f"{name} goes against its record"
            body = f"{burn.dispute} Record what really happened."
            alert(connection, "burn_disputed", f"{key} disputed", title, body, event_id)
        else:
            title = f"{name} is cancelled, but on board"
            body = f"It starts at {burn.start}. Take it off the satellite, and record that."
            alert(connection, "burn_on_board", f"{key} on board", title, body, event_id)


def alert_of_findings(
    connection: Connection,
    satellite: str,
    event_id: int,
    proposal_id: int | None,
    findings: Iterable[Finding],
) -> None:
    """Tell of what the planner has found. A red event with no plan yet has an alert of its own."""
    for finding in findings:
        why = finding.message
        if finding.code is Code.OTHER_PASS_RED:
            title = f"Another pass of the objects of event {event_id} is red"
            alert(connection, "red_pass", f"event {event_id} red pass", title, why, event_id)
        elif finding.code is Code.TOTAL_PC_HIGH:
            title = f"The events of satellite {satellite} add up to more than its threshold"
            key = f"satellite {satellite} total on {datetime.now(UTC).date()}"
            alert(connection, "total_pc", key, title, why, event_id)
        elif proposal_id and finding.code is Code.NO_MANEUVER_POSSIBLE:
            key = f"event {event_id} has no plan after proposal {proposal_id}"
            title = f"Event {event_id} is red, and has no plan"
            alert(connection, "no_plan", key, title, why, event_id)
        elif proposal_id and finding.code is Code.APPROVED_PLAN_UNSAFE:
            alert_of_unsafe_plan(connection, proposal_id, event_id, why)
        elif proposal_id and finding.code is Code.APPROVED_PLAN_NEEDLESS:
            title = f"The plan of proposal {proposal_id} is no longer needed"
            alert(
                connection,
                "needless_plan",
                f"proposal {proposal_id} needless",
                title,
                why,
                event_id,
            )


def _alert_once(connection: Connection, kind: str, plan: PlanRow, what: str, body: str) -> None:
    title = f"Proposal {plan.id} {what}: {plan.maneuver.satellite.name}"
    alert(
        connection,
        kind,
        f"proposal {plan.id} {kind}",
        title,
        body,
        first_cleared(connection, plan.id),
    )


def alert_of_unsafe_plan(connection: Connection, proposal_id: int, event_id: int, why: str) -> None:
    key = f"proposal {proposal_id} unsafe for event {event_id}"
    title = f"The plan of proposal {proposal_id} is not safe for event {event_id}"
    alert(connection, "unsafe_plan", key, title, why, event_id)


def alert_of_rescreenings(connection: Connection, labels: Collection[str]) -> None:
    live = live_with_labels(connection, labels)
    found = Answers(connection, set(live.values()))
    for proposal_id, label in live.items():
        for each in found.listed(label):
            why = f"Screened with the maneuver: {_described(each.result)}"
            if each.level is Level.RED:
                alert_of_unsafe_plan(connection, proposal_id, each.event_id, why)
            elif each.level is Level.UNKNOWN:
                key = f"proposal {proposal_id} unknown for event {each.event_id}"
                title = f"The re-screening of proposal {proposal_id} has an unknown risk"
                alert(connection, "unknown_event", key, title, why, each.event_id)


def alert_of_hung_job(connection: Connection, job: Job, timeout_s: float) -> None:
    satellite = job.task_kwargs.get("satellite")
    title = f"A job hangs: {job.task_name}" + (f" for satellite {satellite}" if satellite else "")
    body = f"Job {job.id} was ended after {timeout_s:g} s. If it hangs again, it is set aside."
    alert(connection, "hung_job", f"job {job.id} hung", title, body)


def _described(result: AssessmentResult) -> str:
    pc = result.riskier.risk.pc
    return (
        f"{result.primary.name} meets {result.secondary.name} at {result.tca}. "
        f"Pc is {'unknown' if pc is None else format(pc, '.1e')}."
    )
