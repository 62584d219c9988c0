"""An ephemeris as bytes: a NumPy archive that holds the arrays and a JSON heading.

Stored ephemerides outlive releases. A change of layout takes a new form number, and the
reader of each earlier form stays.
"""

import io
import json
from dataclasses import asdict
from typing import Any

import numpy as np

from wideberth.avoidance.maneuver import Burn
from wideberth.avoidance.timeline import Timeline
from wideberth.findings import Code, Finding, Severity, finding
from wideberth.fleet.satellite import Operator
from wideberth.formats.ephemeris.ephemeris import Break, Ephemeris
from wideberth.orbits.time import Epoch

_FORM = 1
_PLAIN = ("catalog_number", "name", "international_designator", "mass_kg", "label")
_ROWS, _COLUMNS = np.tril_indices(6)


def pack(ephemeris: Ephemeris) -> bytes:
    heading = {name: getattr(ephemeris, name) for name in _PLAIN} | {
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


def unpack(packed: bytes) -> Ephemeris:
    with np.load(io.BytesIO(packed), allow_pickle=False) as archive:
        heading = json.loads(archive["heading"].item())
        if heading["form"] != _FORM:
            raise ValueError(f"a newer release stored this ephemeris, in form {heading['form']}")
        tai_ns, states, triangles = archive["tai_ns"], archive["states"], archive["triangles"]
    covariances = np.empty((len(states), 6, 6))
    covariances[:, _ROWS, _COLUMNS] = covariances[:, _COLUMNS, _ROWS] = triangles
    return Ephemeris(
        **{name: heading[name] for name in _PLAIN},
        operator=Operator(**heading["operator"]),
        created=Epoch(heading["created_tai_ns"]),
        epochs=tuple(map(Epoch, tai_ns.tolist())),
        states_eme2000=states,
        covariances_eme2000=covariances,
        burns=tuple(map(_burn, heading["burns"])),
        breaks=tuple(map(_break, heading["seams"])),
        timeline=heading["timeline"] and _timeline(heading["timeline"]),
        comments=tuple(heading["comments"]),
        findings=tuple(map(_finding, heading["findings"])),
    )


def _burn_row(burn: Burn) -> list[Any]:
    sizes = burn.delta_v_rtn_m_s, burn.duration_s, burn.propellant_kg
    return [burn.epoch.tai_ns, *sizes, burn.profile, burn.restores]


def _burn(row: list[Any]) -> Burn:
    tai_ns, delta_v, duration_s, propellant_kg, profile, restores = row
    return Burn(Epoch(tai_ns), tuple(delta_v), duration_s, propellant_kg, tuple(profile), restores)


def _break_row(gap: Break) -> list[Any]:
    offsets = (gap.to_earlier_orbit.tolist(), gap.to_later_orbit.tolist())
    return [gap.epoch.tai_ns, int(gap.rows.start), int(gap.rows.stop), *offsets]


def _break(row: list[Any]) -> Break:
    tai_ns, start, stop, to_earlier, to_later = row
    return Break(Epoch(tai_ns), slice(start, stop), np.array(to_earlier), np.array(to_later))


def _timeline_row(timeline: Timeline) -> list[Any]:
    return [timeline.origin.tai_ns, timeline.times_s.tolist(), timeline.normals_eme2000.tolist()]


def _timeline(row: list[Any]) -> Timeline:
    tai_ns, times_s, normals = row
    return Timeline(Epoch(tai_ns), np.array(times_s), np.array(normals))


def _finding(row: list[str]) -> Finding:
    code, severity, message = row
    return finding(Code(code), Severity(severity), message)
