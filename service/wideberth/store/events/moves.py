"""Moving filed messages to another pair's event, when an object turns out to be someone else."""

from collections.abc import Collection, Mapping

import sqlalchemy as sa

from wideberth.store.batches import among
from wideberth.store.events.tables import assessments, events, reviews
from wideberth.store.proposals.tables import proposal_events, proposals


def messages_of(connection: sa.Connection, event_id: int) -> set[int]:
    return set(connection.scalars(sa.select(assessments.c.message_id).filter_by(event_id=event_id)))


def rename_event(connection: sa.Connection, event_id: int, pair: str) -> None:
    """Give a whole event to another pair. A plan for an object that is not in it clears nothing."""
    connection.execute(events.update().filter_by(id=event_id).values(pair=pair))
    of_another = sa.exists().where(
        proposals.c.id == proposal_events.c.proposal_id, proposals.c.satellite.not_in(pair.split())
    )
    links = proposal_events.update().filter_by(event_id=event_id).where(of_another)
    connection.execute(links.values(clears=False))


def move_messages(connection: sa.Connection, event_ids: Mapping[int, int]) -> None:
    """Put every assessment of some messages under their new events."""
    for message_id, event_id in event_ids.items():
        theirs = assessments.update().filter_by(message_id=message_id)
        connection.execute(theirs.values(event_id=event_id))


def merge_event(connection: sa.Connection, emptied: int, into: int) -> None:
    """Remove an event whose messages have all moved. Its plans go with them."""
    linked = sa.select(proposal_events.c.proposal_id).filter_by(event_id=into)
    links = proposal_events.update().filter_by(event_id=emptied)
    connection.execute(
        links.where(proposal_events.c.proposal_id.not_in(linked)).values(event_id=into)
    )
    for table in (proposal_events, reviews):
        connection.execute(table.delete().filter_by(event_id=emptied))
    connection.execute(events.delete().filter_by(id=emptied))


def newest_fleets(connection: sa.Connection, message_ids: Collection[int]) -> dict[int, int]:
    """Return the latest version of the fleet that each message has been assessed under."""
    query = sa.select(assessments.c.message_id, sa.func.max(assessments.c.fleet_id))
    query = query.where(among(assessments.c.message_id, message_ids))
    return {row[0]: row[1] for row in connection.execute(query.group_by(assessments.c.message_id))}
