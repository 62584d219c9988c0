"""Versions of the fleet, with the orbit, weather and size files that they name."""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, insert

from wideberth.fleet.policy import Policy
from wideberth.formats.fleet.file import policy_from_json, policy_to_json
from wideberth.store.fleet.tables import fleet_files, fleets, profiles
from wideberth.store.messages.tables import messages

_DESIGNATOR = "international_designator"


@dataclass(frozen=True)
class RawFile:
    """Bytes as they came. Two files are equal when their content is."""

    name: str = field(compare=False)
    content: bytes = field(repr=False)

    @cached_property
    def sha256(self) -> bytes:
        return hashlib.sha256(self.content).digest()


@dataclass(frozen=True, slots=True)
class StoredProfile:
    profile: dict[str, Any]
    orbit_sha256: bytes | None  # the file is megabytes, and few edits need it: see `load_orbit`
    orbit_contains: dict[str, bool] | None = None  # what its upload declared, by the key of a burn

    @property
    def designator(self) -> str | None:
        return self.profile.get(_DESIGNATOR)


@dataclass(frozen=True, slots=True)
class StoredFleet:
    policy: dict[str, Any]
    profiles: Mapping[int, StoredProfile]
    weather: RawFile | None
    covariance_model: dict[str, Any] | None
    sizes_sha256: bytes | None  # the table is megabytes, and no edit needs it: see `load_file`


FLEET_IN_FORCE = sa.select(sa.func.max(fleets.c.id))
# A key that came after a fleet was stored has its default, which is no change of the fleet.
_DEFAULT_POLICY = policy_to_json(Policy())


def load_fleet(connection: sa.Connection, fleet_id: int) -> StoredFleet:
    file = (fleet_files.c.name, fleet_files.c.content)
    head = connection.execute(
        sa.select(fleets.c.policy, fleets.c.covariance_model, fleets.c.sizes_sha256, *file)
        .outerjoin(fleet_files, fleet_files.c.sha256 == fleets.c.weather_sha256)
        .where(fleets.c.id == fleet_id)
    ).one()
    rows = connection.execute(
        sa.select(*profiles.c["catalog_number", "profile", "orbit_sha256", "orbit_contains"])
        .where(profiles.c.since_fleet_id <= fleet_id)
        .where(profiles.c.until_fleet_id.is_(None) | (profiles.c.until_fleet_id > fleet_id))
    )
    stored = {
        row.catalog_number: StoredProfile(_whole(row.profile), row.orbit_sha256, row.orbit_contains)
        for row in rows
    }
    policy = _DEFAULT_POLICY | head.policy
    return StoredFleet(policy, stored, _file_of(head), head.covariance_model, head.sizes_sha256)


def save_fleet(
    connection: sa.Connection, fleet: StoredFleet, old: StoredFleet | None, now: datetime
) -> int:
    """Put a version in force, writing only the profiles that differ from the old one's."""
    head = {
        "created_at": now,
        "policy": fleet.policy,
        "covariance_model": fleet.covariance_model,
        "weather_sha256": save_file(connection, fleet.weather),
        "sizes_sha256": fleet.sizes_sha256,
    }
    fleet_id: int = connection.scalars(insert(fleets).values(head).returning(fleets.c.id)).one()
    kept = {n for n, new in fleet.profiles.items() if old and old.profiles.get(n) == new}
    connection.execute(
        sa.update(profiles)
        .where(profiles.c.until_fleet_id.is_(None), profiles.c.catalog_number.not_in(kept))
        .values(until_fleet_id=fleet_id)
    )
    for number in fleet.profiles.keys() - kept:
        connection.execute(
            insert(profiles).values(
                catalog_number=number,
                since_fleet_id=fleet_id,
                profile=fleet.profiles[number].profile,
                orbit_sha256=fleet.profiles[number].orbit_sha256,
                orbit_contains=fleet.profiles[number].orbit_contains,
            )
        )
    return fleet_id


def unentered(connection: sa.Connection) -> list[int]:
    """Return the satellites whose routine burns are yet to be entered in their schedules."""
    due = profiles.c.until_fleet_id.is_(None), profiles.c.has_burns_entered.is_(None)
    return sorted(connection.scalars(sa.select(profiles.c.catalog_number).where(*due)))


