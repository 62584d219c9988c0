"""Logs are structured on request, and no secret shows in them or in the list of processes."""

import json
import re
import socket
import subprocess
import sys

import httpx
import psutil
import pytest
from psycopg.conninfo import make_conninfo

from tests.support.commands import environment_with, wideberth
from tests.support.pager import running_pager
from tests.support.waiting import eventually
from wideberth.store.monitoring.outbox import add_alert

CARELESS = """
import logging, os
from wideberth.operations.runtime.logs import start_logging

start_logging("INFO")
told = " ".join(value for name, value in os.environ.items() if name.startswith("WIDEBERTH_"))
logging.getLogger("wideberth.trial").info("%s\\nERROR forged", told, extra={"event_id": 7})
raise RuntimeError(told)
"""


@pytest.fixture
def closed_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


def careless_log(log_format):
    environment = environment_with(
        log_format=log_format,
        database_url="postgresql://ops:hunter2@127.0.0.1/cdms",
        admin_token="hunter3",
        spacetrack_password="hunter 4",
        notify_urls="json://127.0.0.1/hunter5 json://127.0.0.1/hunter6",
    )
    command = [sys.executable, "-c", CARELESS]
    log = subprocess.run(command, env=environment, capture_output=True, text=True).stderr
    assert "hunter" not in log
    assert "postgresql://ops:***@127.0.0.1/cdms" in log
    return log


def test_json_logs_hold_fields_and_uncaught_errors_but_no_secret():
    said, crash = map(json.loads, careless_log("json").splitlines())
    assert (said["level"], said["logger"], said["event_id"]) == ("INFO", "wideberth.trial", 7)
    assert "RuntimeError" in crash["exception"]


def test_a_line_break_cannot_forge_a_line_of_text():
    assert "\n  ERROR forged" in careless_log("text")


@pytest.mark.slow
@pytest.mark.parametrize("password", ["hunter2", "a@hunter2", "1/hunter2"])
def test_a_failure_to_connect_repeats_no_password(closed_port, password):
    url = f"postgresql://ops:{password}@127.0.0.1:{closed_port}/cdms"
    done = wideberth("token", "list", database_url=url, log_level="DEBUG")
    assert done.returncode in (1, 2)
    assert "Error: " in done.stderr
    assert "hunter2" not in done.stdout + done.stderr


def test_a_service_whose_every_peer_fails_shows_no_secret(service, tmp_path):
    with service.engine.begin() as connection:
        add_alert(connection, "trial", "key", "Wake up", "now")
    log = tmp_path / "log"
    with running_pager() as peer, log.open("w") as output:
        peer.status = 500
        environment = environment_with(
            port=0,
            log_level="DEBUG",
            log_format="json",
            database_url=make_conninfo(service.conninfo, password="hunter2"),
            admin_token="hunter3",
            notify_urls=f"json://ops:hunter4@127.0.0.1:{peer.server_port}/hunter5",
            spacetrack_url=f"http://127.0.0.1:{peer.server_port}/",
            spacetrack_identity="ops",
            spacetrack_password="hunter6",
        )
        command = [sys.executable, "-m", "wideberth", "serve"]
        process = psutil.Popen(command, env=environment, stdout=output, stderr=output)
        try:
            for sign in ("did not reach", "Started worker", "space_track"):
                assert eventually(lambda sign=sign: sign in log.read_text(), 30), log.read_text()
            url = re.search(r"is at (\S+)", log.read_text())[1]
            with httpx.Client(headers={"Authorization": "Bearer hunter3"}, trust_env=False) as web:
                paths = ("/metrics", "/api/v1/alerts", "/api/v1/audit", "/api/v1/feeds")
                shown = [web.get(url + path).raise_for_status().text for path in paths]
            shown += [" ".join(each.cmdline()) for each in (process, *process.children())]
        finally:
            process.terminate()
            process.wait(30)
    assert "hunter" not in log.read_text() + "".join(shown)
