"""Alerts, and how their delivery stands."""

from wideberth.api.schemas.pages import Page
from wideberth.model import Time, model
from wideberth.orbits.time import iso
from wideberth.store.monitoring.outbox import RaisedAlert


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
