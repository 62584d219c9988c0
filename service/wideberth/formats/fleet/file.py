"""The fleet file, with the orbits, tables and model that it names. See docs/reference/fleet.md."""

import tomllib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.policy import Policy
from wideberth.fleet.roster import Fleet
from wideberth.fleet.satellite import Operator, Satellite
from wideberth.formats.covariance_model import parse_model
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.formats.fleet.profile import (
    as_list,
    check_table,
    from_plain,
    from_table,
    satellite_label,
    to_plain,
)
from wideberth.formats.fleet.starter import fill_blanks
from wideberth.formats.object_sizes import read_object_sizes
from wideberth.formats.space_weather import read_space_weather
from wideberth.formats.text import decode, read_bytes
from wideberth.orbits.known_orbit import KnownOrbit

Content = TypeVar("Content")
Inherited = TypeVar("Inherited", Policy, Operator)

_WEATHER_KEY, _MODEL_KEY = "space_weather_file", "covariance_model_file"
_SIZES_KEY, _CATALOG_KEY = "object_sizes_file", "catalog_file"
_KEYS = ("policy", "operator", "satellites", _WEATHER_KEY, _MODEL_KEY, _SIZES_KEY, _CATALOG_KEY)
_LATER_KEYS = ("guessed", "burns", "fixes")
_SATELLITE_KEYS = [field.name for field in fields(Satellite)]


def read_fleet(path: Path, *, with_model: bool = True, with_orbits: bool = True) -> Fleet:
    """Read a fleet file and the files it names, or raise an InputError with the key and cause.

    With `with_model=False` the covariance model is not read, and need not exist yet. With
    `with_orbits=False` the orbit files are left to the caller.
    """
    try:
        document = check_table(_parse_toml(decode(read_bytes(path))), _KEYS)
        if not with_model:
            document.pop(_MODEL_KEY, None)
        folder = path.absolute().parent
        fleet = _build_fleet(document, folder)
        return _load_shared_files(_load_orbits(fleet) if with_orbits else fleet, document, folder)
    except InputError as error:
        raise error.within(str(path)) from None


def satellite_to_json(satellite: Satellite) -> dict[str, Any]:
    """Return a profile to store. Empty `guessed`, `burns` and `fixes` are left out.

    Profiles were stored before those keys existed, and must still compare equal.
    """
    table = to_plain(satellite)
    return {key: value for key, value in table.items() if value or key not in _LATER_KEYS}


def satellite_from_json(table: dict[str, Any]) -> Satellite:
    return from_table(Satellite, table)


def policy_to_json(policy: Policy) -> dict[str, Any]:
    return dict(to_plain(policy))


def policy_from_json(table: dict[str, Any]) -> Policy:
    return from_table(Policy, table)


def require_own_orbit(
    orbit: KnownOrbit, satellite: Satellite, fleet: Mapping[int, Satellite]
) -> None:
    """Refuse an orbit file that says it is another object's.

    A name or a serial number is evidence only if it is that of another satellite in the fleet.
    """
    for other, field in _find_other_owners(orbit, satellite, fleet):
        cause = f"{orbit.source} is the orbit of object {other}, by its {field}"
        raise InputError(ErrorCode.CONFLICTING_VALUES, f"{cause}, and not of {satellite.name}")


def _parse_toml(text: str) -> dict[str, Any]:
    if not text.strip():
        raise InputError(ErrorCode.MALFORMED, "is empty")
    try:
        return tomllib.loads(text)
    except ValueError as problem:
        raise InputError(ErrorCode.MALFORMED, f"is not valid TOML: {problem}") from None
    except RecursionError:
        raise InputError(ErrorCode.LIMIT_EXCEEDED, "is nested too deeply") from None


def _build_fleet(document: dict[str, Any], folder: Path) -> Fleet:
    policy = _pop_overrides(Policy(), document, "policy")
    operator = _pop_overrides(Operator(), document, "operator")
    satellites: dict[int, Satellite] = {}
    for place, table in enumerate(as_list(document.get("satellites", [])), start=1):
        try:
            satellite = _build_satellite(table, policy, operator)
            if satellite.catalog_number in satellites:
                raise InputError(ErrorCode.CONFLICTING_VALUES, "catalog_number is given twice")
            if satellite.orbit_file is not None:
                path = _resolve_path(satellite.orbit_file, folder)
                satellite = replace(satellite, orbit_file=path)
        except InputError as error:
            raise error.within(satellite_label(table, place)) from None
        satellites[satellite.catalog_number] = satellite
    return Fleet(policy, satellites)


