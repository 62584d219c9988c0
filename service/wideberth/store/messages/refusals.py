"""What could not be read. A refusal is resolved when it reads at last, and never deleted."""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from wideberth.formats.cdm.conjunction import Refusal, position_note
from wideberth.store.columns import escape_text
from wideberth.store.database import take_locks
from wideberth.store.messages.tables import refusals, uploads
from wideberth.version import __version__

IS_UNRESOLVED = refusals.c.resolved_at.is_(None)


@dataclass(frozen=True, slots=True)
class RefusalReport:
    """A stored refusal, with who sent its upload and when."""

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
    query = _REPORTS.where(~IS_UNRESOLVED if resolved else IS_UNRESOLVED)
    if before_id is not None:
        query = query.where(refusals.c.id < before_id)
    rows = connection.execute(query.order_by(refusals.c.id.desc()).limit(limit))
    return [RefusalReport(*row) for row in rows]


def find_refusal(connection: sa.Connection, refusal_id: int) -> RefusalReport | None:
    row = connection.execute(_REPORTS.where(refusals.c.id == refusal_id)).first()
    return None if row is None else RefusalReport(*row)


def refused_uploads(connection: sa.Connection, *, untried_only: bool) -> list[bytes]:
    """Return the uploads with an unresolved refusal, or only those this release has not tried."""
    query = sa.select(refusals.c.upload_sha256).where(IS_UNRESOLVED).distinct()
    if untried_only:
        query = query.where(refusals.c.software_version != __version__)
    return list(connection.scalars(query))


def add_refusals(connection: sa.Connection, sha256: bytes, refused: Sequence[Refusal]) -> None:
    """Record an upload's refusals, unless the same bytes have been refused before."""
    take_locks(connection, "refusals")
    if not connection.scalar(sa.select(sa.exists().where(refusals.c.upload_sha256 == sha256))):
        _insert_refusals(connection, sha256, refused)


def update_refusals(
    connection: sa.Connection, sha256: bytes, refused: Sequence[Refusal], now: datetime
) -> None:
    """Bring an upload's refusals into line with a new reading of it.

    A refusal keeps its id if it recurs, or if its message now fails for another cause.
    """
    take_locks(connection, "refusals")
    query = sa.select(refusals).where(refusals.c.upload_sha256 == sha256, IS_UNRESOLVED)
    unmatched = {
        row.id: (row.source, row.cause) for row in connection.execute(query.order_by("id"))
    }
    same, others = _match_identical(unmatched, refused)
    reworded, new = _match_by_position(unmatched, others)
    update = sa.update(refusals).where(refusals.c.id == sa.bindparam("key"))
    if recurring := same | reworded:
        connection.execute(
            update, [{"key": key} | _refusal_row(each) for key, each in recurring.items()]
        )
    if unmatched:
        resolve = update.values(resolved_at=now, software_version=__version__)
        connection.execute(resolve, [{"key": key} for key in unmatched])
    _insert_refusals(connection, sha256, new)


def mark_refusals_tried(connection: sa.Connection, sha256: bytes) -> None:
    statement = sa.update(refusals).where(refusals.c.upload_sha256 == sha256, IS_UNRESOLVED)
    connection.execute(statement.values(software_version=__version__))


def _match_identical(
    unmatched: dict[int, tuple[str, str]], refused: Sequence[Refusal]
) -> tuple[dict[int, Refusal], list[Refusal]]:
    """Match refusals to stored ones of the same source and cause, which leave `unmatched`.

    Return the matched refusals by their stored ids, and the rest.
    """
    ids: defaultdict[tuple[str, str], deque[int]] = defaultdict(deque)
    for refusal_id, wording in unmatched.items():
        ids[wording].append(refusal_id)
    matched, left = {}, []
    for refusal in refused:
        if alike := ids.get((escape_text(refusal.source), escape_text(refusal.message))):
            refusal_id = alike.popleft()
            matched[refusal_id] = refusal
            del unmatched[refusal_id]
        else:
            left.append(refusal)
    return matched, left


def _match_by_position(
    unmatched: dict[int, tuple[str, str]], refused: Sequence[Refusal]
) -> tuple[dict[int, Refusal], list[Refusal]]:
    """Match as `_match_identical` does, but by file and message number.

    A file's first message has no position note and would match any cause, so it goes last.
    """
    matched, left = {}, []
    for refusal in sorted(refused, key=lambda each: not position_note(each.message_number)):
        file, note = escape_text(refusal.source), position_note(refusal.message_number)
        for refusal_id, (source, cause) in unmatched.items():
            if source == file and cause.endswith(note):
                matched[refusal_id] = refusal
                del unmatched[refusal_id]
                break
        else:
            left.append(refusal)
    return matched, left


def _insert_refusals(connection: sa.Connection, sha256: bytes, refused: Sequence[Refusal]) -> None:
    if refused:
        connection.execute(
            sa.insert(refusals).values(upload_sha256=sha256), [*map(_refusal_row, refused)]
        )


def _refusal_row(refusal: Refusal) -> dict[str, str]:
    return {
        "source": refusal.source,
        "code": refusal.code.value,
        "cause": refusal.message,
        "software_version": __version__,
    }
