"""How each feed is doing, and the ephemerides that were sent to a screener."""

from wideberth.api.paging import Page
from wideberth.api.schemas.base import iso_or_none
from wideberth.formats.ephemeris.ephemeris import Purpose
from wideberth.model import Time, model
from wideberth.orbits.time import iso
from wideberth.store.feeds.state import FeedHealth, FeedName


@model
class FeedResult:
    """A source that the service reads or watches by itself."""

    name: FeedName
    """Which feed"""
    source: str
    """Where it reads from"""
    last_success_at: Time | None
    """When it was last read"""
    last_message_at: Time | None
    """When it last brought a new message, or a changed table"""
    last_error_at: Time | None
    """When a read last failed"""
    last_error: str | None
    """Why"""
    failures: int
    """Failed reads since the last success. One that is under way counts"""
    due_at: Time
    """When it is next read in full"""
    barred_until: Time | None
    """The end of a pause in which the source must not be read"""
    uploads_barred_until: Time | None
    """The end of a pause in which it must not be sent a file"""
    stopped: bool
    """Whether it waits for an operator to ask for a read"""
    alerted_at: Time | None
    """When an alert was last raised for its present silence"""
    silence: str | None
    """Why it counts as silent"""
    silent: bool
    """Whether it has stopped, or gone too long unread or with nothing new"""


@model
class FeedPage(Page):
    """The configured feeds, which always fit on one page."""

    items: list[FeedResult]
    """By name"""


@model
class FeedReadResult:
    """A feed that has been made due now."""

    name: FeedName
    """Which feed"""


@model
class UploadResult:
    """An ephemeris that a screener has taken."""

    screener: FeedName
    """Which"""
    file_name: str
    """The name that it went under"""
    sha256: str
    """The digest of its bytes, in hexadecimal"""
    purpose: Purpose
    """As its name states it"""
    folder_id: int | None
    """The folder on Space-Track. TraCSS has none"""


def feed_result(feed: FeedHealth) -> FeedResult:
    return FeedResult(
        name=FeedName(feed.name),
        source=feed.source,
        last_success_at=iso_or_none(feed.last_success_at),
        last_message_at=iso_or_none(feed.last_message_at),
        last_error_at=iso_or_none(feed.last_error_at),
        last_error=feed.last_error,
        failures=feed.failures,
        due_at=iso(feed.due_at),
        barred_until=iso_or_none(feed.barred_until),
        uploads_barred_until=iso_or_none(feed.uploads_barred_until),
        stopped=feed.stopped,
        alerted_at=iso_or_none(feed.alerted_at),
        silence=feed.silence,
        silent=feed.silent,
    )
