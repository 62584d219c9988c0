"""What could not be read. A refusal is resolved when it reads at last, and never deleted."""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from wideberth.formats.cdm.conjunction import Refusal, position_note
from wideberth.store.columns import escaped
from wideberth.store.database import lock
from wideberth.store.messages.tables import refusals, uploads
from wideberth.version import __version__

STANDS = refusals.c.resolved_at.is_(None)


@dataclass(frozen=True, slots=True)
class RefusalReport:
    id: int
    upload_sha256: bytes
    source: str
    code: str
    cause: str
    software_version: str
    resolved_at: datetime | None
    sender: str
    received_at: datetime


_REPORTS = sa.select(refusals, uploads.c.sender, uploads.c.received_at).join(uploads)


def list_refusals(
    connection: sa.Connection, limit: int, before_id: int | None = None, *, resolved: bool = False
) -> list[RefusalReport]:
    """Return the refusals that stand, or else the resolved ones, the newest first."""
    query = _REPORTS.where(~STANDS if resolved else STANDS)
    if before_id is not None:
        query = query.where(refusals.c.id < before_id)
    rows = connection.execute(query.order_by(refusals.c.id.desc()).limit(limit))
    return [RefusalReport(*row) for row in rows]


def find_refusal(connection: sa.Connection, refusal_id: int) -> RefusalReport | None:
    row = connection.execute(_REPORTS.where(refusals.c.id == refusal_id)).first()
    return None if row is None else RefusalReport(*row)


def refused_uploads(connection: sa.Connection, *, untried_only: bool) -> list[bytes]:
    """Return the uploads in which a refusal stands, or only those new to this release."""
    query = sa.select(refusals.c.upload_sha256).where(STANDS).distinct()
    if untried_only:
        query = query.where(refusals.c.software_version != __version__)
    return list(connection.scalars(query))


def add_refusals(connection: sa.Connection, sha256: bytes, refused: Sequence[Refusal]) -> None:
    """Record an upload's refusals, unless the same bytes have been refused before."""
    lock(connection, "refusals")
    if not connection.scalar(sa.select(sa.exists().where(refusals.c.upload_sha256 == sha256))):
        _insert(connection, sha256, refused)


def revise_refusals(
    connection: sa.Connection, sha256: bytes, refused: Sequence[Refusal], now: datetime
) -> None:
    """Bring an upload's refusals into line with a new reading of it.

    One that recurs keeps its id, and so does one whose message now fails for another cause.
    """
    lock(connection, "refusals")
    standing = sa.select(refusals).where(refusals.c.upload_sha256 == sha256, STANDS).order_by("id")
    gone = {row.id: (row.source, row.cause) for row in connection.execute(standing)}
    same, others = _claim_identical(gone, refused)
    reworded, new = _claim_by_position(gone, others)
    changes = sa.update(refusals).where(refusals.c.id == sa.bindparam("key"))
    if recurring := same | reworded:
        connection.execute(changes, [{"key": key} | _row(r) for key, r in recurring.items()])
    if gone:
        resolve = changes.values(resolved_at=now, software_version=__version__)
        connection.execute(resolve, [{"key": key} for key in gone])
    _insert(connection, sha256, new)


def mark_tried(connection: sa.Connection, sha256: bytes) -> None:
    standing = sa.update(refusals).where(refusals.c.upload_sha256 == sha256, STANDS)
    connection.execute(standing.values(software_version=__version__))


def _claim_identical(
    unclaimed: dict[int, tuple[str, str]], refused: Sequence[Refusal]
) -> tuple[dict[int, Refusal], list[Refusal]]:
    """Take from `unclaimed` an id for each refusal that recurs. Also return those with none."""
    ids: defaultdict[tuple[str, str], deque[int]] = defaultdict(deque)
    for key, wording in unclaimed.items():
        ids[wording].append(key)
    claimed, left = {}, []
    for refusal in refused:
        if alike := ids.get((escaped(refusal.source), escaped(refusal.message))):
            claimed[key := alike.popleft()] = refusal
            del unclaimed[key]
        else:
            left.append(refusal)
    return claimed, left


def _claim_by_position(
    unclaimed: dict[int, tuple[str, str]], refused: Sequence[Refusal]
) -> tuple[dict[int, Refusal], list[Refusal]]:
    """Do the same by file and message number. A first message has no note, so it chooses last."""
    claimed, left = {}, []
    for refusal in sorted(refused, key=lambda each: not position_note(each.message_number)):
        file, note = escaped(refusal.source), position_note(refusal.message_number)
        for key, (source, cause) in unclaimed.items():
            if source == file and cause.endswith(note):
                claimed[key] = refusal
                del unclaimed[key]
                break
        else:
            left.append(refusal)
    return claimed, left


def _insert(connection: sa.Connection, sha256: bytes, refused: Sequence[Refusal]) -> None:
    if refused:
        connection.execute(sa.insert(refusals).values(upload_sha256=sha256), [*map(_row, refused)])


def _row(refusal: Refusal) -> dict[str, str]:
    return {
        "source": refusal.source,
        "code": refusal.code.value,
        "cause": refusal.message,
        "software_version": __version__,
    }
