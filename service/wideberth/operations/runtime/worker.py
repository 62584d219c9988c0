"""A worker: runs jobs from the queue, ends those that hang, and frees those of dead workers."""

import asyncio
import faulthandler
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from procrastinate import App, JobContext, RetryStrategy
from procrastinate.exceptions import ConnectorException
from procrastinate.jobs import Job
from sqlalchemy import Engine, text
from sqlalchemy.exc import DBAPIError

from wideberth.errors import ErrorCode, InputError
from wideberth.garbage import collect_for_throughput
from wideberth.operations.alerts.triggers import queue_hung_job_alert
from wideberth.operations.feeds.reference_data import following_earth_orientation
from wideberth.operations.intake.assessments import MAX_FAILURES, assess_and_store
from wideberth.operations.intake.reprocessing import retry_upload
from wideberth.operations.planner.job import plan_and_store
from wideberth.operations.runtime.clock_steps import watching_clock
from wideberth.operations.runtime.warm_up import start_warming
from wideberth.operations.scans.job import scan_and_store_window
from wideberth.operations.settings import Settings
from wideberth.operations.timings import note_timing, storing_timings, timed
from wideberth.store.database import open_engine
from wideberth.store.jobs.queue import (
    OutageRetrier,
    RetryingConnector,
    SingleJobManager,
    requeue_job,
    requeue_stalled_jobs,
)
from wideberth.store.jobs.tasks import Lane, Task

_POLL_S = 0.5  # a job that was locked when it was announced is found by polling
_GATHERING_S = 0.25
_GRACE_S = 5.0
_HEARTBEATS_BEFORE_STALLED = 5
_FORGOTTEN_AFTER_S = 90 * 86_400.0  # a worker's row must outlast any outage that it survives


_WATCH_EVERY_S = 1.0
_PULSE_GRACE_S = 60.0

log = logging.getLogger(__name__)


@dataclass
class _RunningJob:
    job: Job
    spent_s: float = 0.0


class Watchdog:
    """Ends a job that hangs, and shows that the worker is alive.

    A thread cannot be stopped, least of all inside a kernel. So the worker returns the job to the
    queue, and restarts under the same process id. Time spent waiting for the compiler, or in a
    database outage, does not count towards the timeout.
    """

    def __init__(self, engine: Engine, timeout_s: float, warming: threading.Thread) -> None:
        self._engine, self._timeout_s, self._warming = engine, timeout_s, warming
        self._running: _RunningJob | None = None

    @contextmanager
    def timing(self, job: Job) -> Iterator[None]:
        self._running = _RunningJob(job)
        try:
            yield
        finally:
            self._running = None

    def note_progress(self) -> None:
        """Restart the timeout, so that each message of a batch has all of it."""
        if running := self._running:
            self._running = _RunningJob(running.job)

    def exit_within(self, grace_s: float) -> None:
        """End the process after a delay. A job still running is requeued, and has not failed."""

        def leave() -> None:
            with suppress(DBAPIError), self._engine.begin() as connection:
                if running := self._running:
                    requeue_job(connection, running.job, running.job.attempts)
            os._exit(0)

        timer = threading.Timer(grace_s, leave)
        timer.daemon = True
        timer.start()

    async def watch(self) -> None:
        while True:
            running, looked_at = self._running, time.monotonic()
            await asyncio.sleep(_WATCH_EVERY_S)
            if running and running is self._running and not self._warming.is_alive():
                with suppress(DBAPIError):
                    elapsed_s = min(time.monotonic() - looked_at, 2 * _WATCH_EVERY_S)
                    await asyncio.to_thread(self._count_time, running, elapsed_s)

    async def pulse(self, file: Path | None) -> None:
        """Touch the file every second. If a job never releases the GIL, faulthandler ends us."""
        try:
            while True:
                faulthandler.dump_traceback_later(self._timeout_s + _PULSE_GRACE_S, exit=True)
                if file:
                    file.touch()
                await asyncio.sleep(_WATCH_EVERY_S)
        finally:
            faulthandler.cancel_dump_traceback_later()

    def _count_time(self, running: _RunningJob, elapsed_s: float) -> None:
        with self._engine.connect() as connection:
            connection.execute(text("SELECT 1"))
        running.spent_s += elapsed_s
        if running.spent_s > self._timeout_s and running is self._running:
            self._requeue_and_restart(running.job)

    def _requeue_and_restart(self, job: Job) -> None:
        """Requeue a job and restart. On its last try, a batch goes one message at a time."""
        failures = max(job.attempts + 1, MAX_FAILURES - 1)
        log.error("Job %s ran for over %g s. The worker starts afresh", job.id, self._timeout_s)
        with self._engine.begin() as connection:
            requeue_job(connection, job, failures)
            queue_hung_job_alert(connection, job, self._timeout_s)
        faulthandler.dump_traceback()
        os.execv(sys.executable, sys.orig_argv)


def run_worker(conninfo: str, settings: Settings, lane: Lane) -> None:
    """Work until SIGTERM or SIGINT. A running job gets a few seconds, and is then requeued."""
    try:
        if settings.pulse_file:
            settings.pulse_file.touch()
    except OSError as problem:
        raise InputError(ErrorCode.INVALID_VALUE, f"WIDEBERTH_PULSE_FILE: {problem}") from None
    collect_for_throughput()
    warming = start_warming(lane)
    engine = open_engine(conninfo, for_batches=True)
    try:
        with storing_timings(engine), following_earth_orientation(engine), watching_clock(engine):
            asyncio.run(_work(conninfo, engine, settings, lane, warming))
    finally:
        engine.dispose()
    if warming.is_alive():  # the compiler cannot be stopped, and may crash an orderly exit
        logging.shutdown()
        os._exit(0)


