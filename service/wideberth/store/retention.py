"""Deleting old rows. A row that another table refers to stays, with all that it refers to.

The references are read from the schema, so a table that is added later protects its rows too.
"""

from datetime import datetime
from typing import Any

import sqlalchemy as sa

from wideberth.store.access.tables import audit
from wideberth.store.batches import is_among
from wideberth.store.database import take_locks
from wideberth.store.events.tables import assessments, events, reviews
from wideberth.store.fleet.tables import fleet_files, fleets, profiles
from wideberth.store.messages.records import add_tally
from wideberth.store.messages.tables import messages, refusals, uploads
from wideberth.store.proposals.tables import proposals
from wideberth.store.schedule.tables import burns
from wideberth.store.schema import whole_schema

PRUNED = "pruned"  # the action in the audit trail
_BATCH = 200


def delete_old_batch(connection: sa.Connection, before: datetime) -> dict[str, int]:
    """Remove some of what is older than a time, and return how many of each kind."""
    event_ids = connection.scalars(_select_batch(events.c.id, _is_deletable_event(before))).all()
    message_count = _delete_events(connection, [*event_ids]) if event_ids else 0
    resolved = _select_batch(refusals.c.id, refusals.c.resolved_at < before)
    unused = _select_batch(
        uploads.c.sha256, (uploads.c.received_at < before) & ~_is_referenced(uploads.c.sha256)
    )
    return {
        "events": len(event_ids),
        "messages": message_count,
        "refusals": _delete_rows(connection, refusals, refusals.c.id.in_(resolved)),
        "uploads": _delete_rows(connection, uploads, uploads.c.sha256.in_(unused)),
    }


def count_deleted(connection: sa.Connection, kind: str) -> int:
    total = sa.func.sum(audit.c.details[kind].as_integer())
    return connection.scalar(sa.select(total).where(audit.c.action == PRUNED)) or 0


def erase_old_orbit_files(
    connection: sa.Connection, before: datetime, *, only_fitted: bool = False
) -> int:
    """Erase the content of orbit files that were replaced long ago. Names and digests stay.

    Call it in a transaction of its own: an edit of the fleet takes its locks in another order.
    """
    take_locks(connection, "fleet")  # or a file might be put in force again meanwhile
    since, until = fleets.alias("since"), fleets.alias("until")
    satellite = sa.cast(profiles.c.catalog_number, sa.Text)

    def in_force(fleet_id: sa.Column[int]) -> sa.ColumnElement[bool]:
        return (fleet_id >= profiles.c.since_fleet_id) & (fleet_id < profiles.c.until_fleet_id)

    is_audited = sa.exists().where(audit.c.event_id == events.c.id).correlate(events)
    # The deciding assessment of an event in the audit trail, as when a red event has gone green.
    decides_audited = (events.c.assessment_id == assessments.c.id) & is_audited
    is_evidence = sa.or_(
        sa.exists().where(proposals.c.satellite == satellite, in_force(proposals.c.fleet_id)),
        sa.exists().where(
            (events.c.satellite == satellite) | (events.c.partner == satellite),
            assessments.c.event_id == events.c.id,
            in_force(assessments.c.fleet_id),
            assessments.c.level.in_(["red", "unknown"])
            | _is_referenced(assessments.c.id, events)
            | decides_audited,
        ),
        sa.exists().where(  # it may have been the evidence of a burn
            burns.c.satellite == satellite,
            burns.c.proposal_id.is_not(None),
            burns.c.recorded_at.between(since.c.created_at, until.c.created_at),
        ),
    )
    is_kept = (
        sa.select(profiles.c.catalog_number)
        .join(since, since.c.id == profiles.c.since_fleet_id)
        .outerjoin(until, until.c.id == profiles.c.until_fleet_id)
        .where(profiles.c.orbit_sha256 == fleet_files.c.sha256)
        .where(until.c.id.is_(None) | (until.c.created_at >= before) | is_evidence)
        .correlate(fleet_files)
        .exists()
    )
    are_orbits = sa.select(profiles.c.orbit_sha256)
    is_erasable = (
        fleet_files.c.content.is_not(None)
        & fleet_files.c.sha256.in_(
            are_orbits.where(profiles.c.orbit_is_fitted) if only_fitted else are_orbits
        )
        & ~is_kept
    )
    statement = fleet_files.update().where(
        fleet_files.c.sha256.in_(_select_batch(fleet_files.c.sha256, is_erasable))
    )
    return connection.execute(statement.values(content=None)).rowcount


def _is_deletable_event(before: datetime) -> sa.ColumnElement[bool]:
    """The event is long past, was never in doubt, and no plan, file or person has touched it."""
    must_stay = (
        (assessments.c.assessed_at >= before)
        | assessments.c.level.in_(["red", "unknown"])
        | assessments.c.label.is_not(None)  # a plan's re-screening
        | _is_referenced(assessments.c.id, events)
    )
    return (
        (events.c.tca < before)
        & ~_is_referenced(events.c.id, assessments, reviews)
        & ~sa.exists().where(audit.c.event_id == events.c.id)
        & ~sa.exists().where(assessments.c.event_id == events.c.id, must_stay)
    )


def _delete_events(connection: sa.Connection, ids: list[int]) -> int:
    """Remove events with their assessments and messages, and return the number of messages."""
    connection.execute(events.update().where(events.c.id.in_(ids)).values(assessment_id=None))
    _delete_rows(connection, reviews, reviews.c.event_id.in_(ids))
    deletion = assessments.delete().where(assessments.c.event_id.in_(ids))
    message_ids = connection.scalars(deletion.returning(assessments.c.message_id)).all()
    _delete_rows(connection, events, events.c.id.in_(ids))
    of_events = is_among(messages.c.id, message_ids)
    removed = _delete_rows(connection, messages, of_events & ~_is_referenced(messages.c.id))
    add_tally(connection, stored=-removed, filed=-len(set(message_ids)))
    return removed


def _is_referenced(key: sa.Column[Any], *except_by: sa.Table) -> sa.ColumnElement[bool]:
    """Some row of another table refers to the key's row."""
    others = (table for table in whole_schema().tables.values() if table not in except_by)
    columns = (f.parent for table in others for f in table.foreign_keys if f.column is key)
    return sa.or_(sa.false(), *(sa.exists().where(c == key).correlate(key.table) for c in columns))


def _select_batch(key: sa.Column[Any], condition: sa.ColumnElement[bool]) -> sa.Select[Any]:
    query = sa.select(key).where(condition).correlate(None).limit(_BATCH)
    return query.with_for_update(skip_locked=True)


def _delete_rows(
    connection: sa.Connection, table: sa.Table, condition: sa.ColumnElement[bool]
) -> int:
    return connection.execute(table.delete().where(condition)).rowcount
