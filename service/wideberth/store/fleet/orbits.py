"""The satellites' orbit files. Each is read once, and loaded only when its satellite needs it."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.store.fleet import orbit_archive
from wideberth.store.fleet.tables import orbit_copies, profiles
from wideberth.store.fleet.versions import load_file
from wideberth.version import __version__

_KEPT_IN_MEMORY = 32  # of about 2 MB for a week


class StoredOrbits(Mapping[int, KnownOrbit]):
    """A fleet's orbits by catalogue number. To ask whether there is one loads nothing."""

    def __init__(self, engine: sa.Engine, digests: Mapping[int, bytes]) -> None:
        self._engine, self._digests = engine, digests

    def __getitem__(self, number: int) -> KnownOrbit:
        return _kept(self._engine, self._digests[number])

    def __contains__(self, number: object) -> bool:
        return number in self._digests

    def __iter__(self) -> Iterator[int]:
        return iter(self._digests)

    def __len__(self) -> int:
        return len(self._digests)


@lru_cache(maxsize=_KEPT_IN_MEMORY)
def _kept(engine: sa.Engine, sha256: bytes) -> KnownOrbit:
    with engine.begin() as connection:
        return load_orbit(connection, sha256)


def load_orbit(connection: sa.Connection, sha256: bytes) -> KnownOrbit:
    """Return a stored file's orbit. Raises InputError if this release cannot read it."""
    copies = orbit_copies.c
    is_ours = copies.sha256 == sha256, copies.software_version == __version__
    if packed := connection.scalar(sa.select(copies.content).where(*is_ours)):
        return orbit_archive.unpack(packed)
    file = load_file(connection, sha256)
    orbit = read_orbit(file.content, file.name)
    copy = {"software_version": __version__, "content": orbit_archive.pack(orbit)}
    added = insert(orbit_copies).values(sha256=sha256, **copy)
    connection.execute(added.on_conflict_do_update(index_elements=["sha256"], set_=copy))
    return orbit


def drop_unused_copies(connection: sa.Connection) -> None:
    in_force = profiles.c.until_fleet_id.is_(None), profiles.c.orbit_sha256 == orbit_copies.c.sha256
    connection.execute(orbit_copies.delete().where(~sa.exists().where(*in_force)))
