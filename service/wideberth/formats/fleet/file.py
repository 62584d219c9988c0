"""The fleet file, with the orbits, tables and model that it names. See docs/reference/fleet.md."""

import tomllib
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.policy import Policy
from wideberth.fleet.roster import Fleet
from wideberth.fleet.satellite import Operator, Satellite
from wideberth.formats.covariance_model import parse_model
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.formats.fleet.blanks import with_guesses
from wideberth.formats.fleet.ownership import require_own_orbit
from wideberth.formats.fleet.profile import as_list, checked_table, from_plain, from_table, to_plain
from wideberth.formats.object_sizes import read_object_sizes
from wideberth.formats.text import decode, read_bytes
from wideberth.formats.weather.reader import read_space_weather
from wideberth.orbits.known_orbit import KnownOrbit

Content = TypeVar("Content")
Inherited = TypeVar("Inherited", Policy, Operator)

_WEATHER_KEY, _MODEL_KEY = "space_weather_file", "covariance_model_file"
_SIZES_KEY, _CATALOG_KEY = "object_sizes_file", "catalog_file"
_KEYS = ("policy", "operator", "satellites", _WEATHER_KEY, _MODEL_KEY, _SIZES_KEY, _CATALOG_KEY)
_SATELLITE_KEYS = [field.name for field in fields(Satellite)]


def read_fleet(path: Path, *, with_model: bool = True, with_orbits: bool = True) -> Fleet:
    """Read a fleet file and the files it names, or raise an InputError with the key and cause.

    Without `with_model` the covariance model is not read, and need not exist yet. Without
    `with_orbits` the orbit files are left to the caller.
    """
    try:
        document = checked_table(_parse_toml(decode(read_bytes(path))), _KEYS)
        if not with_model:
            document.pop(_MODEL_KEY, None)
        folder = path.absolute().parent
        fleet = _fleet(document, folder)
        return _with_files(_with_orbits(fleet) if with_orbits else fleet, document, folder)
    except InputError as error:
        raise error.within(str(path)) from None


def satellite_to_json(satellite: Satellite) -> dict[str, Any]:
    """A profile that was stored before there were guesses or burns must still equal itself."""
    plain = to_plain(satellite)
    return {key: each for key, each in plain.items() if each or key not in ("guessed", "burns")}


def satellite_from_json(table: dict[str, Any]) -> Satellite:
    return from_table(Satellite, table)


def policy_to_json(policy: Policy) -> dict[str, Any]:
    return dict(to_plain(policy))


def policy_from_json(table: dict[str, Any]) -> Policy:
    return from_table(Policy, table)


def _parse_toml(text: str) -> dict[str, Any]:
    if not text.strip():
        raise InputError(ErrorCode.MALFORMED, "is empty")
    try:
        return tomllib.loads(text)
    except ValueError as problem:
        raise InputError(ErrorCode.MALFORMED, f"is not valid TOML: {problem}") from None
    except RecursionError:
        raise InputError(ErrorCode.LIMIT_EXCEEDED, "is nested too deeply") from None


def _fleet(document: dict[str, Any], folder: Path) -> Fleet:
    policy = _overridden(Policy(), document, "policy")
    operator = _overridden(Operator(), document, "operator")
    satellites: dict[int, Satellite] = {}
    for place, table in enumerate(as_list(document.get("satellites", [])), start=1):
        try:
            satellite = _satellite(table, policy, operator)
            if satellite.catalog_number in satellites:
                raise InputError(ErrorCode.CONFLICTING_VALUES, "catalog_number is given twice")
            if satellite.orbit_file is not None:
                path = _located(satellite.orbit_file, folder)
                satellite = replace(satellite, orbit_file=path)
        except InputError as error:
            raise error.within(_label(table, place)) from None
        satellites[satellite.catalog_number] = satellite
    return Fleet(policy, satellites)


def _with_orbits(fleet: Fleet) -> Fleet:
    orbits = {
        number: _orbit(each.orbit_file, each, fleet.satellites)
        for number, each in fleet.satellites.items()
        if each.orbit_file
    }
    return replace(fleet, orbits=orbits)


def _with_files(fleet: Fleet, document: dict[str, Any], folder: Path) -> Fleet:
    weather, model, sizes, catalog = (
        _located(from_plain(Path, document[key], key), folder) if key in document else None
        for key in (_WEATHER_KEY, _MODEL_KEY, _SIZES_KEY, _CATALOG_KEY)
    )
    return replace(
        fleet,
        space_weather=_load(read_space_weather, weather, _WEATHER_KEY) if weather else None,
        space_weather_file=weather,
        covariance_model=_load(parse_model, model, _MODEL_KEY) if model else None,
        object_sizes=_load(read_object_sizes, sizes, _SIZES_KEY) if sizes else None,
        object_sizes_file=sizes,
        catalog_file=catalog,
    )


def _overridden(inherited: Inherited, parent: dict[str, Any], key: str) -> Inherited:
    """Take a table out of its parent, and lay it key by key over the one from the level above."""
    values = to_plain(inherited)
    try:
        return from_table(type(inherited), values | checked_table(parent.pop(key, {}), values))
    except InputError as error:
        raise error.within(key) from None


def _satellite(table: object, fleet_policy: Policy, fleet_operator: Operator) -> Satellite:
    given = with_guesses(checked_table(table, _SATELLITE_KEYS))
    policy = _overridden(fleet_policy, given, "policy")
    operator = _overridden(fleet_operator, given, "operator")
    given.setdefault("name", str(given.get("catalog_number")))
    return replace(from_table(Satellite, given), policy=policy, operator=operator)


def _label(table: object, place: int) -> str:
    """Name a satellite from whatever its table has, however faulty the rest is."""
    keys = ("catalog_number", "name")
    names = [str(table[key]) for key in keys if isinstance(table, dict) and key in table]
    return f"satellite {' '.join(names) or f'#{place}'}"


def _located(path: Path, folder: Path) -> Path:
    """Resolve a path against the fleet file's folder. It may have been typed on Windows."""
    if "\0" in str(path):
        raise InputError(ErrorCode.INVALID_VALUE, f"{str(path)!r} is not a file name")
    return folder / str(path).replace("\\", "/")


def _orbit(path: Path, satellite: Satellite, fleet: Mapping[int, Satellite]) -> KnownOrbit:
    def read(data: bytes, source: str) -> KnownOrbit:
        require_own_orbit(orbit := read_orbit(data, source), satellite, fleet)
        return orbit

    try:
        return _load(read, path, "orbit_file")
    except InputError as error:
        known_as = dict.fromkeys([str(satellite.catalog_number), satellite.name])
        raise error.within(f"satellite {' '.join(known_as)}") from None


def _load(read: Callable[[bytes, str], Content], path: Path, key: str) -> Content:
    try:
        data = read_bytes(path)
    except InputError as error:
        raise error.within(f"{key}: {path}") from None
    try:
        return read(data, str(path))
    except InputError as error:
        raise error.within(key) from None
