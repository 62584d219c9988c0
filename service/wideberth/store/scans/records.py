"""Storing the catalogue and the scans of the fleet, and listing the approaches found."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

import sqlalchemy as sa

from wideberth.events import SAME_EVENT_S, SCAN_ORIGINATOR
from wideberth.orbits.time import iso
from wideberth.pipeline.assess.assessment import pair_key
from wideberth.results.scan import ApproachResult, CatalogResult, FleetScanResult
from wideberth.store.database import take_locks
from wideberth.store.events.tables import events
from wideberth.store.fleet.versions import RawFile
from wideberth.store.scans.tables import approaches, catalogs, scan_windows, scans

_PLACES_A_MILLISECOND = 10_000
_LAST_FINISHED_SCAN = sa.select(sa.func.max(scans.c.id)).where(scans.c.finished_at.is_not(None))


@dataclass(frozen=True, slots=True)
class StoredCatalog:
    """The catalogue in force, without its content."""

    id: int
    source: str
    objects: int
    median_epoch: datetime
    received_at: datetime


@dataclass(frozen=True, slots=True)
class StoredScan:
    """A scan of the fleet. It replaces the previous scan when all its windows are done."""

    id: int
    basis: str
    started_at: datetime
    stop: datetime
    distance_m: float
    finished_at: datetime | None


@dataclass(frozen=True, slots=True)
class StoredScanWindow:
    """The span of a scan that one job covers."""

    scan: StoredScan
    start: datetime
    stop: datetime


class ApproachRow(NamedTuple):
    """An approach that a scan found. `place` rises with TCA, and serves as a cursor."""

    place: int
    result: ApproachResult
    event_id: int | None  # if a message tells of it


@dataclass(frozen=True, slots=True)
class ApproachSelection:
    """Which of the last finished scan's upcoming approaches to list."""

    now: datetime
    satellite: int | None = None
    under_m: float | None = None

    @property
    def conditions(self) -> list[sa.ColumnElement[bool]]:
        """A slow pair's row stands for its whole window, so it is listed until that ends."""
        approach, window = approaches.c, scan_windows.c
        is_window_open = sa.exists().where(
            window.scan_id == approach.scan_id,
            window.start <= approach.tca,
            window.stop > approach.tca,
            window.stop > self.now,
        )
        conditions = [
            approach.scan_id == _LAST_FINISHED_SCAN.scalar_subquery(),
            (approach.tca >= self.now) | (approach.slow & is_window_open),
        ]
        if self.satellite is not None:
            number = self.satellite
            conditions.append((approach.satellite == number) | (approach.other == number))
        if self.under_m is not None:
            conditions.append(approach.miss_distance_m < self.under_m)
        return conditions


def stored_catalog(connection: sa.Connection) -> StoredCatalog | None:
    columns = (catalogs.c[field.name] for field in fields(StoredCatalog))
    row = connection.execute(sa.select(*columns)).first()
    return StoredCatalog(*row) if row else None


def load_catalog(connection: sa.Connection) -> RawFile | None:
    row = connection.execute(sa.select(catalogs.c.source, catalogs.c.content)).first()
    return RawFile(*row) if row else None


def save_catalog(
    connection: sa.Connection, file: RawFile, objects: int, median_epoch: datetime, now: datetime
) -> None:
    take_locks(connection, "catalog")
    connection.execute(catalogs.delete())
    facts = {"objects": objects, "median_epoch": median_epoch, "received_at": now}
    connection.execute(catalogs.insert().values(source=file.name, content=file.content, **facts))


def last_scan(connection: sa.Connection, *, finished: bool = False) -> StoredScan | None:
    query = sa.select(scans).where(scans.c.finished_at.is_not(None) if finished else sa.true())
    row = connection.execute(query.order_by(scans.c.id.desc()).limit(1)).first()
    return StoredScan(*row) if row else None


def add_scan(
    connection: sa.Connection, basis: str, distance_m: float, edges: Sequence[datetime]
) -> int:
    """Begin a scan of the windows between some times, and give up any that is unfinished."""
    connection.execute(scans.delete().where(scans.c.finished_at.is_(None)))
    row = {"basis": basis, "started_at": edges[0], "stop": edges[-1], "distance_m": distance_m}
    scan_id: int = connection.execute(scans.insert().values(row).returning(scans.c.id)).scalar_one()
    rows = [{"scan_id": scan_id, "start": start, "stop": stop} for start, stop in pairwise(edges)]
    connection.execute(scan_windows.insert(), rows)
    return scan_id


def find_unfinished_window(
    connection: sa.Connection, scan_id: int, start: datetime
) -> StoredScanWindow | None:
    query = sa.select(scans, scan_windows.c.stop).join_from(scans, scan_windows)
    is_window = (scans.c.id == scan_id) & (scan_windows.c.start == start)
    row = connection.execute(query.where(is_window, scan_windows.c.gaps.is_(None))).first()
    return StoredScanWindow(StoredScan(*row[:-1]), start, row[-1]) if row else None


