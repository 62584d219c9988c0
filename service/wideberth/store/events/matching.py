"""Matching messages to events, in the same groups as `group_by_event` makes.

Messages also move to another pair's event, when one of their objects is identified anew.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import datetime, timedelta
from typing import NamedTuple

import sqlalchemy as sa

from wideberth.events import SAME_EVENT_S, group_by_event
from wideberth.orbits.time import Epoch
from wideberth.store.batches import insert_new_rows, is_among
from wideberth.store.events.tables import assessments, events, reviews
from wideberth.store.messages.tables import messages
from wideberth.store.proposals.tables import proposal_events, proposals

_WIDEST_EVENT = timedelta(days=2)  # from an event's TCA to that of any of its messages


class PairAndTca(NamedTuple):
    """What decides a message's event: its pair of objects, and its TCA within a tolerance."""

    pair: str
    tca: datetime
    tolerance: timedelta = timedelta(seconds=SAME_EVENT_S)

    def is_near(self, tca: datetime) -> bool:
        return abs(tca - self.tca) <= self.tolerance


def find_or_add_events(
    connection: sa.Connection, unfiled: Mapping[int, PairAndTca]
) -> dict[int, int]:
    """Return the id of each new message's event, adding the events that are missing."""
    event_ids = {}
    ids_by_pair = find_nearby_events(connection, unfiled.values())
    _add_missing_events(connection, unfiled.values(), ids_by_pair)
    for message_id, pair_tca in unfiled.items():
        candidates = ids_by_pair[pair_tca.pair]
        event_ids[message_id] = candidates[min(candidates, key=lambda tca: abs(tca - pair_tca.tca))]
    return event_ids


def find_nearby_events(
    connection: sa.Connection, pair_tcas: Collection[PairAndTca]
) -> defaultdict[str, dict[datetime, int]]:
    """Return, for each pair, the ids of its events by TCA."""
    ids_by_pair: defaultdict[str, dict[datetime, int]] = defaultdict(dict)
    if pair_tcas:
        query = sa.select(events.c.id, events.c.pair, events.c.tca).where(
            is_among(events.c.pair, {each.pair for each in pair_tcas}),
            events.c.tca.between(*_tca_span(pair_tcas)),
        )
        for event_id, pair, tca in connection.execute(query).all():
            ids_by_pair[pair][tca] = event_id
    return ids_by_pair


def merge_linked_events(connection: sa.Connection, filed: Collection[PairAndTca]) -> dict[int, int]:
    """Merge the events that newly filed messages link. Return the new id of each merged event.

    A message can lie between two events, or be near the TCA of an event's last message and far from
    the TCA of the event itself. The oldest event keeps its id.
    """
    if not (pairs := _pairs_with_several_events(connection, filed)):
        return {}
    pair_tcas = [each for each in filed if each.pair in pairs]
    widest_last = sorted(pair_tcas, key=lambda each: each.tolerance)
    tolerances_s = {each.pair: each.tolerance.total_seconds() for each in widest_last}
    query = (
        sa.select(events.c.pair, messages.c.tca, events.c.id)
        .join(assessments, assessments.c.event_id == events.c.id)
        .join(messages, messages.c.id == assessments.c.message_id)
        .where(is_among(events.c.pair, pairs), messages.c.tca.between(*_tca_span(pair_tcas)))
    )
    rows = connection.execute(query.distinct()).all()
    merged: dict[int, int] = {}
    for group in group_by_event(
        rows, lambda row: (row.pair, Epoch.from_datetime(row.tca), tolerances_s[row.pair])
    ):
        oldest, *others = sorted({merged.get(row.id, row.id) for row in group})
        for other in others:
            statement = assessments.update().filter_by(event_id=other)
            connection.execute(statement.values(event_id=oldest))
            merge_event(connection, other, oldest)
            merged = {key: oldest if to == other else to for key, to in merged.items()}
            merged[other] = oldest
    return merged


def message_ids_of_event(connection: sa.Connection, event_id: int) -> set[int]:
    return set(connection.scalars(sa.select(assessments.c.message_id).filter_by(event_id=event_id)))


def update_event_pair(connection: sa.Connection, event_id: int, pair: str) -> None:
    """Give a whole event to another pair. Plans for objects outside the pair stop clearing it."""
    connection.execute(events.update().filter_by(id=event_id).values(pair=pair))
    is_for_other_object = sa.exists().where(
        proposals.c.id == proposal_events.c.proposal_id, proposals.c.satellite.not_in(pair.split())
    )
    links = proposal_events.update().filter_by(event_id=event_id).where(is_for_other_object)
    connection.execute(links.values(clears=False))


def move_messages(connection: sa.Connection, event_ids: Mapping[int, int]) -> None:
    """Put every assessment of some messages under a new event. The keys are message ids."""
    for message_id, event_id in event_ids.items():
        statement = assessments.update().filter_by(message_id=message_id)
        connection.execute(statement.values(event_id=event_id))


def merge_event(connection: sa.Connection, emptied: int, into: int) -> None:
    """Delete an event whose messages have all moved, and link its plans to the event `into`."""
    linked = sa.select(proposal_events.c.proposal_id).filter_by(event_id=into)
    links = proposal_events.update().filter_by(event_id=emptied)
    links = links.where(proposal_events.c.proposal_id.not_in(linked))
    connection.execute(links.values(event_id=into))
    for table in (proposal_events, reviews):
        connection.execute(table.delete().filter_by(event_id=emptied))
    connection.execute(events.delete().filter_by(id=emptied))


def newest_fleet_ids(connection: sa.Connection, message_ids: Collection[int]) -> dict[int, int]:
    """Return the latest version of the fleet that each message has been assessed under."""
    query = sa.select(assessments.c.message_id, sa.func.max(assessments.c.fleet_id))
    query = query.where(is_among(assessments.c.message_id, message_ids))
    return {row[0]: row[1] for row in connection.execute(query.group_by(assessments.c.message_id))}


def _pairs_with_several_events(
    connection: sa.Connection, pair_tcas: Collection[PairAndTca]
) -> set[str]:
    if not pair_tcas:
        return set()
    first, last = _tca_span(pair_tcas)
    query = sa.select(events.c.pair).where(
        is_among(events.c.pair, {each.pair for each in pair_tcas}),
        events.c.tca.between(first - _WIDEST_EVENT, last + _WIDEST_EVENT),
    )
    return set(connection.scalars(query.group_by(events.c.pair).having(sa.func.count() > 1)))


def _tca_span(pair_tcas: Collection[PairAndTca]) -> tuple[datetime, datetime]:
    first = min(each.tca - each.tolerance for each in pair_tcas)
    return first, max(each.tca + each.tolerance for each in pair_tcas)


def _add_missing_events(
    connection: sa.Connection,
    pair_tcas: Collection[PairAndTca],
    ids_by_pair: defaultdict[str, dict[datetime, int]],
) -> None:
    missing: defaultdict[str, list[datetime]] = defaultdict(list)
    for new in sorted(pair_tcas, key=lambda new: new.tca):
        if not any(map(new.is_near, (*ids_by_pair[new.pair], *missing[new.pair]))):
            missing[new.pair].append(new.tca)
    rows = [{"pair": pair, "tca": tca} for pair, tcas in missing.items() for tca in tcas]
    if rows:
        for event in insert_new_rows(connection, events, rows, returning="id, pair, tca"):
            ids_by_pair[event.pair][event.tca] = event.id
