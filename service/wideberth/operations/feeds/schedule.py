"""When a feed is read, and what a failure does to that."""

import logging
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Engine, Row
from sqlalchemy.exc import OperationalError

from wideberth.errors import InputError
from wideberth.operations.errors import NotFoundError
from wideberth.operations.feeds.feed import (
    Feed,
    FeedError,
    NoRetryError,
    StoppingError,
    UrgentRead,
    note_error,
)
from wideberth.store.access.audit import record
from wideberth.store.feeds.state import FeedName, enrol_feed, feed_state, update_feed
from wideberth.store.feeds.urgency import urgent_satellites

_LEAST_GRACE_S = 600.0
_LOOK_FOR_URGENCY_S = 30.0
_URGENT_RETRY_S = 900.0

log = logging.getLogger(__name__)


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
    if _claim(engine, feed, now):
        _read_all(engine, feed, now)
    elif feed.urgent and (satellites := _claim_urgent(engine, feed.name, feed.urgent, now)):
        _read_urgent(engine, feed.name, feed.urgent, satellites, now)


def ask_for_read(engine: Engine, name: FeedName, actor: str, now: datetime) -> None:
    """Make a feed due now, whatever it was waiting for."""
    with engine.begin() as connection:
        state = feed_state(connection, name)
        if state is None or state.watched_since is None:
            raise NotFoundError(f"The feed {name} is not configured.")
        free = {"barred_until": None, "uploads_barred_until": None, "stopped": False}
        update_feed(connection, name, due_at=now, **free)
        record(connection, actor, "feed_read_requested", details={"feed": name.value})


def _claim(engine: Engine, feed: Feed, now: datetime) -> bool:
    """Book the attempt as a failure beforehand, so that a process that dies in it backs off too."""
    with engine.begin() as connection:
        state = feed_state(connection, feed.name)
        if state is None or _is_held(state, now) or _waits(state.due_at, feed.interval_s, now):
            return False
        failures = state.failures + 1
        due_at = now + feed.pause_after(failures)
        update_feed(connection, feed.name, failures=failures, due_at=due_at, barred_until=None)
        if feed.urgent:  # this read covers them
            update_feed(connection, feed.name, urgent_due_at=_after(feed.urgent.interval_s, now))
    return True


def _claim_urgent(engine: Engine, name: FeedName, urgent: UrgentRead, now: datetime) -> list[str]:
    """Return the satellites to read for now, if there are any."""
    with engine.begin() as connection:
        state = feed_state(connection, name)
        if state is None or _is_held(state, now):
            return []
        if _waits(state.urgent_due_at or now, urgent.interval_s, now):
            return []
        satellites = urgent_satellites(connection, now)
        wait_s = min(_URGENT_RETRY_S if satellites else _LOOK_FOR_URGENCY_S, urgent.interval_s)
        update_feed(connection, name, urgent_due_at=_after(wait_s, now), barred_until=None)
    return satellites


def _read_all(engine: Engine, feed: Feed, now: datetime) -> None:
    if _succeeds(engine, feed.name, lambda: feed.read(engine)):
        with engine.begin() as connection:
            due_at = feed.due_after(now)
            update_feed(connection, feed.name, failures=0, due_at=due_at, last_success_at=now)


def _read_urgent(
    engine: Engine, name: FeedName, urgent: UrgentRead, satellites: list[str], now: datetime
) -> None:
    """Its success must not hide that the routine reads are failing."""
    if _succeeds(engine, name, lambda: urgent.read(engine, satellites)):
        with engine.begin() as connection:
            update_feed(connection, name, urgent_due_at=_after(urgent.interval_s, now))
            if (state := feed_state(connection, name)) and not state.failures:
                update_feed(connection, name, last_success_at=now)


def _succeeds(engine: Engine, name: FeedName, read: Callable[[], None]) -> bool:
    try:
        read()
    except (OperationalError, StoppingError):
        raise  # no fault of the feed's
    except (FeedError, InputError) as problem:
        note_error(engine, name, str(problem))
        if isinstance(problem, NoRetryError):
            with engine.begin() as connection:
                update_feed(connection, name, stopped=True)
    except Exception as problem:
        log.exception("The feed %s failed", name)
        note_error(engine, name, f"{type(problem).__name__}; the log has the cause")
    else:
        return True
    return False


def _is_held(state: Row[Any], now: datetime) -> bool:
    return bool(state.stopped or (state.barred_until and now < state.barred_until))


def _waits(due_at: datetime, interval_s: float, now: datetime) -> bool:
    """A wait longer than the interval comes from an earlier setting, or a clock put back."""
    return 0 < (due_at - now).total_seconds() <= interval_s


def _after(seconds: float, now: datetime) -> datetime:
    return now + timedelta(seconds=seconds)
