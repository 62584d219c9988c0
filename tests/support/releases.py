"""A release's backup, opened as a start of the service opens it."""

import json
from contextlib import contextmanager
from datetime import datetime

import sqlalchemy as sa
import time_machine
from fastapi.testclient import TestClient

from tests.support.reference import ROOT
from tests.support.service import UPLOAD_LIMIT, Service
from tests.upgrade.answers import answer
from wideberth.api.app import create_app
from wideberth.operations.fleet.versions import store_fleet_file
from wideberth.operations.intake.reprocessing import update_events_after_upgrade
from wideberth.operations.runtime.backup import restore
from wideberth.store.database import open_engine

BACKUPS = ROOT / "tests" / "upgrade"


def answers_of(release):
    return json.loads((BACKUPS / f"{release}.json").read_text())


@contextmanager
def upgraded(release, database_url):
    """Yield the service, a client and the clock, once the queue has been worked off."""
    then, engine = answers_of(release), open_engine(database_url)
    now, headers = datetime.fromisoformat(then["now"]), {"Authorization": f"Bearer {then['token']}"}
    restore(database_url, engine, BACKUPS / f"{release}.backup", "tester")
    with time_machine.travel(now, tick=False) as clock:
        store_fleet_file(engine, None, now)
        update_events_after_upgrade(engine, now)
        service = Service(database_url, engine)
        service.work()
        with TestClient(create_app(engine, UPLOAD_LIMIT), headers=headers) as client:
            yield service, client, clock
    engine.dispose()


def schedule_of(client, number):
    return answer(client, f"/fleet/satellites/{number}/burns")["items"]


def assert_queue_is_worked_off(service, client, then):
    queued = dict(then["jobs"])
    assert set(queued.values()) == {"assess", "plan", "read_again", "assess_again"}
    with service.engine.connect() as connection:
        jobs = dict(connection.execute(sa.text("SELECT id, status FROM procrastinate_jobs")).all())
    assert {jobs[key] for key in queued} == set(jobs.values()) == {"succeeded"}
    status = answer(client, "/status")
    assert status["messages_assessed"] == then["/status"]["messages_stored"]
    assert (status["backlog"], status["messages_set_aside"]) == (0, 0)
