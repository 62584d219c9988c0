"""Stored assessments, put before the rule of events. The tables only keep its answer."""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from wideberth.events import (
    Event,
    Message,
    Orbit,
    ThreadRole,
    is_misdated,
    read_name,
    weigh,
)
from wideberth.fleet.policy import Policy
from wideberth.model import value
from wideberth.orbits.time import Epoch
from wideberth.pipeline.identity import orbit_in
from wideberth.risk.level import Level
from wideberth.schedule import REMEMBERED_S, Schedules
from wideberth.store.batches import among
from wideberth.store.events.tables import assessments
from wideberth.store.fleet.versions import policy_in_force
from wideberth.store.messages.records import (
    StoredMessage,
    conjunction_of,
    load_messages,
    times_of_receipt,
)
from wideberth.store.schedule.schedules import load_schedules


class Weighable(NamedTuple):
    """The columns of an assessment that the rule needs."""

    id: int
    event_id: int
    message_id: int
    recast: str
    fleet_id: int
    set_aside: bool
    satellite: str
    partner: str | None
    names: str
    level: str
    pc: float | None
    needs_maneuver: bool
    facts: Mapping[str, Any] | None


_WEIGHABLE = sa.select(*assessments.c[Weighable._fields])
_LEVELS = {level.value: level for level in Level}

log = logging.getLogger(__name__)


@value()
class Filed:
    """The assessment behind a message."""

    id: int
    message_id: int
    satellite: str
    partner: str | None
    names: str
    set_aside: bool
    since_fleet_id: int  # the version of the fleet when the message was first assessed


@value(eq=False)
class Weighed:
    event: Event
    filed: Mapping[Message, Filed]

    def ids(self, *roles: ThreadRole) -> list[int]:
        return [self.filed[message].id for message in self.event.playing(*roles)]


def weigh_events(connection: sa.Connection, event_ids: Collection[int]) -> dict[int, Weighed]:
    """Apply the rule to the last assessment of each of the events' messages."""
    return _weighed(connection, _load(connection, among(assessments.c.event_id, event_ids)))


def weigh_arrivals(
    connection: sa.Connection, head_ids: Collection[int], arrivals: Sequence[Weighable]
) -> dict[int, Weighed]:
    """Weigh new messages against the newest of each thread. Return the events where that will do.

    The superseded messages are left out, and so is what only they could tell of `since_fleet_id`.
    """
    heads = _load(connection, among(assessments.c.id, head_ids)) if head_ids else []
    weighed = _weighed(connection, [*heads, *arrivals])
    return {event_id: each for event_id, each in weighed.items() if each.event.is_plain}


def _load(connection: sa.Connection, chosen: sa.ColumnElement[bool]) -> list[Weighable]:
    return [*map(Weighable._make, connection.execute(_WEIGHABLE.where(chosen)).all())]


def _weighed(connection: sa.Connection, rows: Sequence[Weighable]) -> dict[int, Weighed]:
    if not (filed := _filed(connection, rows)):
        return {}
    everything = [message for each in filed.values() for message in each]
    satellites = {row.satellite for row in rows} | {row.partner for row in rows if row.partner}
    names = {orbit.ephemeris_name for message in everything for orbit in message.orbits}
    labels = {label for name in names if (label := read_name(name).any_label)}
    since = Epoch(min(message.tca.tai_ns for message in everything)) - REMEMBERED_S
    schedules = load_schedules(connection, satellites, since.to_datetime(), labels)

    def schedules_of(messages: Iterable[Message]) -> Schedules:
        keys = (orbit.object_key for orbit in next(iter(messages)).orbits)
        return {key: schedules[key] for key in keys if key in schedules} if schedules else {}

    return {key: Weighed(weigh(each, schedules_of(each)), each) for key, each in filed.items()}


def facts_json(message: Message) -> dict[str, Any]:
    """Return what the rule needs beyond an assessment's columns. Later releases must read it."""
    return {
        "names": [message.fingerprint, message.message_id, message.source, message.originator],
        "tai_ns": [message.created and message.created.tai_ns, message.tca.tai_ns],
        "misdated": message.misdated,
        "orbits": [
            [
                orbit.object_key,
                orbit.ephemeris_name,
                _tai_ns(orbit.observed_between[1]),
                None if orbit.burns is None else sorted(orbit.burns),
                _tai_ns(orbit.observed_between[0]),
                orbit.is_own_file,
            ]
            for orbit in message.orbits
        ],
        "miss_distance_m": message.miss_distance_m,
        "stale_s": message.stale_s,
    }


