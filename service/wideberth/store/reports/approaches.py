"""The approaches still to come, by the last scan that finished."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import sqlalchemy as sa

from wideberth.events import SAME_EVENT_S
from wideberth.orbits.time import iso
from wideberth.results.scan import ApproachResult, FleetScanResult
from wideberth.store.events.tables import events
from wideberth.store.scans.tables import approaches, scan_windows, scans
from wideberth.store.scans.windows import last_scan

_LAST = sa.select(sa.func.max(scans.c.id)).where(scans.c.finished_at.is_not(None))


class ApproachRow(NamedTuple):
    place: int
    result: ApproachResult
    event_id: int | None  # if a message tells of it


@dataclass(frozen=True, slots=True)
class Choice:
    now: datetime
    satellite: int | None = None
    under_m: float | None = None

    @property
    def conditions(self) -> list[sa.ColumnElement[bool]]:
        """A slow pair's line stands for its whole window, so it outlasts its TCA."""
        a, window = approaches.c, scan_windows.c
        lasts = sa.exists().where(
            window.scan_id == a.scan_id,
            window.start <= a.tca,
            window.stop > a.tca,
            window.stop > self.now,
        )
        found = [a.scan_id == _LAST.scalar_subquery(), (a.tca >= self.now) | (a.slow & lasts)]
        if self.satellite is not None:
            found.append((a.satellite == self.satellite) | (a.other == self.satellite))
        return found + ([] if self.under_m is None else [a.miss_distance_m < self.under_m])


def count_approaches(connection: sa.Connection, choice: Choice) -> int:
    query = sa.select(sa.func.count()).select_from(approaches).where(*choice.conditions)
    return connection.scalar(query) or 0


def approaches_by_time(
    connection: sa.Connection, choice: Choice, limit: int, after_place: int | None
) -> list[ApproachRow]:
    query = _rows(choice).where(approaches.c.place > (after_place or 0))
    return _fetched(connection, query.order_by(approaches.c.place).limit(limit))


def approaches_by_miss(connection: sa.Connection, choice: Choice, part: slice) -> list[ApproachRow]:
    """Slow pairs come last, since docked ones would fill the first page."""
    query = _rows(choice).order_by(*approaches.c["slow", "miss_distance_m", "place"])
    return _fetched(connection, query.slice(part.start, part.stop))


def fleet_scan(connection: sa.Connection) -> FleetScanResult | None:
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


def _rows(choice: Choice) -> sa.Select[Any, Any, Any]:
    a, near = approaches.c, timedelta(seconds=SAME_EVENT_S)
    is_same = (events.c.pair == a.pair) & events.c.tca.between(a.tca - near, a.tca + near)
    event = sa.select(sa.func.min(events.c.id)).where(is_same, events.c.level.is_not(None))
    return sa.select(a.place, a.result, event.scalar_subquery()).where(*choice.conditions)


def _fetched(connection: sa.Connection, query: sa.Select[Any, Any, Any]) -> list[ApproachRow]:
    return [ApproachRow(*row) for row in connection.execute(query)]
