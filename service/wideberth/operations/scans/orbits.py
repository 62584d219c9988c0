"""The orbit that each of the fleet's satellites is scanned on."""

from collections.abc import Container
from dataclasses import replace

from sqlalchemy import Engine

from wideberth.errors import CalculationError
from wideberth.operations.circumstances import Circumstances
from wideberth.operations.ephemerides.flown_orbit import flown_orbit
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.time import Epoch
from wideberth.pipeline.publish.sent_orbit import as_known_orbit
from wideberth.pipeline.scan.scene import overlaps
from wideberth.sieve.span import Span

# By scan and satellite: the first window that it serves, and the orbit or why there is none.
_flown: dict[tuple[Engine, int, int], tuple[Epoch, KnownOrbit | str]] = {}


def orbit_to_scan(
    engine: Engine,
    scan_id: int,
    number: int,
    span: Span,
    listed: Container[int],
    given: Circumstances,
) -> KnownOrbit | None:
    """Return None for the element set. Raises CalculationError if there is nothing to scan it on.

    An ephemeris on file serves as it is. An orbit is flown only to add scheduled burns, from a
    single state, or where the catalogue lacks the satellite.
    """
    file, is_listed = given.fleet.orbits.get(number), number in listed
    is_single = file is not None and file.start == file.stop
    is_whole = file is not None and file.start <= span.start and span.stop <= file.stop
    burns = given.schedules.of(str(number)).standing
    if burns or is_single or not (is_whole or is_listed):
        flown = _flown_once(engine, scan_id, number, span.start, given)
        if isinstance(flown, KnownOrbit) and overlaps(flown, span):
            return flown
        if any(burn.proposal_id for burn in burns) or not is_listed:
            raise CalculationError(flown if isinstance(flown, str) else "its ephemeris has ended")
    return replace(file, catalog_number=number) if file and overlaps(file, span) else None


def _flown_once(
    engine: Engine, scan_id: int, number: int, start: Epoch, given: Circumstances
) -> KnownOrbit | str:
    """Keep it for the later windows. Often only the last one, beyond the file, needs it."""
    if (key := (engine, scan_id, number)) not in _flown or start < _flown[key][0]:
        for old in [each for each in _flown if each[:2] != key[:2]]:
            del _flown[old]
        try:
            ephemeris = flown_orbit(engine, number, given)
            name = f"{number}_operational_{ephemeris.label}"
            orbit = replace(as_known_orbit(ephemeris), source=name, created=ephemeris.created)
            _flown[key] = start, orbit.between(start - DAY_S, orbit.stop)
        except CalculationError as problem:
            _flown[key] = start, str(problem)
    return _flown[key][1]
