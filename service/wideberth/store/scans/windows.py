"""A scan under way. It takes the place of the last when all its windows are done."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import Any

import sqlalchemy as sa

from wideberth.events import SCAN_ORIGINATOR
from wideberth.pipeline.assess.threads import pair_key
from wideberth.results.scan import ApproachResult, CatalogResult
from wideberth.store.database import lock
from wideberth.store.events.tables import events
from wideberth.store.scans.tables import approaches, scan_windows, scans

_PLACES_A_MILLISECOND = 10_000


@dataclass(frozen=True, slots=True)
class StoredScan:
    id: int
    basis: str
    started_at: datetime
    stop: datetime
    distance_m: float
    finished_at: datetime | None


@dataclass(frozen=True, slots=True)
class Window:
    scan: StoredScan
    start: datetime
    stop: datetime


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


def window_to_do(connection: sa.Connection, scan_id: int, start: datetime) -> Window | None:
    query = sa.select(scans, scan_windows.c.stop).join_from(scans, scan_windows)
    is_it = (scans.c.id == scan_id) & (scan_windows.c.start == start)
    row = connection.execute(query.where(is_it, scan_windows.c.gaps.is_(None))).first()
    return Window(StoredScan(*row[:-1]), start, row[-1]) if row else None


def finish_window(
    connection: sa.Connection,
    window: Window,
    lines: Sequence[ApproachResult],
    gaps: Sequence[str],
    catalog: CatalogResult | None,
    now: datetime,
) -> None:
    """Store what a window holds, unless another worker has, or its scan was given up."""
    lock(connection, "scans")
    scan_id = window.scan.id
    if window_to_do(connection, scan_id, window.start) is None:
        return
    ours = scan_windows.c.scan_id == scan_id
    done = scan_windows.update().where(ours, scan_windows.c.start == window.start)
    connection.execute(done.values(gaps=[*gaps], catalog=catalog))
    if lines:
        connection.execute(approaches.insert().values(scan_id=scan_id), [*_rows(lines)])
    if not connection.scalar(sa.select(sa.exists().where(ours, scan_windows.c.gaps.is_(None)))):
        connection.execute(scans.update().where(scans.c.id == scan_id).values(finished_at=now))
        connection.execute(scans.delete().where(scans.c.id < scan_id))


def events_from_scans(connection: sa.Connection, window: Window) -> list[tuple[str, datetime]]:
    """Return the pair and TCA of each event in a window that a message of ours tells of."""
    inside = events.c.tca.between(window.start, window.stop) & events.c.partner.is_not(None)
    rows = connection.execute(sa.select(*events.c["pair", "tca", "threads"]).where(inside))
    return [
        (row.pair, row.tca)
        for row in rows
        if any(thread.originator == SCAN_ORIGINATOR for thread in row.threads or ())
    ]


def _rows(lines: Sequence[ApproachResult]) -> Iterator[dict[str, Any]]:
    ties = Counter[str]()
    for line in lines:
        tca, numbers = datetime.fromisoformat(line.tca), (line.primary, line.secondary)
        satellite, other = (body.catalog_number or 0 for body in numbers)
        yield {
            "place": round(1000 * tca.timestamp()) * _PLACES_A_MILLISECOND + ties[line.tca],
            "tca": tca,
            "satellite": satellite,
            "other": other,
            "pair": pair_key(map(str, (satellite, other))),
            "miss_distance_m": line.miss_distance_m,
            "slow": line.slow,
            "result": line,
        }
        ties[line.tca] += 1
