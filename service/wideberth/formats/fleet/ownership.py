"""Whether an orbit file, by what it says of itself, may stand for one of the fleet's satellites."""

from collections.abc import Iterator, Mapping

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.satellite import Satellite
from wideberth.orbits.known_orbit import KnownOrbit


def require_own_orbit(
    orbit: KnownOrbit, satellite: Satellite, fleet: Mapping[int, Satellite]
) -> None:
    """Refuse another object's file. A name or a serial number counts only if the fleet has it."""
    for other, field in _other_owners(orbit, satellite, fleet):
        cause = f"{orbit.source} is the orbit of object {other}, by its {field}"
        raise InputError(ErrorCode.CONFLICTING_VALUES, f"{cause}, and not of {satellite.name}")


def _other_owners(
    orbit: KnownOrbit, satellite: Satellite, fleet: Mapping[int, Satellite]
) -> Iterator[tuple[str, str]]:
    number, serial = satellite.catalog_number, orbit.serial_number
    if other := orbit.other_object(number, None):
        yield other, "catalogue number"
    if other := orbit.other_object(None, satellite.international_designator):
        yield other, "international designator"
    if serial is not None and serial != number and serial in fleet:
        yield str(serial), "object number"
    if orbit.names(number, satellite.international_designator):
        return
    designator, name = orbit.international_designator, _letters(orbit.name or "")
    for each in fleet.values():
        if designator and designator == each.international_designator:
            yield f"{designator} ({each.name})", "international designator"
        if name and name == _letters(each.name) != _letters(satellite.name):
            yield f"{each.catalog_number} ({each.name})", "object name"


def _letters(name: str) -> str:
    """Tools write PETREL 1 as Petrel-1 or PETREL_1."""
    return "".join(filter(str.isalnum, name.casefold()))
