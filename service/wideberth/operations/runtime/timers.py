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
from sqlalchemy import Connection, Engine
from sqlalchemy.exc import OperationalError

from wideberth.operations.access.tokens import alert_on_expiry
from wideberth.operations.alerts.notifications import deliver
from wideberth.operations.alerts.upkeep import WriteWatch, alert_on_leap_seconds
from wideberth.operations.feeds.feed import Feed, StoppingError
from wideberth.operations.feeds.schedule import enrol, read_if_due
from wideberth.operations.feeds.silence import alert_on_silence
from wideberth.operations.fleet.versions import refit_covariance_model
from wideberth.operations.intake.upgrade import rework_events
from wideberth.operations.proposals.clock import advance_clock
from wideberth.operations.runtime.clock_steps import note_time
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
        Timer("steps of the clock", 10, partial(note_time, engine)),
        Timer("writing", 10, WriteWatch(engine, settings)),
        Timer("leap seconds", 3600, partial(alert_on_leap_seconds, engine)),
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

    def fire_when_due() -> None:
        """Waits are on the monotonic clock, so a step of the other one stops nothing."""
        due = [time.monotonic() + timer.interval_s for timer in led]
        while not stopping.is_set():
            election.fire()
            stopping.wait(_TICK_S)
            for place, timer in enumerate(led):
                if (moment := time.monotonic()) >= due[place] and leadership.leads(timer.duty):
                    due[place] = moment + timer.interval_s - _TICK_S / 2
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
        for timer in (election, *led):
            timer.wait(until)
        leadership.resign()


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
