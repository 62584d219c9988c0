"""The service's own upkeep: deleting old data, and alerting on what has failed or grown old."""

import logging
from datetime import datetime, timedelta

from sqlalchemy import Connection, Engine

from wideberth.operations.alerts.notifications import send_at_once
from wideberth.operations.settings import Settings
from wideberth.orbits.time import LEAP_SECONDS_EXPIRE
from wideberth.store.access.audit import add_audit_entry
from wideberth.store.fits.files import delete_old_fix_files
from wideberth.store.fits.records import mark_stale_fits
from wideberth.store.monitoring.outbox import add_alert
from wideberth.store.monitoring.self_checks import probe_write_fault, read_clock
from wideberth.store.retention import PRUNED, delete_old_batch, erase_old_orbit_files

_PAUSE_AFTER_CLOCK_STEP = timedelta(days=1)  # a wrong clock could delete recent data
_FITTED_ORBITS_KEPT_FOR = timedelta(days=1)  # after they are replaced
_LEAP_SECONDS_NOTICE = timedelta(days=30)

log = logging.getLogger(__name__)


class WriteFailureMonitor:
    """Alerts once each time the database starts to refuse writes, bypassing the outbox."""

    def __init__(self, engine: Engine, settings: Settings) -> None:
        self._engine, self._settings, self._has_alerted = engine, settings, False

    def __call__(self, _: datetime) -> None:
        cause = probe_write_fault(self._engine)
        if cause and not self._has_alerted:
            title = f"The database stores nothing: {cause}"
            log.error("Alert: %s", title)
            send_at_once(
                self._settings, title, "Every message is turned away until that is mended."
            )
        self._has_alerted = bool(cause)


def queue_leap_second_alert(engine: Engine, now: datetime) -> None:
    if now > LEAP_SECONDS_EXPIRE - _LEAP_SECONDS_NOTICE:
        verb, day = "has expired" if now > LEAP_SECONDS_EXPIRE else "expires", LEAP_SECONDS_EXPIRE
        title = f"The table of leap seconds {verb} on {day.date()}"
        body = "A leap second that it lacks moves an orbit by 7 km. Update astropy-iers-data."
        with engine.begin() as connection:
            add_alert(connection, "leap_seconds", title, title, body)


def queue_stale_fit_alerts(engine: Engine, settings: Settings, now: datetime) -> None:
    before = now - timedelta(seconds=settings.fit_stale_after_s)
    with engine.begin() as connection:
        for fit in mark_stale_fits(connection, before):
            key = f"satellite {fit.catalog_number} stale since {fit.last_fix}"
            body = f"Its last fix is of {fit.last_fix}. The orbit stays in force, and grows worse."
            add_alert(connection, "stale_fit", key, f"The fitted orbit of {fit.name} is old", body)


def delete_expired_data(engine: Engine, settings: Settings, now: datetime) -> None:
    """Delete old fixes, and in batches the old events and orbits that no decision rested on."""
    with engine.connect() as connection:
        stepped_at = read_clock(connection)[1]
    if stepped_at and abs(now - stepped_at) < _PAUSE_AFTER_CLOCK_STEP:
        return
    removals = [
        (_remove_fix_files, timedelta(days=settings.fix_retention_days)),
        (_remove_fitted_orbits, _FITTED_ORBITS_KEPT_FOR),
    ]
    if settings.retention_days is not None:
        kept_for = timedelta(days=settings.retention_days)
        removals = [(delete_old_batch, kept_for), (_remove_orbit_files, kept_for), *removals]
    for remove, kept_for in removals:
        before = now - kept_for
        while True:
            with engine.begin() as connection:
                removed = remove(connection, before)
                if not any(removed.values()):
                    break
                add_audit_entry(
                    connection, "service", PRUNED, details={"before": before, **removed}
                )


def _remove_fix_files(connection: Connection, before: datetime) -> dict[str, int]:
    return {"fix_files": delete_old_fix_files(connection, before)}


def _remove_fitted_orbits(connection: Connection, before: datetime) -> dict[str, int]:
    return {"orbit_files": erase_old_orbit_files(connection, before, only_fitted=True)}


def _remove_orbit_files(connection: Connection, before: datetime) -> dict[str, int]:
    return {"orbit_files": erase_old_orbit_files(connection, before)}
