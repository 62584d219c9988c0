"""Prometheus metrics. Nearly all are read from the database, and the same for every replica."""

import asyncio
import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import accumulate, groupby

import psycopg
from prometheus_client import generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.utils import floatToGoString
from sqlalchemy import Connection, Engine
from sqlalchemy.exc import SQLAlchemyError

from wideberth.operations.timings import BOUNDS_S
from wideberth.orbits.time import LEAP_SECONDS_EXPIRE
from wideberth.results.scan import CLOSE_M
from wideberth.store.feeds.state import feed_health
from wideberth.store.fits.records import oldest_last_fix, orbit_warnings
from wideberth.store.jobs.tasks import backlog_age_s
from wideberth.store.monitoring.outbox import count_undelivered
from wideberth.store.monitoring.self_checks import (
    database_time,
    probe_write_fault,
    read_clock,
    read_timings,
)
from wideberth.store.reports.status import fleet_figures, read_status
from wideberth.store.retention import count_deleted
from wideberth.store.scans.records import (
    ApproachSelection,
    count_approaches,
    load_fleet_scan,
    stored_catalog,
)

_SCRAPE_TIMEOUT_S = 5.0  # half of what Prometheus allows a scrape by default
_STEP_SHOWS_FOR = timedelta(hours=1)

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class _Collector:
    metrics: Sequence[Metric]

    def collect(self) -> Iterator[Metric]:
        yield _gauge("database_up", "PostgreSQL answers", bool(self.metrics))
        yield from self.metrics


