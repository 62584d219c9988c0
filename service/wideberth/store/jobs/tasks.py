"""Putting work in procrastinate's queue, inside the transaction that calls for it.

Procrastinate's queueing locks are not used. A duplicate would abort the transaction, and the retry
of a killed worker's job would collide with an equal job that is waiting. Instead a waiting job is
locked until the commit, so that no worker starts it without seeing the new rows. A job that has
been started before has a `scheduled_at`, and is given no new work: a worker that was taken for dead
may yet finish it.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from enum import IntEnum, StrEnum, auto
from typing import Any

import sqlalchemy as sa
from procrastinate import SyncPsycopgConnector
from procrastinate.jobs import Job
from procrastinate.manager import JobManager

from wideberth.store.batches import array_literal
from wideberth.store.database import driver_connection

BATCH_SIZE = 500
_SMALL_BATCH_SIZE = 50
_HIGHEST_PRIORITY = 2**31 - 1
_IS_BACKLOG = "task_name NOT IN ('scan', 'sample_fixes')"

BACKLOG = sa.literal_column(
    f"""(SELECT coalesce(sum(coalesce(jsonb_array_length(args -> 'message_ids'), 1)), 0)
        FROM procrastinate_jobs WHERE status IN ('todo', 'doing') AND {_IS_BACKLOG})""",
    sa.Integer,
)

_BACKLOG_AGE = sa.text(f"""
    SELECT extract(epoch FROM clock_timestamp() - min(at))
    FROM procrastinate_events JOIN procrastinate_jobs AS job ON job.id = job_id
    WHERE type = 'deferred' AND status IN ('todo', 'doing') AND {_IS_BACKLOG}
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

_LOCK_WAITING_JOBS = sa.text("""
    UPDATE procrastinate_jobs AS job SET priority = greatest(job.priority, asked.priority)
    FROM unnest(CAST(:locks AS text[]), CAST(:priorities AS integer[])) AS asked(lock, priority)
    WHERE job.lock = asked.lock AND id IN (
        SELECT id FROM procrastinate_jobs
        WHERE status = 'todo' AND scheduled_at IS NULL AND lock = ANY(CAST(:locks AS text[]))
        FOR UPDATE SKIP LOCKED)
    RETURNING job.lock
""")

_IS_PLAN_WAITING = sa.text("""
    SELECT EXISTS (
        SELECT FROM procrastinate_jobs AS job
        WHERE status = 'todo' AND task_name = 'plan' AND priority >= :priority
          AND coalesce(scheduled_at <= now(), true)
          AND NOT EXISTS (
            SELECT FROM procrastinate_jobs WHERE status = 'doing' AND lock = job.lock))
""")


class Task(StrEnum):
    ASSESS = auto()
    PLAN = auto()
    READ_AGAIN = auto()
    ASSESS_AGAIN = auto()
    SCAN = auto()
    FIT = auto()
    SAMPLE_FIXES = auto()  # for the demo


class Lane(StrEnum):
    """A group of tasks with its own process in each worker, so no message waits for a plan."""

    MESSAGES = auto()
    PLANS = auto()

    @property
    def tasks(self) -> list[Task]:
        slow = [Task.PLAN, Task.SCAN, Task.FIT, Task.SAMPLE_FIXES]
        return slow if self is Lane.PLANS else [task for task in Task if task not in slow]


class Priority(IntEnum):
    """Within a lane, the highest goes first. A plan with a deadline is higher than any of these."""

    SCAN = 0
    RETRY = auto()
    FIT = RETRY  # in the other lane
    ROUTINE_PLAN = auto()
    ROUTINE_MESSAGE = auto()
    URGENT_PLAN = auto()
    URGENT_MESSAGE = auto()


def is_plan_waiting(connection: sa.Connection, priority: Priority) -> bool:
    """Tell whether a free worker would find a plan of that priority or higher."""
    return bool(connection.scalar(_IS_PLAN_WAITING, {"priority": priority.value}))


def backlog_age_s(connection: sa.Connection) -> float:
    """Return how long ago the oldest unfinished job was queued, or zero if there is none."""
    return float(connection.scalar(_BACKLOG_AGE) or 0)


