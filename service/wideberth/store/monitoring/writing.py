"""Whether the database takes writes. With its disk full it still answers every query."""

import time

import psycopg
import sqlalchemy as sa

from wideberth.store.database import driver_of

# A new file, so that no free space inside a table can hide a full disk. None of it is kept.
_PROBE = "TRUNCATE write_probe; INSERT INTO write_probe SELECT generate_series(1, 5000)"
_REFUSALS = (psycopg.errors.DiskFull, psycopg.errors.ReadOnlySqlTransaction)
_PROBE_EVERY_S, _REMEMBERED_S = 10.0, 30.0

_known: dict[sa.Engine, tuple[float, str | None]] = {}  # until when, and the cause


def write_fault(engine: sa.Engine) -> str | None:
    """Return why nothing can be stored, or None if it can."""
    until, cause = _known.get(engine, (0.0, None))
    if time.monotonic() >= until:
        with engine.connect() as connection:
            driver, cause = driver_of(connection), None
            try:
                driver.execute("SET LOCAL lock_timeout = '1s'")
                driver.execute(_PROBE)
            except _REFUSALS as refusal:
                cause = _cause_of(refusal)
            except psycopg.errors.LockNotAvailable:  # as during a backup, which says nothing
                pass
            driver.rollback()
        _known[engine] = time.monotonic() + _PROBE_EVERY_S, cause
    return cause


def note_failure(engine: sa.Engine, error: BaseException | None) -> None:
    """A large write can fail where the probe's still fits."""
    while error and not isinstance(error, _REFUSALS):
        error = error.__cause__
    if error:
        _known[engine] = time.monotonic() + _REMEMBERED_S, _cause_of(error)


def _cause_of(refusal: BaseException) -> str:
    is_full = isinstance(refusal, psycopg.errors.DiskFull)
    return "its disk is full" if is_full else "it is read-only"
