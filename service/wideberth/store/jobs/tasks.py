"""Putting work in procrastinate's queue, inside the transaction that calls for it.

Procrastinate's queueing locks are not used: a duplicate would abort that transaction, and
would make the retry of a killed worker's job collide with its waiting twin. Instead a waiting
job is locked until the commit, so that no worker starts it without seeing the new rows.
A job that has been started before has a `scheduled_at`, and is given no new work: a worker
that was taken for dead may yet finish it.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime
from enum import IntEnum, StrEnum, auto
from typing import Any

import sqlalchemy as sa
from procrastinate import SyncPsycopgConnector
from procrastinate.jobs import Job
from procrastinate.manager import JobManager

from wideberth.store.batches import array_text
from wideberth.store.database import driver_of

BATCH_SIZE = 500
_TRICKLE = 50
_ROUTINE_PLAN_WAIT_S = 30.0


class Task(StrEnum):
    ASSESS = auto()
    PLAN = auto()
    READ_AGAIN = auto()
    ASSESS_AGAIN = auto()
    SCAN = auto()


class Priority(IntEnum):
    """The highest goes first. A message takes milliseconds, and a plan may take seconds."""

    SCAN = 0
    RETRY = auto()
    ROUTINE_PLAN = auto()
    ROUTINE_MESSAGE = auto()
    URGENT_PLAN = auto()
    URGENT_MESSAGE = auto()


BACKLOG = sa.literal_column(
    """(SELECT coalesce(sum(coalesce(jsonb_array_length(args -> 'message_ids'), 1)), 0)
        FROM procrastinate_jobs WHERE status IN ('todo', 'doing') AND task_name <> 'scan')""",
    sa.Integer,
)

_BACKLOG_AGE = sa.text("""
    SELECT extract(epoch FROM clock_timestamp() - min(at))
    FROM procrastinate_events JOIN procrastinate_jobs AS job ON job.id = job_id
    WHERE type = 'deferred' AND status IN ('todo', 'doing') AND task_name <> 'scan'
""")

_JOIN_WAITING_BATCH = sa.text("""
    UPDATE procrastinate_jobs
    SET args = jsonb_build_object(
        'message_ids', (args -> 'message_ids') || to_jsonb(CAST(:ids AS bigint[])))
    WHERE id = (
        SELECT id FROM procrastinate_jobs
        WHERE status = 'todo' AND task_name = 'assess' AND priority = :priority
          AND attempts = 0 AND scheduled_at IS NULL
          AND jsonb_array_length(args -> 'message_ids') <= :room
        ORDER BY id DESC LIMIT 1 FOR UPDATE SKIP LOCKED)
""")

_HOLD_WAITING = sa.text("""
    UPDATE procrastinate_jobs SET priority = greatest(priority, :priority)
    WHERE id IN (
        SELECT id FROM procrastinate_jobs
        WHERE status = 'todo' AND scheduled_at IS NULL AND lock = ANY(CAST(:locks AS text[]))
        FOR UPDATE SKIP LOCKED)
    RETURNING lock
""")

_HASTEN = sa.text("""
    UPDATE procrastinate_jobs SET priority = :urgent
    WHERE id IN (
        SELECT job.id FROM procrastinate_jobs AS job JOIN procrastinate_events ON job_id = job.id
        WHERE status = 'todo' AND priority = :routine
          AND type = 'deferred' AND at < now() - make_interval(secs => :wait_s)
        FOR UPDATE OF job SKIP LOCKED)
""")

_IS_WAITING = sa.text("""
    SELECT EXISTS (
        SELECT FROM procrastinate_jobs AS job
        WHERE status = 'todo' AND priority >= :priority AND coalesce(scheduled_at <= now(), true)
          AND NOT EXISTS (
            SELECT FROM procrastinate_jobs WHERE status = 'doing' AND lock = job.lock))
