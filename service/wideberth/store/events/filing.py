"""Filing assessments under events, a batch at a time."""

import json
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from wideberth.events import SAME_EVENT_S, Role
from wideberth.risk.level import Level
from wideberth.store.batches import among, insert_new
from wideberth.store.database import lock
from wideberth.store.events.threads import Weighed, weigh_events
from wideberth.store.messages.records import StoredMessage
from wideberth.store.messages.tallies import tally
from wideberth.store.columns import assessments
from wideberth.store.columns import events

SAME_EVENT = timedelta(seconds=SAME_EVENT_S)
_REWORKED_AT_ONCE = 200


@dataclass(frozen=True)
class StoredAssessment:
    message_id: int
    fleet_id: int
    software_version: str
    assessed_at: datetime
    satellite: str
    level: Level
    pc: float | None
    needs_maneuver: bool
    set_aside: bool
    result: dict[str, Any]
    partner: str | None = None
    label: str | None = None
    partner_label: str | None = None
    operational: bool = False
    facts: dict[str, Any] | None = None
    recast: str = ""

    @property
    def names(self) -> str:
        return " ".join(self.result[side]["name"] or "" for side in ("primary", "secondary"))


@dataclass(frozen=True, slots=True)
class Recount:
    """An event whose counting messages or answers have changed."""

    event_id: int
    level: str | None
    was: str | None
    needs_or_needed_maneuver: bool
    satellites: tuple[str, ...]
    is_answered: bool

    @property
    def crosses_red(self) -> bool:
        return (self.level == Level.RED) != (self.was == Level.RED)

    @property
    def worries(self) -> bool:
        return self.level in (Level.RED, Level.UNKNOWN)

    @property
    def is_routine(self) -> bool:
        """Whether the event was and is both known and harmless."""
        presses = self.needs_or_needed_maneuver or self.is_answered
        return not (presses or Level.UNKNOWN in (self.level, self.was))


_SAVE = """
    UPDATE events
    SET assessment_id = new.assessment_id, satellite = new.satellite, partner = new.partner,
        level = CAST(new.level AS level), pc = new.pc, names = new.names, tca = new.tca,
        counting = CAST(new.counting AS bigint[]), answers = CAST(new.answers AS bigint[]),
        needs_maneuver = new.needs_maneuver, threads = CAST(new.threads AS json),
        mover = (  -- stands while a plan rests on it
            SELECT max(p.satellite) FROM proposals p JOIN proposal_events l ON l.proposal_id = p.id
            WHERE l.event_id = events.id AND l.clears AND p.state IN ('proposed', 'approved'))
    FROM unnest(
        CAST(%s AS bigint[]), CAST(%s AS bigint[]), CAST(%s AS text[]), CAST(%s AS text[]),
        CAST(%s AS text[]), CAST(%s AS float8[]), CAST(%s AS text[]), CAST(%s AS timestamptz[]),
        CAST(%s AS text[]), CAST(%s AS text[]), CAST(%s AS boolean[]), CAST(%s AS text[])
    ) AS new (id, assessment_id, satellite, partner, level, pc, names, tca,
        counting, answers, needs_maneuver, threads)
    WHERE events.id = new.id
"""
_BEFORE = sa.select(
    *events.c["id", "counting", "answers", "level", "needs_maneuver", "satellite", "partner"],
    sa.cast(events.c.threads, sa.Text).label("threads"),
)


def file_assessments(
    connection: sa.Connection,
    assessed: Sequence[StoredAssessment],
    messages: dict[int, StoredMessage],
) -> list[Recount]:
    """Add assessments to their events. Locks go by satellite, then by pair.

    So no plan or decision overlooks these messages, and they overlook no decision.
    """
    ours = {key for each in assessed for key in (each.satellite, each.partner) if key}
    lock(connection, "satellite", ours)
    lock(connection, "pair", {message.pair for message in messages.values()})
    refiled = _filed_under(connection, messages)
    unfiled = {key: message for key, message in messages.items() if key not in refiled}
    event_ids = refiled | _events_for(connection, unfiled)
    tally(connection, filed=len(unfiled))
    return recount(connection, _add(connection, assessed, event_ids))


def file_recomputed(connection: sa.Connection, made: Sequence[StoredAssessment]) -> list[Recount]:
    """Add our own figures for messages that are filed already."""
    event_ids = _filed_under(connection, [each.message_id for each in made])
    hold_events(connection, event_ids.values())
    return recount(connection, _add(connection, made, event_ids))


def hold_events(connection: sa.Connection, event_ids: Collection[int]) -> set[str]:
    """Lock the events' satellites and pairs, and return the satellites."""
    query = sa.select(assessments.c.satellite, assessments.c.partner).distinct()
    sides = connection.execute(query.where(among(assessments.c.event_id, event_ids)))
    satellites = {key for row in sides for key in row if key}
    lock(connection, "satellite", satellites)
    hold_pairs(connection, event_ids)
    return satellites


def hold_pairs(connection: sa.Connection, event_ids: Collection[int]) -> None:
    query = sa.select(events.c.pair).where(among(events.c.id, event_ids))
    lock(connection, "pair", connection.scalars(query).all())


def recount(connection: sa.Connection, event_ids: Collection[int]) -> list[Recount]:
    """Store what the rule now makes of some events, whose pairs the caller holds."""
    if not event_ids:
        return []
    weighed, rows, changes = weigh_events(connection, event_ids), [], []
    for was in connection.execute(_BEFORE.where(among(events.c.id, event_ids))):
        now = weighed[was.id]
        counting, answers = (
            now.ids(Role.DECIDES, Role.COUNTS),
            now.ids(Role.ANSWER, Role.BEFORE_BURN),
        )
        threads = json.dumps([asdict(thread) for thread in now.event.threads()])
        is_changed = (counting, answers) != (was.counting, was.answers)
        if is_changed or threads != was.threads:
            rows.append(_row(was.id, now, counting, answers, threads))
        if is_changed:
            changes.append(_change(was, now, is_answered=answers != was.answers))
    if rows:
        connection.exec_driver_sql(_SAVE, tuple(map(list, zip(*rows, strict=True))))
    return changes


