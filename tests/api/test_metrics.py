"""What Prometheus is told."""

import math
import socket
import subprocess
import sys

import pytest
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

from tests.support.commands import environment_with
from tests.support.service import RED, SAMPLES, UPLOAD_LIMIT
from wideberth.api.app import create_app
from wideberth.operations.runtime import metrics
from wideberth.store.database import open_engine

ANOTHER_PROCESS = """
from wideberth.operations.timings import note_timing
from wideberth.operations.settings import Settings
from wideberth.operations.runtime.startup import open_database

with open_database(Settings(), start_server=False):
    note_timing("trial", 1.0, count=50)
    note_timing("trial", 2.0)
"""


def scrape(client):
    answer = client.get("/metrics")
    assert answer.status_code == 200
    return {
        " ".join([sample.name.removeprefix("wideberth_"), *sample.labels.values()]): sample.value
        for family in text_string_to_metric_families(answer.text)
        for sample in family.samples
    }


def test_the_figures_follow_the_work(client, service):
    service.send(RED, SAMPLES["quiet.cdm"], b"not a message")
    before = scrape(client)
    assert (before["messages_stored_total"], before["messages_rejected"]) == (2, 1)
    assert (before["backlog"], before["nearest_deadline_seconds"]) == (2, math.inf)
    assert before["backlog_age_seconds"] > 0
    service.work()
    after = scrape(client)
    assert (after["messages_assessed_total"], after["backlog"]) == (2, 0)
    assert (after["events red"], after["events green"], after["proposals_waiting"]) == (1, 1, 1)
    assert 0 < after["nearest_deadline_seconds"] < 7 * 86400
    assert after["alerts_waiting"] >= 1


def test_the_timings_of_other_processes_add_up(client, service):
    environment = environment_with(database_url=service.conninfo)
    for _ in range(2):
        subprocess.run([sys.executable, "-c", ANOTHER_PROCESS], env=environment, check=True)
    figures = scrape(client)
    assert (figures["step_seconds_count trial"], figures["step_seconds_sum trial"]) == (102, 6.0)
    bounds = ("0.01", "0.03", "1.0", "3.0", "+Inf")
    counts = [figures[f"step_seconds_bucket {bound} trial"] for bound in bounds]
    assert counts == [0, 100, 100, 102, 102]


@pytest.mark.slow
@pytest.mark.parametrize("hangs", [False, True])
def test_a_scrape_is_answered_while_the_database_is_away(monkeypatch, hangs):
    monkeypatch.setattr(metrics, "_SCRAPE_TIMEOUT_S", 0.3)
    with socket.socket() as mute:
        mute.bind(("127.0.0.1", 0))
        if hangs:
            mute.listen()
        engine = open_engine(f"host=127.0.0.1 port={mute.getsockname()[1]} connect_timeout=2")
        with TestClient(create_app(engine, UPLOAD_LIMIT)) as client:
            assert scrape(client) == {"database_up": 0}
