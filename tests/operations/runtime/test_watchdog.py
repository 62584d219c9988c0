"""Jobs that hang, in a real worker."""

import subprocess
import sys
from contextlib import contextmanager

from tests.support.postgres import holds, query_rows
from tests.support.service import RED, edited, quiet
from tests.support.waiting import eventually
from wideberth.store.jobs.tasks import Lane

# It hangs on one message, and on every plan. Plain messages are set aside without a kernel.
HANGING_WORKER = """
import sys, threading, time
from wideberth.operations.context import FleetContext
from wideberth.operations.planner import job
from wideberth.operations.runtime import worker

def hang(*_, **__):
    threading.Event().wait()

def case(given, message, *_):
    time.sleep(0.5 * message.heading.message_id.startswith("slow"))
    raise hang() if message.heading.message_id == "endless" else ValueError("reached")

FleetContext.case, job.load_situation = case, hang
worker.start_warming = lambda _: threading.Thread()
settings = worker.Settings(job_timeout_s=float(sys.argv[4]), pulse_file=sys.argv[2])
worker.run_worker(sys.argv[1], settings, worker.Lane(sys.argv[3]))
"""
HELD_INTERPRETER = """
import asyncio, ctypes
from wideberth.operations.runtime import worker

async def work():
    asyncio.create_task(worker.Watchdog(None, 0.1, None).pulse(None))
    await asyncio.sleep(0)
    ctypes.PyDLL(None).pause()  # which keeps the interpreter's lock

worker._PULSE_GRACE_S = 0.1
asyncio.run(work())
"""
IS_DRAINED = "SELECT count(*) = 0 FROM procrastinate_jobs WHERE status IN ('todo', 'doing')"
HUNG = "SELECT title FROM outbox WHERE kind = 'hung_job'"


@contextmanager
def hanging_worker(service, pulse, lane="messages", timeout_s=3, until=IS_DRAINED):
    arguments = service.conninfo, pulse, lane, str(timeout_s)
    with subprocess.Popen([sys.executable, "-c", HANGING_WORKER, *arguments]) as worker:
        try:
            assert eventually(lambda: holds(service.conninfo, until))
            assert worker.poll() is None
            yield worker
        finally:
            worker.kill()


def test_the_message_that_hangs_is_set_aside_and_its_batch_goes_on(service, tmp_path):
    service.send(quiet("before") + quiet("endless") + quiet("after"))
    with hanging_worker(service, tmp_path / "pulse"):
        (tmp_path / "pulse").unlink()
        assert eventually((tmp_path / "pulse").exists)
    query = "SELECT result ->> 'message_id', result::text ~ 'its job failed' FROM assessments"
    given_up = dict(query_rows(service.conninfo, query))
    assert given_up == {"before": False, "endless": True, "after": False}
    assert ("A job hangs: assess",) in query_rows(service.conninfo, HUNG)


def test_a_long_batch_that_gets_on_does_not_hang(service, tmp_path):
    service.send(b"".join(quiet(f"slow{number}") for number in range(10)))
    with hanging_worker(service, tmp_path / "pulse"):
        assert not query_rows(service.conninfo, HUNG)


def test_a_worker_whose_job_holds_the_interpreter_exits():
    done = subprocess.run([sys.executable, "-c", HELD_INTERPRETER], capture_output=True, timeout=60)
    assert (done.returncode, b"Timeout" in done.stderr) == (1, True)


def test_a_satellite_whose_plan_hangs_is_alerted_and_can_still_be_planned(service, tmp_path):
    service.work(RED, queues=["assess"])
    with hanging_worker(service, tmp_path / "pulse", "plans"):
        assert query_rows(service.conninfo, HUNG) == [("A job hangs: plan for satellite 99001",)]
    assert "The planner broke down" in str(
        query_rows(service.conninfo, "SELECT findings FROM reviews")
    )
    assert service.states() == []
    service.work(edited(RED, later_s=60))
    assert service.states() == ["proposed"]


def test_a_plan_that_hangs_delays_no_red_alert_and_no_stop(service, tmp_path):
    service.work(RED, queues=["assess"])
    in_hand = "SELECT count(*) = 1 FROM procrastinate_jobs WHERE status = 'doing'"
    with hanging_worker(service, tmp_path / "pulse", "plans", 300, in_hand) as planner:
        understated = edited(RED, tca_later_s=7200, COLLISION_PROBABILITY="1e-12")
        service.work(understated, queues=Lane.MESSAGES.tasks)
        reds = "SELECT count(*) FROM outbox WHERE kind = 'red_event'"
        assert query_rows(service.conninfo, reds) == [(2,)]
        planner.terminate()
        assert planner.wait(60) == 0
    jobs = "SELECT DISTINCT status, attempts FROM procrastinate_jobs WHERE task_name = 'plan'"
    assert query_rows(service.conninfo, jobs) == [("todo", 0)]
