"""Applying `wideberth.events.weigh`, the rule of which messages count, to stored assessments."""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from wideberth.events import (
    Event,
    Message,
    ScreenedOrbit,
    ThreadRole,
    is_misdated,
    read_name,
    weigh,
)
from wideberth.fleet.policy import Policy
from wideberth.model import value
from wideberth.orbits.time import Epoch
from wideberth.pipeline.identity import screened_orbit_of
from wideberth.risk.level import Level
from wideberth.schedule import REMEMBERED_S, Schedules
from wideberth.store.batches import is_among
from wideberth.store.events.tables import assessments
from wideberth.store.fleet.versions import policy_in_force
from wideberth.store.messages.records import (
    StoredMessage,
    conjunction_from_stored,
    load_messages,
    load_received_times,
)
from wideberth.store.schedule.burns import load_schedules

_LEVELS = {level.value: level for level in Level}

log = logging.getLogger(__name__)


class AssessmentRow(NamedTuple):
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


_ASSESSMENT_ROWS = sa.select(*assessments.c[AssessmentRow._fields])


@value()
class FiledAssessment:
    """The stored assessment that a `Message` was built from."""

    id: int
    message_id: int
    satellite: str
    partner: str | None
    names: str
    set_aside: bool
    since_fleet_id: int  # the version of the fleet when the message was first assessed


@value(eq=False)
class WeighedEvent:
    """An event as the rule sees it, with the stored assessment of each of its messages."""

    event: Event
    filed: Mapping[Message, FiledAssessment]

    def ids(self, *roles: ThreadRole) -> list[int]:
        """Return the ids of the assessments whose messages have any of these roles."""
        return [self.filed[message].id for message in self.event.with_roles(*roles)]


def weigh_events(connection: sa.Connection, event_ids: Collection[int]) -> dict[int, WeighedEvent]:
    """Apply the rule to the last assessment of each of the events' messages."""
    rows = _load_rows(connection, is_among(assessments.c.event_id, event_ids))
    return _weigh_rows(connection, rows)


def weigh_arrivals(
    connection: sa.Connection, newest_ids: Collection[int], arrivals: Sequence[AssessmentRow]
) -> dict[int, WeighedEvent]:
    """Weigh new messages against the newest of each thread, whose assessments are `newest_ids`.

    Only the events for which that is enough are returned. Superseded messages are not loaded, so
    `since_fleet_id` takes no account of them.
    """
    newest = _load_rows(connection, is_among(assessments.c.id, newest_ids)) if newest_ids else []
    weighed = _weigh_rows(connection, [*newest, *arrivals])
    return {event_id: each for event_id, each in weighed.items() if each.event.is_plain}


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


def _load_rows(connection: sa.Connection, condition: sa.ColumnElement[bool]) -> list[AssessmentRow]:
    return [*map(AssessmentRow._make, connection.execute(_ASSESSMENT_ROWS.where(condition)).all())]


def _weigh_rows(
    connection: sa.Connection, rows: Sequence[AssessmentRow]
) -> dict[int, WeighedEvent]:
    if not (by_event := _messages_by_event(connection, rows)):
        return {}
    all_messages = [message for filed in by_event.values() for message in filed]
    satellites = {row.satellite for row in rows} | {row.partner for row in rows if row.partner}
    names = {orbit.ephemeris_name for message in all_messages for orbit in message.orbits}
    labels = {label for name in names if (label := read_name(name).any_label)}
    since = Epoch(min(message.tca.tai_ns for message in all_messages)) - REMEMBERED_S
    schedules = load_schedules(connection, satellites, since.to_datetime(), labels)

    def schedules_of(messages: Iterable[Message]) -> Schedules:
        keys = (orbit.object_key for orbit in next(iter(messages)).orbits)
        return {key: schedules[key] for key in keys if key in schedules} if schedules else {}

    return {
        key: WeighedEvent(weigh(filed, schedules_of(filed)), filed)
        for key, filed in by_event.items()
    }


