"""Filing assessments under events, a batch at a time."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import sqlalchemy as sa

from wideberth.model import value
from wideberth.results.assessment import AssessmentResult
from wideberth.risk.level import Level
from wideberth.store.batches import insert_new_rows, is_among
from wideberth.store.database import take_locks
from wideberth.store.events.matching import (
    PairAndTca,
    find_nearby_events,
    find_or_add_events,
    merge_event,
    merge_linked_events,
    message_ids_of_event,
    move_messages,
    newest_fleet_ids,
    update_event_pair,
)
from wideberth.store.events.tables import assessments, events
from wideberth.store.events.threads import AssessmentRow
from wideberth.store.events.updates import EventChange, lock_events, update_events
from wideberth.store.messages.records import StoredMessage, add_tally, update_pair_and_tca


@value(slots=False)
class StoredAssessment:
    """A row of `assessments`. Its columns are explained in tables.py."""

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


class FiledBatch(NamedTuple):
    """What filing a batch of assessments has changed."""

    changes: list[EventChange]
    regrouped: set[str]  # objects whose events may have been merged, or moved to another pair


def add_assessments_to_events(
    connection: sa.Connection,
    assessed: Sequence[StoredAssessment],
    messages: Mapping[int, StoredMessage],
    pair_tcas: Mapping[int, PairAndTca],
) -> FiledBatch:
    """Store assessments under their events, and update those events. Keys are message ids.

    A message that was filed before moves to another event if its pair has changed. The satellites
    are locked first, and then the pairs, so no plan or decision is stored in the meantime.
    """
    current = _find_current_events(connection, pair_tcas)
    old_pairs = {event.pair for key, event in current.items() if event.pair != pair_tcas[key].pair}
    ours = {key for each in assessed for key in (each.satellite, each.partner) if key}
    take_locks(connection, "satellite", ours.union(*map(str.split, old_pairs)))
    take_locks(connection, "pair", old_pairs.union(each.pair for each in pair_tcas.values()))
    current = _find_current_events(connection, pair_tcas)  # again, now that they are locked

    unfiled = {key: pair_tca for key, pair_tca in pair_tcas.items() if key not in current}
    add_tally(connection, filed=len(unfiled))
    changed = _changed_pair_tcas(connection, assessed, messages, pair_tcas, current)
    for message_id, pair_tca in changed.items():
        update_pair_and_tca(connection, message_id, pair_tca.pair, pair_tca.tca)
    misfiled = {
        key: new for key, new in changed.items() if key in current and current[key].pair != new.pair
    }
    moved, reduced = _move_to_new_pairs(connection, misfiled, current)
    event_ids = {key: event.id for key, event in current.items()} | moved
    event_ids |= find_or_add_events(connection, unfiled)

    added = _insert_assessments(connection, assessed, event_ids)
    merged = merge_linked_events(connection, [*unfiled.values(), *misfiled.values()])
    touched = ({row.event_id for row in added} | reduced | {*merged.values()}) - merged.keys()
    changes = update_events(connection, touched, arrivals=() if current or merged else added)
    regrouped = {object_key for key in misfiled for object_key in current[key].pair.split()}
    return FiledBatch(changes, regrouped | ours if merged else regrouped)


def add_recomputed_to_events(
    connection: sa.Connection, recomputed: Sequence[StoredAssessment]
) -> list[EventChange]:
    """Store recomputed assessments of messages that are filed already, and update their events."""
    current = _find_current_events(connection, [each.message_id for each in recomputed])
    event_ids = {key: row.id for key, row in current.items()}
    lock_events(connection, event_ids.values())
    added = _insert_assessments(connection, recomputed, event_ids)
    return update_events(connection, {row.event_id for row in added})


def _insert_assessments(
    connection: sa.Connection, assessed: Sequence[StoredAssessment], event_ids: Mapping[int, int]
) -> list[AssessmentRow]:
    """Insert the assessments that are new, and return them."""
    rows = [
        {**vars(each), "event_id": event_ids[each.message_id], "names": each.names}
        for each in assessed
    ]
    added = insert_new_rows(connection, assessments, rows, ", ".join(AssessmentRow._fields))
    return [*map(AssessmentRow._make, added)]


def _find_current_events(connection: sa.Connection, message_ids: Collection[int]) -> dict[int, Any]:
    """Return the `id` and `pair` of the event of each message that has been assessed before."""
    query = (
        sa.select(assessments.c.message_id, events.c.id, events.c.pair)
        .join(events, events.c.id == assessments.c.event_id)
        .where(is_among(assessments.c.message_id, message_ids))
    )
    return {row.message_id: row for row in connection.execute(query)}


def _changed_pair_tcas(
    connection: sa.Connection,
    assessed: Sequence[StoredAssessment],
    messages: Mapping[int, StoredMessage],
    pair_tcas: Mapping[int, PairAndTca],
    current: Mapping[int, Any],
) -> dict[int, PairAndTca]:
    """Return the pairs and TCAs that differ from the stored ones.

    A message that has since been assessed under a newer version of the fleet is left out.
    """
    changed = {
        key: pair_tca
        for key, pair_tca in pair_tcas.items()
        if pair_tca[:2] != (messages[key].pair, messages[key].tca)
        or (key in current and current[key].pair != pair_tca.pair)
    }
    newest = newest_fleet_ids(connection, changed) if changed else {}
    fleet_ids = ((each.message_id, each.fleet_id) for each in assessed)
    late = {key for key, fleet_id in fleet_ids if fleet_id < newest.get(key, fleet_id)}
    return {key: pair_tca for key, pair_tca in changed.items() if key not in late}


def _move_to_new_pairs(
    connection: sa.Connection, misfiled: Mapping[int, PairAndTca], current: Mapping[int, Any]
) -> tuple[dict[int, int], set[int]]:
    """Move messages to their new pairs. Return their new events, and the events that lost some.

    An event whose messages all go to one new pair keeps its id, unless that pair has an event.
    """
    groups: defaultdict[tuple[int, str], dict[int, PairAndTca]] = defaultdict(dict)
    for message_id, pair_tca in misfiled.items():
        groups[current[message_id].id, pair_tca.pair][message_id] = pair_tca
    moved, reduced = dict[int, int](), set[int]()
    for (old_id, pair), group in groups.items():
        is_whole = message_ids_of_event(connection, old_id) <= group.keys()
        if is_whole and not find_nearby_events(connection, group.values()):
            update_event_pair(connection, old_id, pair)
            continue
        new_ids = find_or_add_events(connection, group)
        move_messages(connection, new_ids)
        moved |= new_ids
        reduced.add(old_id)
        if is_whole:
            update_event_pair(connection, old_id, pair)
            merge_event(connection, old_id, min(new_ids.values()))
            reduced.remove(old_id)
    return moved, reduced
