"""Updating the rows of events, when their messages or our plans have changed."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa

from wideberth.events import ThreadRole
from wideberth.model import json_line, value
from wideberth.risk.level import Level
from wideberth.store.batches import array_literal, array_or_none, is_among
from wideberth.store.database import take_locks
from wideberth.store.events.tables import assessments, events
from wideberth.store.events.threads import AssessmentRow, WeighedEvent, weigh_arrivals, weigh_events

_REWEIGHED_AT_ONCE = 200

_UPDATE_EVENTS = """
    UPDATE events
    SET assessment_id = new.assessment_id, satellite = new.satellite, partner = new.partner,
        level = CAST(new.level AS level), pc = new.pc, names = new.names, tca = new.tca,
        counting = CAST(new.counting AS bigint[]), answers = CAST(new.answers AS bigint[]),
        needs_maneuver = new.needs_maneuver, threads = CAST(new.threads AS json)
    FROM unnest(
        CAST(%b AS bigint[]), CAST(%b AS bigint[]), CAST(%b AS text[]), CAST(%b AS text[]),
        CAST(%b AS text[]), CAST(%b AS float8[]), CAST(%b AS text[]), CAST(%b AS timestamptz[]),
        CAST(%b AS text[]), CAST(%b AS text[]), CAST(%b AS boolean[]), CAST(%b AS text[])
    ) AS new (id, assessment_id, satellite, partner, level, pc, names, tca,
        counting, answers, needs_maneuver, threads)
    WHERE events.id = new.id
"""


@value()
class EventChange:
    """An event whose counting messages, or whose answers to our plans, have changed."""

    event_id: int
    level: str | None
    previous_level: str | None
    needs_or_needed_maneuver: bool
    satellites: tuple[str, ...]
    answers_changed: bool

    @property
    def crosses_red(self) -> bool:
        return (self.level == Level.RED) != (self.previous_level == Level.RED)

    @property
    def is_red_or_unknown(self) -> bool:
        return self.level in (Level.RED, Level.UNKNOWN)

    @property
    def is_routine(self) -> bool:
        """Whether the event was and is both known and harmless."""
        is_urgent = self.needs_or_needed_maneuver or self.answers_changed
        return not (is_urgent or Level.UNKNOWN in (self.level, self.previous_level))


class _StoredEvent(NamedTuple):
    """An event's row before it is updated."""

    id: int
    counting: list[int] | None
    answers: list[int]
    level: str | None
    needs_maneuver: bool | None
    satellite: str | None
    partner: str | None
    threads: str | None
    thread_count: int | None


_STORED_EVENTS = sa.select(
    *events.c[_StoredEvent._fields[:-2]],
    sa.cast(events.c.threads, sa.Text),
    sa.func.json_array_length(events.c.threads),
)


def update_events(
    connection: sa.Connection, event_ids: Collection[int], arrivals: Sequence[AssessmentRow] = ()
) -> list[EventChange]:
    """Decide again which messages count in some events, and store that. Lock their pairs first.

    If the only change is that messages have arrived, pass them as `arrivals` to spare most reading.
    """
    if not event_ids:
        return []
    query = _STORED_EVENTS.where(is_among(events.c.id, event_ids))
    stored_events = [*map(_StoredEvent._make, connection.execute(query).all())]
    by_id = _weigh_against_newest(connection, stored_events, arrivals) if arrivals else {}
    if rest := [stored.id for stored in stored_events if stored.id not in by_id]:
        by_id |= weigh_events(connection, rest)
    rows, changes = [], []
    for stored in stored_events:
        weighed = by_id[stored.id]
        counting = weighed.ids(ThreadRole.DECIDES, ThreadRole.COUNTS)
        answers = weighed.ids(ThreadRole.ANSWER, ThreadRole.BEFORE_BURN)
        threads = json_line(weighed.event.threads())
        is_changed = (counting, answers) != (stored.counting, stored.answers)
        if is_changed or threads != stored.threads:
            rows.append(_event_row(stored.id, weighed, counting, answers, threads))
        if is_changed:
            changes.append(
                _event_change(stored, weighed, answers_changed=answers != stored.answers)
            )
    if rows:
        columns = tuple(map(array_or_none, zip(*rows, strict=True)))
        connection.exec_driver_sql(_UPDATE_EVENTS, columns)
    return changes


def lock_events(connection: sa.Connection, event_ids: Collection[int]) -> set[str]:
    """Lock the events' satellites and pairs, and return the satellites."""
    query = sa.select(assessments.c.satellite, assessments.c.partner).distinct()
    sides = connection.execute(query.where(is_among(assessments.c.event_id, event_ids)))
    satellites = {key for row in sides for key in row if key}
    take_locks(connection, "satellite", satellites)
    lock_pairs(connection, event_ids)
    return satellites


def lock_pairs(connection: sa.Connection, event_ids: Collection[int]) -> None:
    query = sa.select(events.c.pair).where(is_among(events.c.id, event_ids))
    take_locks(connection, "pair", connection.scalars(query).all())


def event_ids_without_threads(connection: sa.Connection, now: datetime, *, past: bool) -> list[int]:
    """Return a batch of the past or upcoming events whose threads are yet to be worked out."""
    in_period = events.c.tca <= now if past else events.c.tca > now
    query = sa.select(events.c.id).where(events.c.threads.is_(None), in_period)
    return [*connection.scalars(query.order_by(events.c.tca).limit(_REWEIGHED_AT_ONCE))]


def labelled_message_ids(connection: sa.Connection, event_ids: Collection[int]) -> list[int]:
    query = sa.select(assessments.c.message_id).where(assessments.c.label.is_not(None))
    query = query.where(is_among(assessments.c.event_id, event_ids))
    return [*connection.scalars(query.distinct())]


def _weigh_against_newest(
    connection: sa.Connection,
    stored_events: Sequence[_StoredEvent],
    arrivals: Sequence[AssessmentRow],
) -> dict[int, WeighedEvent]:
    """Weigh new messages against the newest of each thread, in events whose threads all count.

    Only in those events does the stored row name the newest message of every thread.
    """
    newest = {
        event.id: ids
        for event in stored_events
        if len(ids := event.counting or []) == event.thread_count
    }
    rows = [row for row in arrivals if row.event_id in newest]
    return weigh_arrivals(connection, [key for ids in newest.values() for key in ids], rows)


def _event_row(
    event_id: int, weighed: WeighedEvent, counting: list[int], answers: list[int], threads: str
) -> tuple[object, ...]:
    first = next(iter(weighed.event.roles))
    filed, is_known = weighed.filed[first], bool(counting)
    return (
        event_id,
        filed.id if is_known else None,
        filed.satellite,
        filed.partner,
        first.level.value if is_known else None,
        first.pc if is_known else None,
        filed.names,
        first.tca.to_datetime(),
        array_literal(counting),
        array_literal(answers),
        weighed.event.needs_maneuver,
        threads,
    )


def _event_change(
    stored: _StoredEvent, weighed: WeighedEvent, *, answers_changed: bool
) -> EventChange:
    filed = weighed.filed[next(iter(weighed.event.roles))]
    satellites = (filed.satellite, filed.partner, stored.satellite, stored.partner)
    needs_maneuver = weighed.event.needs_maneuver or bool(stored.needs_maneuver)
    level = weighed.event.level
    return EventChange(
        stored.id,
        level,
        stored.level,
        needs_maneuver,
        tuple(filter(None, satellites)),
        answers_changed,
    )
