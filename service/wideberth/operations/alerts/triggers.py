"""Which changes raise an alert. The outbox sends each key once, so repeating a call is safe."""

from collections.abc import Collection, Iterable
from datetime import UTC, datetime, timedelta

from procrastinate.jobs import Job
from sqlalchemy import Connection

from wideberth.findings import Code, Finding
from wideberth.orbits.time import Epoch, iso
from wideberth.results.assessment import AssessmentResult
from wideberth.risk.level import Level
from wideberth.store.events.rescreenings import RescreeningAnswers
from wideberth.store.monitoring.outbox import Alert, add_alert, add_alerts
from wideberth.store.proposals.facts import PlanFact
from wideberth.store.proposals.records import (
    PlanRow,
    StoredProposal,
    first_cleared_event_id,
    live_proposal_labels,
    open_proposals_due,
    plans_awaiting_confirmation,
    plans_awaiting_retraction,
    plans_awaiting_uplink,
)
from wideberth.store.reports.attention import pressing_events
from wideberth.store.reports.events import pressing_stale_events
from wideberth.store.schedule.burns import burns_in_doubt

IMMINENT = timedelta(hours=24)  # before the TCA of an event whose risk is unknown
NEAR_DEADLINE = timedelta(hours=1)
UNCONFIRMED_FOR = timedelta(hours=4)  # or half the time from the maneuver to TCA


def queue_event_alerts(
    connection: Connection, now: datetime, changed: Collection[int] | None = None
) -> None:
    """Alert on the `changed` events that are red, or whose risk is unknown with TCA imminent.

    With no events named, alert on every event of unknown risk whose TCA has become imminent.
    """
    alerts = [
        Alert(
            f"{level}_event",
            f"event {event_id} {level}",
            f"Event {event_id} is {level}: {result.primary.name}",
            _describe_conjunction(result),
            event_id,
        )
        for event_id, level, result in pressing_events(connection, now, now + IMMINENT, changed)
    ]
    if alerts:
        add_alerts(connection, alerts)


def queue_stale_event_alerts(connection: Connection, now: datetime) -> None:
    """Alert once for each stale message. A newer message that also goes stale alerts again."""
    alerts = (
        Alert(
            "stale_event",
            f"message {stale.message_id} stale",
            f"Event {stale.event_id} is {stale.level}, and its message is stale",
            f"{stale.names}: TCA is {iso(stale.tca)}. {stale.finding.message}",
            stale.event_id,
        )
        for stale in pressing_stale_events(connection, now)
    )
    add_alerts(connection, alerts)


def queue_new_proposal_alert(
    connection: Connection, proposal_id: int, proposal: StoredProposal
) -> None:
    maneuver = proposal.maneuver
    add_alert(
        connection,
        "new_proposal",
        f"proposal {proposal_id} new",
        f"Proposal {proposal_id} awaits a decision: {maneuver.satellite.name}",
        f"Strategy {maneuver.strategy}, {maneuver.delta_v_m_s:.3g} m/s, from {maneuver.start}. "
        f"Decide by {maneuver.deadline}.",
        first_cleared_event_id(connection, proposal_id),
    )


def queue_deadline_alerts(connection: Connection, now: datetime) -> None:
    for plan in open_proposals_due(connection, now + NEAR_DEADLINE):
        title = f"Proposal {plan.id} is near its deadline: {plan.maneuver.satellite.name}"
        body = f"It expires at {plan.maneuver.deadline} unless it is approved."
        key, event_id = f"proposal {plan.id} deadline", first_cleared_event_id(connection, plan.id)
        add_alert(connection, "near_deadline", key, title, body, event_id)


def queue_execution_alerts(connection: Connection, now: datetime) -> None:
    """Alert on plans that may not reach the satellite, and on burns that may have failed."""
    for plan in plans_awaiting_uplink(connection):
        if plan.deadline <= now + NEAR_DEADLINE:
            body = f"The commands are due by {plan.maneuver.deadline}. Record them once sent."
            _queue_plan_alert(connection, "not_uplinked", plan, "has no uplink on record", body)
    for plan in plans_awaiting_confirmation(connection, now):
        if confirmation_deadline(plan) <= now:
            body = "Nothing shows that it was flown. Record what happened, or upload a new orbit."
            _queue_plan_alert(connection, "unconfirmed_burn", plan, "is not confirmed", body)
    queue_retraction_alerts(connection, now)
    queue_doubted_burn_alerts(connection, now)


def confirmation_deadline(plan: PlanRow) -> datetime:
    """Return when an unconfirmed maneuver raises an alert: early enough to plan another."""
    to_tca = Epoch.parse(plan.maneuver.after.tca).to_datetime() - plan.avoidance_end
    wait = min(UNCONFIRMED_FOR, to_tca / 2) if to_tca > timedelta(0) else UNCONFIRMED_FOR
    return plan.avoidance_end + wait


def queue_unflown_burn_alert(connection: Connection, plan: PlanRow, fact: PlanFact) -> None:
    body = f"So says {fact.actor}. {fact.comment} The satellite is planned anew."
    _queue_plan_alert(connection, "burn_not_flown", plan, "was not flown", body)


