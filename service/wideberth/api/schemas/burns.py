"""What the routes of the schedule give."""

from wideberth.api.schemas.pages import Page
from wideberth.model import model
from wideberth.results.schedule import ScheduledBurnResult


@model
class BurnPage(Page):
    """A satellite's schedule, from three weeks ago on."""

    items: list[ScheduledBurnResult]
    """In order of time"""
