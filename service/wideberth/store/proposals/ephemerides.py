"""Ephemerides, each stored once, and the files that have been handed out from them."""

import gzip
import io
import json
from dataclasses import asdict
from typing import Any

import numpy as np
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from wideberth.avoidance.maneuver import Burn
from wideberth.avoidance.timeline import Timeline
from wideberth.findings import Code, Finding, Severity, finding
from wideberth.fleet.satellite import Operator
from wideberth.formats.ephemeris.ephemeris import Break, Ephemeris, EphemerisFile
from wideberth.orbits.time import Epoch
from wideberth.store.proposals.tables import ephemerides, issued_files

_FORM = 1
_PLAIN_FIELDS = ("catalog_number", "name", "international_designator", "mass_kg", "label")
_ROWS, _COLUMNS = np.tril_indices(6)


def add_ephemeris(
    connection: sa.Connection, ephemeris: Ephemeris, assessment_id: int, proposal_id: int | None
) -> int:
    """Store a proposal's ephemeris, or else the no-burn one, and return its id.

    If the assessment has a no-burn ephemeris already, that stays and its id is returned.
    """
    row = {
        "assessment_id": assessment_id,
        "proposal_id": proposal_id,
        "packed": pack_ephemeris(ephemeris),
    }
    statement = insert(ephemerides).on_conflict_do_update(
        index_elements=["assessment_id"],
        index_where=ephemerides.c.proposal_id.is_(None),
        set_={"assessment_id": assessment_id},  # no change, but the row is returned
    )
    return int(connection.execute(statement.returning(ephemerides.c.id), row).scalar_one())


def planned_ephemeris_id(connection: sa.Connection, proposal_id: int) -> int | None:
    query = sa.select(ephemerides.c.id).where(ephemerides.c.proposal_id == proposal_id)
    ephemeris_id: int | None = connection.scalar(query)
    return ephemeris_id


def no_burn_ephemeris_id(connection: sa.Connection, assessment_id: int) -> int | None:
    query = sa.select(ephemerides.c.id).where(
        ephemerides.c.assessment_id == assessment_id, ephemerides.c.proposal_id.is_(None)
    )
    ephemeris_id: int | None = connection.scalar(query)
    return ephemeris_id


def load_ephemeris(connection: sa.Connection, ephemeris_id: int) -> Ephemeris:
    query = sa.select(ephemerides.c.packed).where(ephemerides.c.id == ephemeris_id)
    return unpack_ephemeris(connection.execute(query).scalar_one())


def find_issued_file(
    connection: sa.Connection, ephemeris_id: int, kind: str
) -> EphemerisFile | None:
    query = sa.select(issued_files.c.name, issued_files.c.gzipped).where(
        issued_files.c.ephemeris_id == ephemeris_id, issued_files.c.kind == kind
    )
    row = connection.execute(query).first()
    return None if row is None else EphemerisFile(row.name, gzip.decompress(row.gzipped).decode())


def add_issued_file(
    connection: sa.Connection, ephemeris_id: int, kind: str, file: EphemerisFile
) -> None:
    gzipped = gzip.compress(file.text.encode(), compresslevel=1)
    row = {"ephemeris_id": ephemeris_id, "kind": kind, "name": file.name, "gzipped": gzipped}
    connection.execute(insert(issued_files), row)


def pack_ephemeris(ephemeris: Ephemeris) -> bytes:
    """Return an ephemeris as a NumPy archive that holds the arrays and a JSON heading.

    Stored ephemerides outlive releases. A change of layout takes a new `_FORM`, and the reader of
    each earlier form stays.
    """
    heading = {name: getattr(ephemeris, name) for name in _PLAIN_FIELDS} | {
        "form": _FORM,
        "operator": asdict(ephemeris.operator),
        "created_tai_ns": ephemeris.created.tai_ns,
        "burns": [_burn_row(burn) for burn in ephemeris.burns],
        "seams": [_break_row(gap) for gap in ephemeris.breaks],
        "timeline": ephemeris.timeline and _timeline_row(ephemeris.timeline),
        "comments": ephemeris.comments,
        "findings": [(each.code, each.severity, each.message) for each in ephemeris.findings],
    }
    packed = io.BytesIO()
    np.savez_compressed(
        packed,
        heading=np.bytes_(json.dumps(heading)),
        tai_ns=np.array([epoch.tai_ns for epoch in ephemeris.epochs], dtype=np.int64),
        states=ephemeris.states_eme2000,
        triangles=ephemeris.covariances_eme2000[:, _ROWS, _COLUMNS],
    )
    return packed.getvalue()


def unpack_ephemeris(packed: bytes) -> Ephemeris:
    with np.load(io.BytesIO(packed), allow_pickle=False) as archive:
        heading = json.loads(archive["heading"].item())
        if heading["form"] != _FORM:
            raise ValueError(f"a newer release stored this ephemeris, in form {heading['form']}")
        tai_ns, states, triangles = archive["tai_ns"], archive["states"], archive["triangles"]
    covariances = np.empty((len(states), 6, 6))
    covariances[:, _ROWS, _COLUMNS] = covariances[:, _COLUMNS, _ROWS] = triangles
    return Ephemeris(
        **{name: heading[name] for name in _PLAIN_FIELDS},
        operator=Operator(**heading["operator"]),
        created=Epoch(heading["created_tai_ns"]),
        epochs=tuple(map(Epoch, tai_ns.tolist())),
        states_eme2000=states,
        covariances_eme2000=covariances,
        burns=tuple(map(_burn_from_row, heading["burns"])),
        breaks=tuple(map(_break_from_row, heading["seams"])),
        timeline=heading["timeline"] and _timeline_from_row(heading["timeline"]),
        comments=tuple(heading["comments"]),
        findings=tuple(map(_finding_from_row, heading["findings"])),
    )


def _burn_row(burn: Burn) -> list[Any]:
    sizes = burn.delta_v_rtn_m_s, burn.duration_s, burn.propellant_kg
    return [burn.epoch.tai_ns, *sizes, burn.profile, burn.restores]


def _burn_from_row(row: list[Any]) -> Burn:
    tai_ns, delta_v, duration_s, propellant_kg, profile, restores = row
    return Burn(Epoch(tai_ns), tuple(delta_v), duration_s, propellant_kg, tuple(profile), restores)


def _break_row(gap: Break) -> list[Any]:
    offsets = (gap.to_earlier_orbit.tolist(), gap.to_later_orbit.tolist())
    return [gap.epoch.tai_ns, int(gap.rows.start), int(gap.rows.stop), *offsets]


def _break_from_row(row: list[Any]) -> Break:
    tai_ns, start, stop, to_earlier, to_later = row
    return Break(Epoch(tai_ns), slice(start, stop), np.array(to_earlier), np.array(to_later))


def _timeline_row(timeline: Timeline) -> list[Any]:
    return [timeline.origin.tai_ns, timeline.times_s.tolist(), timeline.normals_eme2000.tolist()]


def _timeline_from_row(row: list[Any]) -> Timeline:
    tai_ns, times_s, normals = row
    return Timeline(Epoch(tai_ns), np.array(times_s), np.array(normals))


def _finding_from_row(row: list[str]) -> Finding:
    code, severity, message = row
    return finding(Code(code), Severity(severity), message)
