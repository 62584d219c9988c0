"""The work that the clock starts. It is idempotent, so two leaders for a moment do no harm."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial

import psycopg
from apscheduler.executors.debug import DebugExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from sqlalchemy import Connection, Engine
from sqlalchemy.exc import OperationalError

from wideberth.operations.access.tokens import alert_on_expiry
from wideberth.operations.alerts.notifications import deliver
from wideberth.operations.feeds.feed import Feed, StoppingError
from wideberth.operations.feeds.schedule import enrol, read_if_due
from wideberth.operations.feeds.silence import alert_on_silence
from wideberth.operations.fleet.versions import refit_covariance_model
from wideberth.operations.intake.upgrade import rework_events
from wideberth.operations.proposals.clock import advance_clock
from wideberth.operations.runtime.leadership import Leadership, is_vacant
from wideberth.operations.runtime.retention import prune
from wideberth.operations.scans.schedule import scan_if_due
from wideberth.operations.settings import Settings
from wideberth.store.feeds.state import FeedName, update_feed
from wideberth.store.messages.tallies import fold_tallies

_HOUSEKEEPING = "timers"
_TICK_S = 1.0
_GRACE_S = 3.0

log = logging.getLogger(__name__)
logging.getLogger("apscheduler").setLevel(logging.WARNING)  # it would log every tick


@dataclass
class Timer:
    """Work with a thread of its own, which neither other timers nor the exit wait for."""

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
            if self._is_new("outage"):
                log.warning("The timer %s waits for the database", self.name)
        except Exception as problem:
            if self._is_new(repr(problem)):
                log.exception("The timer %s failed, and will run again", self.name)
        else:
            self._last_fault = None

    def _is_new(self, fault: str) -> bool:
        new, self._last_fault = fault != self._last_fault, fault
        return new


def housekeeping(engine: Engine, settings: Settings) -> list[Timer]:
    return [
        Timer("clock", 2, partial(advance_clock, engine)),
        Timer("notifications", 2, partial(deliver, engine, settings)),
        Timer("silence", 5, partial(alert_on_silence, engine)),
        Timer("tokens", 600, partial(alert_on_expiry, engine)),
        Timer("tallies", 5, _in_transaction(engine, fold_tallies)),
        Timer("scans", 5, partial(scan_if_due, engine, settings)),
        Timer("past events", 60, partial(rework_events, engine, past=True)),
        Timer("retention", 3600, partial(prune, engine, settings)),
        Timer("covariance model", 6 * 3600, partial(refit_covariance_model, engine)),
    ]


def _in_transaction(
    engine: Engine, work: Callable[[Connection], None]
) -> Callable[[datetime], None]:
    def run(_: datetime) -> None:
        with engine.begin() as connection:
            work(connection)

    return run


@contextmanager
def running_timers(
    conninfo: str, engine: Engine, timers: Sequence[Timer], feeds: Sequence[Feed]
) -> Iterator[Leadership]:
    """Run the timers and read the feeds, for as long as this replica leads them.

    Each feed is a duty of its own, so a leader that lacks its settings cannot leave it unread.
    """
    _retire_other_feeds(engine, feeds)
    duties: dict[str, Callable[[], None]] = {_HOUSEKEEPING: lambda: None}
    duties |= {feed.name.value: partial(_enrol, engine, feed) for feed in feeds}
    leadership = Leadership(conninfo, duties)
    led = [*timers, *(_timer_of(engine, feed) for feed in feeds)]

    def contend(_: datetime) -> None:
        before = leadership.held
        leadership.contend()
        for timer in led:  # a process that is often restarted must still get to its slow timers
            if timer.duty in leadership.held - before:
                timer.fire()

    def fire_if_leading(timer: Timer) -> None:
        if leadership.leads(timer.duty):
            timer.fire()

    election = Timer("election", _TICK_S, contend)
    scheduler = _scheduler()
    scheduler.add_job(election.fire, "interval", seconds=_TICK_S, next_run_time=datetime.now(UTC))
    for timer in led:
        scheduler.add_job(fire_if_leading, "interval", [timer], seconds=timer.interval_s)
    scheduler.start()
    try:
        yield leadership
    finally:
        scheduler.shutdown()
        until = time.monotonic() + _GRACE_S
        for timer in (election, *led):
            timer.wait(until)
        leadership.resign()


def _scheduler() -> BackgroundScheduler:
    return BackgroundScheduler(
        timezone=UTC,
        executors={"default": DebugExecutor()},  # calls in place, and a job only starts a thread
        job_defaults={"coalesce": True, "misfire_grace_time": None},
    )


def _timer_of(engine: Engine, feed: Feed) -> Timer:
    """The database says when a feed is due, so that its pauses outlast this process."""
    return Timer(feed.name.value, _TICK_S, partial(read_if_due, engine, feed), feed.name.value)


def _enrol(engine: Engine, feed: Feed) -> None:
    enrol(engine, feed, datetime.now(UTC))


def _retire_other_feeds(engine: Engine, feeds: Sequence[Feed]) -> None:
    """Stop watching the feeds that neither this replica nor a running one is configured for."""
    with engine.begin() as connection:
        for name in set(FeedName) - {feed.name for feed in feeds}:
            if is_vacant(connection, name.value):
                update_feed(connection, name, watched_since=None, alerted_at=None)
