"""Removing old events that nobody decided on."""

from datetime import datetime, timedelta

from sqlalchemy import Engine

from wideberth.operations.settings import Settings
from wideberth.store.access.audit import record
from wideberth.store.retention import PRUNED, remove_batch


def prune(engine: Engine, settings: Settings, now: datetime) -> None:
    """Remove what is older than the retention period, if one is set, a batch a transaction."""
    if settings.retention_days is None:
        return
    before = now - timedelta(days=settings.retention_days)
    while True:
        with engine.begin() as connection:
            removed = remove_batch(connection, before)
            if not any(removed.values()):
                return
            record(connection, "service", PRUNED, details={"before": before, **removed})
