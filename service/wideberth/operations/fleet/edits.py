"""Reading and changing the fleet while the service runs. Bad input raises an InputError."""

from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import datetime, timedelta

from sqlalchemy import Engine

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.satellite import Operator, RoutineBurn
from wideberth.formats.fleet.document import (
    Table,
    fleet_from_table,
    satellite_from_table,
    with_overrides_only,
    without_nulls,
)
from wideberth.formats.fleet.file import policy_from_json, satellite_from_json, satellite_to_json
from wideberth.formats.fleet.profile import as_list, from_plain
from wideberth.operations.catalog import catalog_in_force
from wideberth.operations.errors import NotFoundError
from wideberth.operations.fleet.changes import check_new_orbits, store_fleet_change
from wideberth.operations.fleet.predictions import check_predictions
from wideberth.operations.fleet.versions import as_stored_fleet
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.scheduled_burns import FILE_BURN_PREFIX
from wideberth.schedule import REMEMBERED_S, BurnState, ScheduledBurn
from wideberth.store.database import take_locks
from wideberth.store.fleet.orbits import load_and_cache_orbit
from wideberth.store.fleet.versions import (
    FLEET_IN_FORCE,
    RawFile,
    StoredFleet,
    StoredProfile,
    load_fleet,
    save_file,
)
from wideberth.store.reports.lists import satellite_profile
from wideberth.store.schedule.burns import load_satellite_burns

_LONGEST_NAME = 200


def stored_fleet(engine: Engine) -> StoredFleet:
    with engine.connect() as connection:
        return load_fleet(connection, connection.scalars(FLEET_IN_FORCE).one())


def fleet_table(fleet: StoredFleet) -> Table:
    """Return the fleet as a fleet file would state it, without the files that one can name."""
    satellites = [satellite_table(fleet, number) for number in sorted(fleet.profiles)]
    return {"policy": without_nulls(fleet.policy), "satellites": satellites}


def satellite_table(fleet: StoredFleet, number: int) -> Table:
    profile = _require_profile(fleet, number).profile
    return dict(without_nulls(with_overrides_only(profile, fleet.policy)))


def orbit_summary(engine: Engine, fleet: StoredFleet, number: int) -> Table:
    if (sha256 := _require_profile(fleet, number).orbit_sha256) is None:
        raise NotFoundError(f"Satellite {number} has no orbit of the operator's.")
    with engine.begin() as connection:
        orbit = load_and_cache_orbit(connection, sha256)
    return {
        "sha256": sha256.hex(),
        "object_name": orbit.name,
        "catalog_number": orbit.catalog_number,
        "international_designator": orbit.international_designator,
        "start": orbit.start.iso(),
        "stop": orbit.stop.iso(),
        "is_fitted": fleet.profiles[number].orbit_is_fitted,
        "findings": orbit.findings_for(number),
    }


def put_fleet(engine: Engine, table: Table, actor: str, now: datetime) -> StoredFleet:
    return _store_edit(engine, lambda old: _fleet_from_table(old, table), actor, now)