def _messages_by_event(
    connection: sa.Connection, rows: Sequence[AssessmentRow]
) -> dict[int, dict[Message, FiledAssessment]]:
    """Return each event's messages, each built from its last assessment."""
    last, first_fleet = {}, dict[int, int]()
    for row in sorted(rows, key=lambda row: (row.fleet_id, not row.set_aside, row.id)):
        last[row.message_id, row.recast] = row
        first_fleet.setdefault(row.message_id, row.fleet_id)
    recovered = _recover_facts(connection, [row for row in last.values() if row.facts is None])
    by_event: dict[int, dict[Message, FiledAssessment]] = defaultdict(dict)
    for row in last.values():
        since = first_fleet[row.message_id]
        message = _message_from_facts(row, row.facts or recovered[row.id])
        by_event[row.event_id][message] = FiledAssessment(
            row.id, row.message_id, row.satellite, row.partner, row.names, row.set_aside, since
        )
    return by_event


def _message_from_facts(row: AssessmentRow, facts: Mapping[str, Any]) -> Message:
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
        (_orbit_from_facts(*ours), _orbit_from_facts(*theirs)),
        _LEVELS[row.level],
        row.pc,
        facts["miss_distance_m"],
        row.needs_maneuver,
        facts["stale_s"],
    )


def _orbit_from_facts(
    key: str,
    name: str | None,
    end_ns: int | None,
    burns: list[str] | None,
    start_ns: int | None = None,
    is_own_file: bool = False,
) -> ScreenedOrbit:
    """Version 0.2 stored only the first four values.

    It named burns by number, which matches no burn's key, so what it recomputed is void.
    """
    keys = None if burns is None else frozenset(burns)
    return ScreenedOrbit(key, name, (_epoch(start_ns), _epoch(end_ns)), keys, is_own_file)


def _tai_ns(epoch: Epoch | None) -> int | None:
    return None if epoch is None else epoch.tai_ns


def _epoch(tai_ns: int | None) -> Epoch | None:
    return None if tai_ns is None else Epoch(tai_ns)


def _recover_facts(
    connection: sa.Connection, rows: Sequence[AssessmentRow]
) -> dict[int, dict[str, Any]]:
    """Read the messages of assessments that were set aside, or made before there were threads."""
    if not rows:
        return {}
    message_ids = [row.message_id for row in rows]
    messages = load_messages(connection, message_ids)
    received = load_received_times(connection, message_ids)
    is_wanted = is_among(assessments.c.id, [row.id for row in rows])
    query = sa.select(assessments.c.id, assessments.c.result).where(is_wanted)
    results = {row.id: row.result for row in connection.execute(query)}
    policies = {key: policy_in_force(connection, key) for key in {row.satellite for row in rows}}
    facts = {}
    for row in rows:
        stored, receipt = messages[row.message_id], Epoch.from_datetime(received[row.message_id])
        miss_m, policy = results[row.id].miss_distance_m, policies[row.satellite]
        facts[row.id] = facts_json(_reread_message(row, stored, receipt, miss_m, policy))
    return facts


def _reread_message(
    row: AssessmentRow, stored: StoredMessage, received: Epoch, miss_m: float | None, policy: Policy
) -> Message:
    heading, tca = stored.heading, Epoch.from_datetime(stored.tca)
    created = Epoch.from_datetime(stored.created) if heading.created else None
    misdated = is_misdated(created, tca, received)
    try:
        conjunction = conjunction_from_stored(stored)
        orbits = [screened_orbit_of(conjunction.object1), screened_orbit_of(conjunction.object2)]
    except Exception:  # its thread is unknown, so it must displace no other message
        log.exception("Message %d can no longer be read", row.message_id)
        orbits, misdated = [ScreenedOrbit(key) for key in stored.pair.split(" ")], True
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