def _load_orbits(fleet: Fleet) -> Fleet:
    orbits = {
        number: _load_orbit(satellite.orbit_file, satellite, fleet.satellites)
        for number, satellite in fleet.satellites.items()
        if satellite.orbit_file
    }
    return replace(fleet, orbits=orbits)


def _load_shared_files(fleet: Fleet, document: dict[str, Any], folder: Path) -> Fleet:
    weather, model, sizes, catalog = (
        _resolve_path(from_plain(Path, document[key], key), folder) if key in document else None
        for key in (_WEATHER_KEY, _MODEL_KEY, _SIZES_KEY, _CATALOG_KEY)
    )
    return replace(
        fleet,
        space_weather=_load_file(read_space_weather, weather, _WEATHER_KEY) if weather else None,
        space_weather_file=weather,
        covariance_model=_load_file(parse_model, model, _MODEL_KEY) if model else None,
        object_sizes=_load_file(read_object_sizes, sizes, _SIZES_KEY) if sizes else None,
        object_sizes_file=sizes,
        catalog_file=catalog,
    )


def _pop_overrides(inherited: Inherited, parent: dict[str, Any], key: str) -> Inherited:
    """Remove the table `key` from its parent, and return `inherited` with its values applied."""
    values = to_plain(inherited)
    try:
        return from_table(type(inherited), values | check_table(parent.pop(key, {}), values))
    except InputError as error:
        raise error.within(key) from None


def _build_satellite(table: object, fleet_policy: Policy, fleet_operator: Operator) -> Satellite:
    profile = fill_blanks(check_table(table, _SATELLITE_KEYS))
    policy = _pop_overrides(fleet_policy, profile, "policy")
    operator = _pop_overrides(fleet_operator, profile, "operator")
    profile.setdefault("name", str(profile.get("catalog_number")))
    return replace(from_table(Satellite, profile), policy=policy, operator=operator)


def _resolve_path(path: Path, folder: Path) -> Path:
    """Resolve a path against the fleet file's folder. It may have been typed on Windows."""
    if "\0" in str(path):
        raise InputError(ErrorCode.INVALID_VALUE, f"{str(path)!r} is not a file name")
    return folder / str(path).replace("\\", "/")


def _load_orbit(path: Path, satellite: Satellite, fleet: Mapping[int, Satellite]) -> KnownOrbit:
    def read(data: bytes, source: str) -> KnownOrbit:
        orbit = read_orbit(data, source)
        require_own_orbit(orbit, satellite, fleet)
        return orbit

    try:
        return _load_file(read, path, "orbit_file")
    except InputError as error:
        known_as = dict.fromkeys([str(satellite.catalog_number), satellite.name])
        raise error.within(f"satellite {' '.join(known_as)}") from None


def _load_file(read: Callable[[bytes, str], Content], path: Path, key: str) -> Content:
    try:
        data = read_bytes(path)
    except InputError as error:
        raise error.within(f"{key}: {path}") from None
    try:
        return read(data, str(path))
    except InputError as error:
        raise error.within(key) from None


def _find_other_owners(
    orbit: KnownOrbit, satellite: Satellite, fleet: Mapping[int, Satellite]
) -> Iterator[tuple[str, str]]:
    """Yield each other object that the file points to, with the field that does so."""
    number, serial = satellite.catalog_number, orbit.serial_number
    if other := orbit.other_object(number, None):
        yield other, "catalogue number"
    if other := orbit.other_object(None, satellite.international_designator):
        yield other, "international designator"
    if serial is not None and serial != number and serial in fleet:
        yield str(serial), "object number"
    if orbit.names(number, satellite.international_designator):
        return
    designator, name = orbit.international_designator, _normalize_name(orbit.name or "")
    for member in fleet.values():
        if designator and designator == member.international_designator:
            yield f"{designator} ({member.name})", "international designator"
        if name and name == _normalize_name(member.name) != _normalize_name(satellite.name):
            yield f"{member.catalog_number} ({member.name})", "object name"


def _normalize_name(name: str) -> str:
    """Keep only letters and digits, since tools write PETREL 1 as Petrel-1 or PETREL_1."""
    return "".join(filter(str.isalnum, name.casefold()))
