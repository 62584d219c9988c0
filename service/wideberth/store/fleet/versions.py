"""Versions of the fleet, the files that they name, and the supplements that go with them."""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum, auto
from functools import cached_property
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, insert

from wideberth.fleet.policy import Policy
from wideberth.formats.fleet.file import policy_from_json, policy_to_json
from wideberth.store.events.tables import assessments
from wideberth.store.fleet.tables import fleet_files, fleets, profiles, supplements
from wideberth.store.messages.tables import messages
from wideberth.store.proposals.tables import proposals

_DESIGNATOR = "international_designator"
_IS_IN_FORCE = profiles.c.until_fleet_id.is_(None)
FLEET_IN_FORCE = sa.select(sa.func.max(fleets.c.id))
EDITED_IN = sa.func.coalesce(profiles.c.edited_fleet_id, profiles.c.since_fleet_id)
# A key that is newer than a stored fleet takes its default, and does not count as an edit.
_DEFAULT_POLICY = policy_to_json(Policy())
_OBJECTS = sa.func.string_to_array(messages.c.pair, " ", type_=ARRAY(sa.Text))  # of a message
_LONGEST_JOB = timedelta(hours=1)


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
    """A satellite's profile as JSON, with the digest of its orbit file."""

    profile: dict[str, Any]
    orbit_sha256: bytes | None  # the file itself is megabytes, and few edits need it
    orbit_contains: dict[str, bool] | None = None  # what its upload declared, by the key of a burn
    orbit_is_fitted: bool = False

    @property
    def designator(self) -> str | None:
        return self.profile.get(_DESIGNATOR)


@dataclass(frozen=True, slots=True)
class StoredFleet:
    """One version of the fleet. Profiles are by catalogue number."""

    policy: dict[str, Any]
    profiles: Mapping[int, StoredProfile]
    weather: RawFile | None
    covariance_model: dict[str, Any] | None
    sizes_sha256: bytes | None  # the table is megabytes, and no edit needs it: see `load_file`


class SupplementKind(StrEnum):
    """A file that goes with the fleet, and is replaced without making a new version of it."""

    SPACE_WEATHER = auto()
    COVARIANCE_MODEL = auto()
    FLEET_FILE = auto()  # as last read, to tell what has been edited in it since


def load_fleet(connection: sa.Connection, fleet_id: int) -> StoredFleet:
    file = (fleet_files.c.name, fleet_files.c.content)
    head = connection.execute(
        sa.select(fleets.c.policy, fleets.c.covariance_model, fleets.c.sizes_sha256, *file)
        .outerjoin(fleet_files, fleet_files.c.sha256 == fleets.c.weather_sha256)
        .where(fleets.c.id == fleet_id)
    ).one()
    rows = connection.execute(
        sa.select(*profiles.c["catalog_number", "profile", "orbit_sha256"])
        .add_columns(*profiles.c["orbit_contains", "orbit_is_fitted"])
        .where(profiles.c.since_fleet_id <= fleet_id)
        .where(_IS_IN_FORCE | (profiles.c.until_fleet_id > fleet_id))
    )
    stored = {
        row.catalog_number: StoredProfile(
            _fill_defaults(row.profile), row.orbit_sha256, row.orbit_contains, row.orbit_is_fitted
        )
        for row in rows
    }
    policy = _DEFAULT_POLICY | head.policy
    weather = None if head.name is None else RawFile(head.name, head.content)
    return StoredFleet(policy, stored, weather, head.covariance_model, head.sizes_sha256)


