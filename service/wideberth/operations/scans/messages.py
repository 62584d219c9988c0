"""CDMs for the approaches of two of our own satellites, from their orbit files."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime

import numpy as np
from sqlalchemy import Engine

from wideberth.errors import CalculationError
from wideberth.events import tca_tolerance_s
from wideberth.operations.circumstances import Circumstances
from wideberth.operations.intake.uploads import receive
from wideberth.orbits.element_sets import ElementSets
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.time import Epoch
from wideberth.pipeline.scan.message import message_between
from wideberth.pipeline.scan.scene import overlaps
from wideberth.results.scan import ApproachResult
from wideberth.sieve.search import search
from wideberth.sieve.sky import Sky
from wideberth.sieve.span import Span
from wideberth.store.fleet.versions import RawFile, orbit_received_at
from wideberth.store.scans.windows import Window, events_from_scans

SENDER = "scan"
_ANY_DISTANCE_M = 5e6

Meeting = tuple[int, int, Epoch]


def send_messages(
    engine: Engine,
    window: Window,
    lines: Iterable[ApproachResult],
    orbit_of: Callable[[int], KnownOrbit | None],
    given: Circumstances,
) -> None:
    """An event that an earlier scan made is updated too, however far apart the two now pass."""
    meetings = [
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
    numbers = {n for each in meetings for n in each[:2]}
    numbers |= {int(key) for pair, _ in events for key in pair.split()}
    own = {
        number: orbit
        for number in numbers
        if (orbit := orbit_of(number)) and (file := given.fleet.orbits.get(number))
        if file.covariance_near(orbit.start)
    }
    meetings += _to_update(events, meetings, own)
    ours = (each for each in meetings if each[0] in own and each[1] in own)
    if files := [file for each in ours for file in _message(engine, each, own, given)]:
        receive(engine, files, SENDER, given.now)


def _to_update(
    events: Iterable[tuple[str, datetime]], found: list[Meeting], own: Mapping[int, KnownOrbit]
) -> list[Meeting]:
    missed = []
    for pair, when in events:
        first, second = sorted(map(int, pair.split()))
        if first not in own or second not in own:
            continue
        last_tca = Epoch.from_datetime(when)
        tolerance_s = tca_tolerance_s(*(own[n].state_near(last_tca)[1] for n in (first, second)))
        span = Span(last_tca - tolerance_s, 2 * tolerance_s)
        is_found = any(
            {a, b} == {first, second} and span.start < tca < span.stop for a, b, tca in found
        )
        if not is_found and all(overlaps(own[n], span) for n in (first, second)):
            sky = Sky(ElementSets.none(), span).with_orbits([own[first], own[second]])
            times_s = np.concatenate([w.approaches.tca_s for w in search(sky, _ANY_DISTANCE_M)])
            missed += [(first, second, span.epoch_at(time_s)) for time_s in times_s[:1]]
    return missed


def _message(
    engine: Engine, meeting: Meeting, own: Mapping[int, KnownOrbit], given: Circumstances
) -> Iterator[RawFile]:
    """It is as old as the newer orbit, so it is a duplicate until one of them changes."""
    numbers, tca = sorted(meeting[:2]), meeting[2]
    with engine.connect() as connection:
        received = [orbit_received_at(connection, number) or given.now for number in numbers]
    first, second = (own[number] for number in numbers)
    made = (orbit.created for orbit in (first, second) if orbit.created)
    created = min(max(*map(Epoch.from_datetime, received), *made), Epoch.from_datetime(given.now))
    try:
        file = message_between((first, second), tca, given.fleet, created)
    except CalculationError:
        return  # its covariance is weeks away; the approach is listed all the same
    yield RawFile(file.name, file.text.encode())
