"""Events, operators' comments on them, and the approaches that the last scan found."""

from wideberth.api.paging import Page
from wideberth.model import Time, model
from wideberth.orbits.time import iso
from wideberth.results.event import EventResult
from wideberth.results.scan import ApproachResult, FleetScanResult
from wideberth.store.access.audit import AuditEntry


@model
class EventPage(Page):
    """A page of events."""

    items: list[EventResult]
    """The last opened first"""


@model
class CommentResult:
    """A remark on an event, as the audit trail keeps it."""

    id: int
    """Its number in the audit trail"""
    at: Time
    """When it was recorded"""
    by: str
    """The name of the token"""
    text: str
    """What was said"""


@model
class CommentPage(Page):
    """A page of an event's comments."""

    items: list[CommentResult]
    """The newest first"""


@model
class UpcomingApproachResult(ApproachResult):
    """A minimum of range between a satellite of the fleet and another object."""

    event_id: int | None
    """The event of the messages that tell of it, if any do. Those have the last word"""


@model
class ApproachPage(Page):
    """A page of approaches."""

    items: list[UpcomingApproachResult]
    """The soonest first"""
    scan: FleetScanResult | None
    """Null if the fleet has not been scanned. An empty list then says nothing"""


def comment_result(entry: AuditEntry) -> CommentResult:
    return CommentResult(id=entry.id, at=iso(entry.at), by=entry.actor, text=entry.details["text"])
