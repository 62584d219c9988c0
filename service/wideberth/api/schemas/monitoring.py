"""How the service is doing: its probes and counts, its audit trail and its alerts."""

from typing import Literal

from wideberth.api.paging import Page
from wideberth.model import Json, Time, model
from wideberth.orbits.time import iso
from wideberth.store.access.audit import AuditEntry
from wideberth.store.monitoring.outbox import RaisedAlert


@model
class Status:
    """Counts of the service's work, all taken at one instant."""

    messages_stored: int
    """Messages that were read and kept"""
    messages_assessed: int
    """Those that have been assessed"""
    messages_rejected: int
    """Refusals that stand"""
    messages_set_aside: int
    """Stored messages whose assessment failed"""
    backlog: int
    """Messages and plans still to be worked"""
    proposals_waiting: int
    """Open proposals, which wait for a decision"""


@model
class HealthResult:
    """A probe's answer."""

    status: Literal["ok", "ready"]
    """`ok` if the process runs, and `ready` if its database answers and takes writes too"""


@model
class AuditEntryResult:
    """Who changed what."""

    id: int
    """Its number"""
    at: Time
    """When"""
    actor: str
    """The name of a token, `shell:USER` for a command, or `service`"""
    action: str
    """What was done, such as `proposal_approved` or `fleet_changed`"""
    satellite: str | None
    """The designator of the satellite that it concerns"""
    event_id: int | None
    """The event that it concerns"""
    proposal_id: int | None
    """The proposal that it concerns"""
    details: Json
    """Its keys depend on the action"""


@model
class AuditPage(Page):
    """A page of the audit trail."""

    items: list[AuditEntryResult]
    """The newest first"""


@model
class AlertResult:
    """Something that a person should know at once."""

    id: int
    """Its number"""
    kind: str
    """Its cause, such as `near_deadline` or `silent_feed`"""
    title: str
    """One line"""
    body: str
    """The rest"""
    raised_at: Time
    """When its cause was stored"""
    attempts: int
    """Tries at delivering it"""
    waiting: bool
    """Whether delivery is still to be tried"""
    destinations_reached: int
    """How many of the notification URLs have it"""
    failure: str | None
    """Why it has not reached them all"""
    event_id: int | None
    """The event that it is about, or the first that its proposal is for"""


@model
class AlertPage(Page):
    """A page of alerts."""

    items: list[AlertResult]
    """The newest first"""


def audit_entry_result(entry: AuditEntry) -> AuditEntryResult:
    return AuditEntryResult(
        id=entry.id,
        at=iso(entry.at),
        actor=entry.actor,
        action=entry.action,
        satellite=entry.satellite,
        event_id=entry.event_id,
        proposal_id=entry.proposal_id,
        details=entry.details,
    )


def alert_result(alert: RaisedAlert) -> AlertResult:
    return AlertResult(
        id=alert.id,
        kind=alert.kind,
        title=alert.title,
        body=alert.body,
        raised_at=iso(alert.raised_at),
        attempts=alert.attempts,
        waiting=alert.closed_at is None,
        destinations_reached=len(alert.reached),
        failure=alert.failure,
        event_id=alert.event_id,
    )
