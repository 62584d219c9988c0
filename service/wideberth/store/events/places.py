"""Finding each message's event, so that the stored events are those of `by_event`."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import datetime, timedelta
from typing import NamedTuple

import sqlalchemy as sa

from wideberth.events import SAME_EVENT_S, by_event
from wideberth.orbits.time import Epoch
from wideberth.store.batches import among, insert_new
from wideberth.store.events.moves import merge_event
from wideberth.store.events.tables import assessments, events
from wideberth.store.messages.tables import messages

_WIDEST_EVENT = timedelta(days=2)  # from an event's TCA to that of any of its messages


class Place(NamedTuple):
    """What decides a message's event."""

    pair: str
    tca: datetime
    tolerance: timedelta = timedelta(seconds=SAME_EVENT_S)

    def is_near(self, tca: datetime) -> bool:
        return abs(tca - self.tca) <= self.tolerance


def events_for(connection: sa.Connection, unfiled: Mapping[int, Place]) -> dict[int, int]:
    """Return each new message's event, opening the events that are missing."""
    event_ids = {}
    known = events_around(connection, unfiled.values())
    _open_missing(connection, unfiled.values(), known)
    for key, place in unfiled.items():
        candidates = known[place.pair]
        event_ids[key] = candidates[min(candidates, key=lambda tca: abs(tca - place.tca))]
    return event_ids


def events_around(
    connection: sa.Connection, places: Collection[Place]
) -> defaultdict[str, dict[datetime, int]]:
    """Return, for each pair, the ids of its events by TCA."""
    known: defaultdict[str, dict[datetime, int]] = defaultdict(dict)
    if places:
        query = sa.select(events.c.id, events.c.pair, events.c.tca).where(
            among(events.c.pair, {place.pair for place in places}),
            events.c.tca.between(*_span(places)),
        )
        for event_id, pair, tca in connection.execute(query).all():
            known[pair][tca] = event_id
    return known


def join_events(connection: sa.Connection, filed: Collection[Place]) -> dict[int, int]:
    """Merge the events that newly filed messages link, and return where each has gone.

    A message can lie between two events, or be near an event's last TCA and far from the one
    that it goes by. The oldest event keeps its id.
    """
    if not (crowded := _pairs_with_several_events(connection, filed)):
        return {}
    places = [place for place in filed if place.pair in crowded]
    widest_last = sorted(places, key=lambda place: place.tolerance)
    tolerances_s = {place.pair: place.tolerance.total_seconds() for place in widest_last}
    query = (
        sa.select(events.c.pair, messages.c.tca, events.c.id)
        .join(assessments, assessments.c.event_id == events.c.id)
        .join(messages, messages.c.id == assessments.c.message_id)
        .where(among(events.c.pair, crowded), messages.c.tca.between(*_span(places)))
    )
    rows = connection.execute(query.distinct()).all()
    joined: dict[int, int] = {}
    for group in by_event(
        rows, lambda r: (r.pair, Epoch.from_datetime(r.tca), tolerances_s[r.pair])
    ):
        oldest, *others = sorted({joined.get(row.id, row.id) for row in group})
        for other in others:
            connection.execute(
                assessments.update().filter_by(event_id=other).values(event_id=oldest)
            )
            merge_event(connection, other, oldest)
            joined = {key: oldest if to == other else to for key, to in joined.items()}
            joined[other] = oldest
    return joined


def _pairs_with_several_events(connection: sa.Connection, places: Collection[Place]) -> set[str]:
    if not places:
        return set()
    first, last = _span(places)
    query = sa.select(events.c.pair).where(
        among(events.c.pair, {place.pair for place in places}),
        events.c.tca.between(first - _WIDEST_EVENT, last + _WIDEST_EVENT),
    )
    return set(connection.scalars(query.group_by(events.c.pair).having(sa.func.count() > 1)))


def _span(places: Collection[Place]) -> tuple[datetime, datetime]:
    return min(p.tca - p.tolerance for p in places), max(p.tca + p.tolerance for p in places)


def _open_missing(
    connection: sa.Connection,
    places: Collection[Place],
    known: defaultdict[str, dict[datetime, int]],
) -> None:
    opening: defaultdict[str, list[datetime]] = defaultdict(list)
    for place in sorted(places, key=lambda place: place.tca):
        if not any(map(place.is_near, (*known[place.pair], *opening[place.pair]))):
            opening[place.pair].append(place.tca)
    rows = [{"pair": pair, "tca": tca} for pair, tcas in opening.items() for tca in tcas]
    if rows:
        for event in insert_new(connection, events, rows, returning="id, pair, tca"):
            known[event.pair][event.tca] = event.id
