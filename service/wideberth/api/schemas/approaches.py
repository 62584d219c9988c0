"""The approaches that the last scan of the fleet found."""

from wideberth.api.schemas.pages import Page
from wideberth.model import model
from wideberth.results.scan import ApproachResult, FleetScanResult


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
