"""What a feed is, and how it records its pages, its news, its errors and a screener's refusals."""

import hashlib
import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta

from sqlalchemy import Connection, Engine

from wideberth.operations.intake.uploads import store_uploads
from wideberth.store.feeds.state import (
    FeedName,
    Traffic,
    load_barred_until,
    load_bookmark,
    lock_and_load_feed,
    save_barred_until,
    update_feed,
)
from wideberth.store.fleet.versions import RawFile

_FIRST_PAUSE_S = 60.0
_LONGEST_ERROR = 500

log = logging.getLogger(__name__)


class FeedError(Exception):
    """A source could not be read. The text holds no secret."""


class NoRetryError(FeedError):
    """The source must not be asked again until a person has looked into the cause."""


class StoppingError(FeedError):
    def __init__(self) -> None:
        super().__init__("the service is stopping")


@dataclass(frozen=True, slots=True)
class UrgentRead:
    """A read between the routine ones, for the satellites with a red event or a live plan."""

    interval_s: float
    read: Callable[[Engine, Sequence[str]], None]


@dataclass(frozen=True, slots=True)
class Feed:
    """A source that the service reads on a timer."""

    name: FeedName
    source: str  # safe to show: it holds no secret
    interval_s: float
    message_limit_s: float  # time with no news before the feed counts as silent; 0 is no limit
    read: Callable[[Engine], None]
    times_of_day: Sequence[time] = ()  # in UTC, at which it is read whatever the interval
    urgent: UrgentRead | None = None

    def due_after(self, success_at: datetime) -> datetime:
        """Return when the next routine read is due."""
        today = success_at.astimezone(UTC).date()
        days = today, today + timedelta(days=1)
        fixed = (datetime.combine(day, at, UTC) for day in days for at in self.times_of_day)
        latest = success_at + timedelta(seconds=self.interval_s)
        return min([latest, *(moment for moment in fixed if moment > success_at)])

    def pause_after(self, failures: int) -> timedelta:
        """Double the pause with each failure, from a minute up to the usual interval."""
        return timedelta(seconds=min(_FIRST_PAUSE_S * 2 ** min(failures - 1, 20), self.interval_s))


def store_page(engine: Engine, name: FeedName, page: RawFile | None, bookmark: object) -> None:
    """Commit a page of CDMs, and only then the bookmark, so a crash at worst repeats a page."""
    is_news = page and store_uploads(engine, [page], name.sender, datetime.now(UTC)).stored
    with engine.begin() as connection:
        update_feed(connection, name, bookmark=bookmark)
        if is_news:
            record_news(connection, name)


def record_news(connection: Connection, name: FeedName) -> None:
    update_feed(connection, name, last_message_at=datetime.now(UTC))


def record_news_if_changed(engine: Engine, name: FeedName, data: bytes) -> None:
    """Record news for a file that is fetched whole, if it differs from the last one fetched."""
    digest = hashlib.sha256(data).hexdigest()
    with engine.begin() as connection:
        if load_bookmark(connection, name) != digest:
            update_feed(connection, name, bookmark=digest)
            record_news(connection, name)


def record_feed_error(engine: Engine, name: FeedName, cause: str) -> None:
    cause = cause[:_LONGEST_ERROR]
    with engine.begin() as connection:
        state = lock_and_load_feed(connection, name)
        update_feed(connection, name, last_error=cause, last_error_at=datetime.now(UTC))
    # The folder is read every second, so a repeated cause is logged only at failures 1, 2, 4, 8...
    if state is None or state.last_error != cause or state.failures.bit_count() <= 1:
        log.warning("The feed %s: %r", name, cause)


def record_bar(
    engine: Engine, name: FeedName, traffic: Iterable[Traffic], pause: timedelta
) -> None:
    """Hold back a kind of traffic to a screener for a while. Reads and uploads are barred apart."""
    with engine.begin() as connection:
        for each in traffic:
            save_barred_until(connection, name, each, datetime.now(UTC) + pause)


def refuse_if_barred(engine: Engine, name: FeedName, traffic: Traffic) -> None:
    with engine.connect() as connection:
        until = load_barred_until(connection, name, traffic)
    if until and datetime.now(UTC) < until:
        shown = f"{until.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
        raise FeedError(f"{name.label} has turned us away, and gets no {traffic} until {shown}")