def mark_entered(connection: sa.Connection, numbers: Collection[int]) -> None:
    chosen = profiles.c.until_fleet_id.is_(None), profiles.c.catalog_number.in_(numbers)
    connection.execute(profiles.update().where(*chosen).values(has_burns_entered=True))


def policy_in_force(connection: sa.Connection, satellite: str) -> Policy:
    is_it = sa.cast(profiles.c.catalog_number, sa.Text) == satellite
    query = sa.select(profiles.c.profile).where(is_it, profiles.c.until_fleet_id.is_(None))
    if profile := connection.scalar(query):
        return policy_from_json(profile["policy"])
    newest = sa.select(fleets.c.policy).order_by(fleets.c.id.desc()).limit(1)
    return policy_from_json(connection.scalars(newest).one())


def orbit_received_at(connection: sa.Connection, number: int) -> datetime | None:
    """Return when the satellite's present orbit file first came."""
    ours = profiles.c.catalog_number == number
    present = sa.select(profiles.c.orbit_sha256).where(ours, profiles.c.until_fleet_id.is_(None))
    query = sa.select(sa.func.min(fleets.c.created_at)).where(
        fleets.c.id == profiles.c.since_fleet_id,
        ours,
        profiles.c.orbit_sha256 == present.correlate(None).scalar_subquery(),
    )
    first: datetime | None = connection.scalar(query)
    return first


def orbit_contains(connection: sa.Connection, number: int) -> dict[str, bool]:
    in_force = profiles.c.catalog_number == number, profiles.c.until_fleet_id.is_(None)
    return connection.scalar(sa.select(profiles.c.orbit_contains).where(*in_force)) or {}


def upcoming_messages(
    connection: sa.Connection,
    now: datetime,
    of: Collection[int],
    or_none_of: Collection[int] | None,
) -> list[int]:
    """Return the messages that name one of some objects, or else none of some others.

    Those that wait for their assessment are among them: a worker may hold the old fleet.
    So are all that lack a US number, which their assessment may be about to give them.
    """
    pair = sa.func.string_to_array(messages.c.pair, " ", type_=ARRAY(sa.Text))
    chosen = pair.overlap([*map(str, of)]) | messages.c.pair.regexp_match("[^0-9 ]")
    if or_none_of is not None:
        chosen |= ~pair.overlap([*map(str, or_none_of)])
    query = sa.select(messages.c.id).where(messages.c.tca > now, chosen)
    return list(connection.scalars(query.order_by(messages.c.id)))


def latest_messages(connection: sa.Connection, number: int, count: int) -> list[int]:
    """Return the last few stored messages that name an object."""
    pair = sa.func.string_to_array(messages.c.pair, " ", type_=ARRAY(sa.Text))
    query = sa.select(messages.c.id).where(pair.overlap([str(number)]))
    return list(connection.scalars(query.order_by(messages.c.id.desc()).limit(count)))


def _whole(profile: dict[str, Any]) -> dict[str, Any]:
    policy = _DEFAULT_POLICY | profile["policy"]
    return profile | {"policy": policy, _DESIGNATOR: profile.get(_DESIGNATOR)}


def _file_of(row: Any) -> RawFile | None:
    return None if row.name is None else RawFile(row.name, row.content)


def load_file(connection: sa.Connection, sha256: bytes) -> RawFile:
    query = sa.select(*fleet_files.c["name", "content"]).where(fleet_files.c.sha256 == sha256)
    return RawFile(*connection.execute(query).one())


def save_file(connection: sa.Connection, file: RawFile | None) -> bytes | None:
    if file is None:
        return None
    is_there = fleet_files.c.sha256 == file.sha256, fleet_files.c.content.is_not(None)
    if not connection.scalar(sa.select(sa.exists().where(*is_there))):
        row = {"name": file.name, "content": file.content}
        added = insert(fleet_files).values(sha256=file.sha256, **row)
        connection.execute(added.on_conflict_do_update(index_elements=["sha256"], set_=row))
    return file.sha256
