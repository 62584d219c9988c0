"""What all feeds share: when one is read, and what a failure does to that."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import OperationalError

from wideberth.errors import InputError
from wideberth.operations.errors import NotFoundError
from wideberth.store.access.audit import record
from wideberth.store.feeds.state import FeedName, enrol_feed, feed_state, update_feed

_FIRST_PAUSE_S = 60.0
_LEAST_GRACE_S = 600.0
_LONGEST_ERROR = 500

log = logging.getLogger(__name__)


class FeedError(Exception):
    """A source could not be read. The text holds no secret."""


class StoppingError(FeedError):
    def __init__(self) -> None:
        super().__init__("the service is stopping")


@dataclass(frozen=True, slots=True)
class Feed:
    name: FeedName
    source: str  # as it may be shown
    interval_s: float
    message_limit_s: float
    read: Callable[[Engine], None]

    def pause_after(self, failures: int) -> timedelta:
        """Double the pause with each failure, from a minute up to the usual interval."""
        return timedelta(seconds=min(_FIRST_PAUSE_S * 2 ** min(failures - 1, 20), self.interval_s))


def enrol(engine: Engine, feed: Feed, now: datetime) -> None:
    """Start watching a feed. It is silent once a read is well overdue."""
    with engine.begin() as connection:
        enrol_feed(
            connection,
            feed.name,
            feed.source,
            now,
            success_limit_s=feed.interval_s + max(feed.interval_s / 8, _LEAST_GRACE_S),
            message_limit_s=feed.message_limit_s or None,
        )


def read_if_due(engine: Engine, feed: Feed, now: datetime) -> None:
    """Read a feed if its time has come, and record how it went."""
    if not _claim(engine, feed, now):
        return
    try:
        feed.read(engine)
    except (OperationalError, StoppingError):
        raise  # no fault of the feed's
    except (FeedError, InputError) as problem:
        note_error(engine, feed.name, str(problem))
    except Exception as problem:
        log.exception("The feed %s failed", feed.name)
        note_error(engine, feed.name, f"{type(problem).__name__}; the log has the cause")
    else:
        due_at = now + timedelta(seconds=feed.interval_s)
        with engine.begin() as connection:
            update_feed(connection, feed.name, failures=0, due_at=due_at, last_success_at=now)


def _claim(engine: Engine, feed: Feed, now: datetime) -> bool:
    """Book the attempt as a failure beforehand, so that a process that dies in it backs off too."""
    with engine.begin() as connection:
        state = feed_state(connection, feed.name)
        if state is None or (state.barred_until and now < state.barred_until):
            return False
        # A wait longer than the interval comes from an earlier setting, or a clock put back.
        if 0 < (state.due_at - now).total_seconds() <= feed.interval_s:
            return False
        failures = state.failures + 1
        due_at = now + feed.pause_after(failures)
        update_feed(connection, feed.name, failures=failures, due_at=due_at, barred_until=None)
    return True


def ask_for_read(engine: Engine, name: FeedName, actor: str, now: datetime) -> None:
    """Make a feed due now, whatever it was waiting for."""
    with engine.begin() as connection:
        state = feed_state(connection, name)
        if state is None or state.watched_since is None:
            raise NotFoundError(f"The feed {name} is not configured.")
        update_feed(connection, name, due_at=now, barred_until=None)
        record(connection, actor, "feed_read_requested", details={"feed": name.value})


def note_news(connection: Connection, name: FeedName) -> None:
    update_feed(connection, name, last_message_at=datetime.now(UTC))


def note_error(engine: Engine, name: FeedName, cause: str) -> None:
    cause = cause[:_LONGEST_ERROR]
    with engine.begin() as connection:
        state = feed_state(connection, name)
        update_feed(connection, name, last_error=cause, last_error_at=datetime.now(UTC))
    # The folder is read every second, and would fill the log with one cause.
    if state is None or state.last_error != cause or state.failures.bit_count() <= 1:
        log.warning("The feed %s: %r", name, cause)
