"""Two of our satellites that meet: each plan allows for the other's."""

from datetime import timedelta

import numpy as np
import pytest

import wideberth
from tests.support import scenes
from tests.support.independent import at_closest, disc_pc, fly, rtn, seconds, with_impulses
from tests.support.operators import CLEARED, THRESHOLD

RED = scenes.message(scenes.edited())
COVARIANCES = RED.object1.covariance_rtn, RED.object2.covariance_rtn
OURS, TWIN, MEETING_S = 99001, 99002, 5400.0
PROFILE = """
[[satellites]]
catalog_number = {number}
mass_kg = {mass_kg}
{more}
[satellites.thruster]
thrust_n = 4
specific_impulse_s = 220
"""


def fleet(twin=""):
    ours = PROFILE.format(number=OURS, mass_kg=1200, more="")
    return ours + PROFILE.format(number=TWIN, mass_kg=300, more=twin)


def across(state, angle=2.0, offset_m=0.0):
    axes = rtn(state)
    velocity = np.linalg.norm(state[3:]) * np.array([0, np.cos(angle), np.sin(angle)]) @ axes
    return np.r_[state[:3] + offset_m * axes[0], velocity]


def message(first, second, later_s, numbers, now):
    """Write the closest approach of two states that are given some time after the sample's TCA."""
    relative = second - first
    shift_s = round(-relative[:3] @ relative[3:] / (relative[3:] @ relative[3:]), 3)
    states = [fly(each, 0.0, shift_s) for each in (first, second)]
    created = f"{now:%Y-%m-%dT%H:%M:%S}"
    return scenes.cdm(states, COVARIANCES, 6, RED.tca + later_s + shift_s, created, numbers)


def at_meeting(state, burns):
    meeting = (RED.tca + MEETING_S).iso()
    impulses = [(seconds(b["epoch"], meeting), np.array(b["delta_v_rtn_m_s"])) for b in burns]
    return with_impulses(state, impulses) if impulses else state


def pc_of_meeting(ours, twin, plans):
    pair = at_meeting(ours, plans.get(OURS, ())), at_meeting(twin, plans.get(TWIN, ()))
    return disc_pc(at_closest(*pair), COVARIANCES, 6)


def plans_in(desk, kind):
    if kind == "screen":
        found = [result.maneuver for result in desk.screen() if result.maneuver]
    else:
        proposals = filter(None, (each["proposal"] for each in desk.get("/events")["items"]))
        found = [each["maneuver"] for each in proposals if each["state"] == "proposed"]
    return {each["satellite"]["catalog_number"]: each["burns"] for each in found}


@pytest.mark.parametrize("kind", ["screen", "service"])
def test_two_plans_for_other_objects_do_not_fly_ours_into_each_other(begin, kind, tmp_path):
    desk = begin(kind, "no message yet")
    (path := tmp_path / "both.toml").write_text(fleet())
    desk.configure(fleet())

    def with_debris(state, number):
        before = fly(state, MEETING_S, 0.0)
        cdm = message(before, across(before, 1.0, 10), 0.0, (number, number + 500), desk.now)
        (alone,) = wideberth.screen(cdm, fleet=path, now=desk.now)
        return cdm, alone.maneuver["burns"]

    ours = fly(RED.object1.state_eme2000, 0.0, MEETING_S)
    first, our_burns = with_debris(ours, OURS)
    aim = across(at_meeting(ours, our_burns))
    twin = 2 * aim - at_meeting(aim, with_debris(aim, TWIN)[1])
    second, their_burns = with_debris(twin, TWIN)
    assert pc_of_meeting(ours, twin, {OURS: our_burns, TWIN: their_burns}) > 5 * THRESHOLD

    desk.receive(first, second, message(ours, twin, MEETING_S, (OURS, TWIN), desk.now))
    plans = plans_in(desk, kind)
    assert plans.keys() == {OURS, TWIN}
    assert pc_of_meeting(ours, twin, plans) < CLEARED + pc_of_meeting(ours, twin, {})


@pytest.mark.parametrize("kind", ["screen", "service"])
def test_the_other_is_asked_when_the_mover_gets_a_blackout(begin, kind):
    desk = begin(kind, "no message yet")
    desk.configure(fleet())
    ours = fly(RED.object1.state_eme2000, 0.0, MEETING_S)
    twin = across(ours, offset_m=10)
    desk.receive(message(ours, twin, MEETING_S, (OURS, TWIN), desk.now))
    desk.wait(minutes=1)
    desk.receive(message(twin, ours, MEETING_S, (TWIN, OURS), desk.now))
    assert plans_in(desk, kind).keys() == {TWIN}

    start, stop = (f"{desk.now + timedelta(days=days):%Y-%m-%dT%H:%M:%SZ}" for days in (0, 3))
    desk.configure(fleet(f"blackouts = [{{ start = {start}, end = {stop} }}]"))
    plans = plans_in(desk, kind)
    assert plans.keys() == {OURS}
    assert pc_of_meeting(ours, twin, plans) < CLEARED < THRESHOLD < pc_of_meeting(ours, twin, {})


def test_a_new_burn_of_the_other_satellite_stops_an_approval_before_the_worker_has_run(begin):
    desk = begin("service", "no message yet")
    desk.configure(fleet())
    ours = fly(RED.object1.state_eme2000, 0.0, MEETING_S)
    twin = across(ours, offset_m=10)
    desk.receive(message(ours, twin, MEETING_S, (OURS, TWIN), desk.now))
    shown = desk.get("/events/1")["proposal"]
    (burn,) = shown["maneuver"]["burns"]
    alike = {key: burn[key] for key in ("start", "duration_s", "delta_v_rtn_m_s")}
    desk.client.put(f"/api/v1{desk.satellite}/burns", json=[alike]).raise_for_status()
    body = {"decision": "approve", "shown": shown["figures_digest"]}
    assert desk.client.post("/api/v1/proposals/1/decision", json=body).status_code == 409


def test_yellows_that_add_up_are_told_of_and_can_be_cleared_together(begin):
    desk = begin("service", "no message yet")
    pairs = {}
    for place in range(5):
        later_s = 1000.0 * place
        ours = fly(RED.object1.state_eme2000, 0.0, later_s)
        offsets = (across(ours, 1.0 + place / 4, offset_m) for offset_m in range(200))
        other = next(e for e in offsets if disc_pc(at_closest(ours, e), COVARIANCES, 6) < 9e-5)
        pairs[later_s] = ours, other
        desk.receive(message(ours, other, later_s, (OURS, 99500 + place), desk.now))

    def total(burns):
        pcs = []
        for later_s, (ours, other) in pairs.items():
            tca = (RED.tca + later_s).iso()
            kicks = [(seconds(b["epoch"], tca), np.array(b["delta_v_rtn_m_s"])) for b in burns]
            there = with_impulses(ours, kicks) if kicks else ours
            pcs.append(disc_pc(at_closest(there, other), COVARIANCES, 6))
        return sum(pcs)

    event = desk.event(99500)
    assert (event["level"], event["proposal"]) == ("yellow", None)
    assert f"{total([]):.1e}" in scenes.findings(event)["total_pc_high"]
    assert "total_pc" in desk.alerts()
    plan = desk.post(f"/events/{event['id']}/proposals")
    assert total(plan["maneuver"]["burns"]) < THRESHOLD < total([]) / 3
