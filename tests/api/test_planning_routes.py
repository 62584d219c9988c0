"""Another plan, the what-if, the trade space and comments, over HTTP."""

import numpy as np
import pytest

from tests.support.service import RED, SAMPLES
from wideberth.orbits.time import Epoch
from wideberth.store.access.audit import load_audit_trail

EVENT = "/api/v1/events/1"


@pytest.fixture
def maneuver(client, service):
    service.work(RED)
    return client.get(EVENT).json()["proposal"]["maneuver"]


def test_another_plan_takes_the_place_of_the_open_one_and_stays(client, service, maneuver):
    asked = {"strategy": "tangential", "orbits": 1, "return_burn": True}
    answer = client.post(f"{EVENT}/proposals", json=asked)
    assert answer.status_code == 201, answer.text
    plan = answer.json()["maneuver"]
    assert (plan["strategy"], plan["orbits"], len(plan["burns"])) == ("tangential", 1, 2)
    assert plan["after"]["pc"] <= 3.2e-6
    service.work()
    assert service.states() == ["superseded", "proposed"]
    assert client.post(f"{EVENT}/proposals", json={"orbits": 900}).status_code == 409
    assert client.post(f"{EVENT}/proposals", json={"strategy": "luck"}).status_code == 422
    assert client.get(EVENT).json()["proposal"]["id"] == answer.json()["id"]
    assert client.post(f"{EVENT}/proposals").json()["maneuver"]["burns"] == maneuver["burns"]


def test_a_what_if_of_the_proposed_burn_agrees_with_the_proposal(client, service, maneuver):
    def tried(epoch, delta_v):
        burn = {"epoch": epoch, "delta_v_rtn_m_s": delta_v}
        return client.post(f"{EVENT}/what-if", json={"burns": [burn]})

    epoch, delta_v = (maneuver["burns"][0][key] for key in ("epoch", "delta_v_rtn_m_s"))
    (event,) = tried(epoch, delta_v).json()["events"]
    assert event["pc_after"] == pytest.approx(maneuver["after"]["pc"], rel=1e-3)
    (event,) = tried(epoch, [0, 1e-8, 0]).json()["events"]
    assert event["pc_after"] == pytest.approx(event["pc_before"], rel=0.01)
    assert not event["meets_policy"]
    for bad in (("soon", delta_v), (epoch, [0, 1e300, 0]), ("1999-01-01T00:00:00", delta_v)):
        assert tried(*bad).status_code == 422
    assert service.states() == ["proposed"]


def test_the_trade_space_holds_the_live_plan(client, maneuver):
    space = client.get(f"{EVENT}/trade-space").json()
    assert np.shape(space["total_pc"]) == (len(space["delta_v_m_s"]), len(space["times"]))
    assert space["plan"]["total_pc_after"] == pytest.approx(maneuver["after"]["pc"], rel=1e-3)
    (burn,) = space["plan"]["burns"]
    times = [Epoch.parse(time) for time in (space["times"][0], burn["epoch"], space["times"][-1])]
    assert times == sorted(times)


def test_a_sail_has_no_trade_space_and_no_what_if(client, service):
    service.work(SAMPLES["sail.cdm"], queues=["assess"])
    burn = {"epoch": client.get(EVENT).json()["tca"], "delta_v_rtn_m_s": [0, 0.1, 0]}
    assert "no thruster" in client.get(f"{EVENT}/trade-space").json()["detail"]
    assert "no thruster" in client.post(f"{EVENT}/what-if", json={"burns": [burn]}).json()["detail"]


def test_an_event_that_does_not_exist_is_404(client):
    burn = {"epoch": "2030-01-01T00:00:00", "delta_v_rtn_m_s": [0, 0.1, 0]}
    bodies = {"proposals": {}, "what-if": {"burns": [burn]}, "comments": {"text": "hello"}}
    answers = [client.post(f"{EVENT}/{path}", json=body) for path, body in bodies.items()]
    answers += [client.get(f"{EVENT}/{path}") for path in ("trade-space", "comments")]
    assert {answer.status_code for answer in answers} == {404}


def test_comments_are_kept_in_the_audit_trail(client, service):
    service.work(SAMPLES["quiet.cdm"])
    for text in ("Called the owner.", "No answer \0 yet"):
        posted = client.post(f"{EVENT}/comments", json={"text": text}).json()
    assert client.post(f"{EVENT}/comments", json={"text": " "}).status_code == 422
    page = client.get(f"{EVENT}/comments", params={"limit": 1}).json()
    assert page["items"] == [posted]
    assert (posted["by"], posted["text"]) == ("night shift", "No answer \\x00 yet")
    (first,) = client.get(f"{EVENT}/comments", params={"cursor": page["next"]}).json()["items"]
    with service.engine.connect() as connection:
        kept = {entry.id: entry.details for entry in load_audit_trail(connection, event_id=1)}
    assert kept[first["id"]] == {"text": "Called the owner."}
