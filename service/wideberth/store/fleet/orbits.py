"""The satellites' orbit files. Each is read once, and loaded only when its satellite needs it."""

import io
import json
from collections.abc import Iterator, Mapping
from dataclasses import fields
from functools import lru_cache
from typing import Any

import numpy as np
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from wideberth.findings import Code, Severity, finding
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.orbits.frames.rotations import Frame
from wideberth.orbits.known_orbit import FRAMES, CovarianceTable, KnownOrbit, Segment, StatedBurn
from wideberth.orbits.time import Epoch
from wideberth.store.fleet.tables import fleet_files, orbit_copies, profiles
from wideberth.store.fleet.versions import load_file
from wideberth.version import __version__

_KEPT_IN_MEMORY = 32  # orbits, of about 2 MB for a week's span
_PLAIN_FIELDS = ("source", "catalog_number", "name", "international_designator", "serial_number")
_STATE_ARRAYS = ("offsets_s", "states")
_COVARIANCE_ARRAYS = [field.name for field in fields(CovarianceTable)]


class StoredOrbits(Mapping[int, KnownOrbit]):
    """A fleet's orbits by catalogue number, loaded on demand. `in` loads nothing."""

    def __init__(self, engine: sa.Engine, digests: Mapping[int, bytes]) -> None:
        self._engine, self._digests = engine, digests

    def __getitem__(self, number: int) -> KnownOrbit:
        return _load_and_cache_in_memory(self._engine, self._digests[number])

    def __contains__(self, number: object) -> bool:
        return number in self._digests

    def __iter__(self) -> Iterator[int]:
        return iter(self._digests)

    def __len__(self) -> int:
        return len(self._digests)


def load_and_cache_orbit(connection: sa.Connection, sha256: bytes) -> KnownOrbit:
    """Return a stored file's orbit, and store a packed copy if this release has none.

    Raises InputError if this release cannot read the file.
    """
    copies = orbit_copies.c
    is_current = copies.sha256 == sha256, copies.software_version == __version__
    if packed := connection.scalar(sa.select(copies.content).where(*is_current)):
        return unpack_orbit(packed)
    file = load_file(connection, sha256)
    orbit = read_orbit(file.content, file.name)
    save_orbit_copy(connection, sha256, orbit)
    if orbit.is_rough:  # so that a list of the fleet need load no orbit
        unmarked = fleet_files.update().filter_by(sha256=sha256, is_rough=False)
        connection.execute(unmarked.values(is_rough=True))
    return orbit


def save_orbit_copy(connection: sa.Connection, sha256: bytes, orbit: KnownOrbit) -> None:
    copy = {"software_version": __version__, "content": pack_orbit(orbit)}
    upsert = insert(orbit_copies).values(sha256=sha256, **copy)
    connection.execute(upsert.on_conflict_do_update(index_elements=["sha256"], set_=copy))


def delete_unused_orbit_copies(connection: sa.Connection) -> None:
    in_force = profiles.c.until_fleet_id.is_(None), profiles.c.orbit_sha256 == orbit_copies.c.sha256
    connection.execute(orbit_copies.delete().where(~sa.exists().where(*in_force)))


def pack_orbit(orbit: KnownOrbit) -> bytes:
    """Return an orbit as a NumPy archive, which loads fifty times as fast as the file's text.

    Only the release that wrote an archive reads it, so the layout may change at any time.
    """
    heading = {name: getattr(orbit, name) for name in _PLAIN_FIELDS} | {
        "created": orbit.created and orbit.created.tai_ns,
        "segments": [
            (each.start.tai_ns, each.stop.tai_ns, each.origin.tai_ns, FRAMES.index(each.frame))
            for each in orbit.segments
        ],
        "sizes": [(len(each.states), len(each.covariances)) for each in orbit.segments],
        "burns": [
            (b.epoch.tai_ns, b.duration_s, b.delta_v_m_s.tolist(), FRAMES.index(b.frame))
            for b in orbit.burns
        ],
        "findings": [(each.code, each.severity, each.message) for each in orbit.findings],
    }
    tables, packed = [each.covariances for each in orbit.segments], io.BytesIO()
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(each, name) for each in parts])
        for names, parts in ((_STATE_ARRAYS, orbit.segments), (_COVARIANCE_ARRAYS, tables))
        for name in names
    }
    np.savez(packed, heading=np.bytes_(json.dumps(heading)), **arrays)
    return packed.getvalue()


def unpack_orbit(packed: bytes) -> KnownOrbit:
    with np.load(io.BytesIO(packed), allow_pickle=False) as archive:
        heading = json.loads(archive["heading"].item())
        ends = np.cumsum(heading["sizes"], axis=0)[:-1]
        states = zip(*(np.split(archive[name], ends[:, 0]) for name in _STATE_ARRAYS), strict=True)
        tables = zip(*(np.split(archive[n], ends[:, 1]) for n in _COVARIANCE_ARRAYS), strict=True)
    return KnownOrbit(
        **{name: heading[name] for name in _PLAIN_FIELDS},
        segments=tuple(map(_unpack_segment, heading["segments"], states, tables)),
        burns=tuple(
            StatedBurn(Epoch(tai_ns), duration_s, np.array(delta_v), FRAMES[frame])
            for tai_ns, duration_s, delta_v, frame in heading["burns"]
        ),
        created=None if heading["created"] is None else Epoch(heading["created"]),
        findings=tuple(finding(Code(c), Severity(s), text) for c, s, text in heading["findings"]),
    )


@lru_cache(maxsize=_KEPT_IN_MEMORY)
def _load_and_cache_in_memory(engine: sa.Engine, sha256: bytes) -> KnownOrbit:
    with engine.begin() as connection:
        return load_and_cache_orbit(connection, sha256)


def _unpack_segment(head: list[int], states: tuple[Any, ...], table: tuple[Any, ...]) -> Segment:
    (start, stop, origin), frame = map(Epoch, head[:3]), FRAMES[head[3]]
    assert isinstance(frame, Frame)
    return Segment(start, stop, origin, states[0], states[1], frame, CovarianceTable(*table))
