"""The order of work, and what the queue makes of crowds, outages and dead workers."""

import asyncio
import random
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import psycopg
import pytest
import sqlalchemy as sa

from tests.support import scenes
from tests.support.service import RED, SAMPLES, edited, harmless, service
from wideberth.fleet.roster import Fleet
from wideberth.operations.intake import uploads
from wideberth.operations.proposals.decisions import Decision, record_decision
from wideberth.operations.runtime import worker
from wideberth.store.database import is_outage
from wideberth.store.jobs.queue import requeue_stalled_jobs
from wideberth.store.jobs.tasks import (
    BATCH_SIZE,
    Lane,
    Priority,
    backlog_age_s,
    is_small_routine_batch,
    queue_assessments,
    queue_plans,
)

__all__ = ["service"]

QUIET = SAMPLES["quiet.cdm"]


def execute(service, statement):
    with service.engine.begin() as connection:
        result = connection.execute(sa.text(statement))
        return result.all() if result.returns_rows else None


def plan(service, satellites, urgent=()):
    with service.engine.begin() as connection:
        queue_plans(connection, satellites, dict.fromkeys(urgent, datetime.now(UTC)))


@pytest.fixture
def done(monkeypatch):
    """The jobs that a worker is given, in their order, in place of the work itself."""
    jobs = []
    for step in ("assess_and_store", "plan_and_store"):
        monkeypatch.setattr(worker, step, lambda _, subject, *__, **___: jobs.append(subject))
    return jobs


def test_urgent_work_overtakes_what_was_waiting(service, done):
    plan(service, ["routine", "turns red"])
    service.send(QUIET)
    plan(service, ["turns red"], urgent=["turns red"])
    plan(service, ["turns red"])
    service.work(RED, queues=Lane.MESSAGES.tasks)
    service.work(queues=Lane.PLANS.tasks)
    assert done == [[2], [1], "turns red", "routine"]


def test_the_reds_of_one_batch_are_planned_by_their_deadlines(service, monkeypatch):
    planned, hours = [], {"70001": 30, "70002": 2, "70003": 11, "70004": 5}
    monkeypatch.setattr(worker, "plan_and_store", lambda _, key, *__: planned.append(key))
    until_tca_s = (scenes.message(RED).tca.to_datetime() - datetime.now(UTC)).total_seconds()
    service.adopt(Fleet())
    reds = (
        edited(RED, tca_later_s=3600 * hour - until_tca_s, OBJECT_DESIGNATOR=key)
        for key, hour in hours.items()
    )
    service.work(b"\n".join(reds))
    assert planned == sorted(hours, key=hours.get)


@pytest.mark.parametrize(
    ("message", "first"),
    [
        (edited(QUIET, COLLISION_PROBABILITY="2e-5"), True),
        (edited(RED, COLLISION_PROBABILITY="0"), True),
        (edited(QUIET, COLLISION_PROBABILITY="1e-7"), False),
    ],
    ids=["stated Pc", "tiny miss", "neither"],
)
def test_a_message_that_may_be_red_goes_first(service, done, message, first):
    service.send(QUIET)
    service.work(message)
    assert done == ([[2], [1]] if first else [[1, 2]])


def test_the_backlog_is_as_old_as_its_oldest_job(service):
    with service.engine.connect() as connection:
        assert backlog_age_s(connection) == 0
        service.send(QUIET)
        execute(service, "UPDATE procrastinate_events SET at = at - interval '1 hour'")
        service.send(RED)
        assert 3600 < backlog_age_s(connection) < 3700


