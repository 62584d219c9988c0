"""An orbit file as it was read, in a form that loads fifty times as fast as its text.

It is a copy, which serves only the release that made it. So its layout may change at any time.
"""

import io
import json
from dataclasses import fields
from typing import Any

import numpy as np

from wideberth.findings import Code, Severity, finding
from wideberth.orbits.frames.rotations import Frame
from wideberth.orbits.known_orbit import KnownOrbit, Segment, StatedBurn
from wideberth.orbits.stated_covariances import FRAMES, CovarianceTable
from wideberth.orbits.time import Epoch

_PLAIN = ("source", "catalog_number", "name", "international_designator", "serial_number")
_OF_STATES, _OF_COVARIANCES = ("offsets_s", "states"), [e.name for e in fields(CovarianceTable)]


def pack(orbit: KnownOrbit) -> bytes:
    heading = {name: getattr(orbit, name) for name in _PLAIN} | {
        "created": orbit.created and orbit.created.tai_ns,
        "segments": [
            (e.start.tai_ns, e.stop.tai_ns, e.origin.tai_ns, FRAMES.index(e.frame))
            for e in orbit.segments
        ],
        "sizes": [(len(each.states), len(each.covariances)) for each in orbit.segments],
        "burns": [
            (e.epoch.tai_ns, e.duration_s, e.delta_v_m_s.tolist(), FRAMES.index(e.frame))
            for e in orbit.burns
        ],
        "findings": [(each.code, each.severity, each.message) for each in orbit.findings],
    }
    tables, packed = [each.covariances for each in orbit.segments], io.BytesIO()
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(each, name) for each in parts])
        for names, parts in ((_OF_STATES, orbit.segments), (_OF_COVARIANCES, tables))
        for name in names
    }
    np.savez(packed, heading=np.bytes_(json.dumps(heading)), **arrays)
    return packed.getvalue()


def unpack(packed: bytes) -> KnownOrbit:
    with np.load(io.BytesIO(packed), allow_pickle=False) as archive:
        heading = json.loads(archive["heading"].item())
        ends = np.cumsum(heading["sizes"], axis=0)[:-1]
        states = zip(*(np.split(archive[name], ends[:, 0]) for name in _OF_STATES), strict=True)
        tables = zip(*(np.split(archive[n], ends[:, 1]) for n in _OF_COVARIANCES), strict=True)
    return KnownOrbit(
        **{name: heading[name] for name in _PLAIN},
        segments=tuple(map(_segment, heading["segments"], states, tables)),
        burns=tuple(
            StatedBurn(Epoch(tai_ns), duration_s, np.array(delta_v), FRAMES[frame])
            for tai_ns, duration_s, delta_v, frame in heading["burns"]
        ),
        created=None if heading["created"] is None else Epoch(heading["created"]),
        findings=tuple(finding(Code(c), Severity(s), text) for c, s, text in heading["findings"]),
    )


def _segment(head: list[int], states: tuple[Any, ...], table: tuple[Any, ...]) -> Segment:
    (start, stop, origin), frame = map(Epoch, head[:3]), FRAMES[head[3]]
    assert isinstance(frame, Frame)
    return Segment(start, stop, origin, states[0], states[1], frame, CovarianceTable(*table))