def _filed(connection: sa.Connection, rows: Sequence[Weighable]) -> dict[int, dict[Message, Filed]]:
    last, first_fleet = {}, dict[int, int]()
    for row in sorted(rows, key=lambda row: (row.fleet_id, not row.set_aside, row.id)):
        last[row.message_id, row.recast] = row
        first_fleet.setdefault(row.message_id, row.fleet_id)
    recovered = _recover_facts(connection, [row for row in last.values() if row.facts is None])
    filed: dict[int, dict[Message, Filed]] = defaultdict(dict)
    for row in last.values():
        since = first_fleet[row.message_id]
        filed[row.event_id][_message(row, row.facts or recovered[row.id])] = Filed(
            row.id, row.message_id, row.satellite, row.partner, row.names, row.set_aside, since
        )
    return filed


def _message(row: Weighable, facts: Mapping[str, Any]) -> Message:
    fingerprint, message_id, source, originator = facts["names"]
    created_ns, tca_ns = facts["tai_ns"]
    ours, theirs = facts["orbits"]
    return Message(
        fingerprint,
        message_id,
        source,
        originator,
        _epoch(created_ns),
        facts["misdated"],
        Epoch(tca_ns),
        (_orbit(*ours), _orbit(*theirs)),
        _LEVELS[row.level],
        row.pc,
        facts["miss_distance_m"],
        row.needs_maneuver,
        facts["stale_s"],
    )


def _orbit(
    key: str,
    name: str | None,
    end_ns: int | None,
    burns: list[str] | None,
    start_ns: int | None = None,
    is_own_file: bool = False,
) -> Orbit:
    """Version 0.2 kept the first four. Its burns were numbers, so what it recomputed is void."""
    keys = None if burns is None else frozenset(burns)
    return Orbit(key, name, (_epoch(start_ns), _epoch(end_ns)), keys, is_own_file)


def _tai_ns(epoch: Epoch | None) -> int | None:
    return None if epoch is None else epoch.tai_ns


def _epoch(tai_ns: int | None) -> Epoch | None:
    return None if tai_ns is None else Epoch(tai_ns)


def _recover_facts(
    connection: sa.Connection, rows: Sequence[Weighable]
) -> dict[int, dict[str, Any]]:
    """Read the messages of assessments that were set aside, or made before there were threads."""
    if not rows:
        return {}
    message_ids = [row.message_id for row in rows]
    messages = load_messages(connection, message_ids)
    received = times_of_receipt(connection, message_ids)
    chosen = among(assessments.c.id, [row.id for row in rows])
    query = sa.select(assessments.c.id, assessments.c.result).where(chosen)
    results = {row.id: row.result for row in connection.execute(query)}
    policies = {key: policy_in_force(connection, key) for key in {row.satellite for row in rows}}
    return {
        row.id: facts_json(
            _recovered(
                row,
                messages[row.message_id],
                Epoch.from_datetime(received[row.message_id]),
                results[row.id].miss_distance_m,
                policies[row.satellite],
            )
        )
        for row in rows
    }


def _recovered(
    row: Weighable, stored: StoredMessage, received: Epoch, miss_m: float | None, policy: Policy
) -> Message:
    heading, tca = stored.heading, Epoch.from_datetime(stored.tca)
    created = Epoch.from_datetime(stored.created) if heading.created else None
    misdated = is_misdated(created, tca, received)
    try:
        sent = conjunction_of(stored)
        orbits = [orbit_in(sent.object1), orbit_in(sent.object2)]
    except Exception:  # its thread is unknown, so it must displace no other message
        log.exception("Message %d can no longer be read", row.message_id)
        orbits, misdated = [Orbit(key) for key in stored.pair.split(" ")], True
    ours, theirs = sorted(orbits, key=lambda orbit: orbit.object_key != row.satellite)
    return Message(
        stored.fingerprint,
        heading.message_id,
        heading.source,
        heading.originator,
        created,
        misdated,
        tca,
        (ours, theirs),
        Level(row.level),
        row.pc,
        miss_m,
        row.needs_maneuver,
        policy.stale_s,
    )
