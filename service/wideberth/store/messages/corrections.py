"""Changing what a stored message is known by, when it is read or identified anew."""

from datetime import datetime

import sqlalchemy as sa

from wideberth.store.messages.records import StoredMessage
from wideberth.store.messages.tables import messages, refusals, stale_uploads


def stale_upload_digests(connection: sa.Connection, now: datetime, past: int) -> list[bytes]:
    """Return all that have a TCA to come or a refusal to retry, and so many of the others."""
    is_refused = sa.exists().where(
        refusals.c.upload_sha256 == stale_uploads.c.sha256, refusals.c.resolved_at.is_(None)
    )
    presses = (stale_uploads.c.last_tca > now) | is_refused
    query = sa.select(stale_uploads.c.sha256).order_by(stale_uploads.c.last_tca.desc())
    parts = query.where(presses), query.where(~presses).limit(past)
    return [digest for part in parts for digest in connection.scalars(part)]


def claim_stale_upload(connection: sa.Connection, sha256: bytes) -> list[int]:
    """Strike an upload off, and return its messages. There are none if another process has it."""
    if not connection.execute(stale_uploads.delete().filter_by(sha256=sha256)).rowcount:
        return []
    return [*connection.scalars(sa.select(messages.c.id).filter_by(upload_sha256=sha256))]


def correct_message(connection: sa.Connection, message_id: int, message: StoredMessage) -> None:
    """If two stored messages turn out to be the same, the second keeps its old fingerprint."""
    values = {key: value for key, value in vars(message).items() if key != "upload_sha256"}
    if connection.scalar(sa.select(messages.c.id).filter_by(fingerprint=message.fingerprint)):
        del values["fingerprint"]
    connection.execute(messages.update().filter_by(id=message_id).values(values))


def place_message(connection: sa.Connection, message_id: int, pair: str, tca: datetime) -> None:
    connection.execute(messages.update().filter_by(id=message_id).values(pair=pair, tca=tca))
