"""Real replies, with their optional parts filled. `client` holds each to its schema."""

from datetime import UTC, datetime

import pytest

from tests.support.feeds.fixtures import no_outside_settings, provider
from tests.support.feeds.provider import PASSWORD
from tests.support.feeds.reading import started
from tests.support.service import RED, SAMPLES, edited, harmless
from wideberth.operations.intake import assessments

__all__ = ["no_outside_settings", "provider"]

EVENT, PLAN = "events/1", "proposals/1"


@pytest.fixture
def get(client):
    return lambda path: client.get(f"/api/v1/{path}").raise_for_status().json()


@pytest.fixture
def post(client):
    return lambda path, **body: (
        client.post(f"/api/v1/{path}", json=body or None).raise_for_status().json()
    )


def test_a_burn_from_its_proposal_to_its_retraction(client, service, get, post):
    service.work(RED)
    (burn,) = get(EVENT)["proposal"]["maneuver"]["burns"]
    tried = {key: burn[key] for key in ("epoch", "delta_v_rtn_m_s")}
    assert post(f"{EVENT}/what-if", burns=[tried])["events"]
    assert get(f"{EVENT}/trade-space")["plan"]
    assert post(f"{PLAN}/rescreening", outcome="no_conjunctions")["rescreening"]["no_conjunctions"]
    name = client.get(f"/api/v1/{PLAN}/ephemeris").headers["content-disposition"].split('"')[1]
    service.work(harmless(later_s=10, EPHEMERIS_NAME=name))
    assert post(f"{PLAN}/decision", decision="approve")["rescreening"]["messages"]
    assert get(f"{PLAN}/commands")["burns"]
    client.get(f"/api/v1/{PLAN}/ephemeris?purpose=operational").raise_for_status()
    assert post(f"{PLAN}/execution", status="uplinked")["execution"]
    assert post(f"{PLAN}/cancel", comment="not needed")["retraction"]
    assert len(get(EVENT)["messages"]) == 2
    post(f"{EVENT}/comments", text="Called the owner.")
    for path in ("events", f"{EVENT}/comments", "audit", "alerts"):
        assert get(path)["items"], path


def test_a_sail(service, get, post):
    service.work(SAMPLES["sail.cdm"])
    maneuver = get(EVENT)["proposal"]["maneuver"]
    assert maneuver["sail"]["timeline"]
    assert "pc_weaker_drag" in maneuver["after"]
    post(f"{PLAN}/decision", decision="approve")
    assert get(f"{PLAN}/commands")["sail_timeline"]


def test_every_sample(service, get):
    service.work(*SAMPLES.values(), queues=["assess"])
    events = [get(f"events/{each['id']}") for each in get("events")["items"]]
    assert any(event["risk"]["dilution"] for event in events)
    assert any(len(event["messages"]) > 1 for event in events)


def test_a_message_that_was_set_aside(service, get, monkeypatch):
    monkeypatch.setattr(assessments, "assess", lambda _: 1 / 0)
    service.work(RED)
    assert get("status")["messages_set_aside"] == 1
    assert get(EVENT)["risk"]["level"] == get("events")["items"][0]["risk"]["level"] == "unknown"


def test_refusals(client, get, post):
    answer = client.post("/api/v1/cdms", content=edited(RED, X_DOT="fast"))
    assert (answer.status_code, answer.json()["rejected"]) == (422, 1)
    assert get("refusals")["items"] == [get("refusals/1")] == [post("refusals/1/retry")]
    assert post("refusals/retry")["uploads"] == 1


def test_a_feed_and_its_uploads(client, service, provider, get, post):
    service.work(RED)
    account = {"identity": "operator", "password": PASSWORD, "url": provider.url, "folder_id": 42}
    with started(service.engine, **{f"spacetrack_{k}": v for k, v in account.items()}) as poll:
        poll()
        client.app.state.screeners = poll.screeners
        assert post(f"{PLAN}/upload")["purpose"] == "special"
        provider.script = [(200, [{"error": "no such folder"}])]
        assert client.post("/api/v1/fleet/satellites/99001/upload").status_code == 502
        assert post("fleet/satellites/99001/upload")["purpose"] == "operational"
    assert post("feeds/space_track/read") == {"name": "space_track"}
    (feed,) = get("feeds")["items"]
    assert datetime.fromisoformat(feed["last_success_at"]) < datetime.now(UTC)


def test_a_key_with_no_value_is_absent_from_the_fleet_but_null_in_its_policy(client, get):
    profile = client.put("/api/v1/fleet/satellites/7", json={"mass_kg": 9}).json()
    assert not {"radius_m", "thruster", "sail"} & set(profile)
    assert profile["policy"] == {}
    assert "mahalanobis_distance" not in get("fleet")["policy"]
    assert get("fleet/policy")["mahalanobis_distance"] is None
