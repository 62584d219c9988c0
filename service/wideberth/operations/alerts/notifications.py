"""Sending the outbox's alerts through apprise.

Each destination has a thread of its own, so one that is slow delays no other, and a retry repeats
nothing for those that were reached. A process that is killed between sending and noting it sends
again: twice is better than never.
"""

import hashlib
import logging
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import partial

from sqlalchemy import Engine

from wideberth.errors import ErrorCode, InputError
from wideberth.operations.settings import Settings
from wideberth.store.monitoring.outbox import (
    RaisedAlert,
    claim_due,
    note_reached,
    reached_by,
    save_progress,
)

_FIRST_PAUSE_S = 10
_LONGEST_PAUSE_S = 900
_GIVE_UP_AFTER = timedelta(days=3)
_CLAIM = timedelta(minutes=2)
_ROUND_S = 3.0  # after which a slow destination goes on by itself
_HUNG_S = 300.0  # with one alert, after which the destination gets a new thread
_MOST_FAILURES = 3
_LONGEST_TITLE = 200
_LONGEST_BODY = 1500
# Chat services read <...>, [...](...) and @name as commands even in plain text.
_LOOKALIKES = str.maketrans("<>[]`@", "\u2039\u203a()'\uff20")
# Pagers treat only a failure as critical. Any kind that is not here is one.
_CRITICAL = "failure"
_LESSER = {"needless_plan": "info"} | dict.fromkeys(
    ("stale_event", "silent_feed", "retraction_due", "token_expiring", "leap_seconds"), "warning"
)

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Destination:
    id: str
    name: str  # with nothing of its URL, which is a secret
    send: Callable[[str, str, str], bool]  # the title, the body and apprise's type


@dataclass(eq=False)
class _Sender:
    """Takes some alerts to one destination in turn, until several in a row fail."""

    destination: Destination
    heard_at: float = field(default_factory=time.monotonic)
    done: threading.Event = field(default_factory=threading.Event)

    @property
    def is_busy(self) -> bool:
        return not self.done.is_set() and time.monotonic() - self.heard_at < _HUNG_S

    def send(self, engine: Engine, alerts: Sequence[RaisedAlert], url: str | None) -> None:
        destination, failures = self.destination, 0
        try:
            for alert in (each for each in alerts if destination.id not in each.reached):
                if _senders[destination.id] is not self or failures == _MOST_FAILURES:
                    return
                if not destination.send(*_worded(alert, url), _LESSER.get(alert.kind, _CRITICAL)):
                    log.error("Alert %d did not reach %s", alert.id, destination.name)
                    failures += 1
                    continue
                self.heard_at, failures = time.monotonic(), 0
                with engine.begin() as connection:
                    note_reached(connection, alert.id, destination.id)
        finally:
            self.done.set()


_senders: dict[str, _Sender] = {}  # the last of each destination


def destinations(settings: Settings) -> list[Destination]:
    """Return where alerts go. Raises InputError for a URL that apprise cannot use."""
    urls = settings.notify_urls.get_secret_value().split() if settings.notify_urls else []
    return [_destination(number, url) for number, url in enumerate(urls, start=1)]


def deliver(engine: Engine, settings: Settings, now: datetime) -> None:
    """Log and send the alerts that are due."""
    wanted = destinations(settings)
    free = [each for each in wanted if not (each.id in _senders and _senders[each.id].is_busy)]
    with engine.begin() as connection:
        due = claim_due(connection, now, now + _CLAIM)
    if not due:
        return
    for alert in (each for each in due if each.attempts == 1):
        log.warning(
            "Alert: %s", _worded(alert)[0], extra={"alert_id": alert.id, "kind": alert.kind}
        )
    senders, until = [*map(_Sender, free)], time.monotonic() + _ROUND_S
    for sender in senders:
        _senders[sender.destination.id] = sender
        _start(partial(sender.send, engine, due, settings.public_url))
    for sender in senders:
        sender.done.wait(max(until - time.monotonic(), 0))
    with engine.begin() as connection:
        reached = reached_by(connection, [alert.id for alert in due])
        for alert in due:
            missed = [each for each in wanted if each.id not in reached[alert.id]]
            save_progress(connection, _after_round(alert, missed, now))


def send_at_once(settings: Settings, title: str, body: str) -> None:
    """Try each destination once with something critical that cannot be stored."""
    for destination in destinations(settings):
        _start(partial(destination.send, title, body, _CRITICAL))


def _start(work: Callable[[], object]) -> None:
    threading.Thread(target=work, name="notification", daemon=True).start()


def _after_round(alert: RaisedAlert, missed: Sequence[Destination], now: datetime) -> RaisedAlert:
    names = ", ".join(each.name for each in missed)
    alert = replace(alert, failure=f"Did not reach {names}" if missed else None)
    if missed and now - alert.raised_at < _GIVE_UP_AFTER:
        pause_s = min(_FIRST_PAUSE_S * 2 ** min(alert.attempts - 1, 10), _LONGEST_PAUSE_S)
        return replace(alert, retry_at=now + timedelta(seconds=pause_s))
    return replace(alert, retry_at=None, closed_at=now)


def _worded(alert: RaisedAlert, url: str | None = None) -> tuple[str, str]:
    title = _inert(" ".join(alert.title.split()))[:_LONGEST_TITLE]
    body = _inert(alert.body)[:_LONGEST_BODY].strip() or title
    link = f"\n{url}/events/{alert.event_id}" if url and alert.event_id else ""
    return title, body + link


def _inert(text: str) -> str:
    """Return text that no destination takes for markup, a mention or a control code."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text).translate(_LOOKALIKES)


def _destination(number: int, url: str) -> Destination:
    from apprise import Apprise, NotifyFormat, NotifyType  # slow, and often not needed

    service = Apprise.instantiate(url)
    if service is None:
        cause = f"WIDEBERTH_NOTIFY_URLS: URL {number} is not one that apprise can use"
        raise InputError(ErrorCode.INVALID_VALUE, cause)
    sender = Apprise(service)

    def send(title: str, body: str, kind: str) -> bool:
        return bool(sender.notify(body, title, NotifyType(kind), NotifyFormat.TEXT))

    name = f"destination {number} ({service.service_name})"
    return Destination(hashlib.sha256(url.encode()).hexdigest()[:16], name, send)
