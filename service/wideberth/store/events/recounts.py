"""Storing what the rule makes of events, when their messages or our plans have changed."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa

from wideberth.events import ThreadRole
from wideberth.model import json_line, value
from wideberth.risk.level import Level
from wideberth.store.batches import among, array_text, as_array
from wideberth.store.database import lock
from wideberth.store.events.tables import assessments, events
from wideberth.store.events.threads import Weighable, Weighed, weigh_arrivals, weigh_events

_REWORKED_AT_ONCE = 200


@value()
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
        needs_maneuver = new.needs_maneuver, threads = CAST(new.threads AS json)
    FROM unnest(
        CAST(%b AS bigint[]), CAST(%b AS bigint[]), CAST(%b AS text[]), CAST(%b AS text[]),
        CAST(%b AS text[]), CAST(%b AS float8[]), CAST(%b AS text[]), CAST(%b AS timestamptz[]),
        CAST(%b AS text[]), CAST(%b AS text[]), CAST(%b AS boolean[]), CAST(%b AS text[])
    ) AS new (id, assessment_id, satellite, partner, level, pc, names, tca,
        counting, answers, needs_maneuver, threads)
    WHERE events.id = new.id
"""


class _Before(NamedTuple):
    id: int
    counting: list[int] | None
    answers: list[int]
    level: str | None
    needs_maneuver: bool | None
    satellite: str | None
    partner: str | None
    threads: str | None
    thread_count: int | None


_BEFORE = sa.select(
    *events.c[_Before._fields[:-2]],
    sa.cast(events.c.threads, sa.Text),
    sa.func.json_array_length(events.c.threads),
)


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


def recount(
    connection: sa.Connection, event_ids: Collection[int], arrivals: Sequence[Weighable] = ()
) -> list[Recount]:
    """Store what the rule now makes of some events, whose pairs the caller holds.

    If all that has changed is that messages have arrived, their assessments spare most reading.
    """
    if not event_ids:
        return []
    found = connection.execute(_BEFORE.where(among(events.c.id, event_ids))).all()
    before, rows, changes = [*map(_Before._make, found)], [], []
    weighed = _updated(connection, before, arrivals) if arrivals else {}
    if rest := [was.id for was in before if was.id not in weighed]:
        weighed |= weigh_events(connection, rest)
    for was in before:
        now = weighed[was.id]
        counting, answers = (
            now.ids(ThreadRole.DECIDES, ThreadRole.COUNTS),
            now.ids(ThreadRole.ANSWER, ThreadRole.BEFORE_BURN),
        )
        threads = json_line(now.event.threads())
        is_changed = (counting, answers) != (was.counting, was.answers)
        if is_changed or threads != was.threads:
            rows.append(_row(was.id, now, counting, answers, threads))
        if is_changed:
            changes.append(_change(was, now, is_answered=answers != was.answers))
    if rows:
        connection.exec_driver_sql(_SAVE, tuple(map(as_array, zip(*rows, strict=True))))
    return changes


def _updated(
    connection: sa.Connection, before: Sequence[_Before], arrivals: Sequence[Weighable]
) -> dict[int, Weighed]:
    """Only where every thread counts does an event's row name the newest message of each."""
    heads = {was.id: ids for was in before if len(ids := was.counting or []) == was.thread_count}
    news = [row for row in arrivals if row.event_id in heads]
    return weigh_arrivals(connection, [key for ids in heads.values() for key in ids], news)


def events_to_rework(connection: sa.Connection, now: datetime, *, past: bool) -> list[int]:
    chosen = events.c.tca <= now if past else events.c.tca > now
    query = sa.select(events.c.id).where(events.c.threads.is_(None), chosen)
    return [*connection.scalars(query.order_by(events.c.tca).limit(_REWORKED_AT_ONCE))]


def labelled_messages(connection: sa.Connection, event_ids: Collection[int]) -> list[int]:
    query = sa.select(assessments.c.message_id).where(assessments.c.label.is_not(None))
    return [*connection.scalars(query.where(among(assessments.c.event_id, event_ids)).distinct())]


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
        array_text(counting),
        array_text(answers),
        now.event.needs_maneuver,
        threads,
    )


def _change(was: _Before, now: Weighed, *, is_answered: bool) -> Recount:
    filed = now.filed[next(iter(now.event.roles))]
    satellites = (filed.satellite, filed.partner, was.satellite, was.partner)
    needs = now.event.needs_maneuver or bool(was.needs_maneuver)
    level = now.event.level
    return Recount(was.id, level, was.level, needs, tuple(filter(None, satellites)), is_answered)
