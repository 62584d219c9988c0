"""Sending the outbox's alerts through apprise.

Each destination is tried on its own, so a retry repeats nothing for those that were reached.
A process that is killed between sending and noting it sends again: twice is better than never.
"""

import hashlib
import logging
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from sqlalchemy import Engine

from wideberth.errors import ErrorCode, InputError
from wideberth.operations.settings import Settings
from wideberth.store.monitoring.outbox import RaisedAlert, claim_due, save_progress

_FIRST_PAUSE_S = 10
_LONGEST_PAUSE_S = 900
_GIVE_UP_AFTER = timedelta(days=3)
_CLAIM = timedelta(minutes=2)
_ROUND_S = 20.0  # after which the rest wait for the next round
_LONGEST_TITLE = 200
_LONGEST_BODY = 1500
# Chat services read <...>, [...](...) and @name as commands even in plain text.
_LOOKALIKES = str.maketrans("<>[]`@", "\u2039\u203a()'\uff20")

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Destination:
    id: str
    name: str  # with nothing of its URL, which is a secret
    send: Callable[[str, str], bool]


def destinations(settings: Settings) -> list[Destination]:
    """Return where alerts go. Raises InputError for a URL that apprise cannot use."""
    urls = settings.notify_urls.get_secret_value().split() if settings.notify_urls else []
    return [_destination(number, url) for number, url in enumerate(urls, start=1)]


def deliver(engine: Engine, settings: Settings, now: datetime) -> None:
    """Log and send the alerts that are due."""
    wanted = destinations(settings)
    failing: set[str] = set()  # tried once a round, so that a dead one does not delay the others
    end = time.monotonic() + _ROUND_S
    while time.monotonic() < end:
        with engine.begin() as connection:
            alert = claim_due(connection, now, now + _CLAIM)
        if alert is None:
            return
        alert = _try(alert, wanted, failing, now)
        with engine.begin() as connection:
            save_progress(connection, alert)


def _try(
    alert: RaisedAlert, wanted: list[Destination], failing: set[str], now: datetime
) -> RaisedAlert:
    title = _inert(" ".join(alert.title.split()))[:_LONGEST_TITLE]
    body = _inert(alert.body)[:_LONGEST_BODY].strip() or title
    if alert.attempts == 1:
        log.warning("Alert: %s", title, extra={"alert_id": alert.id, "kind": alert.kind})
    reached = [*alert.reached]
    for destination in wanted:
        if destination.id in reached or destination.id in failing:
            continue
        if destination.send(title, body):
            reached.append(destination.id)
        else:
            failing.add(destination.id)
            log.error("Alert %d did not reach %s", alert.id, destination.name)
    missed = ", ".join(each.name for each in wanted if each.id not in reached)
    alert = replace(alert, reached=reached, failure=f"Did not reach {missed}" if missed else None)
    if missed and now - alert.raised_at < _GIVE_UP_AFTER:
        pause_s = min(_FIRST_PAUSE_S * 2 ** (alert.attempts - 1), _LONGEST_PAUSE_S)
        return replace(alert, retry_at=now + timedelta(seconds=pause_s))
    return replace(alert, retry_at=None, closed_at=now)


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

    def send(title: str, body: str) -> bool:
        return bool(sender.notify(body, title, NotifyType.WARNING, NotifyFormat.TEXT))

    name = f"destination {number} ({service.service_name})"
    return Destination(hashlib.sha256(url.encode()).hexdigest()[:16], name, send)
