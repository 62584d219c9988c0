"""Reading and changing the fleet while the service runs. Bad input raises an InputError."""

from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import datetime, timedelta

from sqlalchemy import Engine

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.satellite import Operator, RoutineBurn
from wideberth.formats.fleet.document import (
    Table,
    fleet_from,
    satellite_from,
    with_overrides_only,
    without_nulls,
)
from wideberth.formats.fleet.file import policy_from_json, satellite_from_json, satellite_to_json
from wideberth.formats.fleet.profile import as_list, from_plain
from wideberth.operations.catalog import catalog_in_force
from wideberth.operations.errors import NotFoundError
from wideberth.operations.fleet.new_orbit import check_new_orbits
from wideberth.operations.fleet.versions import change_fleet, to_store
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.scheduled_burns import FROM_FILE
from wideberth.schedule import REMEMBERED_S, BurnState, ScheduledBurn
from wideberth.store.database import lock
from wideberth.store.fleet.orbits import load_orbit
from wideberth.store.fleet.versions import (
    FLEET_IN_FORCE,
    RawFile,
    StoredFleet,
    StoredProfile,
    load_fleet,
    save_file,
)
from wideberth.store.reports.lists import satellite_profile
from wideberth.store.schedule.burns import burns_of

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


def orbit_summary(engine: Engine, fleet: StoredFleet, number: int) -> Table:
    if (sha256 := _require(fleet, number).orbit_sha256) is None:
        raise NotFoundError(f"Satellite {number} has no orbit of the operator's.")
    with engine.begin() as connection:
        orbit = load_orbit(connection, sha256)
    return {
        "sha256": sha256.hex(),
        "object_name": orbit.name,
        "catalog_number": orbit.catalog_number,
        "international_designator": orbit.international_designator,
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
        profile = _keeping(old, number, satellite_to_json(satellite), whole)
        return replace(old, profiles={**old.profiles, number: profile})

    return _edit(engine, put, actor, now)


def delete_satellite(engine: Engine, number: int, actor: str, now: datetime) -> None:
    def delete(old: StoredFleet) -> StoredFleet:
        _require(old, number)
        return replace(old, profiles={n: p for n, p in old.profiles.items() if n != number})

    _edit(engine, delete, actor, now)


def scheduled_burns(engine: Engine, number: int, now: datetime) -> list[ScheduledBurn]:
    """Return a satellite's schedule, without the routine burns that were dropped and never flew."""
    with engine.connect() as connection:
        if satellite_profile(connection, str(number)) is None:
            raise NotFoundError(f"The fleet has no satellite {number}.")
        burns = burns_of(connection, str(number), now - timedelta(seconds=REMEMBERED_S))
    return [b for b in burns if b.proposal_id or b.on_board or b.state is not BurnState.CANCELLED]


def put_burns(engine: Engine, number: int, tables: list[Table], actor: str, now: datetime) -> None:
    """State a satellite's routine burns. Those that its orbit file states follow that file."""
    own = [each for each in tables if not str(each.get("id")).startswith(FROM_FILE)]
    _edit_burns(engine, number, lambda _: own, actor, now)


def add_burn(engine: Engine, number: int, table: Table, actor: str, now: datetime) -> None:
    """State one more routine burn. It may take the id of one that has begun, which stays flown."""
    new, moment = from_plain(RoutineBurn, table, "the burn"), Epoch.from_datetime(now)
    if new.id.startswith(FROM_FILE):
        cause = f"id: one that starts with {FROM_FILE!r} is for the burns of an orbit file"
        raise InputError(ErrorCode.INVALID_VALUE, cause)
    if moment - new.start > REMEMBERED_S:
        cause = f"start: {new.start} is over {REMEMBERED_S / DAY_S:g} days ago"
        raise InputError(ErrorCode.INVALID_VALUE, cause)

    def with_new(stated: list[Table]) -> list[Table]:
        kept = (e for e in stated if e["id"] != new.id or Epoch.parse(e["start"]) > moment)
        return [*kept, table]

    _edit_burns(engine, number, with_new, actor, now)


def drop_burn(engine: Engine, number: int, burn: ScheduledBurn, actor: str, now: datetime) -> None:
    """Take a routine burn out of the profile, if it is there."""

    def is_other(stated: Table) -> bool:
        return stated["id"] != burn.id or abs(Epoch.parse(stated["start"]) - burn.start) > 1

    _edit_burns(engine, number, lambda stated: [*filter(is_other, stated)], actor, now)


def _edit_burns(
    engine: Engine,
    number: int,
    edited: Callable[[list[Table]], list[Table]],
    actor: str,
    now: datetime,
) -> None:
    def put(old: StoredFleet) -> StoredFleet:
        stored = _require(old, number)
        burns = edited(stored.profile.get("burns", []))
        profile = satellite_to_json(satellite_from_json(stored.profile | {"burns": burns}))
        return replace(old, profiles={**old.profiles, number: replace(stored, profile=profile)})

    _edit(engine, put, actor, now)


def put_orbit(
    engine: Engine,
    number: int,
    sent: RawFile | None,
    actor: str,
    now: datetime,
    contains: Collection[str] | None = None,
) -> StoredFleet:
    """Take a file as a satellite's latest orbit. None goes back to the messages' states.

    With `contains`, the file has the scheduled burns with those ids, and lacks the others.
    """
    declared = None if contains is None else _declared(engine, number, contains, now)
    file = sent and RawFile(_orbit_name(sent.name), sent.content)

    def put(old: StoredFleet) -> StoredFleet:
        sha256 = file.sha256 if file else None
        profile = replace(_require(old, number), orbit_sha256=sha256, orbit_contains=declared)
        return replace(old, profiles={**old.profiles, number: profile})

    return _edit(engine, put, actor, now, file)


def _declared(engine: Engine, number: int, ids: Collection[str], now: datetime) -> dict[str, bool]:
    """An id means the burns that stand, or else one that has fallen."""
    burns = scheduled_burns(engine, number, now)
    if unknown := sorted(set(ids) - {burn.id for burn in burns}):
        cause = f"contains: the schedule of satellite {number} has no burn {unknown[0]!r:.80}"
        raise InputError(ErrorCode.INVALID_VALUE, cause)
    standing = {burn.id for burn in burns if burn.stands}
    held = {b.key for b in burns if b.id in ids and (b.stands or b.id not in standing)}
    return {b.key: b.key in held for b in burns if b.key in held or not b.id.startswith(FROM_FILE)}


def _orbit_name(name: str) -> str:
    """Keep the sender's name for a file, which may hold a catalogue number. A raw body has none."""
    if name == "upload" or not name.isprintable():
        return "the uploaded orbit"
    return name[-_LONGEST_NAME:]


def _edit(
    engine: Engine,
    edited: Callable[[StoredFleet], StoredFleet],
    actor: str,
    now: datetime,
    orbit: RawFile | None = None,
) -> StoredFleet:
    catalog = catalog_in_force(engine) if orbit else None
    with engine.begin() as connection:
        lock(connection, "fleet")
        old = load_fleet(connection, connection.scalars(FLEET_IN_FORCE).one())
        new = edited(old)
        save_file(connection, orbit)
        check_new_orbits(connection, old, new, catalog, now)
        change_fleet(connection, old, new, actor, now)
    return new


def _restated(old: StoredFleet, table: Table) -> StoredFleet:
    """Replace the policy and the profiles, and keep the files."""
    new = to_store(fleet_from(table))
    stated = as_list(
        next((each for key, each in table.items() if key.strip().lower() == "satellites"), [])
    )
    profiles = {
        number: _keeping(old, number, each.profile, given)
        for (number, each), given in zip(new.profiles.items(), stated, strict=True)
    }
    return replace(old, policy=new.policy, profiles=profiles)


def _keeping(fleet: StoredFleet, number: int, profile: Table, stated: Table) -> StoredProfile:
    """A satellite keeps its orbit, and also its routine burns unless the table states some."""
    old = fleet.profiles.get(number, StoredProfile({}, None))
    is_silent = "burns" in old.profile and not any(key.strip().lower() == "burns" for key in stated)
    return replace(old, profile=profile | {"burns": old.profile["burns"]} if is_silent else profile)


def _require(fleet: StoredFleet, number: int) -> StoredProfile:
    if number not in fleet.profiles:
        raise NotFoundError(f"The fleet has no satellite {number}.")
    return fleet.profiles[number]
