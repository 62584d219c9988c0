"""Alerts of what the service itself runs short of."""

import logging
from datetime import datetime, timedelta

from sqlalchemy import Engine

from wideberth.operations.alerts.notifications import send_at_once
from wideberth.operations.settings import Settings
from wideberth.orbits.time import LEAP_SECONDS_EXPIRE
from wideberth.store.monitoring.outbox import alert
from wideberth.store.monitoring.writing import write_fault

_NOTICE = timedelta(days=30)

log = logging.getLogger(__name__)


class WriteWatch:
    """Tells once of each time that the database refuses writes, when no alert can be stored."""

    def __init__(self, engine: Engine, settings: Settings) -> None:
        self._engine, self._settings, self._has_told = engine, settings, False

    def __call__(self, _: datetime) -> None:
        cause = write_fault(self._engine)
        if cause and not self._has_told:
            title = f"The database stores nothing: {cause}"
            log.error("Alert: %s", title)
            send_at_once(
                self._settings, title, "Every message is turned away until that is mended."
            )
        self._has_told = bool(cause)


def alert_on_leap_seconds(engine: Engine, now: datetime) -> None:
    if now > LEAP_SECONDS_EXPIRE - _NOTICE:
        verb, day = "has expired" if now > LEAP_SECONDS_EXPIRE else "expires", LEAP_SECONDS_EXPIRE
        title = f"The table of leap seconds {verb} on {day.date()}"
        body = "A leap second that it lacks moves an orbit by 7 km. Update astropy-iers-data."
        with engine.begin() as connection:
            alert(connection, "leap_seconds", title, title, body)
