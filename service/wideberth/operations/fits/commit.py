"""Storing what came of a fit, unless its inputs have changed in the meantime."""

import gzip
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from sqlalchemy import Connection, Engine

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.formats.ephemeris.writer import oem_text
from wideberth.formats.fleet.file import satellite_from_json
from wideberth.operations.catalog import catalog_in_force
from wideberth.operations.fits.burns import store_fitted_burns
from wideberth.operations.fits.fitting import FileOutcome, Fit, basis_of, burns_within
from wideberth.operations.fits.intake import record_fit_failure
from wideberth.operations.fleet.changes import check_new_orbits, store_fleet_change
from wideberth.operations.fleet.predictions import bears_out, check_predictions
from wideberth.operations.proposals.transitions import lock_with_neighbors
from wideberth.orbits.element_sets import Catalog
from wideberth.orbits.time import Epoch, iso
from wideberth.pipeline.decision.evidence import unsettled_burns
from wideberth.pipeline.own_orbit.ownership import is_newer_than_fixes
from wideberth.results.fit_status import FileState
from wideberth.schedule import REMEMBERED_S, SERVICE, Schedule
from wideberth.store.access.audit import add_audit_entry
from wideberth.store.database import take_locks
from wideberth.store.fits.files import FixFile, files_for_fitting, save_file_states
from wideberth.store.fits.records import (
    delete_predictions,
    save_fit,
)
from wideberth.store.fleet.orbits import load_and_cache_orbit, save_orbit_copy
from wideberth.store.fleet.versions import (
    FLEET_IN_FORCE,
    RawFile,
    StoredFleet,
    StoredProfile,
    load_fleet,
    orbit_received_at,
    save_file,
)
from wideberth.store.jobs.tasks import queue_fits
from wideberth.store.schedule.burns import load_satellite_burns

_ROWS_PER_COVARIANCE = 10
_BURST = timedelta(seconds=30)  # for so long a fit is begun again for each file that joins it
_LATE = "Newer fixes have been fitted"


class _ChangedError(Exception):
    """What the fit rested on has changed, so it is made again."""


def store_outcome(
    engine: Engine, number: int, outcome: FileOutcome, seen: Sequence[FixFile]
) -> None:
    """Store an outcome, and queue another fit if one is due. `seen` are the files it knew of."""
    now = datetime.now(UTC)
    try:
        if outcome.fit:
            try:
                _store_fit(engine, number, outcome, outcome.fit, seen, now)
                return
            except InputError as problem:  # it is another object's orbit
                outcome = FileOutcome(outcome.files, FileState.REFUSED, problem=problem)
        with engine.begin() as connection:
            _lock_and_check(connection, number, outcome, seen, now)
            _store_failure(connection, number, outcome, now)
    except _ChangedError:
        with engine.begin() as connection:
            queue_fits(connection, [number])


def orbit_file_of(ephemeris: Ephemeris) -> RawFile:
    """Return an OEM that is a tenth of the usual size, as there may be one every hour."""
    text = oem_text(ephemeris, _ROWS_PER_COVARIANCE)
    return RawFile("the fitted orbit", gzip.compress(text.encode(), 1, mtime=0))


def _lock_and_check(
    connection: Connection,
    number: int,
    outcome: FileOutcome,
    seen: Sequence[FixFile],
    now: datetime,
) -> StoredFleet:
    """Lock and return the fleet, and queue a fit for any file that will still be waiting."""
    take_locks(connection, "fleet")
    fleet = load_fleet(connection, connection.scalars(FLEET_IN_FORCE).one())
    files = files_for_fitting(connection, number)
    has_more = bool({*files} - {*seen})
    is_burst = has_more and any(
        timedelta(0) <= now - e.received_at < _BURST for e in outcome.files[:1]
    )
    if number not in fleet.profiles or is_burst or not {*seen} <= {*files}:
        raise _ChangedError
    if any(each.state is FileState.WAITING for each in {*files} - {*outcome.files}):
        queue_fits(connection, [number])
    return fleet


def _store_failure(
    connection: Connection, number: int, outcome: FileOutcome, now: datetime
) -> None:
    if problem := outcome.problem:
        save_file_states(connection, outcome.files, outcome.state, str(problem), problem.code)
        record_fit_failure(connection, number, problem, now)
    else:
        save_file_states(connection, outcome.files, outcome.state, _LATE)


