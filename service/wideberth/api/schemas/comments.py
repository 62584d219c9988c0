"""Operators' comments on an event."""

from wideberth.api.schemas.pages import Page
from wideberth.model import Time, model
from wideberth.orbits.time import iso
from wideberth.store.access.audit import Entry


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


def comment_result(entry: Entry) -> CommentResult:
    return CommentResult(id=entry.id, at=iso(entry.at), by=entry.actor, text=entry.details["text"])
