"""Sending the outbox's alerts through apprise.

Each destination has its own thread, so a slow destination delays no other. A retry goes only to the
destinations that were missed. If a process is killed between sending an alert and recording that,
the alert is sent again: twice is better than never.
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
    claim_due_alerts,
    destinations_reached,
    mark_destination_reached,
    save_delivery_progress,
)

_FIRST_PAUSE_S = 10
_LONGEST_PAUSE_S = 900
_GIVE_UP_AFTER = timedelta(days=3)
_CLAIMED_FOR = timedelta(minutes=2)
_ROUND_S = 3.0  # how long a round waits; a slower destination finishes in the background
_HUNG_S = 300.0  # a destination that spends this long on one alert gets a new thread
_MOST_FAILURES = 3
_LONGEST_TITLE = 200
_LONGEST_BODY = 1500
# Chat services read <...>, [...](...) and @name as commands even in plain text.
_LOOKALIKES = str.maketrans("<>[]`@", "\u2039\u203a()'\uff20")
# Pagers treat only a failure as critical. Every kind of alert not listed here is a failure.
_CRITICAL = "failure"
_NONCRITICAL_TYPES = {"needless_plan": "info"} | dict.fromkeys(
    (
        *("stale_event", "silent_feed", "retraction_due", "token_expiring", "leap_seconds"),
        *("fit_failed", "stale_fit", "covariance_too_small"),
    ),
    "warning",
)

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Destination:
    """One of the URLs that alerts are sent to."""

    id: str
    name: str  # safe to log: it has no part of the URL, which is a secret
    send: Callable[[str, str, str], bool]  # the title, the body and apprise's type


@dataclass(eq=False)
class _Sender:
    """Sends alerts to one destination in turn, and stops after several failures in a row."""

    destination: Destination
    last_success_at: float = field(default_factory=time.monotonic)
    done: threading.Event = field(default_factory=threading.Event)

    @property
    def is_busy(self) -> bool:
        return not self.done.is_set() and time.monotonic() - self.last_success_at < _HUNG_S

    def send(self, engine: Engine, alerts: Sequence[RaisedAlert], url: str | None) -> None:
        destination, failures = self.destination, 0
        try:
            for alert in (each for each in alerts if destination.id not in each.reached):
                if _senders[destination.id] is not self or failures == _MOST_FAILURES:
                    return
                if not destination.send(
                    *_title_and_body(alert, url), _NONCRITICAL_TYPES.get(alert.kind, _CRITICAL)
                ):
                    log.error("Alert %d did not reach %s", alert.id, destination.name)
                    failures += 1
                    continue
                self.last_success_at, failures = time.monotonic(), 0
                with engine.begin() as connection:
                    mark_destination_reached(connection, alert.id, destination.id)
        finally:
            self.done.set()


_senders: dict[str, _Sender] = {}  # the latest sender, by destination id


def read_destinations(settings: Settings) -> list[Destination]:
    """Return where alerts go. Raises InputError for a URL that apprise cannot use."""
    urls = settings.notify_urls.get_secret_value().split() if settings.notify_urls else []
    return [_destination_from_url(number, url) for number, url in enumerate(urls, start=1)]


def deliver_due_alerts(engine: Engine, settings: Settings, now: datetime) -> None:
    """Log and send the alerts that are due, and record which destinations each has reached."""
    destinations = read_destinations(settings)
    idle = [
        each for each in destinations if not (each.id in _senders and _senders[each.id].is_busy)
    ]
    with engine.begin() as connection:
        due = claim_due_alerts(connection, now, now + _CLAIMED_FOR)
    if not due:
        return
    for alert in (each for each in due if each.attempts == 1):
        log.warning(
            "Alert: %s", _title_and_body(alert)[0], extra={"alert_id": alert.id, "kind": alert.kind}
        )
    senders, until = [*map(_Sender, idle)], time.monotonic() + _ROUND_S
    for sender in senders:
        _senders[sender.destination.id] = sender
        _start_thread(partial(sender.send, engine, due, settings.public_url))
    for sender in senders:
        sender.done.wait(max(until - time.monotonic(), 0))
    with engine.begin() as connection:
        reached = destinations_reached(connection, [alert.id for alert in due])
        for alert in due:
            missed = [each for each in destinations if each.id not in reached[alert.id]]
            save_delivery_progress(connection, _with_delivery_status(alert, missed, now))


def send_at_once(settings: Settings, title: str, body: str) -> None:
    """Send a critical alert that the database cannot store. Each destination is tried once."""
    for destination in read_destinations(settings):
        _start_thread(partial(destination.send, title, body, _CRITICAL))


def _start_thread(work: Callable[[], object]) -> None:
    threading.Thread(target=work, name="notification", daemon=True).start()


def _with_delivery_status(
    alert: RaisedAlert, missed: Sequence[Destination], now: datetime
) -> RaisedAlert:
    """Return the alert closed, or due for a retry after a pause that doubles each time."""
    names = ", ".join(each.name for each in missed)
    alert = replace(alert, failure=f"Did not reach {names}" if missed else None)
    if missed and now - alert.raised_at < _GIVE_UP_AFTER:
        pause_s = min(_FIRST_PAUSE_S * 2 ** min(alert.attempts - 1, 10), _LONGEST_PAUSE_S)
        return replace(alert, retry_at=now + timedelta(seconds=pause_s))
    return replace(alert, retry_at=None, closed_at=now)


def _title_and_body(alert: RaisedAlert, url: str | None = None) -> tuple[str, str]:
    title = _neutralize_markup(" ".join(alert.title.split()))[:_LONGEST_TITLE]
    body = _neutralize_markup(alert.body)[:_LONGEST_BODY].strip() or title
    link = f"\n{url}/events/{alert.event_id}" if url and alert.event_id else ""
    return title, body + link


def _neutralize_markup(text: str) -> str:
    """Return text that no destination takes for markup, a mention or a control code."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text).translate(_LOOKALIKES)


def _destination_from_url(number: int, url: str) -> Destination:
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