def _store_fit(
    engine: Engine,
    number: int,
    outcome: FileOutcome,
    fit: Fit,
    seen: Sequence[FixFile],
    now: datetime,
) -> None:
    result, catalog = fit.determination.result, catalog_in_force(engine)
    file = orbit_file_of(fit.determination.ephemeris)
    orbit = read_orbit(file.content, file.name)  # it is slow, so it comes before the locks
    with engine.begin() as connection:
        fleet = _lock_and_check(connection, number, outcome, seen, now)
        lock_with_neighbors(connection, str(number), now)
        stored, since = fleet.profiles[number], now - timedelta(seconds=REMEMBERED_S)
        satellite = satellite_from_json(stored.profile)
        schedule = Schedule(load_satellite_burns(connection, str(number), since))
        if basis_of(satellite, burns_within(schedule, *fit.span)) != fit.basis:
            raise _ChangedError
        why_not = _why_not_to_use(connection, number, stored, outcome, fit, now)
        if why_not and stored.orbit_is_fitted:
            save_file_states(connection, outcome.files, FileState.LATE, _LATE)
            return
        if not why_not:
            save_file(connection, file)
            save_orbit_copy(connection, file.sha256, orbit)
            _put_in_force(connection, fleet, fit, file, catalog, now)
        _store_file_states(connection, number, outcome, fit, seen, why_not)
        used = burns_within(schedule, *map(Epoch.parse, (result.first_fix, result.last_fix)))
        save_fit(connection, result, fit.determination.residuals, basis_of(satellite, used), now)
        details = {key: getattr(result, key) for key in ("last_fix", "rms_m", "fixes_used")}
        details |= {"files": [each.id for each in outcome.files], "is_in_force": not why_not}
        add_audit_entry(connection, SERVICE, "orbit_fitted", satellite=str(number), details=details)
        store_fitted_burns(connection, schedule, result, now)
        check_predictions(connection, number, orbit, now)


def _why_not_to_use(
    connection: Connection,
    number: int,
    stored: StoredProfile,
    outcome: FileOutcome,
    fit: Fit,
    now: datetime,
) -> str | None:
    if stored.orbit_sha256 is None:
        return None if outcome.files else "The orbit has been deleted"
    if stored.orbit_is_fitted and (outcome.replaced or not outcome.files):
        return None
    orbit = load_and_cache_orbit(connection, stored.orbit_sha256)
    received_at = orbit_received_at(connection, number) or now
    newest = max(fit.files, key=lambda each: each.last_fix)
    came_later = not (stored.orbit_is_fitted or orbit.is_rough) and received_at > newest.received_at
    last_fix = Epoch.parse(fit.determination.result.last_fix)
    if came_later or is_newer_than_fixes(orbit, Epoch.from_datetime(received_at), last_fix):
        return f"The orbit file of {iso(received_at)} is newer, and stays in force"
    return None


def _put_in_force(
    connection: Connection,
    old: StoredFleet,
    fit: Fit,
    file: RawFile,
    catalog: Catalog | None,
    now: datetime,
) -> None:
    """Store the orbit as an upload is stored. Raises InputError if it is another object's."""
    result = fit.determination.result
    number, stored = result.catalog_number, old.profiles[result.catalog_number]
    contains = {burn.key: burn.stands for burn in unsettled_burns(fit.burns, result)}
    profile = StoredProfile(stored.profile, file.sha256, contains, orbit_is_fitted=True)
    new = replace(old, profiles={**old.profiles, number: profile})
    check_new_orbits(connection, old, new, catalog, now)
    is_refit = False
    if stored.orbit_is_fitted and stored.orbit_sha256:
        digests = file.sha256, stored.orbit_sha256
        is_refit = bears_out(*(load_and_cache_orbit(connection, each) for each in digests))
    store_fleet_change(connection, old, new, SERVICE, now, is_refit=is_refit)


def _store_file_states(
    connection: Connection,
    number: int,
    outcome: FileOutcome,
    fit: Fit,
    seen: Sequence[FixFile],
    cause: str | None,
) -> None:
    fresh = [each for each in fit.files if each.state is not FileState.FITTED]
    save_file_states(connection, fresh, FileState.FITTED, cause, fit=fit.determination.result)
    save_file_states(connection, {*outcome.files} - {*fresh}, FileState.LATE, _LATE)
    overruled = [e for e in seen if e.state is FileState.CONFLICTING and e not in fresh]
    if outcome.files and overruled:
        cause = "It disagrees with the fixes before it and after it"
        save_file_states(
            connection, overruled, FileState.REFUSED, cause, ErrorCode.CONFLICTING_VALUES
        )
    if outcome.replaced:
        cause = f"Its place is taken by {outcome.files[-1].name}"
        save_file_states(connection, outcome.replaced, FileState.REPLACED, cause)
    if any(each.state is FileState.FITTED for each in outcome.replaced):
        delete_predictions(connection, [number])
