"""Filing assessments under events, a batch at a time."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from wideberth.events import SAME_EVENT_S
from wideberth.results.assessment import AssessmentResult
from wideberth.risk.level import Level
from wideberth.store.batches import among, insert_new
from wideberth.store.database import lock
from wideberth.store.events.recounts import Recount, hold_events, recount
from wideberth.store.events.tables import assessments, events
from wideberth.store.messages.records import StoredMessage
from wideberth.store.messages.tallies import tally

SAME_EVENT = timedelta(seconds=SAME_EVENT_S)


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
    result: AssessmentResult
    partner: str | None = None
    label: str | None = None
    partner_label: str | None = None
    operational: bool = False
    facts: dict[str, Any] | None = None
    recast: str = ""

    @property
    def names(self) -> str:
        return f"{self.result.primary.name} {self.result.secondary.name}"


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


def _add(
    connection: sa.Connection, assessed: Sequence[StoredAssessment], event_ids: Mapping[int, int]
) -> set[int]:
    """Insert the assessments that are new, and return their events."""
    rows = [
        {**vars(each), "event_id": event_ids[each.message_id], "names": each.names}
        for each in assessed
    ]
    return {row.event_id for row in insert_new(connection, assessments, rows, returning="event_id")}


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
