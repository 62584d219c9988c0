"""Uploads and the messages read from them: storing, loading, correcting and counting."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from wideberth.formats.cdm.conjunction import Conjunction
from wideberth.formats.cdm.meaning.message import interpret_record
from wideberth.formats.cdm.reader import reread_message
from wideberth.formats.cdm.record import Record
from wideberth.model import value
from wideberth.results.assessment import Heading
from wideberth.store.batches import insert_new_rows, is_among
from wideberth.store.events.tables import assessments
from wideberth.store.fleet.versions import RawFile
from wideberth.store.messages.tables import messages, refusals, stale_uploads, tallies, uploads
from wideberth.version import __version__

_later = assessments.alias("later")
# Of a message's assessments, the one that counts is the last in this order.
_IS_SUPERSEDED = sa.exists().where(
    _later.c.message_id == assessments.c.message_id,
    _later.c.recast == "",
    sa.tuple_(_later.c.fleet_id, ~_later.c.set_aside, _later.c.id)
    > sa.tuple_(assessments.c.fleet_id, ~assessments.c.set_aside, assessments.c.id),
)
STILL_SET_ASIDE = assessments.c.set_aside & ~_IS_SUPERSEDED

STORED_COUNT, FILED_COUNT = (
    sa.select(sa.cast(sa.func.coalesce(sa.func.sum(column), 0), sa.BigInteger))
    for column in (tallies.c.stored, tallies.c.filed)
)

_ADD_TALLY = tallies.insert()
_COMPACT_TALLIES = sa.text("""
    WITH parts AS (DELETE FROM tallies WHERE (SELECT count(*) FROM tallies) > 1 RETURNING *)
    INSERT INTO tallies SELECT sum(stored), sum(filed) FROM parts HAVING count(*) > 0
""")


@value(slots=False)
class StoredMessage:
    """A row of `messages`: one CDM, as it was read."""

    fingerprint: str
    upload_sha256: bytes
    source: str
    originator: str
    created: datetime
    tca: datetime
    pair: str
    heading: Heading
    record: bytes


def add_uploads(
    connection: sa.Connection, files: Sequence[RawFile], sender: str, now: datetime
) -> None:
    """Store the uploads whose bytes have not come before."""
    receipt = {"sender": sender, "received_at": now}
    rows = [
        {"sha256": file.sha256, "source": file.name, "content": file.content} | receipt
        for file in sorted(files, key=lambda file: file.sha256)
    ]
    if rows:
        insert_new_rows(connection, uploads, rows, returning="sha256")


def load_upload(connection: sa.Connection, sha256: bytes) -> tuple[RawFile, datetime]:
    """Return an upload and the time when it first came."""
    row = connection.execute(sa.select(uploads).where(uploads.c.sha256 == sha256)).one()
    return RawFile(row.source, row.content), row.received_at


def add_messages(connection: sa.Connection, new: Sequence[StoredMessage]) -> dict[str, int]:
    """Store the messages that are not there yet, and return their ids by fingerprint."""
    if not new:
        return {}
    # In one order, so that two uploads that overlap cannot deadlock.
    rows = [vars(message) for message in sorted(new, key=lambda message: message.fingerprint)]
    ids = dict(insert_new_rows(connection, messages, rows, returning="fingerprint, id"))
    add_tally(connection, stored=len(ids))
    return ids


def load_messages(connection: sa.Connection, ids: Sequence[int]) -> dict[int, StoredMessage]:
    rows = connection.execute(
        sa.select(messages).where(is_among(messages.c.id, ids)).order_by("id")
    )
    return {key: StoredMessage(*columns) for key, *columns in rows.all()}


def load_received_times(connection: sa.Connection, ids: Sequence[int]) -> dict[int, datetime]:
    query = sa.select(messages.c.id, uploads.c.received_at).join_from(messages, uploads)
    rows: Any = connection.execute(query.where(is_among(messages.c.id, ids))).all()
    return dict(rows)


def message_ids_to_assess(
    connection: sa.Connection, ids: Sequence[int], fleet_id: int, *, or_set_aside: bool = False
) -> list[int]:
    """Return those of the ids that have no assessment under this version of the fleet.

    An assessment that an older release stored without `facts` is to be made again.
    """
    done = sa.select(assessments.c.message_id).where(
        is_among(assessments.c.message_id, ids),
        assessments.c.fleet_id == fleet_id,
        assessments.c.recast == "",
        assessments.c.set_aside | assessments.c.facts.is_not(None),
    )
    if or_set_aside:
        done = done.where(~assessments.c.set_aside)
    return sorted(set(ids) - set(connection.scalars(done)))


def set_aside_ids(connection: sa.Connection, *, untried_only: bool) -> list[int]:
    """Return the messages that are set aside, or only those that this release has not tried."""
    query = sa.select(assessments.c.message_id).where(STILL_SET_ASIDE)
    if untried_only:
        query = query.where(assessments.c.software_version != __version__)
    return list(connection.scalars(query))


def conjunction_from_stored(message: StoredMessage) -> Conjunction:
    """Read a stored message as this release would. Raises InputError if it would refuse it."""
    if not message.record.startswith(b"["):  # its own text, and not a list of keywords
        return reread_message(message.record, message.source)
    return interpret_record(Record.loads(message.record.decode()), message.source)


def stale_upload_digests(connection: sa.Connection, now: datetime, past: int) -> list[bytes]:
    """Return uploads that an earlier release stored, and that this release must read again.

    All with a TCA to come or an unresolved refusal are returned, and at most `past` of the others.
    """
    is_refused = sa.exists().where(
        refusals.c.upload_sha256 == stale_uploads.c.sha256, refusals.c.resolved_at.is_(None)
    )
    is_urgent = (stale_uploads.c.last_tca > now) | is_refused
    query = sa.select(stale_uploads.c.sha256).order_by(stale_uploads.c.last_tca.desc())
    parts = query.where(is_urgent), query.where(~is_urgent).limit(past)
    return [digest for part in parts for digest in connection.scalars(part)]


def claim_stale_upload(connection: sa.Connection, sha256: bytes) -> list[int]:
    """Delete an upload from the stale list. Return its messages, or none if another process did."""
    if not connection.execute(stale_uploads.delete().filter_by(sha256=sha256)).rowcount:
        return []
    return [*connection.scalars(sa.select(messages.c.id).filter_by(upload_sha256=sha256))]


def update_message(connection: sa.Connection, message_id: int, message: StoredMessage) -> None:
    """Store a new reading of a message. If its new fingerprint is taken, the old one stays."""
    values = {key: value for key, value in vars(message).items() if key != "upload_sha256"}
    if connection.scalar(sa.select(messages.c.id).filter_by(fingerprint=message.fingerprint)):
        del values["fingerprint"]
    connection.execute(messages.update().filter_by(id=message_id).values(values))


def update_pair_and_tca(
    connection: sa.Connection, message_id: int, pair: str, tca: datetime
) -> None:
    connection.execute(messages.update().filter_by(id=message_id).values(pair=pair, tca=tca))


def add_tally(connection: sa.Connection, *, stored: int = 0, filed: int = 0) -> None:
    """Record a change in the number of messages, so that they need never be counted.

    Each transaction writes its change as a row of its own, so that no two writers wait for each
    other. The sum is exact at every moment.
    """
    if stored or filed:
        connection.execute(_ADD_TALLY, {"stored": stored, "filed": filed})


def compact_tallies(connection: sa.Connection) -> None:
    """Replace the rows of `tallies` by their sum."""
    connection.execute(_COMPACT_TALLIES)
