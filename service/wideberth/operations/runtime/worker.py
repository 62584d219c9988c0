"""A worker: takes jobs from the queue, and frees the jobs of workers that have died."""

import asyncio
import logging
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from datetime import UTC, datetime

from procrastinate import App, JobContext, RetryStrategy
from procrastinate.exceptions import ConnectorException
from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from wideberth.errors import ErrorCode, InputError
from wideberth.garbage import collect_for_throughput
from wideberth.operations.feeds.environment import following_earth_orientation
from wideberth.operations.intake.assessments import assess_batch
from wideberth.operations.intake.retries import retry_upload
from wideberth.operations.planner.job import plan_satellite
from wideberth.operations.runtime.clock_steps import watching_clock
from wideberth.operations.runtime.warm_up import start_warming
from wideberth.operations.runtime.watchdog import Watchdog
from wideberth.operations.scans.job import scan_window
from wideberth.operations.settings import Settings
from wideberth.operations.timings import observe, sharing_timings, timed
from wideberth.store.database import open_engine
from wideberth.store.jobs.queue import OneJobAtATime, Patience, PatientConnector, rescue_jobs
from wideberth.store.jobs.tasks import Lane, Task

_POLL_S = 0.5  # a job that was locked when it was announced is found by polling
_GATHERING_S = 0.25
_GRACE_S = 5.0
_HEARTBEATS_BEFORE_STALLED = 5
_FORGOTTEN_AFTER_S = 90 * 86_400.0  # a worker's row must outlast any outage that the worker does

log = logging.getLogger(__name__)


def run_worker(conninfo: str, settings: Settings, lane: Lane) -> None:
    """Work until SIGTERM or SIGINT. The job in hand gets a few seconds, and is then put back."""
    try:
        if settings.pulse_file:
            settings.pulse_file.touch()
    except OSError as problem:
        raise InputError(ErrorCode.INVALID_VALUE, f"WIDEBERTH_PULSE_FILE: {problem}") from None
    collect_for_throughput()
    warming = start_warming(lane)
    engine = open_engine(conninfo, for_batches=True)
    try:
        with sharing_timings(engine), following_earth_orientation(engine), watching_clock(engine):
            asyncio.run(_work(conninfo, engine, settings, lane, warming))
    finally:
        engine.dispose()
    if warming.is_alive():  # the compiler cannot be stopped, and may crash an orderly exit
        logging.shutdown()
        os._exit(0)


def job_app(
    conninfo: str,
    engine: Engine,
    patience: Patience | None = None,
    gathering_s: float = 0.0,
    warming: threading.Thread | None = None,
    watchdog: Watchdog | None = None,
) -> App:
    """Every job is safe to repeat, so one that meets an outage starts over, and has not failed."""
    patience = patience or Patience()
    note_progress = watchdog.note_progress if watchdog else lambda: None
    app = App(connector=PatientConnector(conninfo, patience))
    app.job_manager = OneJobAtATime(app.connector, gathering_s)

    def task(name: Task) -> Callable[[Callable[..., None]], object]:
        def register(work: Callable[..., None]) -> object:
            @app.task(name=name.value, pass_context=True, retry=RetryStrategy(linear_wait=1))
            def job(context: JobContext, /, **arguments: object) -> None:
                failures = context.job.attempts
                with watchdog.over(context.job) if watchdog else nullcontext():
                    patience.call(lambda: work(datetime.now(UTC), failures, **arguments))

            return job

        return register

    @task(Task.ASSESS)
    def assess_job(now: datetime, failures: int, message_ids: list[int]) -> None:
        started = time.perf_counter()
        assess_batch(engine, message_ids, now, failures, on_progress=note_progress)
        observe("assess", time.perf_counter() - started, len(message_ids))

    @task(Task.PLAN)
    def plan_job(now: datetime, failures: int, satellite: str) -> None:
        with timed("plan"):
            plan_satellite(engine, satellite, now, failures)

    @task(Task.READ_AGAIN)
    def read_again_job(now: datetime, failures: int, sha256: str) -> None:
        with timed("retry"):
            retry_upload(engine, bytes.fromhex(sha256), now, failures)

    @task(Task.ASSESS_AGAIN)
    def assess_again_job(now: datetime, failures: int, message_id: int) -> None:
        with timed("retry"):
            assess_batch(engine, [message_id], now, failures, again=True)

    @task(Task.SCAN)
    def scan_job(now: datetime, failures: int, scan_id: int, start: str) -> None:
        begins = datetime.fromisoformat(start)
        with timed("scan"):
            scan_window(engine, scan_id, begins, now, failures, warming, patience.stopping)

    return app


async def _work(
    conninfo: str, engine: Engine, settings: Settings, lane: Lane, warming: threading.Thread
) -> None:
    patience, stalled_after_s = Patience(), settings.stalled_after_s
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
    """Silence counts only while the database could have heard a worker, and has heard this one."""

    def rescue(in_touch_s: float) -> None:
        with engine.begin() as connection:
            if in_touch_s > stalled_after_s:
                for job_id in rescue_jobs(connection, stalled_after_s):
                    log.warning("Job %d of a dead worker is back in the queue", job_id)

    in_touch_since = time.monotonic()
    while True:
        try:
            await asyncio.to_thread(rescue, time.monotonic() - in_touch_since)
        except DBAPIError:
            in_touch_since = time.monotonic()
        await asyncio.sleep(interval_s)
