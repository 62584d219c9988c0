"""The routes, on a real database."""

import json

from fastapi.testclient import TestClient
from psycopg.conninfo import make_conninfo

from tests.support.service import RED, SAMPLES, UPLOAD_LIMIT, edited
from wideberth.api.app import create_app
from wideberth.store.database import open_engine

CDMS = "/api/v1/cdms"


def problem(response, status):
    assert response.status_code == response.json()["status"] == status
    assert response.headers["content-type"] == "application/problem+json"
    return response.json()["detail"]


def test_a_body_is_taken_whatever_its_type(client):
    kinds = ["application/x-www-form-urlencoded", "application/json", "multipart/form-data"]
    answers = [client.post(CDMS, content=RED, headers={"Content-Type": kind}) for kind in kinds]
    assert [answer.status_code for answer in answers] == [202, 200, 200]
    files = [("file", (name, content)) for name, content in SAMPLES.items()]
    receipt = client.post(CDMS, files=[*files, ("file", ("notes.txt", b"hello"))]).json()
    counts = (receipt["stored"], receipt["duplicates"], receipt["rejected"])
    assert counts == (len(SAMPLES) - 1, 1, 1)
    assert receipt["refusals"][0]["source"] == "notes.txt"
    assert client.post(CDMS, files={"cdm": (None, RED)}).json()["duplicates"] == 1


def test_an_unusable_body_is_refused_with_its_cause_and_counted(client):
    assert "X_DOT" in problem(client.post(CDMS, content=edited(RED, X_DOT="fa\0st")), 422)
    problem(client.post(CDMS, content=b""), 422)
    empty = client.post(CDMS, json={"tracssCdms": []})
    assert (empty.status_code, empty.json()["stored"], empty.json()["rejected"]) == (200, 0, 0)
    problem(client.post(CDMS, content=bytes(range(256))), 422)
    problem(client.post(CDMS, content=b"x" * (UPLOAD_LIMIT + 1)), 413)
    problem(client.post(CDMS, content=iter([b"x" * UPLOAD_LIMIT, b"x"])), 413)
    assert client.get("/api/v1/status").json()["messages_rejected"] == 3
    assert "wideberth_messages_rejected 3.0" in client.get("/metrics").text


def test_cursors_walk_every_event_once(client, service):
    service.work(*SAMPLES.values(), queues=["assess"])
    seen, query = [], {"limit": 2}
    while True:
        page = client.get("/api/v1/events", params=query).json()
        seen += [event["id"] for event in page["items"]]
        if page["next"] is None:
            break
        query["cursor"] = page["next"]
    assert len(seen) > 4
    assert seen == [event.id for event in service.events()]
    (red,) = client.get("/api/v1/events?level=red&catalog_number=99001").json()["items"]
    assert red["primary"]["name"] == "PETREL 1"


def test_wrong_calls_get_problem_details(client):
    for path in ("events/7", "events/seven", f"events/{10**30}", "proposals/7/ephemeris", "none"):
        problem(client.get(f"/api/v1/{path}"), 404)
    for query in ("limit=0", "cursor=x", "level=pink"):
        assert query.split("=")[0] in problem(client.get(f"/api/v1/events?{query}"), 422)
    problem(client.post("/api/v1/proposals/7/decision", json={"decision": "approve"}), 404)
    problem(client.post("/api/v1/proposals/7/decision", json={"decision": "maybe"}), 422)
    problem(client.delete(CDMS), 405)


def test_a_rejection_is_final_and_named(client, service):
    service.work(RED)
    url, body = "/api/v1/proposals/1/decision", {"decision": "reject", "comment": "they move"}
    decided = client.post(url, content=json.dumps(body)).json()
    assert (decided["state"], decided["decided_by"]) == ("rejected", "night shift")
    assert "rejected" in problem(client.post(url, json={"decision": "approve"}), 409)
    assert client.get("/api/v1/events/1").json()["proposal"] == decided


def test_without_its_database_the_service_is_alive_but_not_ready(postgres):
    engine = open_engine(make_conninfo(postgres, dbname="absent"))
    client = TestClient(create_app(engine, UPLOAD_LIMIT), headers={"Authorization": "Bearer any"})
    assert client.get("/healthz").status_code == 200
    problem(client.get("/readyz"), 503)
    problem(client.post(CDMS, content=RED), 503)
    assert "wideberth_database_up 0.0" in client.get("/metrics").text
