"""The routes of a satellite's schedule."""

from datetime import UTC, datetime, timedelta

import pytest
import time_machine

from tests.support.service import RED

BURNS = "/api/v1/fleet/satellites/99001/burns"


def routine(name, hours, **more):
    start = datetime.now(UTC).replace(microsecond=0) + timedelta(hours=hours)
    return {"id": name, "start": start.isoformat(), "delta_v_rtn_m_s": [0, 0.06, 0], **more}


def states(client):
    return [(each["id"], each["state"]) for each in client.get(BURNS).json()["items"]]


def test_put_replaces_the_routine_burns_ahead_and_keeps_those_that_have_begun(client):
    first, second = routine("first", 1), routine("second", 5, may_skip=True)
    listed = client.put(BURNS, json={"burns": [second, first]}).json()
    assert [(b["id"], b["kind"], b["may_skip"]) for b in listed["items"]] == [
        ("first", "routine", False),
        ("second", "routine", True),
    ]
    assert listed["items"][0]["duration_s"] == pytest.approx(1200 * 0.06 / 4, rel=1e-3)
    assert client.put(BURNS, json=listed).json() == listed

    with time_machine.travel(datetime.now(UTC) + timedelta(hours=2)):
        client.put(BURNS, json=[routine("third", 9)]).raise_for_status()
        assert states(client) == [
            ("first", "planned"),
            ("third", "planned"),
        ]
        client.post(f"{BURNS}/first/execution", json={"status": "not_flown"}).raise_for_status()
        assert states(client)[0] == ("first", "not_flown")


def test_a_new_routine_burn_has_the_open_proposal_planned_again(client, service):
    service.work(RED)
    client.put(BURNS, json=[routine("make-up", 3)]).raise_for_status()
    approval = client.post("/api/v1/proposals/1/decision", json={"decision": "approve"})
    assert approval.status_code == 409
    assert service.states()[0] in ("superseded", "withdrawn")


@pytest.mark.parametrize(
    ("burns", "cause"),
    [
        ([routine("a", 1, delta_v=[0, 1, 0])], "burns #1: unknown key 'delta_v'"),
        ([routine("a", 1), routine("a", 2)], "2 have the id a"),
        ([routine("1.1", 1)], "a proposal's burns"),
        ([routine("a", 1) | {"start": "tomorrow"}], "start"),
    ],
)
def test_a_bad_list_is_refused_with_its_cause_and_changes_nothing(client, burns, cause):
    client.put(BURNS, json=[routine("kept", 1)])
    refusal = client.put(BURNS, json={"burns": burns})
    assert refusal.status_code == 422
    assert cause in refusal.json()["detail"]
    assert states(client) == [("kept", "planned")]


def test_a_burn_that_is_not_in_the_schedule_cannot_be_recorded_or_declared(client):
    assert client.post(f"{BURNS}/9.1/execution", json={"status": "confirmed"}).status_code == 404
    orbit = client.put("/api/v1/fleet/satellites/99001/orbit?contains=9.1", content=b"x")
    assert "9.1" in orbit.json()["detail"]


@pytest.mark.parametrize(("size_m_s", "is_same"), [(0.0601, True), (0.03, False)])
def test_an_uplinked_burn_that_is_restated_stays_on_board(client, size_m_s, is_same):
    client.put(BURNS, json=[burn := routine("make-up", 3)])
    client.post(f"{BURNS}/make-up/execution", json={"status": "uplinked"}).raise_for_status()
    listed = client.put(BURNS, json=[burn | {"delta_v_rtn_m_s": [0, size_m_s, 0]}]).json()["items"]
    found = {(each["state"], each["on_board"]) for each in listed}
    assert found == (
        {("uplinked", False)} if is_same else {("cancelled", True), ("planned", False)}
    )
