"""When a feed is read, what a failure does to that, and the alert when a feed falls silent."""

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
    record_feed_error,
)
from wideberth.store.access.audit import add_audit_entry
from wideberth.store.database import take_locks
from wideberth.store.feeds.state import (
    FeedHealth,
    FeedName,
    feed_health,
    lock_and_load_feed,
    save_watched_feed,
    update_feed,
    urgent_satellites,
)
from wideberth.store.monitoring.outbox import add_alert

_LEAST_GRACE_S = 600.0
_LOOK_FOR_URGENCY_S = 30.0
_URGENT_RETRY_S = 900.0

log = logging.getLogger(__name__)


def register_feed(engine: Engine, feed: Feed, now: datetime) -> None:
    """Record that a feed is watched. It counts as silent once a read is well overdue."""
    with engine.begin() as connection:
        save_watched_feed(
            connection,
            feed.name,
            feed.source,
            now,
            success_limit_s=feed.interval_s + max(feed.interval_s / 8, _LEAST_GRACE_S),
            message_limit_s=feed.message_limit_s or None,
        )


def read_if_due(engine: Engine, feed: Feed, now: datetime) -> None:
    """Read a feed if its time has come, and record how it went."""
    if _claim_routine_read(engine, feed, now):
        _run_routine_read(engine, feed, now)
    elif feed.urgent and (satellites := _claim_urgent_read(engine, feed.name, feed.urgent, now)):
        _run_urgent_read(engine, feed.name, feed.urgent, satellites, now)


def mark_feed_due(engine: Engine, name: FeedName, actor: str, now: datetime) -> None:
    """Make a feed due now, whatever it was waiting for."""
    with engine.begin() as connection:
        state = lock_and_load_feed(connection, name)
        if state is None or state.watched_since is None:
            raise NotFoundError(f"The feed {name} is not configured.")
        unbarred = {"barred_until": None, "uploads_barred_until": None, "stopped": False}
        update_feed(connection, name, due_at=now, **unbarred)
        add_audit_entry(connection, actor, "feed_read_requested", details={"feed": name.value})


def queue_silence_alerts(engine: Engine, now: datetime) -> None:
    """Alert once when a feed falls silent, and again only if it has recovered in between."""
    with engine.begin() as connection:
        take_locks(connection, "silence")
        for feed in feed_health(connection, now):
            if feed.silent and not feed.alerted_at:
                key, title = f"{feed.name} {now.isoformat()}", f"The feed {feed.name} is silent"
                body = _describe_silence(feed)
                add_alert(connection, "silent_feed", f"silent feed {key}", title, body)
                update_feed(connection, feed.name, alerted_at=now)
            elif feed.alerted_at and not feed.silent:
                update_feed(connection, feed.name, alerted_at=None)


def _claim_routine_read(engine: Engine, feed: Feed, now: datetime) -> bool:
    """Tell whether a read is due, and record it as failed in advance, so a crash backs off too."""
    with engine.begin() as connection:
        state = lock_and_load_feed(connection, feed.name)
        if (
            state is None
            or _is_stopped_or_barred(state, now)
            or _is_waiting(state.due_at, feed.interval_s, now)
        ):
            return False
        failures = state.failures + 1
        due_at = now + feed.pause_after(failures)
        update_feed(connection, feed.name, failures=failures, due_at=due_at, barred_until=None)
        if feed.urgent:  # a routine read covers the urgent satellites too
            update_feed(connection, feed.name, urgent_due_at=_after(feed.urgent.interval_s, now))
    return True


def _claim_urgent_read(
    engine: Engine, name: FeedName, urgent: UrgentRead, now: datetime
) -> list[str]:
    """Return the satellites that are due an urgent read, and record when to check again."""
    with engine.begin() as connection:
        state = lock_and_load_feed(connection, name)
        if state is None or _is_stopped_or_barred(state, now):
            return []
        if _is_waiting(state.urgent_due_at or now, urgent.interval_s, now):
            return []
        satellites = urgent_satellites(connection, now)
        wait_s = min(_URGENT_RETRY_S if satellites else _LOOK_FOR_URGENCY_S, urgent.interval_s)
        update_feed(connection, name, urgent_due_at=_after(wait_s, now), barred_until=None)
    return satellites


def _run_routine_read(engine: Engine, feed: Feed, now: datetime) -> None:
    if _read_or_record_error(engine, feed.name, lambda: feed.read(engine)):
        with engine.begin() as connection:
            due_at = feed.due_after(now)
            update_feed(connection, feed.name, failures=0, due_at=due_at, last_success_at=now)


def _run_urgent_read(
    engine: Engine, name: FeedName, urgent: UrgentRead, satellites: list[str], now: datetime
) -> None:
    """Read for some satellites. A success here must not hide that routine reads are failing."""
    if _read_or_record_error(engine, name, lambda: urgent.read(engine, satellites)):
        with engine.begin() as connection:
            update_feed(connection, name, urgent_due_at=_after(urgent.interval_s, now))
            if (state := lock_and_load_feed(connection, name)) and not state.failures:
                update_feed(connection, name, last_success_at=now)


def _read_or_record_error(engine: Engine, name: FeedName, read: Callable[[], None]) -> bool:
    """Run a read, and tell whether it succeeded."""
    try:
        read()
    except (OperationalError, StoppingError):
        raise  # not the feed's fault
    except (FeedError, InputError) as problem:
        record_feed_error(engine, name, str(problem))
        if isinstance(problem, NoRetryError):
            with engine.begin() as connection:
                update_feed(connection, name, stopped=True)
    except Exception as problem:
        log.exception("The feed %s failed", name)
        record_feed_error(engine, name, f"{type(problem).__name__}; the log has the cause")
    else:
        return True
    return False


def _is_stopped_or_barred(state: Row[Any], now: datetime) -> bool:
    return bool(state.stopped or (state.barred_until and now < state.barred_until))


def _is_waiting(due_at: datetime, interval_s: float, now: datetime) -> bool:
    """A wait beyond the interval is ignored: it comes from an old setting or a clock put back."""
    return 0 < (due_at - now).total_seconds() <= interval_s


def _after(seconds: float, now: datetime) -> datetime:
    return now + timedelta(seconds=seconds)


def _describe_silence(feed: FeedHealth) -> str:
    body = f"{feed.source} {feed.silence}. Risks may be out of date."
    return f"{body} Last error: {feed.last_error}" if feed.last_error and feed.failures else body
