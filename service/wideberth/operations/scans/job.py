"""The job that scans one window of time. It gives way to any urgent plan, and starts over later."""

import logging
import threading
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from functools import partial

import numpy as np
from sqlalchemy import Engine
from sqlalchemy.exc import OperationalError

from wideberth.errors import CalculationError
from wideberth.events import tca_tolerance_s
from wideberth.operations.catalog import catalog_in_force
from wideberth.operations.context import FleetContext
from wideberth.operations.ephemerides import fly_and_record_schedule
from wideberth.operations.intake.assessments import MAX_FAILURES
from wideberth.operations.intake.uploads import store_uploads
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.orbits.element_sets import Catalog, ElementSets
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.time import Epoch
from wideberth.pipeline.publish.files import as_known_orbit
from wideberth.pipeline.scan.message import message_between
from wideberth.pipeline.scan.reporter import ApproachReporter
from wideberth.pipeline.scan.scene import Scene, catalog_result, has_states_in
from wideberth.results.scan import ApproachResult, CatalogResult
from wideberth.sieve.population import Population, Span
from wideberth.sieve.search import search
from wideberth.store.fleet.versions import RawFile, orbit_received_at
from wideberth.store.jobs.tasks import Priority, is_plan_waiting, queue_scans
from wideberth.store.scans.records import (
    StoredScanWindow,
    events_from_scans,
    find_unfinished_window,
    save_finished_window,
)

_WARMING_POLL_S = 0.2

_WindowResult = tuple[list[ApproachResult], list[str], CatalogResult | None]


# By scan and satellite: the first window's start, and the propagated orbit or why there is none.
_flown_orbits: dict[tuple[Engine, int, int], tuple[Epoch, KnownOrbit | str]] = {}


_SENDER = "scan"
_ANY_DISTANCE_M = 5e6

_FleetApproach = tuple[int, int, Epoch]  # two catalogue numbers and a TCA

log = logging.getLogger(__name__)


class _PreemptedError(Exception):
    """A plan is waiting or the worker is stopping, so the scan is queued to start over."""


def scan_and_store_window(
    engine: Engine,
    scan_id: int,
    start: datetime,
    now: datetime,
    failures: int = 0,
    warming: threading.Thread | None = None,
    stopping: threading.Event | None = None,
) -> None:
    """Scan a window and store its approaches. A failure is stored as a gap, not as an empty sky."""
    with engine.connect() as connection:
        window = find_unfinished_window(connection, scan_id, start)
    if window is None:
        return

    def give_way(to: Priority = Priority.URGENT_PLAN) -> None:
        with engine.connect() as connection:
            if (stopping and stopping.is_set()) or is_plan_waiting(connection, to):
                raise _PreemptedError

    try:
        while warming and warming.is_alive():  # compiling here would hold up the plans
            give_way(Priority.ROUTINE_PLAN)
            warming.join(_WARMING_POLL_S)
        if failures >= MAX_FAILURES:
            raise CalculationError(f"its job failed {failures} times")
        result = _scan_and_store_cdms(engine, window, FleetContext.at(engine, now), give_way)
    except _PreemptedError:
        with engine.begin() as connection:
            queue_scans(connection, scan_id, [start])
        return
    except OperationalError:
        raise  # the database is away, and the job is tried again
    except Exception as crash:
        log.exception("The scan from %s failed", start)
        result = [], [f"Nothing was scanned from {start:%Y-%m-%d %H:%M} UTC: {crash}."], None
    with engine.begin() as connection:
        save_finished_window(connection, window, *result, datetime.now(now.tzinfo))


def _scan_and_store_cdms(
    engine: Engine, window: StoredScanWindow, context: FleetContext, give_way: Callable[[], None]
) -> _WindowResult:
    """Return a window's approaches and gaps, and store CDMs for those between our satellites."""
    span = Span(Epoch.from_datetime(window.start), (window.stop - window.start).total_seconds())
    catalog = catalog_in_force(engine) or Catalog("", ElementSets.none())
    give_way()
    population = Population(catalog.sets, span)
    fleet = context.fleet
    distance_m = window.scan.distance_m
    listed = set(population.identity[population.present].tolist())
    orbits = dict[int, KnownOrbit]()
    gaps = []
    for number in fleet.satellites if len(catalog.sets) else fleet.orbits:
        give_way()
        try:
            if orbit := _orbit_to_scan(engine, window.scan.id, number, span, listed, context):
                # A large fleet's whole orbits would fill memory.
                part = orbit.between(span.start - HOUR_S, span.stop + HOUR_S)
                orbits[number] = part.without_covariances()
        except CalculationError as problem:
            consequence = (
                "is scanned without its approved burns" if number in listed else "is not scanned"
            )
            gaps.append(f"{fleet.satellites[number].name} ({number}) {consequence}: {problem}.")
    scene = Scene.of(population, [], fleet.satellites, [*orbits.values()])
    lines = list[ApproachResult]()
    writer = ApproachReporter(scene.population, fleet, distance_m)
    for approaches, _ in scene.windows(distance_m):
        lines += writer.of(approaches)
        give_way()
    whole_orbit = partial(
        _orbit_to_scan, engine, window.scan.id, span=span, listed=listed, context=context
    )
    _store_fleet_cdms(
        engine, window, lines, lambda n: whole_orbit(n) if n in orbits else None, context
    )
    return lines, gaps, catalog_result(catalog, scene.population)