def job_app(
    conninfo: str,
    engine: Engine,
    patience: OutageRetrier | None = None,
    gathering_s: float = 0.0,
    warming: threading.Thread | None = None,
    watchdog: Watchdog | None = None,
) -> App:
    """Return the queue's app, with a task for each kind of job.

    Every job is safe to repeat, so a job that meets a database outage starts over, and does not
    count as failed.
    """
    patience = patience or OutageRetrier()
    note_progress = watchdog.note_progress if watchdog else lambda: None
    app = App(connector=RetryingConnector(conninfo, patience))
    app.job_manager = SingleJobManager(app.connector, gathering_s)

    def task(name: Task) -> Callable[[Callable[..., None]], object]:
        def register(work: Callable[..., None]) -> object:
            @app.task(name=name.value, pass_context=True, retry=RetryStrategy(linear_wait=1))
            def job(job_context: JobContext, /, **arguments: object) -> None:
                failures = job_context.job.attempts
                with watchdog.timing(job_context.job) if watchdog else nullcontext():
                    patience.call(lambda: work(datetime.now(UTC), failures, **arguments))

            return job

        return register

    @task(Task.ASSESS)
    def assess_job(now: datetime, failures: int, message_ids: list[int]) -> None:
        started = time.perf_counter()
        assess_and_store(engine, message_ids, now, failures, on_progress=note_progress)
        note_timing("assess", time.perf_counter() - started, len(message_ids))

    @task(Task.PLAN)
    def plan_job(now: datetime, failures: int, satellite: str) -> None:
        with timed("plan"):
            plan_and_store(engine, satellite, now, failures)

    @task(Task.READ_AGAIN)
    def read_again_job(now: datetime, failures: int, sha256: str) -> None:
        with timed("retry"):
            retry_upload(engine, bytes.fromhex(sha256), now, failures)

    @task(Task.ASSESS_AGAIN)
    def assess_again_job(now: datetime, failures: int, message_id: int) -> None:
        with timed("retry"):
            assess_and_store(engine, [message_id], now, failures, again=True)

    @task(Task.SCAN)
    def scan_job(now: datetime, failures: int, scan_id: int, start: str) -> None:
        begins = datetime.fromisoformat(start)
        with timed("scan"):
            scan_and_store_window(
                engine, scan_id, begins, now, failures, warming, patience.stopping
            )

    @task(Task.FIT)
    def fit_job(now: datetime, failures: int, number: int) -> None:
        from wideberth.operations.fits.job import run_fit_job  # many fleets send no fixes

        run_fit_job(engine, number, failures, warming, patience.stopping)

    @task(Task.SAMPLE_FIXES)
    def sample_fixes_job(now: datetime, failures: int, number: int) -> None:
        from wideberth.operations.fits.samples import run_sample_job

        if failures < MAX_FAILURES:
            run_sample_job(engine, number, warming, patience.stopping)

    return app


async def _work(
    conninfo: str, engine: Engine, settings: Settings, lane: Lane, warming: threading.Thread
) -> None:
    patience, stalled_after_s = OutageRetrier(), settings.stalled_after_s
    watchdog = Watchdog(engine, settings.job_timeout_s, warming)
    heartbeat_s = stalled_after_s / _HEARTBEATS_BEFORE_STALLED
    app = job_app(conninfo, engine, patience, _GATHERING_S, warming, watchdog)
    async with app.open_async():
        chores = asyncio.gather(
            _rescue_stalled_jobs(engine, stalled_after_s, heartbeat_s),
            watchdog.watch(),
            watchdog.pulse(settings.pulse_file),
        )
        working = asyncio.create_task(
            app.run_worker_async(
                queues=[task.value for task in lane.tasks],
                delete_jobs="successful",
                fetch_job_polling_interval=_POLL_S,
                update_heartbeat_interval=heartbeat_s,
                stalled_worker_timeout=_FORGOTTEN_AFTER_S,
                install_signal_handlers=False,
            )
        )

        def stop() -> None:
            if not patience.stopping.is_set():
                patience.stopping.set()
                working.cancel()
                watchdog.exit_within(_GRACE_S)

        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, stop)
        log.info("A worker is ready for %s", lane)
        try:
            with suppress(asyncio.CancelledError):
                await working
        except ConnectorException:
            if not patience.stopping.is_set():
                raise
        finally:
            chores.cancel()
            with suppress(asyncio.CancelledError):
                await chores


async def _rescue_stalled_jobs(engine: Engine, stalled_after_s: float, interval_s: float) -> None:
    """Requeue dead workers' jobs. Silence counts only while this worker reaches the database."""

    def rescue(connected_s: float) -> None:
        with engine.begin() as connection:
            if connected_s > stalled_after_s:
                for job_id in requeue_stalled_jobs(connection, stalled_after_s):
                    log.warning("Job %d of a dead worker is back in the queue", job_id)

    connected_since = time.monotonic()
    while True:
        try:
            await asyncio.to_thread(rescue, time.monotonic() - connected_since)
        except DBAPIError:
            connected_since = time.monotonic()
        await asyncio.sleep(interval_s)
