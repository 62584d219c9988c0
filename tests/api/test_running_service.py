"""The commands as real processes, over real HTTP."""

import re
import signal
from pathlib import Path

import pytest
import sqlalchemy as sa

from tests.support.processes import PRINTED_TOKEN, drain, running
from tests.support.scenes import fleet_file
from tests.support.service import FLEET_FILE, RED, SAMPLES
from tests.support.waiting import eventually
from wideberth.formats.fleet.file import read_fleet
from wideberth.operations.fleet.versions import fleet_in_force


def everything(client):
    paths = ("/status", "/events", "/events/1", "/proposals/1/ephemeris?format=oem")
    return [client.get(path).raise_for_status().text for path in paths]


@pytest.mark.database
def test_an_approval_outlives_a_restart(tmp_path):
    serve = ("serve", "--port", "0", "--data-dir", "the data")
    with running(tmp_path, *serve, "--fleet", FLEET_FILE) as service:
        token = service.said(PRINTED_TOKEN)
        with service.client(token) as client:
            assert client.post("/cdms", content=RED).status_code == 202
            drain(client)
            (event,) = client.get("/events").json()["items"]
            assert event["risk"]["level"] == "red"
            assert event["proposal"]["maneuver"]["after"]["pc"] <= 3.2e-6
            decision = f"/proposals/{event['proposal']['id']}/decision"
            assert client.post(decision, json={"decision": "approve"}).json()["state"] == "approved"
            drain(client)
            before = everything(client)
        assert before[-1].startswith("CCSDS_OEM_VERS")
        worker_id = service.said(r"worker process (\d+)")
        service.stop(signal.SIGTERM)
    assert not Path("/proc", worker_id).exists()
    assert not list(tmp_path.rglob("postmaster.pid"))

    with running(tmp_path, *serve, "--workers", "0") as service:
        with service.client(token) as client:
            assert client.post("/cdms", content=RED).status_code == 200
            assert everything(client) == before
            assert client.post(decision, json={"decision": "reject"}).status_code == 409
        service.stop(signal.SIGINT)
        assert not re.search(f"{PRINTED_TOKEN}|worker process", service.log.read_text())


def test_the_job_of_a_killed_worker_is_recovered(tmp_path, service):
    def jobs_in_hand():
        with service.engine.connect() as connection:
            query = "SELECT count(*) FROM procrastinate_jobs WHERE status = 'doing'"
            return connection.scalar(sa.text(query))

    service.send(SAMPLES["quiet.cdm"])
    settings = {"database_url": service.conninfo, "stalled_after_s": 2}
    with service.engine.connect() as holder:
        holder.execute(sa.text("LOCK events"))  # so that the worker is caught in mid-job
        with running(tmp_path, "worker", **settings) as worker:
            assert eventually(jobs_in_hand, patience_s=240)
            worker.process.kill()
    assert (service.status().messages_assessed, jobs_in_hand()) == (0, 1)
    with running(tmp_path, "worker", **settings) as worker:
        assert eventually(lambda: service.status().backlog == 0)
        worker.stop(signal.SIGTERM)
    assert service.status().messages_assessed == 1


@pytest.mark.database
def test_the_demo_serves_the_samples_and_leaves_nothing_behind(tmp_path):
    with running(tmp_path, "demo", "--port", "0", "--workers", "0") as demo:
        with demo.client(demo.said(PRINTED_TOKEN)) as client:
            assert client.get("/status").json()["messages_stored"] == len(SAMPLES)
        demo.stop(signal.SIGINT)
    assert [path.name for path in tmp_path.iterdir()] == ["demo.log"]


@pytest.mark.database
def test_a_worker_joins_the_embedded_server_of_a_running_service(tmp_path):
    with running(tmp_path, "worker", data_dir="data") as early:
        assert early.process.wait(30) == 2
        assert "no service runs in data" in early.log.read_text()
    with running(tmp_path, "serve", "--port", "0", "--workers", "0", data_dir="data") as service:
        with service.client(service.said(PRINTED_TOKEN)) as client:
            client.post("/cdms", content=SAMPLES["quiet.cdm"]).raise_for_status()
            with running(tmp_path, "worker", "--data-dir", "data") as worker:
                drain(client)
                worker.stop(signal.SIGTERM)
            assert client.get("/status").json()["messages_assessed"] == 1
        service.stop(signal.SIGTERM)


def test_the_demo_leaves_another_fleet_alone(tmp_path, service):
    service.adopt(read_fleet(fleet_file(tmp_path, number=25994)))
    with running(tmp_path, "demo", "--port", "0", database_url=service.conninfo) as demo:
        assert demo.process.wait(30) == 2
        assert "the demo would replace its fleet" in demo.log.read_text()
    assert list(fleet_in_force(service.engine)[1].satellites) == [25994]
    assert service.status().messages_stored == 0


def test_a_start_queues_what_another_release_refused(tmp_path, service):
    service.send(b"not a message")
    with service.engine.begin() as connection:
        connection.execute(sa.text("UPDATE refusals SET software_version = '0.0.1'"))
    with running(tmp_path, "serve", port=0, workers=0, database_url=service.conninfo) as started:
        started.said(r"is at (\S+) ")
    assert service.status().backlog == 1


@pytest.mark.slow
def test_a_wrong_setting_is_one_line_that_names_it(tmp_path):
    with running(tmp_path, "serve", port="eighty") as service:
        assert service.process.wait(30) == 2
        assert service.log.read_text().startswith("Error: WIDEBERTH_PORT")
