"""Filing assessments under events, a batch at a time."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import sqlalchemy as sa

from wideberth.model import value
from wideberth.results.assessment import AssessmentResult
from wideberth.risk.level import Level
from wideberth.store.batches import among, insert_new
from wideberth.store.database import lock
from wideberth.store.events.moves import (
    merge_event,
    messages_of,
    move_messages,
    newest_fleets,
    rename_event,
)
from wideberth.store.events.places import Place, events_around, events_for, join_events
from wideberth.store.events.recounts import Recount, hold_events, recount
from wideberth.store.events.tables import assessments, events
from wideberth.store.events.threads import Weighable
from wideberth.store.messages.corrections import place_message
from wideberth.store.messages.records import StoredMessage
from wideberth.store.messages.tallies import tally


@value(slots=False)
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


class Filing(NamedTuple):
    changes: list[Recount]
    left: set[str]  # objects that may have lost an event, to another pair or by a merger


def file_assessments(
    connection: sa.Connection,
    assessed: Sequence[StoredAssessment],
    messages: Mapping[int, StoredMessage],
    places: Mapping[int, Place],
) -> Filing:
    """Add assessments to the events at their places. Locks go by satellite, then by pair.

    So no plan or decision overlooks these messages, and they overlook no decision.
    """
    filed = _filed_under(connection, places)
    former = {row.pair for key, row in filed.items() if row.pair != places[key].pair}
    ours = {key for each in assessed for key in (each.satellite, each.partner) if key}
    lock(connection, "satellite", ours.union(*map(str.split, former)))
    lock(connection, "pair", former.union(place.pair for place in places.values()))
    filed = _filed_under(connection, places)
    unfiled = {key: place for key, place in places.items() if key not in filed}
    tally(connection, filed=len(unfiled))
    changed = _changed_places(connection, assessed, messages, places, filed)
    for key, place in changed.items():
        place_message(connection, key, place.pair, place.tca)
    strays = {k: p for k, p in changed.items() if k in filed and filed[k].pair != p.pair}
    moved, thinned = _move(connection, strays, filed)
    event_ids = {key: row.id for key, row in filed.items()} | moved
    event_ids |= events_for(connection, unfiled)
    added = _add(connection, assessed, event_ids)
    joined = join_events(connection, [*unfiled.values(), *strays.values()])
    touched = ({row.event_id for row in added} | thinned | {*joined.values()}) - joined.keys()
    changes = recount(connection, touched, arrivals=() if filed or joined else added)
    left = {each for key in strays for each in filed[key].pair.split()}
    return Filing(changes, left | ours if joined else left)


def file_recomputed(connection: sa.Connection, made: Sequence[StoredAssessment]) -> list[Recount]:
    """Add our own figures for messages that are filed already."""
    filed = _filed_under(connection, [each.message_id for each in made])
    event_ids = {key: row.id for key, row in filed.items()}
    hold_events(connection, event_ids.values())
    return recount(connection, {row.event_id for row in _add(connection, made, event_ids)})


def _add(
    connection: sa.Connection, assessed: Sequence[StoredAssessment], event_ids: Mapping[int, int]
) -> list[Weighable]:
    """Insert the assessments that are new, and return them."""
    rows = [
        {**vars(each), "event_id": event_ids[each.message_id], "names": each.names}
        for each in assessed
    ]
    added = insert_new(connection, assessments, rows, returning=", ".join(Weighable._fields))
    return [*map(Weighable._make, added)]


def _filed_under(connection: sa.Connection, message_ids: Collection[int]) -> dict[int, Any]:
    """Return the `id` and `pair` of the event of each message that has been assessed before."""
    filed = (
        sa.select(assessments.c.message_id, events.c.id, events.c.pair)
        .join(events, events.c.id == assessments.c.event_id)
        .where(among(assessments.c.message_id, message_ids))
    )
    return {row.message_id: row for row in connection.execute(filed)}


def _changed_places(
    connection: sa.Connection,
    assessed: Sequence[StoredAssessment],
    messages: Mapping[int, StoredMessage],
    places: Mapping[int, Place],
    filed: Mapping[int, Any],
) -> dict[int, Place]:
    """Return the places that are news. A worker that held an older fleet has none."""
    changed = {
        key: place
        for key, place in places.items()
        if place[:2] != (messages[key].pair, messages[key].tca)
        or (key in filed and filed[key].pair != place.pair)
    }
    newest = newest_fleets(connection, changed) if changed else {}
    late = {e.message_id for e in assessed if e.fleet_id < newest.get(e.message_id, e.fleet_id)}
    return {key: place for key, place in changed.items() if key not in late}


def _move(
    connection: sa.Connection, strays: Mapping[int, Place], filed: Mapping[int, Any]
) -> tuple[dict[int, int], set[int]]:
    """Return the new event of each message, and the events that are left with fewer.

    An event whose messages all go to one new pair keeps its id, unless that pair has its own.
    """
    groups: defaultdict[tuple[int, str], dict[int, Place]] = defaultdict(dict)
    for key, place in strays.items():
        groups[filed[key].id, place.pair][key] = place
    moved, thinned = dict[int, int](), set[int]()
    for (old_id, pair), group in groups.items():
        is_whole = messages_of(connection, old_id) <= group.keys()
        if is_whole and not events_around(connection, group.values()):
            rename_event(connection, old_id, pair)
            continue
        new_ids = events_for(connection, group)
        move_messages(connection, new_ids)
        moved |= new_ids
        thinned.add(old_id)
        if is_whole:
            rename_event(connection, old_id, pair)
            merge_event(connection, old_id, min(new_ids.values()))
            thinned.remove(old_id)
    return moved, thinned