class MetricsExporter:
    """Answers scrapes, in time even if the database hangs. Concurrent ones share a reading."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._reading: asyncio.Task[list[Metric]] | None = None

    async def text(self) -> bytes:
        if self._reading is None or self._reading.done():
            self._reading = asyncio.create_task(asyncio.to_thread(_read_metrics, self._engine))
        done, _ = await asyncio.wait([self._reading], timeout=_SCRAPE_TIMEOUT_S)
        return generate_latest(_Collector(done.pop().result() if done else []))


def _read_metrics(engine: Engine) -> list[Metric]:
    now = datetime.now(UTC)
    try:
        writable = _gauge("database_writable", "It takes writes", not probe_write_fault(engine))
        with engine.connect().execution_options(isolation_level="REPEATABLE READ") as connection:
            work, risk = _work_metrics(connection), _risk_metrics(connection, now)
            return [
                writable,
                *_clock_metrics(connection),
                *work,
                *risk,
                *_feed_metrics(connection, now),
                *_scan_metrics(connection, now),
                *_fit_metrics(connection, now),
                _step_histogram(connection),
            ]
    except (SQLAlchemyError, psycopg.Error) as error:
        log.error("The metrics cannot be read: %s", str(error).partition("\n")[0])
        return []


def _clock_metrics(connection: Connection) -> Iterator[Metric]:
    stepped_at = read_clock(connection)[1]
    database_now, now = database_time(connection), datetime.now(UTC)
    is_stepped = stepped_at is not None and abs(now - stepped_at) < _STEP_SHOWS_FOR
    yield _gauge("clock_stepped", "A clock was stepped in the last hour", is_stepped)
    offset_s = (now - database_now).total_seconds()
    yield _gauge("clock_offset_seconds", "This replica's clock less PostgreSQL's", offset_s)
    left_s = (LEAP_SECONDS_EXPIRE - now).total_seconds()
    yield _gauge("leap_seconds_valid_seconds", "Time until the table of them expires", left_s)


def _work_metrics(connection: Connection) -> Iterator[Metric]:
    status = read_status(connection)
    pruned = count_deleted(connection, "messages")  # a counter must not fall
    stored, assessed = status.messages_stored + pruned, status.messages_assessed + pruned
    yield CounterMetricFamily("wideberth_messages_stored", "Distinct messages taken in", stored)
    yield CounterMetricFamily("wideberth_messages_assessed", "Messages assessed", assessed)
    yield _gauge("messages_rejected", "Refusals that stand", status.messages_rejected)
    yield _gauge("messages_set_aside", "Messages that crashed a step", status.messages_set_aside)
    yield _gauge("backlog", "Messages and plans still to be worked", status.backlog)
    yield _gauge("backlog_age_seconds", "Wait of the oldest job", backlog_age_s(connection) or 0)
    yield _gauge("alerts_waiting", "Alerts still to be delivered", count_undelivered(connection))


def _risk_metrics(connection: Connection, now: datetime) -> Iterator[Metric]:
    figures = fleet_figures(connection, now)
    by_level = {str(level): count for level, count in figures.events_by_level.items()}
    yield _gauges("events", "Events still to come", "level", by_level)
    yield _gauge("proposals_waiting", "Proposals to be decided", figures.proposals_waiting)
    yield _countdown(
        "nearest_deadline_seconds",
        "Time left to decide the most urgent proposal",
        figures.seconds_to_nearest_deadline,
    )
    yield _countdown(
        "unplanned_red_seconds",
        "Time to the first TCA of a red event with no plan",
        figures.seconds_to_unplanned_red,
    )


def _feed_metrics(connection: Connection, now: datetime) -> Iterator[Metric]:
    feeds = feed_health(connection, now)

    def age_s(time: datetime | None) -> float:
        return (now - time).total_seconds() if time else float("inf")

    read = {feed.name: age_s(feed.last_success_at) for feed in feeds}
    news = {feed.name: age_s(feed.last_message_at) for feed in feeds}
    yield _gauges("feed_age_seconds", "Time since a feed was last read", "feed", read)
    yield _gauges("feed_message_age_seconds", "Time since a feed brought news", "feed", news)
    yield _gauges("feed_silent", "A feed is silent", "feed", {f.name: f.silent for f in feeds})


def _scan_metrics(connection: Connection, now: datetime) -> Iterator[Metric]:
    catalog, scan = stored_catalog(connection), load_fleet_scan(connection)
    yield _gauge(
        "catalog_objects", "Element sets in the catalogue", catalog.objects if catalog else 0
    )
    if catalog:
        age_s = (now - catalog.median_epoch).total_seconds()
        yield _gauge("catalog_age_seconds", "Age of its median element set", age_s)
    if scan:
        age_s = (now - datetime.fromisoformat(scan.finished_at)).total_seconds()
        yield _gauge("scan_age_seconds", "Time since a scan of the fleet finished", age_s)
        yield _gauge("scan_gaps", "Satellites and windows that it left out", len(scan.gaps))
        everything, close = ApproachSelection(now), ApproachSelection(now, under_m=CLOSE_M)
        yield _gauge("approaches", "Approaches to come", count_approaches(connection, everything))
        yield _gauge("close_approaches", "Those under 1 km", count_approaches(connection, close))


def _fit_metrics(connection: Connection, now: datetime) -> Iterator[Metric]:
    warnings = orbit_warnings(connection)
    yield _gauge("fits_failing", "Satellites whose last orbit fit failed", len(warnings.failing))
    yield _gauge("fits_stale", "Satellites whose fitted orbit is stale", len(warnings.stale))
    too_small = len(warnings.too_small)
    yield _gauge("covariances_too_small", "Satellites whose covariance is too small", too_small)
    if last_fix := oldest_last_fix(connection):
        age_s = (now - last_fix).total_seconds()
        yield _gauge("fit_age_seconds", "Time since the last fix of the oldest fit", age_s)


def _step_histogram(connection: Connection) -> Metric:
    family = HistogramMetricFamily("wideberth_step_seconds", "Time a step takes", labels=["step"])
    for step, group in groupby(read_timings(connection), key=lambda bucket: bucket.step):
        buckets = list(group)
        runs = {bucket.up_to_s: bucket.runs for bucket in buckets}
        counts = accumulate(runs.get(bound, 0) for bound in BOUNDS_S)
        cumulative = list(zip(map(floatToGoString, BOUNDS_S), counts, strict=True))
        family.add_metric([step], cumulative, sum(bucket.total_s for bucket in buckets))
    return family


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"wideberth_{name}", meaning, value)


def _countdown(name: str, meaning: str, left_s: float | None) -> Metric:
    return _gauge(name, meaning, float("inf") if left_s is None else left_s)


def _gauges(name: str, meaning: str, label: str, values: Mapping[str, float]) -> Metric:
    family = GaugeMetricFamily(f"wideberth_{name}", meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
