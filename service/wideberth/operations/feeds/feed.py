"""What a feed is, and how it tells of news and of trouble."""

import hashlib
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta

from sqlalchemy import Connection, Engine

from wideberth.store.feeds.state import FeedName, feed_state, load_bookmark, update_feed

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
    name: FeedName
    source: str  # as it may be shown
    interval_s: float
    message_limit_s: float
    read: Callable[[Engine], None]
    times_of_day: Sequence[time] = ()  # in UTC, at which it is read whatever the interval
    urgent: UrgentRead | None = None

    def due_after(self, success_at: datetime) -> datetime:
        today = success_at.astimezone(UTC).date()
        days = today, today + timedelta(days=1)
        fixed = (datetime.combine(day, at, UTC) for day in days for at in self.times_of_day)
        latest = success_at + timedelta(seconds=self.interval_s)
        return min([latest, *(each for each in fixed if each > success_at)])

    def pause_after(self, failures: int) -> timedelta:
        """Double the pause with each failure, from a minute up to the usual interval."""
        return timedelta(seconds=min(_FIRST_PAUSE_S * 2 ** min(failures - 1, 20), self.interval_s))


def note_news(connection: Connection, name: FeedName) -> None:
    update_feed(connection, name, last_message_at=datetime.now(UTC))


def note_if_changed(engine: Engine, name: FeedName, data: bytes) -> None:
    """A file that is fetched whole is news only if it differs from the last."""
    digest = hashlib.sha256(data).hexdigest()
    with engine.begin() as connection:
        if load_bookmark(connection, name) != digest:
            update_feed(connection, name, bookmark=digest)
            note_news(connection, name)


def note_error(engine: Engine, name: FeedName, cause: str) -> None:
    cause = cause[:_LONGEST_ERROR]
    with engine.begin() as connection:
        state = feed_state(connection, name)
        update_feed(connection, name, last_error=cause, last_error_at=datetime.now(UTC))
    # The folder is read every second, and would fill the log with one cause.
    if state is None or state.last_error != cause or state.failures.bit_count() <= 1:
        log.warning("The feed %s: %r", name, cause)
