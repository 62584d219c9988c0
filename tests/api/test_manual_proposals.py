"""An operator's own burns as the proposal, over HTTP."""

import re

import numpy as np
import pytest

import wideberth
from tests.support.passes import twins
from tests.support.reference import ROOT
from tests.support.scenes import crossing, findings, message
from tests.support.service import RED, SAMPLES, edited
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.orbits.time import Epoch
from wideberth.pipeline.propose import pass_planner

EVENT = "/api/v1/events/1"
APPROVE = {"decision": "approve"}
UNLIMITED = {"mass_kg": 1200, "thruster": {"thrust_n": 4, "specific_impulse_s": 220}}


@pytest.fixture
def planned(client, service):
    service.work(RED)
    return client.get(EVENT).json()["proposal"]["maneuver"]


def scaled(plan, factor):
    return [
        {"epoch": burn["epoch"], "delta_v_rtn_m_s": [factor * x for x in burn["delta_v_rtn_m_s"]]}
        for burn in plan["burns"]
    ]


def propose(client, burns):
    answer = client.post(f"{EVENT}/proposals", json={"burns": burns})
    assert answer.status_code == 201, answer.text
    return answer.json()


def decide(client, proposal, **more):
    return client.post(f"/api/v1/proposals/{proposal['id']}/decision", json=APPROVE | more)


def kinds(proposal):
    return [each["kind"] for each in proposal["maneuver"]["shortfalls"]]


def in_the_way_of(burns, radial_m=0):
    """Return a green message whose object is where some burns take the red sample's satellite."""
    then = message(ROOT / "cdm_samples/red.cdm").tca
    shift_s = message(RED).tca - then
    back = [each | {"epoch": (Epoch.parse(each["epoch"]) - shift_s).iso()} for each in burns]
    made = crossing(9000, (radial_m, 0, 0), burns=back, pace=1.002)
    return edited(made, later_s=shift_s, tca_later_s=shift_s)


def test_typed_burns_get_the_what_ifs_figures_an_ephemeris_and_an_approval(
    client, service, planned
):
    burns = scaled(planned, 3)
    (tried,) = client.post(f"{EVENT}/what-if", json={"burns": burns}).json()["events"]
    proposal = propose(client, burns)
    plan, path = proposal["maneuver"], f"/api/v1/proposals/{proposal['id']}"
    assert (plan["strategy"], plan["shortfalls"]) == ("manual", [])
    assert plan["after"]["miss_distance_m"] == pytest.approx(tried["miss_distance_after_m"])

    tca = message(RED).tca
    _, ours = read_orbit(client.get(f"{path}/ephemeris").content, "plan.oem").state_near(tca)
    theirs = message(RED).object2.state_eme2000
    apart, along = (theirs - ours).reshape(2, 3)
    miss_m = np.linalg.norm(np.cross(apart, along)) / np.linalg.norm(along)
    assert miss_m == pytest.approx(plan["after"]["miss_distance_m"], rel=0.02)

    service.work(edited(RED, later_s=30, MESSAGE_ID="an update"))
    assert service.states() == ["superseded", "proposed"]
    assert decide(client, proposal).json()["state"] == "approved"
    (commanded,) = client.get(f"{path}/commands").json()["burns"]
    assert commanded["delta_v_rtn_m_s"] == pytest.approx(burns[0]["delta_v_rtn_m_s"])


@pytest.mark.parametrize(("factor", "kind"), [(0.9, "above_target"), (0.25, "still_red")])
def test_a_burn_that_misses_the_target_is_marked_and_stands(client, service, planned, factor, kind):
    proposal = propose(client, scaled(planned, factor))
    assert kinds(proposal) == [kind]
    assert "target_missed" in findings(proposal, "warning")
    service.work(edited(RED, later_s=30, MESSAGE_ID="an update"))
    assert decide(client, proposal).json()["state"] == "approved"
    service.work()
    is_unsafe = "approved_plan_unsafe" in findings(client.get(EVENT).json())
    assert is_unsafe == (kind == "still_red")


def test_a_yellow_event_takes_a_burn_and_keeps_it(client, service):
    service.work(SAMPLES["update_1.cdm"])
    event = client.get(EVENT).json()
    assert (event["risk"]["level"], event["proposal"]) == ("yellow", None)
    epoch = (Epoch.parse(event["tca"]) - 30_000).iso()
    proposal = propose(client, [{"epoch": epoch, "delta_v_rtn_m_s": [0, 0.1, 0]}])
    assert proposal["maneuver"]["after"]["pc"] < event["risk"]["pc"]
    service.work(edited(SAMPLES["update_1.cdm"], later_s=30, MESSAGE_ID="an update"))
    assert client.get(EVENT).json()["proposal"]["id"] == proposal["id"]
    assert decide(client, proposal).json()["state"] == "approved"


