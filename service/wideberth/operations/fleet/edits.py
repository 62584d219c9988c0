"""Reading and changing the fleet while the service runs. Bad input raises an InputError."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

from sqlalchemy import Engine

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.satellite import Operator
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.formats.fleet.document import (
    Table,
    fleet_from,
    satellite_from,
    with_overrides_only,
    without_nulls,
)
from wideberth.formats.fleet.file import policy_from_json, satellite_from_json, satellite_to_json
from wideberth.formats.fleet.ownership import require_own_orbit
from wideberth.operations.errors import NotFoundError
from wideberth.operations.fleet.versions import change_fleet, to_store
from wideberth.store.database import lock
from wideberth.store.fleet.versions import (
    FLEET_IN_FORCE,
    RawFile,
    StoredFleet,
    StoredProfile,
    load_fleet,
)

_LONGEST_NAME = 200


def stored_fleet(engine: Engine) -> StoredFleet:
    with engine.connect() as connection:
        return load_fleet(connection, connection.scalars(FLEET_IN_FORCE).one())


def fleet_table(fleet: StoredFleet) -> Table:
    """Return the fleet as a fleet file would state it, without the files that one can name."""
    satellites = [satellite_table(fleet, number) for number in sorted(fleet.profiles)]
    return {"policy": without_nulls(fleet.policy), "satellites": satellites}


def satellite_table(fleet: StoredFleet, number: int) -> Table:
    return dict(without_nulls(with_overrides_only(_require(fleet, number).profile, fleet.policy)))


def orbit_summary(fleet: StoredFleet, number: int) -> Table:
    if (file := _require(fleet, number).orbit) is None:
        raise NotFoundError(f"Satellite {number} has no orbit of the operator's.")
    orbit = read_orbit(file.content, file.name)
    return {
        "sha256": file.sha256.hex(),
        "start": orbit.start.iso(),
        "stop": orbit.stop.iso(),
        "findings": orbit.findings_for(number),
    }


def put_fleet(engine: Engine, table: Table, actor: str, now: datetime) -> StoredFleet:
    return _edit(engine, lambda old: _restated(old, table), actor, now)


def put_policy(engine: Engine, table: Table, actor: str, now: datetime) -> StoredFleet:
    """Each satellite follows the new policy, but for the keys in which it differed from the old."""
    return _edit(
        engine, lambda old: _restated(old, fleet_table(old) | {"policy": table}), actor, now
    )


def put_satellite(
    engine: Engine,
    number: int,
    table: Table,
    actor: str,
    now: datetime,
    *,
    must_be_new: bool = False,
) -> StoredFleet:
    def put(old: StoredFleet) -> StoredFleet:
        if must_be_new and number in old.profiles:
            raise InputError(ErrorCode.CONFLICTING_VALUES, f"the fleet has {number} already")
        stated = any(key.strip().lower() == "catalog_number" for key in table)
        whole = table if stated else {"catalog_number": number} | table
        satellite = satellite_from(whole, policy_from_json(old.policy), Operator())
        if satellite.catalog_number != number:
            cause = f"catalog_number is {satellite.catalog_number}, and the route's is {number}"
            raise InputError(ErrorCode.CONFLICTING_VALUES, cause)
        profile = StoredProfile(satellite_to_json(satellite), _orbit_of(old, number))
        return replace(old, profiles={**old.profiles, number: profile})

    return _edit(engine, put, actor, now)


def delete_satellite(engine: Engine, number: int, actor: str, now: datetime) -> None:
    def delete(old: StoredFleet) -> StoredFleet:
        _require(old, number)
        return replace(old, profiles={n: p for n, p in old.profiles.items() if n != number})

    _edit(engine, delete, actor, now)


def put_orbit(
    engine: Engine, number: int, sent: RawFile | None, actor: str, now: datetime
) -> StoredFleet:
    """Take a file as a satellite's latest orbit. None goes back to the messages' states."""
    file = sent and RawFile(_orbit_name(sent.name), sent.content)
    orbit = file and read_orbit(file.content, file.name)

    def put(old: StoredFleet) -> StoredFleet:
        stored = _require(old, number)
        if orbit:
            require_own_orbit(orbit, satellite_from_json(stored.profile), old.profiles)
        return replace(old, profiles={**old.profiles, number: replace(stored, orbit=file)})

    return _edit(engine, put, actor, now)


def _orbit_name(name: str) -> str:
    """Keep the sender's name for a file, which may hold a catalogue number. A raw body has none."""
    if name == "upload" or not name.isprintable():
        return "the uploaded orbit"
    return name[-_LONGEST_NAME:]


def _edit(
    engine: Engine, edited: Callable[[StoredFleet], StoredFleet], actor: str, now: datetime
) -> StoredFleet:
    with engine.begin() as connection:
        lock(connection, "fleet")
        old = load_fleet(connection, connection.scalars(FLEET_IN_FORCE).one())
        new = edited(old)
        change_fleet(connection, old, new, actor, now)
    return new


def _restated(old: StoredFleet, table: Table) -> StoredFleet:
    """Replace the policy and the profiles, and keep the files."""
    new = to_store(fleet_from(table))
    profiles = {n: replace(each, orbit=_orbit_of(old, n)) for n, each in new.profiles.items()}
    return replace(old, policy=new.policy, profiles=profiles)


def _orbit_of(fleet: StoredFleet, number: int) -> RawFile | None:
    return fleet.profiles[number].orbit if number in fleet.profiles else None


def _require(fleet: StoredFleet, number: int) -> StoredProfile:
    if number not in fleet.profiles:
        raise NotFoundError(f"The fleet has no satellite {number}.")
    return fleet.profiles[number]
