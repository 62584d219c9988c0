"""A worker's side of procrastinate's queue, made to ride out an outage of the database."""

import asyncio
import logging
import threading
import time
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import sqlalchemy as sa
from procrastinate import PsycopgConnector
from procrastinate.connector import BaseConnector
from procrastinate.exceptions import ConnectorException, UniqueViolation
from procrastinate.jobs import Job
from procrastinate.manager import JobManager

from wideberth.store.database import AsyncPingingConnection, connection_parameters, is_outage
from wideberth.store.jobs.tasks import is_small_routine_batch

Result = TypeVar("Result")

_PAUSE_S = 0.5
_POOL_TIMEOUT_S = 2.0  # after which the pool starts afresh, instead of backing off for minutes
_REMINDER_S = 30.0

_REQUEUE_OWN_JOBS = """
    UPDATE procrastinate_jobs SET status = 'todo', scheduled_at = now()
    WHERE status = 'doing' AND worker_id = %(worker_id)s
"""

_REQUEUE_JOB = sa.text("""
    UPDATE procrastinate_jobs SET status = 'todo', scheduled_at = now(), attempts = :failures
    WHERE id = :id AND status = 'doing'
""")

# If a worker was last heard before PostgreSQL started, the outage stopped it and not its job.
# That does not count as an attempt.
_REQUEUE_STALLED_JOBS = sa.text("""
    UPDATE procrastinate_jobs SET status = 'todo', scheduled_at = now(),
        attempts = attempts + CAST(stalled.heard > pg_postmaster_start_time() AS integer)
    FROM (
        SELECT job.id, coalesce(last_heartbeat, now()) AS heard
        FROM procrastinate_jobs AS job
        LEFT JOIN procrastinate_workers AS worker ON worker.id = worker_id
        WHERE status = 'doing'
          AND (worker_id IS NULL OR last_heartbeat < now() - make_interval(secs => :silence_s))
        FOR UPDATE OF job SKIP LOCKED) AS stalled
    WHERE procrastinate_jobs.id = stalled.id
    RETURNING stalled.id
""")

log = logging.getLogger(__name__)


class OutageRetrier:
    """Repeats a call that a database outage interrupts, until the process is told to stop."""

    def __init__(self) -> None:
        self.stopping = threading.Event()
        self._next_reminder = 0.0

    def call(self, work: Callable[[], Result]) -> Result:
        while True:
            try:
                return work()
            except Exception as error:
                self._raise_unless_outage(error)
            time.sleep(_PAUSE_S)

    async def call_async(self, work: Callable[[], Awaitable[Result]]) -> Result:
        while True:
            try:
                return await work()
            except Exception as error:
                self._raise_unless_outage(error)
            await asyncio.sleep(_PAUSE_S)

    def _raise_unless_outage(self, error: Exception) -> None:
        if self.stopping.is_set() or not is_outage(error):
            raise error
        if time.monotonic() > self._next_reminder:
            self._next_reminder = time.monotonic() + _REMINDER_S
            cause = str(error.__cause__ or error).partition("\n")[0]
            log.warning("Waiting for the database: %s", cause)


class RetryingConnector(PsycopgConnector):
    """Procrastinate's connector, with every query repeated through an outage."""

    def __init__(self, conninfo: str, retrier: OutageRetrier) -> None:
        super().__init__(
            kwargs=connection_parameters(conninfo),
            connection_class=AsyncPingingConnection,
            min_size=0,
            max_size=3,
            timeout=_POOL_TIMEOUT_S,
            reconnect_timeout=_POOL_TIMEOUT_S,
        )
        self._retry = retrier.call_async

    async def execute_query_async(self, query: Any, **arguments: Any) -> None:
        await self._retry(partial(super().execute_query_async, query, **arguments))

    async def execute_query_one_async(self, query: Any, **arguments: Any) -> Any:
        return await self._retry(partial(super().execute_query_one_async, query, **arguments))

    async def execute_query_all_async(self, query: Any, **arguments: Any) -> Any:
        return await self._retry(partial(super().execute_query_all_async, query, **arguments))

    async def listen_notify(self, on_notification: Any, channels: Iterable[str]) -> None:
        await self._retry(partial(super().listen_notify, on_notification, channels))


class SingleJobManager(JobManager):
    """Fetches one job at a time, allowing for a statement whose reply was lost.

    A job's overhead is as much as twenty messages. So after a small batch of messages, the next
    batch is given `gathering_s` to fill.
    """

    def __init__(self, connector: BaseConnector, gathering_s: float) -> None:
        super().__init__(connector)
        self._gathering_s, self._next_fetch = gathering_s, 0.0

    async def fetch_job(self, queues: Iterable[str] | None, worker_id: int) -> Job | None:
        await asyncio.sleep(self._next_fetch - time.monotonic())
        # A worker that asks for a job has none in hand, whatever the table says.
        await self.connector.execute_query_async(_REQUEUE_OWN_JOBS, worker_id=worker_id)
        with suppress(UniqueViolation):  # another worker has just taken the same lock
            job = await super().fetch_job(queues, worker_id)
            if job and is_small_routine_batch(job):
                self._next_fetch = time.monotonic() + self._gathering_s
            return job
        return None

    async def finish_job(self, *arguments: Any, **options: Any) -> None:
        with suppress(ConnectorException):  # it is finished already, or will be run again
            await super().finish_job(*arguments, **options)


def requeue_stalled_jobs(connection: sa.Connection, silence_s: float) -> list[int]:
    """Put the jobs of silent workers back in the queue, and return their ids."""
    return list(connection.scalars(_REQUEUE_STALLED_JOBS, {"silence_s": silence_s}))


def requeue_job(connection: sa.Connection, job: Job, failures: int) -> None:
    connection.execute(_REQUEUE_JOB, {"id": job.id, "failures": failures})