""")


def is_waiting(connection: sa.Connection, priority: Priority) -> bool:
    """Tell whether a free worker would find a job of that priority or higher."""
    return bool(connection.scalar(_IS_WAITING, {"priority": priority.value}))


def backlog_age_s(connection: sa.Connection) -> float:
    """Return how long ago the oldest unfinished job was queued, or zero if there is none."""
    return float(connection.scalar(_BACKLOG_AGE) or 0)


def is_trickle(job: Job) -> bool:
    """Tell whether a job has routine messages, and was taken before it could fill."""
    message_ids: Any = job.task_kwargs.get("message_ids")
    return job.priority == Priority.ROUTINE_MESSAGE and len(message_ids) < _TRICKLE


def queue_assessments(
    connection: sa.Connection, message_ids: Sequence[int], *, urgent: bool = False
) -> None:
    """Queue messages in batches. A few join a batch that is waiting, if one has room."""
    priority = Priority.URGENT_MESSAGE if urgent else Priority.ROUTINE_MESSAGE
    room = BATCH_SIZE - len(message_ids)
    if message_ids and room > 0:
        joining = {"ids": array_text(message_ids), "room": room, "priority": priority.value}
        if connection.execute(_JOIN_WAITING_BATCH, joining).rowcount:
            return
    starts = range(0, len(message_ids), BATCH_SIZE)
    batches = ([*message_ids[start : start + BATCH_SIZE]] for start in starts)
    _defer(connection, [_job(Task.ASSESS, {"message_ids": ids}, priority) for ids in batches])


def queue_plans(
    connection: sa.Connection, satellites: Iterable[str], urgent: Iterable[str] = ()
) -> None:
    """Queue one job a satellite, to run one at a time for each.

    The `urgent` satellites go before all routine work, even if their jobs were already waiting.
    """
    first = set(urgent)
    groups = {Priority.URGENT_PLAN: first, Priority.ROUTINE_PLAN: set(satellites) - first}
    for priority, group in groups.items():
        by_lock = {f"satellite {satellite}": {"satellite": satellite} for satellite in group}
        _queue_once(connection, Task.PLAN, by_lock, priority)


def hasten_plans(connection: sa.Connection) -> None:
    """Make urgent the routine plans that have waited long enough for a gap in the messages."""
    priorities = {"urgent": Priority.URGENT_PLAN.value, "routine": Priority.ROUTINE_PLAN.value}
    connection.execute(_HASTEN, priorities | {"wait_s": _ROUTINE_PLAN_WAIT_S})


def queue_retries(
    connection: sa.Connection, uploads: Iterable[bytes], message_ids: Iterable[int]
) -> None:
    """Queue one job for each upload and set-aside message."""
    readings = {f"upload {sha256.hex()}": {"sha256": sha256.hex()} for sha256 in uploads}
    assessments = {f"message {key}": {"message_id": key} for key in message_ids}
    _queue_once(connection, Task.READ_AGAIN, readings, Priority.RETRY)
    _queue_once(connection, Task.ASSESS_AGAIN, assessments, Priority.RETRY)


def queue_scans(connection: sa.Connection, scan_id: int, starts: Iterable[datetime]) -> None:
    """Queue a job for each window. They go last, and are no part of the backlog."""
    windows = ({"scan_id": scan_id, "start": start.isoformat()} for start in starts)
    _defer(connection, [_job(Task.SCAN, window, Priority.SCAN) for window in windows])


def _queue_once(
    connection: sa.Connection, task: Task, by_lock: dict[str, dict[str, Any]], priority: Priority
) -> None:
    """Queue a job with these arguments under each lock that has none waiting."""
    if by_lock:
        held = connection.scalars(_HOLD_WAITING, {"locks": [*by_lock], "priority": priority.value})
        missing = sorted(by_lock.keys() - set(held))
        _defer(connection, [_job(task, by_lock[lock], priority, lock) for lock in missing])


def _job(task: Task, arguments: dict[str, Any], priority: Priority, lock: str | None = None) -> Job:
    return Job(
        queue=task.value,
        task_name=task.value,
        task_kwargs=arguments,
        lock=lock,
        queueing_lock=None,
        priority=priority.value,
    )


def _defer(connection: sa.Connection, jobs: list[Job]) -> None:
    if jobs:
        JobManager(SyncPsycopgConnector()).batch_defer_jobs(jobs, driver_of(connection))