def save_fleet(
    connection: sa.Connection,
    fleet: StoredFleet,
    old: StoredFleet | None,
    now: datetime,
    *,
    is_refit: bool = False,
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
    unchanged = {n for n, new in fleet.profiles.items() if old and old.profiles.get(n) == new}
    ended = sa.update(profiles).where(_IS_IN_FORCE, profiles.c.catalog_number.not_in(unchanged))
    ended = ended.values(until_fleet_id=fleet_id)
    edited_in = connection.scalars(ended.returning(EDITED_IN)).first()
    for number in fleet.profiles.keys() - unchanged:
        key = {"catalog_number": number, "since_fleet_id": fleet_id}
        key |= {"edited_fleet_id": edited_in} if is_refit and edited_in else {}
        connection.execute(insert(profiles).values(key | asdict(fleet.profiles[number])))
    return fleet_id


def satellites_with_unentered_burns(connection: sa.Connection) -> list[int]:
    """Return the satellites whose routine burns are yet to be entered in their schedules."""
    due = _IS_IN_FORCE, profiles.c.has_burns_entered.is_(None)
    return sorted(connection.scalars(sa.select(profiles.c.catalog_number).where(*due)))


def mark_burns_entered(connection: sa.Connection, numbers: Collection[int]) -> None:
    in_force = _IS_IN_FORCE, profiles.c.catalog_number.in_(numbers)
    connection.execute(profiles.update().where(*in_force).values(has_burns_entered=True))


def policy_in_force(connection: sa.Connection, satellite: str) -> Policy:
    is_satellite = sa.cast(profiles.c.catalog_number, sa.Text) == satellite
    query = sa.select(profiles.c.profile).where(is_satellite, _IS_IN_FORCE)
    if profile := connection.scalar(query):
        return policy_from_json(profile["policy"])
    newest = sa.select(fleets.c.policy).order_by(fleets.c.id.desc()).limit(1)
    return policy_from_json(connection.scalars(newest).one())


def orbit_received_at(connection: sa.Connection, number: int) -> datetime | None:
    """Return when the satellite's present orbit file first came."""
    is_satellite = profiles.c.catalog_number == number
    present = sa.select(profiles.c.orbit_sha256).where(is_satellite, _IS_IN_FORCE)
    query = sa.select(sa.func.min(fleets.c.created_at)).where(
        fleets.c.id == profiles.c.since_fleet_id,
        is_satellite,
        profiles.c.orbit_sha256 == present.correlate(None).scalar_subquery(),
    )
    first: datetime | None = connection.scalar(query)
    return first


def burns_declared_in_orbit(connection: sa.Connection, number: int) -> dict[str, bool]:
    in_force = profiles.c.catalog_number == number, _IS_IN_FORCE
    return connection.scalar(sa.select(profiles.c.orbit_contains).where(*in_force)) or {}


def has_fitted_orbit(connection: sa.Connection, satellite: str) -> bool:
    is_satellite = sa.cast(profiles.c.catalog_number, sa.Text) == satellite
    query = sa.select(profiles.c.orbit_is_fitted).where(is_satellite, _IS_IN_FORCE)
    return bool(connection.scalar(query))


def upcoming_message_ids(
    connection: sa.Connection,
    now: datetime,
    of: Collection[int],
    or_none_of: Collection[int] | None,
) -> list[int]:
    """Return the upcoming messages that name an object in `of`, or else none in `or_none_of`.

    Unassessed messages are included, since a worker may hold the old fleet. So is every message
    that lacks a US catalogue number, which its assessment may be about to supply.
    """
    is_wanted = _OBJECTS.overlap([*map(str, of)]) | messages.c.pair.regexp_match("[^0-9 ]")
    if or_none_of is not None:
        is_wanted |= ~_OBJECTS.overlap([*map(str, or_none_of)])
    query = sa.select(messages.c.id).where(messages.c.tca > now, is_wanted)
    return list(connection.scalars(query.order_by(messages.c.id)))


def latest_message_ids(connection: sa.Connection, number: int, count: int) -> list[int]:
    """Return the last few stored messages that name an object."""
    query = sa.select(messages.c.id).where(_OBJECTS.overlap([str(number)]))
    return list(connection.scalars(query.order_by(messages.c.id.desc()).limit(count)))


def load_file(connection: sa.Connection, sha256: bytes) -> RawFile:
    query = sa.select(*fleet_files.c["name", "content"]).where(fleet_files.c.sha256 == sha256)
    return RawFile(*connection.execute(query).one())


def save_file(connection: sa.Connection, file: RawFile | None) -> bytes | None:
    if file is None:
        return None
    is_stored = fleet_files.c.sha256 == file.sha256, fleet_files.c.content.is_not(None)
    if not connection.scalar(sa.select(sa.exists().where(*is_stored))):
        row = {"name": file.name, "content": file.content}
        upsert = insert(fleet_files).values(sha256=file.sha256, **row)
        connection.execute(upsert.on_conflict_do_update(index_elements=["sha256"], set_=row))
    return file.sha256


def supplement_id_in_force(kind: SupplementKind) -> sa.ScalarSelect[int]:
    query = sa.select(sa.func.max(supplements.c.id)).where(supplements.c.kind == kind.value)
    return query.scalar_subquery()


def load_supplement(connection: sa.Connection, key: int | SupplementKind) -> RawFile | None:
    """Return a file by its id, or the one of a kind that is in force."""
    wanted = supplement_id_in_force(key) if isinstance(key, SupplementKind) else key
    query = sa.select(*supplements.c["name", "content"]).where(supplements.c.id == wanted)
    row = connection.execute(query).first()
    return None if row is None else RawFile(*row)


def replace_supplement(
    connection: sa.Connection, kind: SupplementKind, file: RawFile, now: datetime
) -> bool:
    """Put a file in force, unless the same content is in force. Tell whether anything changed."""
    if load_supplement(connection, kind) == file:
        return False
    row = {"kind": kind.value, "name": file.name, "content": file.content, "since": now}
    connection.execute(sa.insert(supplements).values(row))
    _delete_unused_supplements(connection, kind, now)
    return True


def sample_of_messages(connection: sa.Connection, size: int, among_last: int) -> list[int]:
    """Return at most `size` assessed messages, spread evenly over the last ones stored."""
    last = sa.select(messages.c.id).order_by(messages.c.id.desc()).limit(among_last).subquery()
    part = sa.func.ntile(size).over(order_by=last.c.id).label("part")
    parts = sa.select(last.c.id, part).subquery()
    query = sa.select(assessments.c.message_id).where(
        assessments.c.message_id.in_(sa.select(sa.func.max(parts.c.id)).group_by(parts.c.part)),
        ~assessments.c.set_aside,
    )
    return sorted(connection.scalars(query.distinct()))


def _fill_defaults(profile: dict[str, Any]) -> dict[str, Any]:
    policy = _DEFAULT_POLICY | profile["policy"]
    return profile | {"policy": policy, _DESIGNATOR: profile.get(_DESIGNATOR)}


def _delete_unused_supplements(
    connection: sa.Connection, kind: SupplementKind, now: datetime
) -> None:
    """Delete replaced files, except any that was in force when a proposal was planned."""
    until = sa.func.lead(supplements.c.since).over(order_by=supplements.c.id).label("until")
    spans = sa.select(*supplements.c["id", "since"], until)
    span = spans.where(supplements.c.kind == kind.value).subquery().c
    used = sa.exists().where(proposals.c.planned_at.between(span.since, span.until))
    unused = sa.select(span.id).where(span.until < now - _LONGEST_JOB, ~used)
    connection.execute(sa.delete(supplements).where(supplements.c.id.in_(unused)))
