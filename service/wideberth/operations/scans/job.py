"""The job that scans one window. It steps aside for any urgent plan, and starts over later."""

import logging
import threading
from collections.abc import Callable
from datetime import datetime
from functools import partial

from sqlalchemy import Engine
from sqlalchemy.exc import OperationalError

from wideberth.errors import CalculationError
from wideberth.operations.catalog import catalog_in_force
from wideberth.operations.circumstances import Circumstances
from wideberth.operations.intake.assessments import MAX_FAILURES
from wideberth.operations.scans.messages import send_messages
from wideberth.operations.scans.orbits import orbit_to_scan
from wideberth.orbits.constants import HOUR_S
from wideberth.orbits.element_sets import Catalog, ElementSets
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.time import Epoch
from wideberth.pipeline.scan.lines import Lines
from wideberth.pipeline.scan.scene import Scene, catalog_result
from wideberth.results.scan import ApproachResult, CatalogResult
from wideberth.sieve.sky import Sky
from wideberth.sieve.span import Span
from wideberth.store.jobs.tasks import Priority, is_plan_waiting, queue_scans
from wideberth.store.scans.windows import Window, finish_window, window_to_do

_LOOK_S = 0.2

log = logging.getLogger(__name__)

Found = tuple[list[ApproachResult], list[str], CatalogResult | None]


class _NeededElsewhereError(Exception):
    pass


def scan_window(
    engine: Engine,
    scan_id: int,
    start: datetime,
    now: datetime,
    failures: int = 0,
    warming: threading.Thread | None = None,
    stopping: threading.Event | None = None,
) -> None:
    """A window that cannot be scanned is stored as a gap, never as one with no approach."""
    with engine.connect() as connection:
        window = window_to_do(connection, scan_id, start)
    if window is None:
        return

    def give_way(to: Priority = Priority.URGENT_PLAN) -> None:
        with engine.connect() as connection:
            if (stopping and stopping.is_set()) or is_plan_waiting(connection, to):
                raise _NeededElsewhereError

    try:
        while warming and warming.is_alive():  # compiling here would hold up the plans
            give_way(Priority.ROUTINE_PLAN)
            warming.join(_LOOK_S)
        if failures >= MAX_FAILURES:
            raise CalculationError(f"its job failed {failures} times")
        found = _scanned(engine, window, Circumstances.at(engine, now), give_way)
    except _NeededElsewhereError:
        with engine.begin() as connection:
            queue_scans(connection, scan_id, [start])
        return
    except OperationalError:
        raise  # the database is away, and the job is tried again
    except Exception as crash:
        log.exception("The scan from %s failed", start)
        found = [], [f"Nothing was scanned from {start:%Y-%m-%d %H:%M} UTC: {crash}."], None
    with engine.begin() as connection:
        finish_window(connection, window, *found, datetime.now(now.tzinfo))


def _scanned(
    engine: Engine, window: Window, given: Circumstances, give_way: Callable[[], None]
) -> Found:
    span = Span(Epoch.from_datetime(window.start), (window.stop - window.start).total_seconds())
    catalog = catalog_in_force(engine) or Catalog("", ElementSets.none())
    give_way()
    sky, fleet, distance_m = Sky(catalog.sets, span), given.fleet, window.scan.distance_m
    listed, orbits, gaps = set(sky.identity[sky.present].tolist()), dict[int, KnownOrbit](), []
    for number in fleet.satellites if len(catalog.sets) else fleet.orbits:
        give_way()
        try:
            if orbit := orbit_to_scan(engine, window.scan.id, number, span, listed, given):
                # A large fleet's whole orbits would fill memory.
                part = orbit.between(span.start - HOUR_S, span.stop + HOUR_S)
                orbits[number] = part.without_covariances()
        except CalculationError as problem:
            how = "is scanned without its approved burns" if number in listed else "is not scanned"
            gaps.append(f"{fleet.satellites[number].name} ({number}) {how}: {problem}.")
    scene, lines = Scene.of(sky, [], fleet.satellites, [*orbits.values()]), list[ApproachResult]()
    writer = Lines(scene.sky, fleet, distance_m)
    for found, _ in scene.windows(distance_m):
        lines += writer.of(found)
        give_way()
    whole = partial(orbit_to_scan, engine, window.scan.id, span=span, listed=listed, given=given)
    send_messages(engine, window, lines, lambda n: whole(n) if n in orbits else None, given)
    return lines, gaps, catalog_result(catalog, scene.sky)
