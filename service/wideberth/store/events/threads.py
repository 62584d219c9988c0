"""Stored assessments, put before the rule of events. The tables only keep its answer."""

import logging
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import sqlalchemy as sa

from wideberth.events import (
    Event,
    Message,
    Orbit,
    PlanRecords,
    ThreadRole,
    is_misdated,
    weigh,
)
from wideberth.events.plans import REMEMBERED_S
from wideberth.fleet.policy import Policy
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.threads import orbit_in
from wideberth.risk.level import Level
from wideberth.store.batches import among
from wideberth.store.events.tables import assessments
from wideberth.store.fleet.versions import policy_in_force
from wideberth.store.messages.records import (
    StoredMessage,
    conjunction_of,
    load_messages,
    times_of_receipt,
)
from wideberth.store.proposals.facts import released_plans

_COLUMNS = assessments.c[
    "id", "event_id", "message_id", "recast", "fleet_id", "set_aside", "satellite", "partner",
    "names", "level", "pc", "needs_maneuver", "facts",
]  # fmt: skip

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Filed:
    """The assessment behind a message."""

    id: int
    message_id: int
    satellite: str
    partner: str | None
    names: str
    set_aside: bool
    since_fleet_id: int  # the version of the fleet when the message was first assessed


@dataclass(frozen=True, slots=True, eq=False)
class Weighed:
    event: Event
    filed: Mapping[Message, Filed]

    def ids(self, *roles: ThreadRole) -> list[int]:
        return [self.filed[message].id for message in self.event.playing(*roles)]


def weigh_events(connection: sa.Connection, event_ids: Collection[int]) -> dict[int, Weighed]:
    """Apply the rule to the last assessment of each of the events' messages."""
    filed = _filed(connection, event_ids)
    everything = [pair for each in filed.values() for pair in each.items()]
    if not everything:
        return {}
    satellites = {key for _, row in everything for key in (row.satellite, row.partner) if key}
    labels = {label for m, _ in everything for o in m.orbits if (label := o.name.label)}
    since = min(m.tca for m, _ in everything).to_datetime() - timedelta(seconds=REMEMBERED_S)
    plans = defaultdict(list)
    for plan in released_plans(connection, satellites, since, labels):
        plans[plan.satellite].append(plan)

    def weighed(messages: dict[Message, Filed]) -> Weighed:
        keys = {orbit.object_key for message in messages for orbit in message.orbits}
        return Weighed(
            weigh(messages, PlanRecords(p for key in keys for p in plans[key])), messages
        )

    return {event_id: weighed(messages) for event_id, messages in filed.items()}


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
                orbit.tracked_until and orbit.tracked_until.tai_ns,
                None if orbit.burns is None else sorted(orbit.burns),
            ]
            for orbit in message.orbits
        ],
        "miss_distance_m": message.miss_distance_m,
        "stale_s": message.stale_s,
    }


def _filed(
    connection: sa.Connection, event_ids: Collection[int]
) -> dict[int, dict[Message, Filed]]:
    rows = connection.execute(sa.select(*_COLUMNS).where(among(assessments.c.event_id, event_ids)))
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


def _message(row: Any, facts: Mapping[str, Any]) -> Message:
    fingerprint, message_id, source, originator = facts["names"]
    created_ns, tca_ns = facts["tai_ns"]
    ours, theirs = (
        Orbit(key, name, _epoch(tracked_ns), None if burns is None else frozenset(burns))
        for key, name, tracked_ns, burns in facts["orbits"]
    )
    return Message(
        fingerprint,
        message_id,
        source,
        originator,
        _epoch(created_ns),
        facts["misdated"],
        Epoch(tca_ns),
        (ours, theirs),
        Level(row.level),
        row.pc,
        facts["miss_distance_m"],
        row.needs_maneuver,
        facts["stale_s"],
    )


def _epoch(tai_ns: int | None) -> Epoch | None:
    return None if tai_ns is None else Epoch(tai_ns)


def _recover_facts(connection: sa.Connection, rows: Sequence[Any]) -> dict[int, dict[str, Any]]:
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
    row: Any, stored: StoredMessage, received: Epoch, miss_m: float | None, policy: Policy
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
