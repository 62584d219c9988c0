"""Removing old events and orbit files that no decision rested on."""

from datetime import datetime, timedelta

from sqlalchemy import Connection, Engine

from wideberth.operations.settings import Settings
from wideberth.store.access.audit import record
from wideberth.store.monitoring.clock import read_clock
from wideberth.store.retention import PRUNED, empty_orbit_files, remove_batch

_DISTRUST = timedelta(days=1)  # of a clock that was stepped


def prune(engine: Engine, settings: Settings, now: datetime) -> None:
    """Remove what is older than the retention period, if one is set, a batch a transaction."""
    if settings.retention_days is None:
        return
    with engine.connect() as connection:
        stepped_at = read_clock(connection)[1]
    if stepped_at and abs(now - stepped_at) < _DISTRUST:
        return
    before = now - timedelta(days=settings.retention_days)
    for remove in (remove_batch, _remove_orbit_files):
        while True:
            with engine.begin() as connection:
                removed = remove(connection, before)
                if not any(removed.values()):
                    break
                record(connection, "service", PRUNED, details={"before": before, **removed})


def _remove_orbit_files(connection: Connection, before: datetime) -> dict[str, int]:
    return {"orbit_files": empty_orbit_files(connection, before)}
