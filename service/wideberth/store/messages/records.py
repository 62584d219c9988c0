"""Uploads, and the messages read from them."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from wideberth.formats.cdm.conjunction import Conjunction
from wideberth.formats.cdm.meaning.message import interpret
from wideberth.formats.cdm.reader import reread
from wideberth.formats.cdm.record import Record
from wideberth.model import value
from wideberth.results.assessment import Heading
from wideberth.store.batches import among, insert_new
from wideberth.store.events.tables import assessments
from wideberth.store.fleet.versions import RawFile
from wideberth.store.messages.tables import messages, uploads
from wideberth.store.messages.tallies import tally
from wideberth.version import __version__

_later = assessments.alias("later")
# Of a message's assessments, the one that counts is the last in this order.
_IS_OVERTAKEN = sa.exists().where(
    _later.c.message_id == assessments.c.message_id,
    _later.c.recast == "",
    sa.tuple_(_later.c.fleet_id, ~_later.c.set_aside, _later.c.id)
    > sa.tuple_(assessments.c.fleet_id, ~assessments.c.set_aside, assessments.c.id),
)
STILL_SET_ASIDE = assessments.c.set_aside & ~_IS_OVERTAKEN


@value(slots=False)
class StoredMessage:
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
    """Keep the uploads whose bytes have not come before."""
    rows = [
        {"sha256": file.sha256, "source": file.name, "content": file.content, "sender": sender}
        | {"received_at": now}
        for file in sorted(files, key=lambda file: file.sha256)
    ]
    if rows:
        insert_new(connection, uploads, rows, returning="sha256")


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
    ids = dict(insert_new(connection, messages, rows, returning="fingerprint, id"))
    tally(connection, stored=len(ids))
    return ids


def load_messages(connection: sa.Connection, ids: Sequence[int]) -> dict[int, StoredMessage]:
    rows = connection.execute(sa.select(messages).where(among(messages.c.id, ids)).order_by("id"))
    return {key: StoredMessage(*columns) for key, *columns in rows.all()}


def times_of_receipt(connection: sa.Connection, ids: Sequence[int]) -> dict[int, datetime]:
    query = sa.select(messages.c.id, uploads.c.received_at).join_from(messages, uploads)
    rows: Any = connection.execute(query.where(among(messages.c.id, ids))).all()
    return dict(rows)


def unassessed(
    connection: sa.Connection, ids: Sequence[int], fleet_id: int, *, or_set_aside: bool = False
) -> list[int]:
    """Return those of the ids that have no assessment under this version of the fleet.

    A message that was assessed before there were threads is among them.
    """
    done = sa.select(assessments.c.message_id).where(
        among(assessments.c.message_id, ids),
        assessments.c.fleet_id == fleet_id,
        assessments.c.recast == "",
        assessments.c.set_aside | assessments.c.facts.is_not(None),
    )
    if or_set_aside:
        done = done.where(~assessments.c.set_aside)
    return sorted(set(ids) - set(connection.scalars(done)))


def set_aside_ids(connection: sa.Connection, *, untried_only: bool) -> list[int]:
    """Return the messages that are set aside, or only those new to this release."""
    query = sa.select(assessments.c.message_id).where(STILL_SET_ASIDE)
    if untried_only:
        query = query.where(assessments.c.software_version != __version__)
    return list(connection.scalars(query))


def conjunction_of(message: StoredMessage) -> Conjunction:
    """Read a stored message as this release would. Raises InputError if it would refuse it."""
    if not message.record.startswith(b"["):  # its own text, and not a list of keywords
        return reread(message.record, message.source)
    return interpret(Record.loads(message.record.decode()), message.source)