def test_a_burn_that_turns_another_event_red_takes_an_override(client, service, planned):
    burns = scaled(planned, 5)
    service.work(in_the_way_of(burns))
    proposal = propose(client, burns)
    assert kinds(proposal) == ["turns_red"]
    assert decide(client, proposal).status_code == 409
    assert decide(client, proposal, override="it is ours, and moves").json()["state"] == "approved"


def test_a_burn_that_makes_a_green_event_yellow_takes_an_override(client, service, planned):
    burns = scaled(planned, 5)
    service.work(in_the_way_of(burns, radial_m=60))
    proposal = propose(client, burns)
    assert 1e-5 < proposal["maneuver"]["events"][1]["pc_after"] < 1e-4
    assert (kinds(proposal), decide(client, proposal).status_code) == (["raises_risk"], 409)
    assert decide(client, proposal, override="it is ours, and moves").json()["state"] == "approved"


def test_a_burn_that_makes_a_red_event_redder_takes_an_override(client, service):
    client.put("/api/v1/fleet/satellites/99001", json=UNLIMITED).raise_for_status()
    service.work(RED)
    planned = client.get(EVENT).json()["proposal"]["maneuver"]
    proposal = propose(client, scaled(planned, -0.1))
    assert proposal["maneuver"]["after"]["pc"] > 1.01 * planned["total_pc_before"]
    assert (kinds(proposal), decide(client, proposal).status_code) == (["turns_red"], 409)


def test_a_burn_that_turns_the_next_pass_red_takes_an_override_and_stays_an_alarm(
    client, service, monkeypatch, time_machine
):
    data = twins(1)
    time_machine.move_to(message(data).created.to_datetime(), tick=False)
    with monkeypatch.context() as patch:
        patch.setattr(pass_planner, "_find_risky_passes", lambda *_: {})
        (heedless,) = wideberth.screen(data, now="now")
    client.put("/api/v1/fleet/satellites/99001", json=UNLIMITED).raise_for_status()
    service.work(data)
    proposal = propose(client, scaled(heedless.maneuver, 1))
    assert proposal["maneuver"]["after"]["pc"] < 1e-5
    assert (kinds(proposal), decide(client, proposal).status_code) == (["turns_red"], 409)
    decide(client, proposal, override="the next pass will be screened")
    service.work()
    assert "approved_plan_unsafe" in findings(client.get(EVENT).json())


def test_a_red_shortfall_that_grows_needs_a_new_approval(client, service, planned):
    proposal = propose(client, scaled(planned, 0.25))
    larger = re.sub(rb"(?m)^(AREA_PC +=) \S+", rb"\1 300", RED)
    service.work(edited(larger, later_s=30))
    before, now = proposal["maneuver"], client.get(EVENT).json()["proposal"]
    assert now["maneuver"]["shortfalls"][0]["pc_after"] > 1.1 * before["shortfalls"][0]["pc_after"]
    assert decide(client, proposal).status_code == 409


def test_news_that_makes_the_burn_dangerous_hands_back_to_the_planner(client, service, planned):
    burns = scaled(planned, 5)
    proposal = propose(client, burns)
    service.work(in_the_way_of(burns))
    assert decide(client, proposal).status_code == 409
    successor = client.get(EVENT).json()["proposal"]["maneuver"]
    assert successor["strategy"] != "manual"
    assert successor["total_pc_after"] < 1e-4


def test_burns_that_cannot_be_flown_leave_the_open_proposal(client, service, planned):
    (burn,) = scaled(planned, 1)
    tca = Epoch.parse(planned["after"]["tca"])
    for body, status in (
        ({"burns": [burn | {"epoch": (tca - 5 * 86_400).iso()}]}, 409),
        ({"burns": [burn | {"epoch": (tca + 600).iso()}]}, 409),
        ({"burns": [burn | {"delta_v_rtn_m_s": [0, 20, 0]}]}, 409),
        ({"burns": [burn, burn]}, 409),
        ({"burns": [burn | {"delta_v_rtn_m_s": [0, 0, 0]}]}, 422),
        ({"burns": [burn], "orbits": 1}, 422),
        ({"burns": []}, 422),
    ):
        assert client.post(f"{EVENT}/proposals", json=body).status_code == status, body
    assert service.states() == ["proposed"]
