"""Whether an orbit file may stand for one of the fleet's satellites."""

from collections.abc import Container

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.satellite import Satellite
from wideberth.orbits.known_orbit import KnownOrbit


def require_own_orbit(orbit: KnownOrbit, satellite: Satellite, fleet: Container[int]) -> None:
    """Refuse another object's file. A serial number counts only if the fleet has that number."""
    number, serial = satellite.catalog_number, orbit.serial_number
    other = orbit.other_object(number, satellite.international_designator)
    if other is None and serial is not None and serial != number and serial in fleet:
        other = str(serial)
    if other is not None:
        cause = f"{orbit.source} is the orbit of object {other}"
        raise InputError(ErrorCode.CONFLICTING_VALUES, cause)
