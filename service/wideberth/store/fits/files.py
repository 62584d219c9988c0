"""Files of fixes, as they came, and what has become of each."""

from collections.abc import Collection
from dataclasses import asdict, dataclass, fields
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from wideberth.errors import ErrorCode
from wideberth.fleet.fixes_layout import FixesLayout
from wideberth.orbits.fixes import Fixes
from wideberth.orbits.time import iso
from wideberth.results.fit_status import FileState, FixFileResult
from wideberth.results.orbit_fit import OrbitFitResult
from wideberth.store.batches import is_among
from wideberth.store.fits.tables import fix_files
from wideberth.store.fleet.versions import RawFile, orbit_received_at


@dataclass(frozen=True, slots=True)
class FixFile:
    """The columns of a file that say whether a fit needs it."""

    id: int
    sha256: bytes
    name: str
    received_at: datetime
    first_fix: datetime
    last_fix: datetime
    state: FileState


_RESULT = sa.select(*(fix_files.c[field.name] for field in fields(FixFileResult)))
_FOR_FITS = (FileState.WAITING, FileState.FITTED, FileState.TOO_FEW, FileState.CONFLICTING)


def save_fix_file(
    connection: sa.Connection,
    number: int,
    file: RawFile,
    layout: FixesLayout,
    fixes: Fixes,
    sender: str,
    now: datetime,
) -> int:
    """Store a file, unless it is stored with this layout, and return its id. Lock "fixes" first.

    A file that was refused or replaced waits again, as the cause may have been mended. So does
    one that was fitted, if the satellite's orbit has been deleted since.
    """
    options = {key: value for key, value in asdict(layout).items() if value}
    arrival = {"state": FileState.WAITING, "received_at": now, "sender": sender}
    key = {"catalog_number": number, "sha256": file.sha256}
    for row in connection.execute(
        sa.select(*fix_files.c["id", "layout", "state"]).filter_by(**key)
    ):
        if row.layout == options:
            is_lost = row.state is FileState.FITTED and not orbit_received_at(connection, number)
            if is_lost or row.state in (FileState.REFUSED, FileState.REPLACED):
                again = arrival | {"code": None, "cause": None, "fit": None}
                connection.execute(fix_files.update().filter_by(id=row.id).values(again))
            return int(row.id)
    statement = fix_files.insert().values(
        **key,
        **arrival,
        layout=options,
        name=file.name,
        content=file.content,
        first_fix=fixes.start.to_datetime(),
        last_fix=fixes.stop.to_datetime(),
        fixes=len(fixes),
    )
    return int(connection.scalars(statement.returning(fix_files.c.id)).one())


def files_for_fitting(connection: sa.Connection, number: int) -> list[FixFile]:
    """Return the files that a fit may use, in the order in which they came."""
    query = sa.select(*(fix_files.c[field.name] for field in fields(FixFile)))
    query = query.where(fix_files.c.catalog_number == number, fix_files.c.state.in_(_FOR_FITS))
    return [FixFile(*row) for row in connection.execute(query.order_by("received_at", "id"))]


def load_fix_file(connection: sa.Connection, file_id: int) -> tuple[RawFile, FixesLayout] | None:
    query = sa.select(*fix_files.c["name", "content", "layout"]).filter_by(id=file_id)
    row = connection.execute(query).first()
    return (RawFile(row.name, row.content), FixesLayout(**row.layout)) if row else None


def save_file_states(
    connection: sa.Connection,
    files: Collection[FixFile],
    state: FileState,
    cause: str | None = None,
    code: ErrorCode | None = None,
    fit: OrbitFitResult | None = None,
) -> None:
    statement = fix_files.update().where(is_among(fix_files.c.id, [each.id for each in files]))
    if files:
        connection.execute(statement.values(state=state, cause=cause, code=code, fit=fit))


def list_fix_files(
    connection: sa.Connection, number: int, limit: int, **filters: object
) -> list[FixFileResult]:
    """Return a satellite's newest files that have the given values in the named columns."""
    query = _RESULT.filter_by(catalog_number=number, **filters).limit(limit)
    query = query.order_by(fix_files.c.received_at.desc(), fix_files.c.id.desc())
    return [_file_result(row._asdict()) for row in connection.execute(query)]


def _file_result(row: dict[str, Any]) -> FixFileResult:
    row |= {key: iso(row[key]) for key in ("received_at", "first_fix", "last_fix")}
    row["code"] = row["code"] and ErrorCode(row["code"])
    return FixFileResult(**row)


def delete_old_fix_files(connection: sa.Connection, before: datetime) -> int:
    is_old = fix_files.c.received_at < before, fix_files.c.state != FileState.WAITING
    return connection.execute(fix_files.delete().where(*is_old)).rowcount