def put_policy(engine: Engine, table: Table, actor: str, now: datetime) -> StoredFleet:
    """Store a new policy. Each satellite follows it, except in the keys that it had overridden."""
    return _store_edit(
        engine, lambda old: _fleet_from_table(old, fleet_table(old) | {"policy": table}), actor, now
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
        has_number = any(key.strip().lower() == "catalog_number" for key in table)
        full_table = table if has_number else {"catalog_number": number} | table
        satellite = satellite_from_table(full_table, policy_from_json(old.policy), Operator())
        if satellite.catalog_number != number:
            cause = f"catalog_number is {satellite.catalog_number}, and the route's is {number}"
            raise InputError(ErrorCode.CONFLICTING_VALUES, cause)
        profile = _updated_profile(old, number, satellite_to_json(satellite), full_table)
        return replace(old, profiles={**old.profiles, number: profile})

    return _store_edit(engine, put, actor, now)


def delete_satellite(engine: Engine, number: int, actor: str, now: datetime) -> None:
    def delete(old: StoredFleet) -> StoredFleet:
        _require_profile(old, number)
        return replace(old, profiles={n: p for n, p in old.profiles.items() if n != number})

    _store_edit(engine, delete, actor, now)


def scheduled_burns(engine: Engine, number: int, now: datetime) -> list[ScheduledBurn]:
    """Return a satellite's schedule, without the routine burns that were dropped and never flew."""
    with engine.connect() as connection:
        if satellite_profile(connection, str(number)) is None:
            raise NotFoundError(f"The fleet has no satellite {number}.")
        burns = load_satellite_burns(connection, str(number), now - timedelta(seconds=REMEMBERED_S))
    return [b for b in burns if b.proposal_id or b.on_board or b.state is not BurnState.CANCELLED]


def put_burns(engine: Engine, number: int, tables: list[Table], actor: str, now: datetime) -> None:
    """Store a satellite's routine burns. Burns that come from its orbit file are left to it."""
    own = [each for each in tables if not str(each.get("id")).startswith(FILE_BURN_PREFIX)]
    _store_burn_edit(engine, number, lambda _: own, actor, now)


def add_burn(engine: Engine, number: int, table: Table, actor: str, now: datetime) -> None:
    """Store one more routine burn. It may reuse the id of one that has begun, which stays flown."""
    new, now_epoch = from_plain(RoutineBurn, table, "the burn"), Epoch.from_datetime(now)
    if new.id.startswith(FILE_BURN_PREFIX):
        cause = f"id: one that starts with {FILE_BURN_PREFIX!r} is for the burns of an orbit file"
        raise InputError(ErrorCode.INVALID_VALUE, cause)
    if now_epoch - new.start > REMEMBERED_S:
        cause = f"start: {new.start} is over {REMEMBERED_S / DAY_S:g} days ago"
        raise InputError(ErrorCode.INVALID_VALUE, cause)

    def with_new(stated: list[Table]) -> list[Table]:
        kept = (e for e in stated if e["id"] != new.id or Epoch.parse(e["start"]) > now_epoch)
        return [*kept, table]

    _store_burn_edit(engine, number, with_new, actor, now)


def drop_burn(engine: Engine, number: int, burn: ScheduledBurn, actor: str, now: datetime) -> None:
    """Take a routine burn out of the profile, if it is there."""

    def is_other(stated: Table) -> bool:
        return stated["id"] != burn.id or abs(Epoch.parse(stated["start"]) - burn.start) > 1

    _store_burn_edit(engine, number, lambda stated: [*filter(is_other, stated)], actor, now)


def _store_burn_edit(
    engine: Engine,
    number: int,
    edit: Callable[[list[Table]], list[Table]],
    actor: str,
    now: datetime,
) -> None:
    def put(old: StoredFleet) -> StoredFleet:
        stored = _require_profile(old, number)
        burns = edit(stored.profile.get("burns", []))
        profile = satellite_to_json(satellite_from_json(stored.profile | {"burns": burns}))
        return replace(old, profiles={**old.profiles, number: replace(stored, profile=profile)})

    _store_edit(engine, put, actor, now)


def put_orbit(
    engine: Engine,
    number: int,
    sent: RawFile | None,
    actor: str,
    now: datetime,
    contains: Collection[str] | None = None,
) -> StoredFleet:
    """Store a file as a satellite's latest orbit. With None, the messages' states are used again.

    `contains` gives the ids of the scheduled burns that the file has. It lacks all the others.
    """
    declared = None if contains is None else _declared_burns(engine, number, contains, now)
    file = sent and RawFile(uploaded_name(sent.name, "the uploaded orbit"), sent.content)

    def put(old: StoredFleet) -> StoredFleet:
        sha256 = file.sha256 if file else None
        stored = _require_profile(old, number)
        profile = StoredProfile(stored.profile, sha256, declared)
        return replace(old, profiles={**old.profiles, number: profile})

    return _store_edit(engine, put, actor, now, file)


def _declared_burns(
    engine: Engine, number: int, ids: Collection[str], now: datetime
) -> dict[str, bool]:
    """Return, by burn key, whether an orbit file contains each scheduled burn.

    An id names the burns that still stand. Only if none does, it names those that no longer stand.
    """
    burns = scheduled_burns(engine, number, now)
    if unknown := sorted(set(ids) - {burn.id for burn in burns}):
        cause = f"contains: the schedule of satellite {number} has no burn {unknown[0]!r:.80}"
        raise InputError(ErrorCode.INVALID_VALUE, cause)
    standing_ids = {burn.id for burn in burns if burn.stands}
    held = {b.key for b in burns if b.id in ids and (b.stands or b.id not in standing_ids)}
    return {
        b.key: b.key in held
        for b in burns
        if b.key in held or not b.id.startswith(FILE_BURN_PREFIX)
    }


def uploaded_name(name: str, default: str) -> str:
    """Keep the sender's file name, which may hold a catalogue number. A raw body has none."""
    if name == "upload" or not name.isprintable():
        return default
    return name[-_LONGEST_NAME:]


def _store_edit(
    engine: Engine,
    edit: Callable[[StoredFleet], StoredFleet],
    actor: str,
    now: datetime,
    orbit: RawFile | None = None,
) -> StoredFleet:
    catalog = catalog_in_force(engine) if orbit else None
    with engine.begin() as connection:
        take_locks(connection, "fleet")
        old = load_fleet(connection, connection.scalars(FLEET_IN_FORCE).one())
        new = edit(old)
        save_file(connection, orbit)
        check_new_orbits(connection, old, new, catalog, now)
        store_fleet_change(connection, old, new, actor, now)
        for number, profile in new.profiles.items():
            if orbit and profile.orbit_sha256 == orbit.sha256:
                check_predictions(
                    connection, number, load_and_cache_orbit(connection, orbit.sha256), now
                )
    return new


def _fleet_from_table(old: StoredFleet, table: Table) -> StoredFleet:
    """Return the fleet with the table's policy and profiles, and with its old files."""
    new = as_stored_fleet(fleet_from_table(table))
    satellite_tables = as_list(
        next((each for key, each in table.items() if key.strip().lower() == "satellites"), [])
    )
    profiles = {
        number: _updated_profile(old, number, stored.profile, stated)
        for (number, stored), stated in zip(new.profiles.items(), satellite_tables, strict=True)
    }
    return replace(old, policy=new.policy, profiles=profiles)


def _updated_profile(
    fleet: StoredFleet, number: int, profile: Table, stated: Table
) -> StoredProfile:
    """Return a new profile with the old orbit file, and the old burns unless `stated` has some."""
    old = fleet.profiles.get(number, StoredProfile({}, None))
    if "burns" in old.profile and not any(key.strip().lower() == "burns" for key in stated):
        profile = profile | {"burns": old.profile["burns"]}
    return replace(old, profile=profile)


def _require_profile(fleet: StoredFleet, number: int) -> StoredProfile:
    if number not in fleet.profiles:
        raise NotFoundError(f"The fleet has no satellite {number}.")
    return fleet.profiles[number]