def is_small_routine_batch(job: Job) -> bool:
    """Tell whether a job has routine messages, and was taken before it could fill."""
    message_ids: Any = job.task_kwargs.get("message_ids")
    return job.priority == Priority.ROUTINE_MESSAGE and len(message_ids) < _SMALL_BATCH_SIZE


def queue_assessments(
    connection: sa.Connection, message_ids: Sequence[int], *, urgent: bool = False
) -> None:
    """Queue messages in batches, or add them to a waiting batch that has room."""
    priority = Priority.URGENT_MESSAGE if urgent else Priority.ROUTINE_MESSAGE
    room = BATCH_SIZE - len(message_ids)
    if message_ids and room > 0:
        parameters = {"ids": array_literal(message_ids), "room": room, "priority": priority.value}
        if connection.execute(_JOIN_WAITING_BATCH, parameters).rowcount:
            return
    starts = range(0, len(message_ids), BATCH_SIZE)
    batches = ([*message_ids[start : start + BATCH_SIZE]] for start in starts)
    jobs = [_new_job(Task.ASSESS, {"message_ids": ids}, priority) for ids in batches]
    _insert_jobs(connection, jobs)


def queue_plans(
    connection: sa.Connection,
    satellites: Iterable[str],
    deadlines: Mapping[str, datetime] | None = None,
) -> None:
    """Queue a plan for each satellite. A satellite's jobs run one at a time.

    Satellites with `deadlines` go first, the earliest first, even if their jobs were waiting.
    """
    priorities = dict.fromkeys(satellites, Priority.ROUTINE_PLAN.value) | {
        satellite: _HIGHEST_PRIORITY - max(int(deadline.timestamp() / 60), 0)
        for satellite, deadline in (deadlines or {}).items()
    }
    jobs = [
        _new_job(Task.PLAN, {"satellite": satellite}, priority, f"satellite {satellite}")
        for satellite, priority in priorities.items()
    ]
    _queue_once(connection, jobs)


def queue_retries(
    connection: sa.Connection, uploads: Iterable[bytes], message_ids: Iterable[int]
) -> None:
    """Queue one job for each upload and set-aside message."""
    readings = [
        _new_job(
            Task.READ_AGAIN, {"sha256": sha256.hex()}, Priority.RETRY, f"upload {sha256.hex()}"
        )
        for sha256 in uploads
    ]
    assessments = [
        _new_job(
            Task.ASSESS_AGAIN, {"message_id": message_id}, Priority.RETRY, f"message {message_id}"
        )
        for message_id in message_ids
    ]
    _queue_once(connection, readings + assessments)


def queue_scans(connection: sa.Connection, scan_id: int, starts: Iterable[datetime]) -> None:
    """Queue a job for each window. They go last, and are no part of the backlog."""
    windows = ({"scan_id": scan_id, "start": start.isoformat()} for start in starts)
    _insert_jobs(connection, [_new_job(Task.SCAN, window, Priority.SCAN) for window in windows])


def queue_fits(connection: sa.Connection, numbers: Iterable[int], task: Task = Task.FIT) -> None:
    """Queue a fit for each satellite. One that is waiting will take the new fixes too."""
    jobs = [_new_job(task, {"number": n}, Priority.FIT, f"{task} {n}") for n in numbers]
    _queue_once(connection, jobs)


def _queue_once(connection: sa.Connection, jobs: list[Job]) -> None:
    """Queue each job, unless a waiting job has its lock. That job's priority may then be raised."""
    if by_lock := {str(job.lock): job for job in jobs}:
        parameters = {"locks": [*by_lock], "priorities": [job.priority for job in by_lock.values()]}
        missing = by_lock.keys() - set(connection.scalars(_LOCK_WAITING_JOBS, parameters))
        _insert_jobs(connection, [by_lock[lock] for lock in sorted(missing)])


def _new_job(task: Task, arguments: dict[str, Any], priority: int, lock: str | None = None) -> Job:
    return Job(
        queue=task.value,
        task_name=task.value,
        task_kwargs=arguments,
        lock=lock,
        queueing_lock=None,
        priority=int(priority),
    )


def _insert_jobs(connection: sa.Connection, jobs: list[Job]) -> None:
    if jobs:
        JobManager(SyncPsycopgConnector()).batch_defer_jobs(jobs, driver_connection(connection))
