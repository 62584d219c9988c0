"""The catalogue that the service scans against."""

from datetime import UTC, datetime
from functools import lru_cache

import numpy as np
from sqlalchemy import Engine

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.catalog.element_sets import read_element_sets
from wideberth.orbits.element_sets import Catalog
from wideberth.store.database import take_locks
from wideberth.store.events.reviews import delete_reviews
from wideberth.store.fleet.versions import RawFile
from wideberth.store.jobs.tasks import queue_plans
from wideberth.store.proposals.records import satellites_with_open_proposals
from wideberth.store.scans.records import load_catalog, save_catalog, stored_catalog

_LEAST_SHARE = 0.97  # of the last catalogue's objects. Few decay in a day


def store_catalog(engine: Engine, file: RawFile, now: datetime, *, may_shrink: bool = True) -> None:
    """Store a file as the catalogue in force, and queue the open proposals for a new review.

    A truncated file would look like an emptier sky. So unless `may_shrink`, a file with fewer
    objects than the last is refused if it lacks many or ends in mid-row. A refused file, or one
    with no element set, raises InputError and changes nothing.
    """
    with engine.connect() as connection:
        if (last_file := load_catalog(connection)) == file:
            return
        last = stored_catalog(connection)
    parsed = read_element_sets([(file.content, file.name)])
    if not (count := len(parsed.sets)):
        raise parsed.refused[0]
    if last and last_file and count < last.objects and not may_shrink:
        should_end_a_line = parsed.refused or _has_final_newline(last_file)
        is_truncated = should_end_a_line and not _has_final_newline(file)
        if is_truncated or count < _LEAST_SHARE * last.objects:
            cause = (
                f"has {count:,} objects, and had {last.objects:,}; it may have been cut short. "
                "If it is whole, set WIDEBERTH_CATALOG_MAY_SHRINK"
            )
            raise InputError(ErrorCode.MALFORMED, cause).within(file.name)
    median: datetime = np.sort(parsed.sets.epoch_utc)[count // 2].item()
    with engine.begin() as connection:
        save_catalog(connection, file, count, median.replace(tzinfo=UTC), now)
        satellites = satellites_with_open_proposals(connection)  # their plans need a new scan
        take_locks(connection, "satellite", satellites)
        delete_reviews(connection, satellites)
        queue_plans(connection, satellites)


def _has_final_newline(file: RawFile) -> bool:
    return file.content.endswith((b"\n", b"\r"))


def catalog_in_force(engine: Engine) -> Catalog | None:
    with engine.connect() as connection:
        stored = stored_catalog(connection)
    return _parse_stored_catalog(engine, stored.id) if stored else None


@lru_cache(maxsize=1)
def _parse_stored_catalog(engine: Engine, _catalog_id: int) -> Catalog:
    """The id serves only as the cache's key."""
    with engine.connect() as connection:
        file = load_catalog(connection)
    assert file is not None
    parsed = read_element_sets([(file.content, file.name)])
    return Catalog(file.name, parsed.sets, len(parsed.refused))
