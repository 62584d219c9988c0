"""Periodic work, done by the leading replica. It is idempotent, so two leaders do no harm."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial

import psycopg
from sqlalchemy import Connection, Engine, text
from sqlalchemy.exc import OperationalError

from wideberth.operations.alerts.notifications import deliver_due_alerts
from wideberth.operations.feeds.feed import Feed, StoppingError
from wideberth.operations.feeds.schedule import queue_silence_alerts, read_if_due, register_feed
from wideberth.operations.fleet.versions import refit_and_store_covariance_model
from wideberth.operations.intake.reprocessing import update_events_after_upgrade
from wideberth.operations.proposals.clock import store_timed_changes
from wideberth.operations.runtime.clock_steps import record_time
from wideberth.operations.runtime.upkeep import (
    WriteFailureMonitor,
    delete_expired_data,
    queue_leap_second_alert,
    queue_stale_fit_alerts,
)
from wideberth.operations.scans.schedule import queue_scan_if_due
from wideberth.operations.settings import Settings
from wideberth.operations.tokens import queue_token_expiry_alerts
from wideberth.store import database
from wideberth.store.database import connection_parameters
from wideberth.store.feeds.state import FeedName, update_feed
from wideberth.store.messages.records import compact_tallies

_HOUSEKEEPING = "timers"
_TICK_S = 1.0
_GRACE_S = 3.0


_TRY_LOCK = "SELECT pg_try_advisory_lock(hashtext('leader'), hashtext(%s))"
_IS_FREE = text("SELECT pg_try_advisory_xact_lock(hashtext('leader'), hashtext(:duty))")
# A leader that is frozen or cut off never closes its session, so the server must.
_END_WHEN_IDLE = "SET idle_session_timeout = '30s'"
# After a failover the locks are free at once, and the old leader may not have heard of it.
_TRUSTED_FOR_S = 4.0

log = logging.getLogger(__name__)


@dataclass
class Timer:
    """Periodic work in its own thread, which neither other timers nor the exit wait for."""

    name: str
    interval_s: float
    work: Callable[[datetime], object]
    duty: str = _HOUSEKEEPING
    _thread: threading.Thread | None = field(default=None, init=False)
    _starting: threading.Lock = field(default_factory=threading.Lock, init=False)
    _last_fault: str | None = field(default=None, init=False)

    def fire(self) -> None:
        """Start the work, unless its last run is still going."""
        with self._starting:  # the election and the schedule may both fire it at once
            if not (self._thread and self._thread.is_alive()):
                thread = threading.Thread(target=self._run, name=self.name, daemon=True)
                thread.start()
                self._thread = thread

    def wait(self, until: float) -> None:
        if self._thread:
            self._thread.join(max(until - time.monotonic(), 0))

    def _run(self) -> None:
        try:
            self.work(datetime.now(UTC))
        except StoppingError:
            return
        except (OperationalError, psycopg.OperationalError):
            if self._is_new_fault("outage"):
                log.warning("The timer %s waits for the database", self.name)
        except Exception as problem:
            if self._is_new_fault(repr(problem)):
                log.exception("The timer %s failed, and will run again", self.name)
        else:
            self._last_fault = None

    def _is_new_fault(self, fault: str) -> bool:
        new, self._last_fault = fault != self._last_fault, fault
        return new


class Leadership:
    """Decides which replica does each timed duty: the one whose session holds its advisory lock.

    `duties` gives, for each duty, a function to call when this replica wins it.
    """

    def __init__(self, conninfo: str, duties: Mapping[str, Callable[[], None]]) -> None:
        self._conninfo, self._duties = conninfo, duties
        self._session: psycopg.Connection | None = None
        self.held: frozenset[str] = frozenset()
        self._confirmed_at = 0.0

    def leads(self, duty: str) -> bool:
        return duty in self.held and time.monotonic() - self._confirmed_at < _TRUSTED_FOR_S

    def contend(self) -> None:
        """Check that the locks are still ours, and try for the others."""
        try:
            session = self._session = self._session or self._connect()
            asked_at = time.monotonic()
            session.execute("SELECT 1")
            self._confirmed_at = asked_at
            for duty, on_winning in self._duties.items():
                if duty not in self.held and session.execute(_TRY_LOCK, [duty]).fetchall()[0][0]:
                    on_winning()
                    self.held |= {duty}
                    log.info("This replica leads: %s", duty)
        except BaseException:
            self.resign()
            raise

    def resign(self) -> None:
        session, self._session, self.held = self._session, None, frozenset()
        if session:
            session.close()

    def _connect(self) -> psycopg.Connection:
        session = database.PingingConnection.connect(
            autocommit=True, **connection_parameters(self._conninfo)
        )
        with suppress(psycopg.errors.UndefinedObject):  # before PostgreSQL 14
            session.execute(_END_WHEN_IDLE)
        return session


def housekeeping_timers(engine: Engine, settings: Settings) -> list[Timer]:
    return [
        Timer("clock", 2, partial(store_timed_changes, engine)),
        Timer("notifications", 2, partial(deliver_due_alerts, engine, settings)),
        Timer("steps of the clock", 10, partial(record_time, engine)),
        Timer("writing", 10, WriteFailureMonitor(engine, settings)),
        Timer("leap seconds", 3600, partial(queue_leap_second_alert, engine)),
        Timer("silence", 5, partial(queue_silence_alerts, engine)),
        Timer("stale fits", 60, partial(queue_stale_fit_alerts, engine, settings)),
        Timer("tokens", 600, partial(queue_token_expiry_alerts, engine)),
        Timer("tallies", 5, _in_transaction(engine, compact_tallies)),
        Timer("scans", 5, partial(queue_scan_if_due, engine, settings)),
        Timer("past events", 60, partial(update_events_after_upgrade, engine, past=True)),
        Timer("retention", 3600, partial(delete_expired_data, engine, settings)),
        Timer("covariance model", 6 * 3600, partial(refit_and_store_covariance_model, engine)),
    ]


@contextmanager
def running_timers(
    conninfo: str, engine: Engine, timers: Sequence[Timer], feeds: Sequence[Feed]
) -> Iterator[Leadership]:
    """Run the timers and read the feeds, for as long as this replica leads them.

    Each feed is a separate duty, so a leader that lacks a feed's settings cannot leave it unread.
    """
    _unregister_other_feeds(engine, feeds)
    duties: dict[str, Callable[[], None]] = {_HOUSEKEEPING: lambda: None}
    duties |= {feed.name.value: partial(_register_now, engine, feed) for feed in feeds}
    leadership = Leadership(conninfo, duties)
    all_timers = [*timers, *(_feed_timer(engine, feed) for feed in feeds)]

    def contend(_: datetime) -> None:
        before = leadership.held
        leadership.contend()
        # Fire at once on winning, or a process that often restarts would never run its slow timers.
        for timer in all_timers:
            if timer.duty in leadership.held - before:
                timer.fire()

    def fire_when_due() -> None:
        """Wait on the monotonic clock, so that a step of the wall clock stops nothing."""
        due = [time.monotonic() + timer.interval_s for timer in all_timers]
        while not stopping.is_set():
            election.fire()
            stopping.wait(_TICK_S)
            for index, timer in enumerate(all_timers):
                if (moment := time.monotonic()) >= due[index] and leadership.leads(timer.duty):
                    due[index] = moment + timer.interval_s - _TICK_S / 2
                    timer.fire()

    election, stopping = Timer("election", _TICK_S, contend), threading.Event()
    ticking = threading.Thread(target=fire_when_due, name="timers", daemon=True)
    ticking.start()
    try:
        yield leadership
    finally:
        stopping.set()
        ticking.join()
        until = time.monotonic() + _GRACE_S
        for timer in (election, *all_timers):
            timer.wait(until)
        leadership.resign()


def _in_transaction(
    engine: Engine, work: Callable[[Connection], None]
) -> Callable[[datetime], None]:
    def run(_: datetime) -> None:
        with engine.begin() as connection:
            work(connection)

    return run


def _feed_timer(engine: Engine, feed: Feed) -> Timer:
    """Check a feed at every tick. The database says when it is due, so pauses outlast a restart."""
    return Timer(feed.name.value, _TICK_S, partial(read_if_due, engine, feed), feed.name.value)


def _register_now(engine: Engine, feed: Feed) -> None:
    register_feed(engine, feed, datetime.now(UTC))


def _unregister_other_feeds(engine: Engine, feeds: Sequence[Feed]) -> None:
    """Stop watching the feeds that neither this replica nor a running one is configured for."""
    with engine.begin() as connection:
        for name in set(FeedName) - {feed.name for feed in feeds}:
            if _is_vacant(connection, name.value):
                update_feed(connection, name, watched_since=None, alerted_at=None)


def _is_vacant(connection: Connection, duty: str) -> bool:
    """Tell whether no replica leads a duty. If none does, none can until the transaction ends."""
    return bool(connection.scalar(_IS_FREE, {"duty": duty}))
