"""Taking a file of fixes in, saying what has become of it, and forgetting a satellite's fixes."""

from dataclasses import replace
from datetime import datetime

import numpy as np
from sqlalchemy import Connection, Engine

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.fixes_layout import FixesLayout
from wideberth.fleet.satellite import Satellite
from wideberth.formats.fixes.reader import read_fixes
from wideberth.formats.fleet.file import satellite_from_json
from wideberth.operations.errors import NotFoundError
from wideberth.operations.fleet.changes import store_fleet_change
from wideberth.operations.fleet.edits import uploaded_name
from wideberth.orbits.constants import HOUR_S
from wideberth.orbits.fixes import Fixes, LeftOut
from wideberth.orbits.time import Epoch, iso
from wideberth.results.fit_status import FileState, FitFailureResult, FitStatusResult, FixFileResult
from wideberth.store.access.audit import add_audit_entry
from wideberth.store.database import take_locks
from wideberth.store.fits.files import list_fix_files, save_fix_file
from wideberth.store.fits.records import delete_fixes_and_fits, load_fit, load_realism, save_failure
from wideberth.store.fleet.versions import FLEET_IN_FORCE, RawFile, StoredProfile, load_fleet
from wideberth.store.jobs.tasks import queue_fits
from wideberth.store.monitoring.outbox import add_alert
from wideberth.store.reports.lists import satellite_profile

_CLOCK_SLACK_S = 600.0
_STRAY_NS = int(12 * HOUR_S * 1e9)
_FILES_SHOWN = 20


def store_fixes(
    engine: Engine, number: int, sent: RawFile, options: FixesLayout, sender: str, now: datetime
) -> FixFileResult:
    """Store a file, and queue a fit. A file that cannot be read raises InputError."""
    file = replace(sent, name=uploaded_name(sent.name, "the uploaded fixes"))
    layout, fixes = read_sent_fixes(engine, number, file, options, now)
    with engine.begin() as connection:
        take_locks(connection, "fixes", [str(number)])
        file_id = save_fix_file(connection, number, file, layout, fixes, sender, now)
        (stored,) = list_fix_files(connection, number, 1, id=file_id)
        if stored.state is FileState.WAITING:
            queue_fits(connection, [number])
    return stored


def store_unattended_fixes(
    engine: Engine, number: int, file: RawFile, sender: str, now: datetime
) -> None:
    """Store a file whose sender gets no reply, and so alert if it cannot be read."""
    try:
        store_fixes(engine, number, file, FixesLayout(), sender, now)
    except InputError as problem:
        with engine.begin() as connection:
            record_fit_failure(connection, number, problem, now)
        raise


def record_fit_failure(
    connection: Connection, number: int, problem: InputError, now: datetime
) -> None:
    """Store a failure. Each kind alerts once, until a fit succeeds."""
    cause, fitted_at = str(problem), load_fit(connection, number).fitted_at
    failure = FitFailureResult(failed_at=iso(now), code=problem.code, cause=cause)
    save_failure(connection, number, failure)
    key = f"satellite {number} {problem.code} since {iso(fitted_at) if fitted_at else now.date()}"
    title = f"The orbit fit of satellite {number} has failed"
    add_alert(connection, "fit_failed", key, title, f"{cause}. The orbit in force stays.")


def read_sent_fixes(
    engine: Engine, number: int, file: RawFile, options: FixesLayout, now: datetime
) -> tuple[FixesLayout, Fixes]:
    with engine.connect() as connection:
        layout = options.over(_require_satellite(connection, number).fixes)
    return layout, read_past_fixes(file, layout, now)


def read_past_fixes(file: RawFile, layout: FixesLayout, received_at: datetime) -> Fixes:
    """Read a file, without the stray late dates that would make it seem newer than it is."""
    fixes, received = read_fixes(file.content, file.name, layout), Epoch.from_datetime(received_at)
    is_past = fixes.times_s(received) < _CLOCK_SLACK_S
    if is_past.mean() < 0.5:
        cause = (
            f"its fixes run to {fixes.stop.iso(0)}, and the time is {received.iso(0)}. "
            "Check their time zone and time scale"
        )
        raise InputError(ErrorCode.WRONG_TIME_SCALE, cause).within(file.name)
    tai_ns = fixes.tai_ns[is_past]
    in_a_run = tai_ns[2:][tai_ns[2:] - tai_ns[:-2] < _STRAY_NS]
    last_ns = np.max(in_a_run if len(in_a_run) else tai_ns)
    return fixes.keep(fixes.tai_ns <= last_ns, LeftOut.OUTSIDE_SPAN)


def find_fix_file(engine: Engine, number: int, file_id: int) -> FixFileResult:
    with engine.connect() as connection:
        for file in list_fix_files(connection, number, 1, id=file_id):
            return file
    raise NotFoundError(f"Satellite {number} has no file of fixes {file_id}.")


def fit_status(engine: Engine, number: int) -> FitStatusResult:
    with engine.connect().execution_options(isolation_level="REPEATABLE READ") as connection:
        _require_satellite(connection, number)
        fit, realism = load_fit(connection, number), load_realism(connection, number)
        return FitStatusResult(
            fit=fit.result,
            fitted_at=iso(fit.fitted_at) if fit.fitted_at else None,
            is_in_force=fit.is_in_force,
            is_stale=fit.is_stale and fit.is_in_force,
            is_waiting=bool(list_fix_files(connection, number, 1, state=FileState.WAITING)),
            is_failing=fit.is_failing,
            last_failure=fit.failure,
            files=list_fix_files(connection, number, _FILES_SHOWN),
            realism=realism if realism and realism.leads else None,
        )


def delete_fixes(engine: Engine, number: int, actor: str, now: datetime) -> None:
    """Forget a satellite's fixes, with the orbit and the predictions that came of them."""
    with engine.begin() as connection:
        take_locks(connection, "fleet")
        _require_satellite(connection, number)
        old = load_fleet(connection, connection.scalars(FLEET_IN_FORCE).one())
        if old.profiles[number].orbit_is_fitted:
            profiles = {**old.profiles, number: StoredProfile(old.profiles[number].profile, None)}
            store_fleet_change(connection, old, replace(old, profiles=profiles), actor, now)
        delete_fixes_and_fits(connection, [number])
        add_audit_entry(connection, actor, "fixes_deleted", satellite=str(number), details={})


def _require_satellite(connection: Connection, number: int) -> Satellite:
    if profile := satellite_profile(connection, str(number)):
        return satellite_from_json(profile)
    raise NotFoundError(f"The fleet has no satellite {number}.")
