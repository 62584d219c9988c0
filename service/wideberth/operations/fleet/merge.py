"""Carrying what was edited in the fleet file over to a fleet that the routes have changed too."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from wideberth.fleet.satellite import Operator
from wideberth.formats.fleet.blanks import with_blanks
from wideberth.formats.fleet.document import Table, policy_from, satellite_from, with_overrides_only
from wideberth.formats.fleet.file import policy_to_json, satellite_to_json
from wideberth.store.fleet.versions import StoredFleet, StoredProfile

_ABSENT = object()


def outline(fleet: StoredFleet) -> Table:
    """Return a fleet as nested tables, with a digest for each file."""
    return {
        "policy": fleet.policy,
        "satellites": {
            str(number): with_blanks(with_overrides_only(each.profile, fleet.policy))
            | {"orbit_file": _hex(each.orbit_sha256)}
            for number, each in fleet.profiles.items()
        },
        "space_weather_file": _hex(fleet.weather.sha256 if fleet.weather else None),
        "object_sizes_file": _hex(fleet.sizes_sha256),
    }


def merged(last_read: Table, file: StoredFleet, stored: StoredFleet) -> StoredFleet:
    """Take from the file the keys edited since it was last read, and leave all else as stored."""
    result = _three_way(last_read, outline(file), outline(stored))
    policy, profiles = policy_from(result["policy"]), {}
    for table in result["satellites"].values():
        satellite = satellite_from(table | {"orbit_file": None}, policy, Operator())
        digest = table["orbit_file"] and bytes.fromhex(table["orbit_file"])
        profile = StoredProfile(satellite_to_json(satellite), digest)
        old = stored.profiles.get(satellite.catalog_number)
        declared = old.orbit_contains if old and old.orbit_sha256 == digest else None
        profiles[satellite.catalog_number] = replace(profile, orbit_contains=declared)
    return replace(file, policy=policy_to_json(policy), profiles=profiles)


def differences(old: object, new: object, path: str = "") -> Iterator[tuple[str, Table]]:
    """Yield each key of two outlines whose value differs, with both values."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from differences(old.get(key), new.get(key), f"{path}.{key}" if path else key)
    elif old != new:
        yield path, {"from": old, "to": new}


def _three_way(base: Any, theirs: Any, ours: Any) -> Any:
    if theirs == base:
        return ours
    if not all(isinstance(each, dict) for each in (base, theirs, ours)):
        return theirs
    values = {
        key: _three_way(*(each.get(key, _ABSENT) for each in (base, theirs, ours)))
        for key in ours | theirs
    }
    return {key: value for key, value in values.items() if value is not _ABSENT}


def _hex(sha256: bytes | None) -> str | None:
    return None if sha256 is None else sha256.hex()
