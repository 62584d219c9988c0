"""Ephemerides, each stored once, and the files that have been handed out from them."""

import gzip

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from wideberth.formats.ephemeris.ephemeris import Ephemeris, EphemerisFile
from wideberth.store.proposals.ephemeris_archive import pack, unpack
from wideberth.store.proposals.tables import ephemerides, issued_files


def add_ephemeris(
    connection: sa.Connection, ephemeris: Ephemeris, assessment_id: int, proposal_id: int | None
) -> int:
    """Store a proposal's ephemeris, or else the no-burn one, and return its id. The first stays."""
    row = {"assessment_id": assessment_id, "proposal_id": proposal_id, "packed": pack(ephemeris)}
    statement = insert(ephemerides).on_conflict_do_update(
        index_elements=["assessment_id"],
        index_where=ephemerides.c.proposal_id.is_(None),
        set_={"assessment_id": assessment_id},  # no change, but the row is returned
    )
    return int(connection.execute(statement.returning(ephemerides.c.id), row).scalar_one())


def planned_ephemeris_id(connection: sa.Connection, proposal_id: int) -> int | None:
    query = sa.select(ephemerides.c.id).where(ephemerides.c.proposal_id == proposal_id)
    found: int | None = connection.scalar(query)
    return found


def no_burn_ephemeris_id(connection: sa.Connection, assessment_id: int) -> int | None:
    query = sa.select(ephemerides.c.id).where(
        ephemerides.c.assessment_id == assessment_id, ephemerides.c.proposal_id.is_(None)
    )
    found: int | None = connection.scalar(query)
    return found


def load_ephemeris(connection: sa.Connection, ephemeris_id: int) -> Ephemeris:
    query = sa.select(ephemerides.c.packed).where(ephemerides.c.id == ephemeris_id)
    return unpack(connection.execute(query).scalar_one())


def find_issued(connection: sa.Connection, ephemeris_id: int, kind: str) -> EphemerisFile | None:
    query = sa.select(issued_files.c.name, issued_files.c.gzipped).where(
        issued_files.c.ephemeris_id == ephemeris_id, issued_files.c.kind == kind
    )
    row = connection.execute(query).first()
    return None if row is None else EphemerisFile(row.name, gzip.decompress(row.gzipped).decode())


def add_issued(
    connection: sa.Connection, ephemeris_id: int, kind: str, file: EphemerisFile
) -> None:
    gzipped = gzip.compress(file.text.encode(), compresslevel=1)
    row = {"ephemeris_id": ephemeris_id, "kind": kind, "name": file.name, "gzipped": gzipped}
    connection.execute(insert(issued_files), row)