def test_overlapping_uploads_at_once_store_and_queue_each_message_once(service):
    messages = [edited(RED if n % 2 else QUIET, later_s=n) for n in range(40)]
    orders = [random.Random(seed // 2).sample(messages, len(messages)) for seed in range(8)]
    with ThreadPoolExecutor(8) as senders:
        receipts = list(senders.map(lambda order: service.send(*order, b"junk"), orders))
    assert sum(receipt.stored for receipt in receipts) == 40
    status = service.status()
    assert (status.messages_stored, status.backlog, status.messages_rejected) == (40, 40, 1)


def test_a_file_that_crashes_the_reader_is_refused_and_stops_no_other(service, monkeypatch):
    def read(data, *more, usual=uploads.read_messages):
        return 1 / 0 if data == QUIET else usual(data, *more)

    monkeypatch.setattr(uploads, "read_messages", read)
    receipt = service.send(QUIET, RED)
    assert (receipt.stored, service.status().messages_rejected) == (1, 1)


def test_a_lost_connection_is_not_the_failure_of_a_job(service, monkeypatch):
    tries = []

    def cut_off_twice(engine, ids, now, failures, **_):
        tries.append(failures)
        if len(tries) < 3:
            execute(service, "SELECT pg_terminate_backend(pg_backend_pid())")

    monkeypatch.setattr(worker, "assess_and_store", cut_off_twice)
    service.work(QUIET)
    assert (tries, service.status().backlog) == ([0, 0, 0], 0)


def test_a_fault_in_the_request_is_no_outage():
    assert not is_outage(psycopg.errors.ProgramLimitExceeded())
    assert not is_outage(ZeroDivisionError())


def test_a_job_whose_fetch_was_never_answered_is_fetched_again(service):
    async def fetch_twice():
        async with worker.job_app(service.conninfo, service.engine).open_async() as app:
            worker_id = await app.job_manager.register_worker()
            return [await app.job_manager.fetch_job(None, worker_id) for _ in range(2)]

    service.send(QUIET)
    lost, again = asyncio.run(fetch_twice())
    assert (again.id, again.attempts) == (lost.id, 0)


@pytest.mark.parametrize(("heard", "failures"), [("+", 1), ("-", 0)])
def test_a_dead_worker_counts_unless_the_database_went_down_too(service, heard, failures):
    service.send(QUIET)
    last = f"pg_postmaster_start_time() {heard} interval '1 ms'"
    execute(service, f"INSERT INTO procrastinate_workers (last_heartbeat) VALUES ({last})")
    execute(service, "UPDATE procrastinate_jobs SET status = 'doing', worker_id = 1")
    with service.engine.begin() as connection:
        assert requeue_stalled_jobs(connection, silence_s=86_400) == []
        assert requeue_stalled_jobs(connection, silence_s=0) == [1]
    service.send(edited(QUIET, later_s=1))  # must not join a job that may yet be finished
    jobs = execute(service, "SELECT status, attempts FROM procrastinate_jobs ORDER BY id")
    assert jobs == [("todo", failures), ("todo", 0)]


def test_only_a_few_routine_messages_are_a_trickle(service):
    with service.engine.begin() as connection:
        queue_assessments(connection, range(BATCH_SIZE + 3))
        queue_assessments(connection, [1], urgent=True)
    plan(service, ["routine"])
    manager = worker.job_app(service.conninfo, service.engine).job_manager

    async def waiting():
        await manager.connector.open_async()
        try:
            return sorted(await manager.list_jobs_async(), key=lambda job: job.id)
        finally:
            await manager.connector.close_async()

    assert [*map(is_small_routine_batch, asyncio.run(waiting()))] == [False, True, False, False]


def test_a_connection_that_the_server_has_ended_is_replaced_unnoticed(service):
    ((first,),) = execute(service, "SELECT pg_backend_pid()")
    with psycopg.connect(service.conninfo) as other:
        other.execute("SELECT pg_terminate_backend(%s, 5000)", [first])
    assert execute(service, "SELECT pg_backend_pid()") != [(first,)]


def test_news_of_a_harmless_event_waits_for_urgent_plans_unless_a_plan_is_approved(service):
    def is_urgent(message):
        service.work(message, queues=["assess"])
        waiting = "SELECT priority FROM procrastinate_jobs WHERE status = 'todo'"
        ((priority,),) = execute(service, waiting)
        service.work()
        return priority > Priority.ROUTINE_PLAN

    assert is_urgent(RED)
    assert not is_urgent(harmless(tca_later_s=7200))
    assert is_urgent(edited(RED, later_s=60))
    record_decision(service.engine, 1, Decision.APPROVE, "ada", "", datetime.now(UTC))
    service.work()
    assert is_urgent(harmless(tca_later_s=7200, later_s=60))
