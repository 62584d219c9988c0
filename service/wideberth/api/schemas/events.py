"""The list of events."""

from wideberth.api.schemas.pages import Page
from wideberth.model import model
from wideberth.results.event import EventResult


@model
class EventPage(Page):
    """A page of events."""

    items: list[EventResult]
    """The last opened first"""