def events_to_rework(connection: sa.Connection, now: datetime, *, past: bool) -> list[int]:
    chosen = events.c.tca <= now if past else events.c.tca > now
    query = sa.select(events.c.id).where(events.c.threads.is_(None), chosen)
    return [*connection.scalars(query.order_by(events.c.tca).limit(_REWORKED_AT_ONCE))]


def labelled_messages(connection: sa.Connection, event_ids: Collection[int]) -> list[int]:
    query = sa.select(assessments.c.message_id).where(assessments.c.label.is_not(None))
    return [*connection.scalars(query.where(among(assessments.c.event_id, event_ids)).distinct())]


def _add(
    connection: sa.Connection, assessed: Sequence[StoredAssessment], event_ids: Mapping[int, int]
) -> set[int]:
    """Insert the assessments that are new, and return their events."""
    rows = [
        {**vars(each), "event_id": event_ids[each.message_id], "names": each.names}
        for each in assessed
    ]
    return {row.event_id for row in insert_new(connection, assessments, rows, returning="event_id")}


def _row(
    event_id: int, now: Weighed, counting: list[int], answers: list[int], threads: str
) -> tuple[object, ...]:
    first = next(iter(now.event.roles))
    filed, is_known = now.filed[first], bool(counting)
    return (
        event_id,
        filed.id if is_known else None,
        filed.satellite,
        filed.partner,
        first.level.value if is_known else None,
        first.pc if is_known else None,
        filed.names,
        first.tca.to_datetime(),
        *("{" + ",".join(map(str, ids)) + "}" for ids in (counting, answers)),
        now.event.needs_maneuver,
        threads,
    )


def _change(was: Any, now: Weighed, *, is_answered: bool) -> Recount:
    filed = now.filed[next(iter(now.event.roles))]
    satellites = (filed.satellite, filed.partner, was.satellite, was.partner)
    needs = now.event.needs_maneuver or bool(was.needs_maneuver)
    level = now.event.level
    return Recount(was.id, level, was.level, needs, tuple(filter(None, satellites)), is_answered)


def pressing_events(
    connection: sa.Connection, now: datetime, soon: datetime, among: Collection[int] | None
) -> list[tuple[int, str, dict[str, Any]]]:
    """Return the events to come that are unknown and soon, or, among named ones, red."""
    presses = (events.c.level == Level.UNKNOWN) & (events.c.tca <= soon)
    if among is not None:
        presses = events.c.id.in_(among) & (presses | (events.c.level == Level.RED))
    query = sa.select(events.c.id, events.c.level, assessments.c.result).where(
        assessments.c.id == events.c.assessment_id, events.c.tca > now, presses
    )
    return [(row.id, row.level, row.result) for row in connection.execute(query.order_by("id"))]


def satellite_to_move(connection: sa.Connection, event_id: int) -> str | None:
    query = sa.select(sa.func.coalesce(events.c.mover, events.c.satellite))
    found: str | None = connection.scalar(query.where(events.c.id == event_id))
    return found


def _filed_under(connection: sa.Connection, message_ids: Collection[int]) -> dict[int, int]:
    """Return the event of each message that has been assessed before."""
    filed = sa.select(assessments.c.message_id, assessments.c.event_id).where(
        among(assessments.c.message_id, message_ids)
    )
    return {row.message_id: row.event_id for row in connection.execute(filed)}


def _events_for(connection: sa.Connection, unfiled: dict[int, StoredMessage]) -> dict[int, int]:
    """Return each new message's event, opening the events that are missing."""
    event_ids = {}
    known = _events_around(connection, unfiled.values())
    _open_missing(connection, unfiled.values(), known)
    for key, message in unfiled.items():
        candidates = known[message.pair]
        event_ids[key] = candidates[min(candidates, key=lambda tca: abs(tca - message.tca))]
    return event_ids


def _events_around(
    connection: sa.Connection, messages: Collection[StoredMessage]
) -> defaultdict[str, dict[datetime, int]]:
    """Return, for each pair, the ids of its events by TCA."""
    known: defaultdict[str, dict[datetime, int]] = defaultdict(dict)
    if messages:
        tcas = [message.tca for message in messages]
        query = sa.select(events.c.id, events.c.pair, events.c.tca).where(
            among(events.c.pair, {message.pair for message in messages}),
            events.c.tca.between(min(tcas) - SAME_EVENT, max(tcas) + SAME_EVENT),
        )
        for event in connection.execute(query):
            known[event.pair][event.tca] = event.id
    return known


def _open_missing(
    connection: sa.Connection,
    messages: Collection[StoredMessage],
    known: defaultdict[str, dict[datetime, int]],
) -> None:
    opening: defaultdict[str, list[datetime]] = defaultdict(list)
    for message in sorted(messages, key=lambda message: message.tca):
        tcas = (*known[message.pair], *opening[message.pair])
        if all(abs(tca - message.tca) > SAME_EVENT for tca in tcas):
            opening[message.pair].append(message.tca)
    rows = [{"pair": pair, "tca": tca} for pair, tcas in opening.items() for tca in tcas]
    if rows:
        for event in insert_new(connection, events, rows, returning="id, pair, tca"):
            known[event.pair][event.tca] = event.id
