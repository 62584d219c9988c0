"""The job that fits a satellite's waiting fixes.

A fit takes seconds and cannot be interrupted. So it runs in a thread of its own, while its job only
watches. The job gives its worker up to any plan that waits, and the fit goes on beside that plan.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from datetime import UTC, datetime, timedelta
from functools import cache, partial

from sqlalchemy import Engine

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.satellite import Satellite
from wideberth.operations.catalog import catalog_in_force
from wideberth.operations.fits.commit import store_outcome
from wideberth.operations.fits.fitting import FileOutcome, Fit, Fitter, basis_of, burns_within
from wideberth.operations.fits.intake import read_past_fixes
from wideberth.operations.fleet.changes import known_states
from wideberth.operations.fleet.versions import fleet_in_force
from wideberth.operations.intake.assessments import MAX_FAILURES
from wideberth.operations.timings import timed
from wideberth.orbits.fixes import Fixes
from wideberth.orbits.time import Epoch
from wideberth.results.fit_status import FileState
from wideberth.schedule import REMEMBERED_S, Schedule
from wideberth.store.fits.files import FixFile, files_for_fitting, load_fix_file
from wideberth.store.fits.records import StoredFit, delete_fixes_and_fits, load_fit
from wideberth.store.jobs.tasks import Priority, is_plan_waiting, queue_fits
from wideberth.store.schedule.burns import load_satellite_burns

_WATCH_EVERY_S = 0.05

_fitting = ThreadPoolExecutor(1, "fitting")
_under_way: dict[tuple[Engine, object], Future[None]] = {}


def run_beside_plans(
    engine: Engine,
    key: object,
    work: Callable[[], None],
    warming: threading.Thread | None,
    stopping: threading.Event,
) -> bool:
    """Have the fitting thread do some work. Return False if the job must be queued again.

    That is so if it has given way, or has only seen out the work that an earlier job began.
    """

    def work_when_warm() -> None:
        if warming:  # compiling here would hold up the kernels that a plan needs
            warming.join()
        work()

    if is_own := (engine, key) not in _under_way:
        _under_way[engine, key] = _fitting.submit(work_when_warm)
    while not wait([_under_way[engine, key]], _WATCH_EVERY_S).done:
        with engine.connect() as connection:
            if stopping.is_set() or is_plan_waiting(connection, Priority.ROUTINE_PLAN):
                return False
    _under_way.pop((engine, key)).result()
    return is_own


def run_fit_job(
    engine: Engine,
    number: int,
    failures: int,
    warming: threading.Thread | None,
    stopping: threading.Event,
) -> None:
    work = partial(fit_and_store, engine, number, failures)
    if not run_beside_plans(engine, number, work, warming, stopping):
        with engine.begin() as connection:
            queue_fits(connection, [number])


@timed("fit")
def fit_and_store(engine: Engine, number: int, failures: int = 0) -> None:
    """Fit the waiting files. With none, fit again if the profile or a past burn has changed."""
    now, fleet = datetime.now(UTC), fleet_in_force(engine)[1]
    with engine.begin() as connection:
        if (satellite := fleet.satellites.get(number)) is None:
            delete_fixes_and_fits(connection, [number])
            return
        files, last = files_for_fitting(connection, number), load_fit(connection, number)
        since = now - timedelta(seconds=REMEMBERED_S)
        schedule = Schedule(load_satellite_burns(connection, str(number), since))
    waiting = [each for each in files if each.state is FileState.WAITING]
    fitted = [each for each in files if each.state is FileState.FITTED]
    if not (waiting or (fitted and _is_out_of_date(last, satellite, schedule))):
        return
    if failures >= MAX_FAILURES:
        problem = InputError(ErrorCode.FIT_FAILED, f"the fit's job failed {failures} times")
        store_outcome(
            engine, number, FileOutcome(waiting, FileState.REFUSED, problem=problem), files
        )
        return
    catalog = catalog_in_force(engine)
    with engine.connect() as connection:
        known = known_states(connection, catalog, number)
    read = cache(partial(_read_stored, engine))
    orbit = fleet.orbits.get(number)
    until = orbit.created if orbit and last.is_in_force else None
    fitter = Fitter(satellite, schedule, fleet.space_weather, known, files, read, orbit, until)
    if waiting:
        outcome = fitter.settle(waiting)
    elif isinstance(fit := fitter.fit(fitted, []), Fit):
        outcome = FileOutcome([], FileState.FITTED, fit)
    else:
        outcome = FileOutcome([], FileState.REFUSED, problem=fit)
    store_outcome(engine, number, outcome, files)


def _is_out_of_date(last: StoredFit, satellite: Satellite, schedule: Schedule) -> bool:
    if not (last.result and last.is_in_force):
        return False
    span = map(Epoch.parse, (last.result.first_fix, last.result.last_fix))
    return last.basis != basis_of(satellite, burns_within(schedule, *span))


def _read_stored(engine: Engine, file: FixFile) -> Fixes:
    with engine.connect() as connection:
        stored = load_fix_file(connection, file.id)
    if stored is None:
        raise InputError(ErrorCode.UNREADABLE_FILE, f"{file.name} has just been deleted")
    return read_past_fixes(*stored, file.received_at)