def _orbit_to_scan(
    engine: Engine,
    scan_id: int,
    number: int,
    span: Span,
    listed: Container[int],
    context: FleetContext,
) -> KnownOrbit | None:
    """Return the orbit to scan a satellite on, or None if its element set is to be used.

    An ephemeris on file is used as it is. An orbit is propagated only to add scheduled burns, from
    a single state, or where the catalogue lacks the satellite. Raises CalculationError if there is
    no usable orbit.
    """
    file, is_listed = context.fleet.orbits.get(number), number in listed
    if file and file.is_rough and is_listed:  # the catalogue's set is kept fresh, and this is not
        file = None
    is_single_state = file is not None and file.start == file.stop
    covers_span = file is not None and file.start <= span.start and span.stop <= file.stop
    burns = context.schedules.of(str(number)).standing
    if burns or is_single_state or not (covers_span or is_listed):
        flown = _fly_once_per_scan(engine, scan_id, number, span.start, context)
        if isinstance(flown, KnownOrbit) and has_states_in(flown, span):
            return flown
        if any(burn.proposal_id for burn in burns) or not is_listed:
            raise CalculationError(flown if isinstance(flown, str) else "its ephemeris has ended")
    return replace(file, catalog_number=number) if file and has_states_in(file, span) else None


def _fly_once_per_scan(
    engine: Engine, scan_id: int, number: int, start: Epoch, context: FleetContext
) -> KnownOrbit | str:
    """Return the propagated orbit, or why there is none, and cache it for the later windows.

    Often only the last window, beyond the end of the orbit file, needs it.
    """
    if (key := (engine, scan_id, number)) not in _flown_orbits or start < _flown_orbits[key][0]:
        for old in [each for each in _flown_orbits if each[:2] != key[:2]]:
            del _flown_orbits[old]
        try:
            ephemeris = fly_and_record_schedule(engine, number, context)
            name = f"{number}_operational_{ephemeris.label}"
            orbit = replace(as_known_orbit(ephemeris), source=name, created=ephemeris.created)
            _flown_orbits[key] = start, orbit.between(start - DAY_S, orbit.stop)
        except CalculationError as problem:
            _flown_orbits[key] = start, str(problem)
    return _flown_orbits[key][1]


def _store_fleet_cdms(
    engine: Engine,
    window: StoredScanWindow,
    lines: Iterable[ApproachResult],
    orbit_of: Callable[[int], KnownOrbit | None],
    context: FleetContext,
) -> None:
    """Store a CDM for each approach of two of our satellites whose orbit files have covariances.

    An event from an earlier scan is updated too, however far apart the two now pass.
    """
    approaches = [
        (
            line.primary.catalog_number or 0,
            line.secondary.catalog_number or 0,
            Epoch.parse(line.tca),
        )
        for line in lines
        if line.primary.ephemeris and line.secondary.ephemeris
    ]
    with engine.connect() as connection:
        events = [*events_from_scans(connection, window)]
    numbers = {n for each in approaches for n in each[:2]}
    numbers |= {int(key) for pair, _ in events for key in pair.split()}
    orbits = {
        number: orbit
        for number in numbers
        if (orbit := orbit_of(number)) and (file := context.fleet.orbits.get(number))
        if file.covariance_near(orbit.start) and not file.is_rough
    }
    approaches += _find_missed_approaches(events, approaches, orbits)
    ours = (each for each in approaches if each[0] in orbits and each[1] in orbits)
    if files := [file for each in ours for file in _make_cdm(engine, each, orbits, context)]:
        store_uploads(engine, files, _SENDER, context.now)


def _find_missed_approaches(
    events: Iterable[tuple[str, datetime]],
    approaches: list[_FleetApproach],
    orbits: Mapping[int, KnownOrbit],
) -> list[_FleetApproach]:
    """Return the approaches of earlier events that now lie beyond the scan's distance."""
    missed = []
    for pair, event_tca in events:
        first, second = sorted(map(int, pair.split()))
        if first not in orbits or second not in orbits:
            continue
        last_tca = Epoch.from_datetime(event_tca)
        tolerance_s = tca_tolerance_s(*(orbits[n].state_near(last_tca)[1] for n in (first, second)))
        span = Span(last_tca - tolerance_s, 2 * tolerance_s)
        is_found = any(
            {a, b} == {first, second} and span.start < tca < span.stop for a, b, tca in approaches
        )
        if not is_found and all(has_states_in(orbits[n], span) for n in (first, second)):
            population = Population(ElementSets.none(), span).with_orbits(
                [orbits[first], orbits[second]]
            )
            times_s = np.concatenate(
                [w.approaches.tca_s for w in search(population, _ANY_DISTANCE_M)]
            )
            missed += [(first, second, span.epoch_at(time_s)) for time_s in times_s[:1]]
    return missed


def _make_cdm(
    engine: Engine,
    approach: _FleetApproach,
    orbits: Mapping[int, KnownOrbit],
    context: FleetContext,
) -> Iterator[RawFile]:
    """Yield an approach's CDM, dated by the newer orbit: a duplicate until an orbit changes."""
    numbers, tca = sorted(approach[:2]), approach[2]
    with engine.connect() as connection:
        received = [orbit_received_at(connection, number) or context.now for number in numbers]
    first, second = (orbits[number] for number in numbers)
    orbits_created = (orbit.created for orbit in (first, second) if orbit.created)
    created = min(
        max(*map(Epoch.from_datetime, received), *orbits_created), Epoch.from_datetime(context.now)
    )
    try:
        file = message_between((first, second), tca, context.fleet, created)
    except CalculationError:
        return  # the nearest covariance is weeks away; the approach is still listed
    yield RawFile(file.name, file.text.encode())
