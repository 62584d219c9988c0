"""A full disk, a crowd of first requests, and connections that say nothing."""

import ast
import resource
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta

import pytest

import wideberth
from tests.support.pager import running_pager
from tests.support.processes import running
from tests.support.service import RED
from tests.support.waiting import eventually
from wideberth import model
from wideberth.operations.runtime.upkeep import WriteFailureMonitor, queue_leap_second_alert
from wideberth.operations.settings import Settings
from wideberth.orbits.time import LEAP_SECONDS_EXPIRE
from wideberth.results.assessment import AssessmentResult
from wideberth.store.monitoring import self_checks

FULL = """
CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$;
CREATE TRIGGER no_room BEFORE INSERT ON {} EXECUTE FUNCTION no_room()
"""


def run(service, statement):
    with service.engine.begin() as connection:
        connection.exec_driver_sql(statement)
    self_checks._known_faults.clear()


def health(client):
    return client.get("/readyz").status_code, "database_writable 1" in client.get("/metrics").text


def test_a_full_disk_shows_before_any_message_comes_and_wakes_someone_once(service, client):
    assert health(client) == (200, True)
    run(service, FULL.format("write_probe"))
    assert health(client) == (503, False)
    assert "disk is full" in client.get("/readyz").json()["detail"]
    with running_pager() as pager:
        watch = WriteFailureMonitor(service.engine, Settings(notify_urls=pager.url))
        for _ in range(3):
            watch(datetime.now(UTC))
        (notice,) = eventually(lambda: pager.received)
    assert (notice["type"], "disk is full" in notice["title"]) == ("failure", True)
    run(service, "DROP FUNCTION no_room CASCADE")
    assert health(client) == (200, True)


def test_a_disk_with_room_for_the_probe_and_not_for_a_message_shows_too(service, client):
    run(service, FULL.format("uploads"))
    assert client.post("/api/v1/cdms", content=RED).status_code == 503
    assert health(client) == (503, False)


@pytest.mark.parametrize(("days", "titles"), [(-31, []), (-29, ["expires"]), (1, ["has expired"])])
def test_the_table_of_leap_seconds_is_told_of_as_it_runs_out(service, client, days, titles):
    for _ in range(2):
        queue_leap_second_alert(service.engine, LEAP_SECONDS_EXPIRE + timedelta(days))
    told = [each["title"] for each in client.get("/api/v1/alerts").json()["items"]]
    assert told == [
        f"The table of leap seconds {e} on {LEAP_SECONDS_EXPIRE.date()}" for e in titles
    ]


@pytest.fixture
def served(service, tmp_path):
    """A new process on a database with a proposal."""
    service.work(RED)
    settings = {"database_url": service.conninfo, "admin_token": "secret", "port": 0, "workers": 0}
    with running(tmp_path, "serve", **settings) as process, process.client("secret") as client:
        yield process, client


def test_many_first_requests_at_once_are_all_answered(served):
    _, client = served
    paths = ["/events/1", "/proposals/1", "/events", "/../../openapi.json"] * 4
    with ThreadPoolExecutor(len(paths)) as pool:
        assert {each.status_code for each in pool.map(client.get, paths)} == {200}


def test_reading_a_stored_result_parses_no_source(monkeypatch):
    """In Python 3.11 two threads in `ast` can fail each other, as first requests did."""
    model._adapter.cache_clear()
    (result,), parsed, parse = wideberth.assess(RED), [], ast.parse
    monkeypatch.setattr(
        ast, "parse", lambda text, *more, **keys: parsed.append(text) or parse(text, *more, **keys)
    )
    assert model.from_json(AssessmentResult, dict(result)).risk.pc == result.pc
    assert not any("class " in str(text) for text in parsed)


def test_more_idle_connections_than_files_shut_nobody_out(tmp_path, service):
    def few_files():
        resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))

    settings = {"database_url": service.conninfo, "admin_token": "secret", "port": 0, "workers": 0}
    with (
        running(tmp_path, "serve", before=few_files, **settings) as process,
        process.client("secret") as client,
        ExitStack() as stack,
    ):
        assert client.get("/status").is_success
        address = client.base_url.host, client.base_url.port
        idle = [stack.enter_context(socket.create_connection(address, 60)) for _ in range(400)]
        idle[-1].sendall(b"GET /healthz HTTP/1.1\r\n")  # and never the rest
        assert client.get("/status").is_success
        assert [each.recv(1) for each in (idle[0], *idle[-2:])] == [b""] * 3
    assert "ERROR" not in process.log.read_text()