def save_finished_window(
    connection: sa.Connection,
    window: StoredScanWindow,
    results: Sequence[ApproachResult],
    gaps: Sequence[str],
    catalog: CatalogResult | None,
    now: datetime,
) -> None:
    """Store a window's approaches, unless another worker has, or its scan was given up."""
    take_locks(connection, "scans")
    scan_id = window.scan.id
    if find_unfinished_window(connection, scan_id, window.start) is None:
        return
    of_scan = scan_windows.c.scan_id == scan_id
    done = scan_windows.update().where(of_scan, scan_windows.c.start == window.start)
    connection.execute(done.values(gaps=[*gaps], catalog=catalog))
    if results:
        connection.execute(approaches.insert().values(scan_id=scan_id), [*_approach_rows(results)])
    if not connection.scalar(sa.select(sa.exists().where(of_scan, scan_windows.c.gaps.is_(None)))):
        connection.execute(scans.update().where(scans.c.id == scan_id).values(finished_at=now))
        connection.execute(scans.delete().where(scans.c.id < scan_id))


def events_from_scans(
    connection: sa.Connection, window: StoredScanWindow
) -> list[tuple[str, datetime]]:
    """Return the pair and TCA of each event in a window that has a message from our own scans."""
    inside = events.c.tca.between(window.start, window.stop) & events.c.partner.is_not(None)
    rows = connection.execute(sa.select(*events.c["pair", "tca", "threads"]).where(inside))
    return [
        (row.pair, row.tca)
        for row in rows
        if any(thread.originator == SCAN_ORIGINATOR for thread in row.threads or ())
    ]


def count_approaches(connection: sa.Connection, selection: ApproachSelection) -> int:
    query = sa.select(sa.func.count()).select_from(approaches).where(*selection.conditions)
    return connection.scalar(query) or 0


def approaches_by_time(
    connection: sa.Connection, selection: ApproachSelection, limit: int, after_place: int | None
) -> list[ApproachRow]:
    query = _select_approaches(selection).where(approaches.c.place > (after_place or 0))
    return _fetch_approaches(connection, query.order_by(approaches.c.place).limit(limit))


def approaches_by_miss(
    connection: sa.Connection, selection: ApproachSelection, part: slice
) -> list[ApproachRow]:
    """Slow pairs come last, since docked ones would fill the first page."""
    order = approaches.c["slow", "miss_distance_m", "place"]
    query = _select_approaches(selection).order_by(*order)
    return _fetch_approaches(connection, query.slice(part.start, part.stop))


def load_fleet_scan(connection: sa.Connection) -> FleetScanResult | None:
    if (scan := last_scan(connection, finished=True)) is None or scan.finished_at is None:
        return None
    query = sa.select(scan_windows).where(scan_windows.c.scan_id == scan.id)
    windows = connection.execute(query.order_by(scan_windows.c.start)).all()
    catalog = next((window.catalog for window in windows if window.catalog), None)
    decaying = sum(window.catalog.decaying for window in windows if window.catalog)
    return FleetScanResult(
        finished_at=iso(scan.finished_at),
        distance_m=scan.distance_m,
        catalog=catalog and replace(catalog, stop=iso(scan.stop), decaying=decaying),
        gaps=[*dict.fromkeys(gap for window in windows for gap in window.gaps)],
    )


def _approach_rows(results: Sequence[ApproachResult]) -> Iterator[dict[str, Any]]:
    ties = Counter[str]()
    for approach in results:
        tca, bodies = datetime.fromisoformat(approach.tca), (approach.primary, approach.secondary)
        satellite, other = (body.catalog_number or 0 for body in bodies)
        yield {
            "place": round(1000 * tca.timestamp()) * _PLACES_A_MILLISECOND + ties[approach.tca],
            "tca": tca,
            "satellite": satellite,
            "other": other,
            "pair": pair_key(map(str, (satellite, other))),
            "miss_distance_m": approach.miss_distance_m,
            "slow": approach.slow,
            "result": approach,
        }
        ties[approach.tca] += 1


def _select_approaches(selection: ApproachSelection) -> sa.Select[Any, Any, Any]:
    approach, tolerance = approaches.c, timedelta(seconds=SAME_EVENT_S)
    is_near = events.c.tca.between(approach.tca - tolerance, approach.tca + tolerance)
    is_same = (events.c.pair == approach.pair) & is_near
    event = sa.select(sa.func.min(events.c.id)).where(is_same, events.c.level.is_not(None))
    query = sa.select(approach.place, approach.result, event.scalar_subquery())
    return query.where(*selection.conditions)


def _fetch_approaches(
    connection: sa.Connection, query: sa.Select[Any, Any, Any]
) -> list[ApproachRow]:
    return [ApproachRow(*row) for row in connection.execute(query)]
