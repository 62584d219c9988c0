"""When the fleet is scanned: at intervals, and soon after anything that it rests on changes."""

import hashlib
from datetime import datetime, timedelta

from sqlalchemy import Connection, Engine

from wideberth.operations.fleet.versions import fleet_in_force
from wideberth.operations.settings import Settings
from wideberth.schedule import REMEMBERED_S
from wideberth.store.database import take_locks
from wideberth.store.jobs.tasks import queue_scans
from wideberth.store.scans.records import StoredScan, add_scan, last_scan, stored_catalog
from wideberth.store.schedule.burns import standing_burn_ids

_WINDOW = timedelta(days=1)
_REST_FACTOR = 5  # times the last scan's duration, so that scans cannot fill the workers
_LONGEST_REST = timedelta(minutes=10)


def queue_scan_if_due(engine: Engine, settings: Settings, now: datetime) -> None:
    """Queue a scan if one is due. With no catalogue, it covers our own satellites' orbits alone."""
    fleet_id, fleet = fleet_in_force(engine)
    with engine.begin() as connection:
        catalog = stored_catalog(connection)
        if not (fleet.satellites if catalog else len(fleet.orbits) > 1):
            return
        take_locks(connection, "scans")
        reach = settings.scan_days, settings.scan_distance_km
        inputs = catalog and catalog.id, fleet_id, _burns_to_fly(connection, now), reach
        basis, last = hashlib.sha256(repr(inputs).encode()).hexdigest(), last_scan(connection)
        if last is None or _is_due(last, basis, timedelta(seconds=settings.scan_interval_s), now):
            start, length = now.replace(microsecond=0), timedelta(days=settings.scan_days)
            starts = [start + n * _WINDOW for n in range(-(-length // _WINDOW))]
            distance_m = 1000.0 * settings.scan_distance_km
            scan_id = add_scan(connection, basis, distance_m, [*starts, start + length])
            queue_scans(connection, scan_id, starts)


def _is_due(last: StoredScan, basis: str, interval: timedelta, now: datetime) -> bool:
    if not timedelta(0) <= now - last.started_at < interval:
        return True
    if last.finished_at is None or last.basis == basis:
        return False
    rest = min(_REST_FACTOR * (last.finished_at - last.started_at), _LONGEST_REST)
    return now - last.finished_at >= rest


def _burns_to_fly(connection: Connection, now: datetime) -> list[int]:
    return standing_burn_ids(connection, now - timedelta(seconds=REMEMBERED_S))
