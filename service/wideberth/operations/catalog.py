"""The catalogue that the service scans against."""

from datetime import UTC, datetime
from functools import lru_cache

import numpy as np
from sqlalchemy import Engine

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.catalog.element_sets import read_element_sets
from wideberth.orbits.element_sets import Catalog
from wideberth.store.database import lock
from wideberth.store.events.reviews import forget_reviews
from wideberth.store.fleet.versions import RawFile
from wideberth.store.jobs.tasks import queue_plans
from wideberth.store.proposals.records import satellites_with_open_proposals
from wideberth.store.scans.catalogs import load_catalog, save_catalog, stored_catalog

_LEAST_SHARE = 0.97  # of the last catalogue's objects. Few decay in a day


def adopt_catalog(engine: Engine, file: RawFile, now: datetime, *, may_shrink: bool = True) -> None:
    """Put a file in force. One with no element set raises an InputError, and changes nothing.

    A file that was cut short would pass for an emptier sky. So unless it `may_shrink`, one with
    fewer objects than the last is refused, if it lacks many or ends in mid-row.
    """
    with engine.connect() as connection:
        if (previous := load_catalog(connection)) == file:
            return
        last = stored_catalog(connection)
    read = read_element_sets([(file.content, file.name)])
    if not (count := len(read.sets)):
        raise read.refused[0]
    if last and previous and count < last.objects and not may_shrink:
        is_broken_off = not _ends_a_line(file) and bool(read.refused or _ends_a_line(previous))
        if is_broken_off or count < _LEAST_SHARE * last.objects:
            cause = (
                f"has {count:,} objects, and had {last.objects:,}; it may have been cut short. "
                "If it is whole, set WIDEBERTH_CATALOG_MAY_SHRINK"
            )
            raise InputError(ErrorCode.MALFORMED, cause).within(file.name)
    median: datetime = np.sort(read.sets.epoch_utc)[count // 2].item()
    with engine.begin() as connection:
        save_catalog(connection, file, count, median.replace(tzinfo=UTC), now)
        planned = satellites_with_open_proposals(connection)  # which must be scanned against it
        lock(connection, "satellite", planned)
        forget_reviews(connection, planned)
        queue_plans(connection, planned)


def _ends_a_line(file: RawFile) -> bool:
    return file.content.endswith((b"\n", b"\r"))


def catalog_in_force(engine: Engine) -> Catalog | None:
    with engine.connect() as connection:
        stored = stored_catalog(connection)
    return _read(engine, stored.id) if stored else None


@lru_cache(maxsize=1)
def _read(engine: Engine, _catalog_id: int) -> Catalog:
    with engine.connect() as connection:
        file = load_catalog(connection)
    assert file is not None
    read = read_element_sets([(file.content, file.name)])
    return Catalog(file.name, read.sets, len(read.refused))
