"""The audit trail."""

from wideberth.api.schemas.pages import Page
from wideberth.model import Json, Time, model
from wideberth.orbits.time import iso
from wideberth.store.access.audit import Entry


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


def audit_entry_result(entry: Entry) -> AuditEntryResult:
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
