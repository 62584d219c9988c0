"""A database that the release d3383dd made opens whole. make_backup.py says what is in it."""

import gzip
import json
import re
from datetime import datetime
from pathlib import Path

import pytest
import sqlalchemy as sa
import time_machine
from fastapi.testclient import TestClient

from tests.service import UPLOAD_LIMIT, Service
from tests.upgrade.answers import answer, changes, digest
from wideberth.api.app import create_app
from wideberth.operations.intake.upgrade import rework_events
from wideberth.operations.runtime.backup import restore
from wideberth.store.database import open_engine

BACKUP = Path(__file__).with_name("d3383dd.backup")
THEN = json.loads(BACKUP.with_suffix(".json").read_text())
NOW = datetime.fromisoformat(THEN["now"])
EVENTS = {
    part: route
    for part, number in THEN["cast"].items()
    for route, event in THEN.items()
    if re.fullmatch(r"/events/\d+", route) and event["primary"]["catalog_number"] == number
}
# The upgrade corrects the first of these, and a queued job has news of the others.
MOVED_ON = [EVENTS[part] for part in ("wrongly_green", "unplanned", "set_aside")]
GROWING = ["/audit", "/alerts"]
FILES = [route for route in THEN if route.startswith("/") and "content" in THEN[route]]
# No release hands out the operational file of a plan once it is cancelled.
WITHHELD = [route for route in FILES if route.endswith("operational")]
REWORKED = re.compile(
    r"/events/\d+/(findings|messages)"  # compared item by item, since events are reviewed afresh
    r"|/refusals/items/0/software_version"  # the release that last tried it
    rf"|/proposals/{THEN[MOVED_ON[0]]['proposals'][0]['id']}/outdated"  # its red counts again
)
# A message from before an executed burn is now checked with that burn.
RENAMED = {"event_not_checked": "message_lacks_burn"}


@pytest.fixture
def service(database_url):
    engine = open_engine(database_url)
    restore(database_url, engine, BACKUP, "tester")
    with time_machine.travel(NOW, tick=False):
        rework_events(engine, NOW)
        service = Service(database_url, engine)
        service.work()
        yield service
    engine.dispose()


@pytest.fixture
def client(service):
    headers = {"Authorization": f"Bearer {THEN['token']}"}
    with TestClient(create_app(service.engine, UPLOAD_LIMIT), headers=headers) as client:
        yield client


def codes(findings):
    return [finding["code"] for finding in findings]


def without_retraction(value):
    """Leave out the one finding that is owed to an old plan."""
    if isinstance(value, dict):
        return {key: without_retraction(each) for key, each in value.items()}
    if isinstance(value, list):
        kept = (v for v in value if not (isinstance(v, dict) and v.get("code") == "retraction_due"))
        return [without_retraction(each) for each in kept]
    return value


def test_every_event_plan_file_and_record_is_as_it_was(service, client):
    routes = {route for route in THEN if route.startswith("/")}
    routes -= {*MOVED_ON, *GROWING, *WITHHELD, "/status"}
    now = {route: without_retraction(answer(client, route)) for route in sorted(routes)}
    changed = [path for route in now for path in changes(THEN[route], now[route], route)]
    assert [path for path in changed if not REWORKED.match(path)] == []
    states = {now[route]["state"] for route in routes if re.fullmatch(r"/proposals/\d+", route)}
    assert states >= {"proposed", "approved", "executed", "cancelled"}

    for part, route in EVENTS.items():
        old, new = THEN[route], answer(client, route)
        for message in old["messages"]:
            assert any(not any(changes(message, each)) for each in new["messages"]), part
        if route not in MOVED_ON:
            said = codes(new["findings"] + new["proposal"]["findings"])
            assert {RENAMED.get(code, code) for code in codes(old["findings"])} <= set(said), part
    for route in GROWING:
        old, new = THEN[route]["items"], answer(client, route)["items"]
        assert list(changes(old, new[-len(old) :], route)) == []
    with service.engine.connect() as connection:
        kept = connection.scalars(sa.text("SELECT gzipped FROM issued_files")).all()
    assert {digest(gzip.decompress(file)) for file in kept} == {THEN[r]["content"] for r in FILES}


def test_the_wrongly_green_event_is_red_with_a_plan_and_the_queue_is_worked_off(service, client):
    assert THEN[EVENTS["wrongly_green"]]["risk"]["level"] == "green"
    event = answer(client, EVENTS["wrongly_green"])
    assert (event["risk"]["level"], event["proposal"]["state"]) == ("red", "proposed")
    threads = {each["primary_basis"]: (each["level"], each["role"]) for each in event["threads"]}
    assert threads == {"operational": ("red", "decides"), "catalog": ("green", "counts")}

    queued = dict(THEN["jobs"])
    assert set(queued.values()) == {"assess", "plan", "read_again", "assess_again"}
    with service.engine.connect() as connection:
        jobs = dict(connection.execute(sa.text("SELECT id, status FROM procrastinate_jobs")).all())
    assert {jobs[key] for key in queued} == set(jobs.values()) == {"succeeded"}
    status = answer(client, "/status")
    assert status["messages_assessed"] == THEN["/status"]["messages_stored"]
    assert (status["backlog"], status["messages_set_aside"]) == (0, 0)
    assert answer(client, EVENTS["unplanned"])["proposal"]["state"] == "proposed"
    assert answer(client, EVENTS["set_aside"])["risk"]["level"] == "green"

    rework_events(service.engine, NOW)
    service.work()
    assert answer(client, EVENTS["wrongly_green"]) == event


def test_each_old_plan_can_be_followed_through(client):
    def post(part, action, **body):
        key = THEN[EVENTS[part]]["proposal"]["id"]
        reply = client.post(f"/api/v1/proposals/{key}/{action}", json=body)
        assert reply.status_code == 200, reply.text
        return reply.json()

    approved = post("open", "decision", decision="approve")
    assert (approved["state"], approved["rescreening"]["standing"]) == ("approved", "clean")
    assert post("approved", "execution", status="uplinked")["execution"]["status"] == "uplinked"
    assert post("executed", "execution", status="confirmed")["execution"]["status"] == "confirmed"

    route = f"/proposals/{THEN[EVENTS['cancelled']]['proposals'][-1]['id']}"
    cancelled = answer(client, route)
    assert cancelled["retraction"]["due"]
    assert "retraction_due" in codes(cancelled["findings"])
    assert client.get(cancelled["retraction"]["ephemeris"]).status_code == 200
    assert not answer(client, route)["retraction"]["due"]