def queue_late_cancellation_alert(connection: Connection, plan: PlanRow) -> None:
    body = "Part of it may have been flown. Upload a new orbit before you approve another plan."
    _queue_plan_alert(connection, "unconfirmed_burn", plan, "was cancelled after its start", body)


def queue_retraction_alerts(connection: Connection, now: datetime) -> None:
    for plan in plans_awaiting_retraction(connection, now):
        body = "Send the screener the satellite's operational ephemeris, which lacks the maneuver."
        _queue_plan_alert(
            connection, "retraction_due", plan, "is still in the screener's orbit", body
        )


def queue_doubted_burn_alerts(connection: Connection, now: datetime) -> None:
    for satellite, burn in burns_in_doubt(connection, now):
        name = f"Burn {burn.id} of satellite {satellite}"
        key = f"burn {burn.stored_id} of {burn.recorded_at}"
        event_id = (
            first_cleared_event_id(connection, burn.proposal_id) if burn.proposal_id else None
        )
        if burn.dispute:
            title = f"{name} goes against its record"
            body = f"{burn.dispute} Record what really happened."
            add_alert(connection, "burn_disputed", f"{key} disputed", title, body, event_id)
        else:
            title = f"{name} is cancelled, but on board"
            body = f"It starts at {burn.start}. Take it off the satellite, and record that."
            add_alert(connection, "burn_on_board", f"{key} on board", title, body, event_id)


def queue_finding_alerts(
    connection: Connection,
    satellite: str,
    event_id: int,
    proposal_id: int | None,
    findings: Iterable[Finding],
) -> None:
    """Alert on the planner's findings. A red event with no plan yet has had its own alert."""
    for finding in findings:
        why = finding.message
        if finding.code is Code.OTHER_PASS_RED:
            title = f"Another pass of the objects of event {event_id} is red"
            add_alert(connection, "red_pass", f"event {event_id} red pass", title, why, event_id)
        elif finding.code is Code.TOTAL_PC_HIGH:
            title = f"The events of satellite {satellite} add up to more than its threshold"
            key = f"satellite {satellite} total on {datetime.now(UTC).date()}"
            add_alert(connection, "total_pc", key, title, why, event_id)
        elif proposal_id and finding.code is Code.NO_MANEUVER_POSSIBLE:
            key = f"event {event_id} has no plan after proposal {proposal_id}"
            title = f"Event {event_id} is red, and has no plan"
            add_alert(connection, "no_plan", key, title, why, event_id)
        elif proposal_id and finding.code is Code.APPROVED_PLAN_UNSAFE:
            _queue_unsafe_plan_alert(connection, proposal_id, event_id, why)
        elif proposal_id and finding.code is Code.APPROVED_PLAN_NEEDLESS:
            title = f"The plan of proposal {proposal_id} is no longer needed"
            key = f"proposal {proposal_id} needless"
            add_alert(connection, "needless_plan", key, title, why, event_id)


def _queue_plan_alert(
    connection: Connection, kind: str, plan: PlanRow, what: str, body: str
) -> None:
    title = f"Proposal {plan.id} {what}: {plan.maneuver.satellite.name}"
    key, event_id = f"proposal {plan.id} {kind}", first_cleared_event_id(connection, plan.id)
    add_alert(connection, kind, key, title, body, event_id)


def _queue_unsafe_plan_alert(
    connection: Connection, proposal_id: int, event_id: int, why: str
) -> None:
    key = f"proposal {proposal_id} unsafe for event {event_id}"
    title = f"The plan of proposal {proposal_id} is not safe for event {event_id}"
    add_alert(connection, "unsafe_plan", key, title, why, event_id)


def queue_rescreening_alerts(connection: Connection, labels: Collection[str]) -> None:
    """Alert on red or unknown re-screening CDMs for the live plans with these ephemeris labels."""
    live = live_proposal_labels(connection, labels)
    answers = RescreeningAnswers(connection, set(live.values()))
    for proposal_id, label in live.items():
        for answer in answers.listed(label):
            why = f"Screened with the maneuver: {_describe_conjunction(answer.result)}"
            if answer.level is Level.RED:
                _queue_unsafe_plan_alert(connection, proposal_id, answer.event_id, why)
            elif answer.level is Level.UNKNOWN:
                key = f"proposal {proposal_id} unknown for event {answer.event_id}"
                title = f"The re-screening of proposal {proposal_id} has an unknown risk"
                add_alert(connection, "unknown_event", key, title, why, answer.event_id)


def queue_hung_job_alert(connection: Connection, job: Job, timeout_s: float) -> None:
    satellite = job.task_kwargs.get("satellite")
    title = f"A job hangs: {job.task_name}" + (f" for satellite {satellite}" if satellite else "")
    body = f"Job {job.id} was ended after {timeout_s:g} s. If it hangs again, it is set aside."
    add_alert(connection, "hung_job", f"job {job.id} hung", title, body)


def _describe_conjunction(result: AssessmentResult) -> str:
    pc = result.riskier.risk.pc
    return (
        f"{result.primary.name} meets {result.secondary.name} at {result.tca}. "
        f"Pc is {'unknown' if pc is None else format(pc, '.1e')}."
    )
