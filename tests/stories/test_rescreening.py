"""From a red message to a plan that the screener has passed."""

import pytest

from tests.support.operators import THRESHOLD
from tests.support.stories import FLEET

both_desks = pytest.mark.parametrize("kind", ["screen", "service"])
every_scene = pytest.mark.parametrize("scene", ["sample", "nasa", "nasa with an orbit file"])


def obstructed(desk, after_s):
    """Submit the plan with a new object in its way. Return that object and the orbit sent."""
    orbit = desk.ephemeris()
    assert desk.is_cleared_by(orbit)
    number = desk.screener.obstruct(orbit, after_s)
    assert desk.screener.pcs(orbit)[number] > THRESHOLD
    desk.submit(orbit)
    return number, orbit


@both_desks
@every_scene
def test_a_good_answer_confirms_the_plan_and_leaves_the_event_red(begin, kind, scene):
    desk = begin(kind, scene, policy="require_rescreening = true")
    orbit, burns = desk.ephemeris(), desk.maneuver()["burns"]
    assert desk.is_cleared_by(orbit)
    assert desk.submit(orbit) == 1
    assert desk.level() == "red"
    assert desk.roles()["catalog"] == "decides"
    assert desk.roles()["candidate"] in ("answer", "candidate")
    (kept,) = desk.maneuver()["burns"]
    assert kept["epoch"] == burns[0]["epoch"]
    assert kept["delta_v_rtn_m_s"] == pytest.approx(burns[0]["delta_v_rtn_m_s"], abs=1e-6)
    assert "own_orbit_disagrees" not in desk.findings()
    if kind == "service":
        assert desk.roles()["candidate"] == "answer"
        assert desk.states() == ["proposed"]
        assert desk.proposal()["rescreening"]["standing"] == "clean"
        assert desk.proposal()["needs_override"] == []
        assert desk.approve()["state"] == "approved"


@both_desks
@every_scene
def test_a_third_object_brings_a_successor_that_clears_both(begin, kind, scene):
    desk = begin(kind, scene, policy="require_rescreening = true")
    third, failed = obstructed(desk, after_s=2400)
    assert desk.screener.pcs(desk.screener.truth)[third] < THRESHOLD
    successor = desk.ephemeris()
    assert successor.name != failed.name
    assert desk.is_cleared_by(successor)

    assert desk.submit(successor) == 2
    assert desk.level() == "red"
    if kind == "screen":
        assert desk.is_cleared_by(desk.ephemeris())
    else:
        assert desk.states() == ["superseded", "proposed"]
        first = desk.event()["proposals"][-1]
        assert first["rescreening"]["standing"] == "failed"
        assert desk.proposal()["requested_by"] is None
        assert desk.proposal()["rescreening"]["standing"] == "clean"
        assert desk.approve()["state"] == "approved"


@both_desks
def test_every_object_learnt_is_kept_and_no_failed_burn_comes_back(begin, kind):
    desk = begin(kind)
    _, first = obstructed(desk, after_s=2400)
    _, second = obstructed(desk, after_s=7000)
    third = desk.ephemeris()
    assert len({first.name, second.name, third.name}) == 3
    assert len(desk.screener.population) == 3
    assert desk.is_cleared_by(third)

    # An update gives every burn a new label, and says nothing of what only a burn would meet.
    desk.wait(minutes=10)
    desk.screener.volume_m = 500
    (update,) = desk.screener.catalog(desk.now)
    desk.receive(update)
    assert desk.is_cleared_by(desk.ephemeris())


@both_desks
def test_it_is_said_when_no_burn_clears_both(begin, kind):
    # The least burn is 8.0 mm/s. This leaves none that goes farther, or the other way.
    desk = begin(kind, thruster="max_delta_v_m_s = 0.0085")
    obstructed(desk, after_s=600)
    assert [each["kind"] for each in desk.maneuver()["shortfalls"]] == ["above_target"]
    assert max(desk.screener.pcs(desk.ephemeris()).values()) < THRESHOLD
    assert desk.level() == "red"
    assert {"best_effort", "target_missed"} <= set(desk.findings())


@both_desks
def test_silence_changes_nothing_until_a_person_records_it(begin, kind):
    desk = begin(kind, policy="require_rescreening = true")
    desk.screener.volume_m = 500
    orbit, start = desk.ephemeris(), desk.maneuver()["start"]
    assert desk.submit(orbit) == 0
    desk.wait(minutes=30)
    assert (desk.level(), desk.maneuver()["start"]) == ("red", start)
    if kind == "service":
        plan = desk.proposal()
        assert plan["rescreening"]["standing"] == "none"
        assert plan["rescreening"]["no_conjunctions"] is None
        desk.approve(expect=409)

        route, comment = f"/proposals/{plan['id']}/rescreening", "The summary lists nothing"
        desk.post(route, outcome="no_conjunctions", comment=comment)
        rescreening = desk.proposal()["rescreening"]
        assert rescreening["standing"] == "clean"
        assert rescreening["no_conjunctions"]["by"] == "night shift"
        assert rescreening["no_conjunctions"]["comment"] == comment
        trail = desk.get(f"/audit?proposal_id={plan['id']}")["items"]
        assert [each["actor"] for each in trail if comment in str(each)] == ["night shift"]
        assert desk.level() == "red"
        assert desk.approve()["state"] == "approved"


def test_a_red_event_that_loses_its_plan_raises_an_alert(begin):
    desk = begin("service")
    desk.configure(FLEET.format(number=99001, policy="", thruster="max_delta_v_m_s = 0.0001"))
    assert (desk.states(), desk.alerts().count("no_plan")) == (["withdrawn"], 1)
