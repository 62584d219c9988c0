"""Real processes that are killed with SIGKILL while messages pour in."""

import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import httpx
import psycopg
import pytest

from tests.support.postgres import IS_DRAINED, holds, query_rows
from tests.support.processes import family, kill, postmaster, running
from tests.support.service import numbered, quiet, service
from tests.support.waiting import eventually
from wideberth.operations.intake.assessments import MAX_FAILURES
from wideberth.store.embedded import embedded_server

pytestmark = pytest.mark.database

__all__ = ["service"]

MESSAGES = 5000
PER_UPLOAD = 25
PATIENCE_S = 240
IN_HAND = "SELECT count(*) FROM procrastinate_jobs WHERE status = 'doing'"

DYING_WORKER = """
import os, signal, sys
from wideberth.operations.context import FleetContext
from wideberth.operations.runtime import worker

def case(given, message, *more, usual=FleetContext.case):
    if message.heading.message_id == "lethal":
        os.kill(os.getpid(), signal.SIGKILL)
    return usual(given, message, *more)

FleetContext.case = case
worker.run_worker(sys.argv[1], worker.Settings(stalled_after_s=1), worker.Lane.MESSAGES)
"""


class Site:
    """A PostgreSQL, an API and two workers. What is killed is started again, and no more."""

    def __init__(self, folder, stack):
        self.folder, self.stack, self.started = folder, stack, []
        self.database = stack.enter_context(ExitStack())
        self.start_database()
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        # Together, so that all three find the database empty and set out to migrate it.
        self.api, *self.workers = map(self.start, ("serve", "worker", "worker"))
        self.client = stack.enter_context(self.api.client("secret"))
        for worker in self.workers:
            worker.said("(A worker is ready)")

    def start_database(self):
        self.conninfo = self.database.enter_context(embedded_server(self.folder / "data"))

    def start(self, command):
        (folder := self.folder / str(len(self.started))).mkdir()
        settings = {"admin_token": "secret", "port": self.port, "workers": 0, "stalled_after_s": 3}
        process = running(folder, command, database_url=self.conninfo, **settings)
        self.started.append(self.stack.enter_context(process))
        return self.started[-1]

    def send(self, upload):
        """Send until it is acknowledged, as a provider does."""

        def acknowledged():
            with suppress(httpx.TransportError):
                answer = self.client.post("/cdms", content=upload)
                assert answer.status_code in (200, 202, 503), answer.text
                return answer.is_success
            return False

        assert eventually(acknowledged, PATIENCE_S, interval_s=0.2)

    def kill_the_workers(self):
        for worker in self.workers:
            worker.process.kill()
        self.workers = [self.start("worker") for _ in self.workers]
        for worker in self.workers:
            worker.said("(A worker is ready)")

    def kill_the_api(self):
        self.api.process.kill()
        self.api.process.wait()
        self.api = self.start("serve")

    def kill_the_postmaster(self):
        postmaster(self.folder / "data").kill()

    def kill_all_of_postgresql(self):
        kill(family(postmaster(self.folder / "data")))

    def keep_postgresql_down(self):
        self.kill_all_of_postgresql()
        self.database.close()
        answer = self.client.post("/cdms", content=quiet("unacknowledged"))
        assert (answer.status_code, answer.headers["Retry-After"]) == (503, "5")
        for worker in self.workers:
            worker.said("(Waiting for the database)")
        self.start_database()


@pytest.fixture
def site(tmp_path):
    with ExitStack() as stack:
        yield Site(tmp_path, stack)


def test_every_acknowledged_message_is_assessed_exactly_once(site):
    starts = range(0, MESSAGES, PER_UPLOAD)
    uploads = [b"\n".join(map(numbered, range(n, n + PER_UPLOAD))) for n in starts]
    faults = [
        site.kill_the_workers,
        site.kill_the_postmaster,
        site.kill_the_api,
        site.kill_all_of_postgresql,
        site.keep_postgresql_down,
    ]
    with ThreadPoolExecutor(4) as senders:
        for turn, fault in enumerate(faults):
            sending = [senders.submit(site.send, each) for each in uploads[turn :: len(faults)]]
            sending[4].result()
            assert eventually(
                lambda: holds(site.conninfo, f"SELECT ({IN_HAND}) > 0 OR ({IS_DRAINED})")
            )
            fault()
            for each in sending:
                each.result()
    assert eventually(lambda: holds(site.conninfo, IS_DRAINED), PATIENCE_S, interval_s=0.5)

    assessed = """
        SELECT heading ->> 'message_id', level FROM messages
        LEFT JOIN assessments ON message_id = messages.id"""
    expected = [(f"m{number}", "green") for number in range(MESSAGES)]
    assert sorted(query_rows(site.conninfo, assessed)) == sorted(expected)
    assert query_rows(site.conninfo, "SELECT count(*) FROM events") == [(1000,)]
    assert [each.process.poll() for each in (site.api, *site.workers)] == [None] * 3
    assert "deadlock" not in (site.folder / "data/postgres.log").read_text()


def test_a_message_that_kills_its_worker_is_set_aside(service):
    service.send(quiet("before"), quiet("lethal"), quiet("after"))
    with psycopg.connect(service.conninfo) as connection:  # to spare two slow starts
        connection.execute("UPDATE procrastinate_jobs SET attempts = %s", [MAX_FAILURES - 2])
    for last_words in (-signal.SIGKILL, -signal.SIGKILL, 0):
        command = [sys.executable, "-c", DYING_WORKER, service.conninfo]
        with subprocess.Popen(command) as worker:
            eventually(
                lambda worker=worker: worker.poll() or not service.status().backlog, PATIENCE_S
            )
            worker.terminate()
        assert worker.returncode == last_words
    fates = """
        SELECT heading ->> 'message_id', level, set_aside FROM messages
        JOIN assessments ON message_id = messages.id"""
    assert sorted(query_rows(service.conninfo, fates)) == [
        ("after", "green", False),
        ("before", "green", False),
        ("lethal", "unknown", True),
    ]
