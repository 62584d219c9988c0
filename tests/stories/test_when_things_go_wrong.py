"""Return burns, files under the operator's own name, and answers that settle nothing."""

import re
from datetime import timedelta

import numpy as np
import pytest

from tests.support.screener import TrueOrbit
from wideberth.pipeline.publish import flight

OWN = "MEME_99001_OURS_Operational_1.txt"


def apart_m(first, second, time):
    return np.linalg.norm((first.state(time) - second.state(time))[:3])


def with_a_return_burn(desk):
    desk.post(f"/events/{desk.event()['id']}/proposals", return_burn=True)
    plan = desk.approve()
    desk.record(plan, "uplinked")
    return plan


@pytest.mark.parametrize("how", ["cancelled", "not flown"])
def test_a_fallen_burn_is_seen_in_an_ephemeris_under_the_operators_name(begin, monkeypatch, how):
    monkeypatch.setattr(TrueOrbit, "name", OWN)
    desk = begin("service")
    plan, orbit = desk.approve(), desk.ephemeris(purpose="operational")
    orbit.name = OWN.replace("1.txt", "2.txt")
    desk.submit(orbit)
    assert desk.level() != "red"
    if how == "cancelled":
        desk.post(f"/proposals/{plan['id']}/cancel")
    else:
        desk.wait_past(plan["maneuver"], hours=1)
        desk.record(plan, "not_flown")
    assert desk.level() == "red"
    assert desk.is_cleared_by(desk.ephemeris())
    unburnt = desk.fetch(f"{desk.satellite}/ephemeris")
    assert apart_m(unburnt, desk.screener.truth, desk.screener.tca) < 10


def test_an_orbit_file_with_half_the_burn_is_told_of(begin):
    desk = begin("service")
    plan = desk.approve()
    desk.screener.fly(plan["maneuver"]["burns"], 0.5)
    desk.wait_past(plan["maneuver"], hours=1)
    desk.put_orbit(desk.screener.orbit_file(desk.now))
    assert "burn_unclear" in desk.findings()


def test_a_failed_burn_does_not_wait_for_its_return_burn(begin):
    desk = begin("service")
    plan = with_a_return_burn(desk)
    desk.wait_past(plan["maneuver"], hours=5)
    assert "unconfirmed_burn" in desk.alerts()
    desk.hear_from_catalog()
    assert desk.proposal(plan["id"])["execution"]["status"] == "not_flown"
    assert desk.states()[-2:] == ["cancelled", "proposed"]


def test_between_its_burns_a_plan_is_confirmed_and_keeps_its_return(begin):
    desk = begin("service")
    plan = with_a_return_burn(desk)
    planned = desk.ephemeris(purpose="operational")
    desk.screener.fly(plan["maneuver"]["burns"][:1])
    desk.wait_past(plan["maneuver"], hours=2)
    desk.hear_from_catalog()
    assert desk.proposal()["execution"]["status"] == "confirmed"
    assert desk.level() != "red"
    desk.post(f"/proposals/{plan['id']}/cancel", expect=409)

    route, later = f"{desk.satellite}/ephemeris", desk.screener.tca + timedelta(hours=2.9)
    assert apart_m(desk.fetch(route), planned, later) < 20
    desk.put_orbit(desk.screener.orbit_file(desk.now))
    no_return = TrueOrbit(desk.screener.satellite, plan["maneuver"]["burns"][:1])
    assert apart_m(desk.fetch(route), no_return, desk.screener.tca) < 20
    assert apart_m(desk.fetch(route), no_return, later) > 100


@pytest.mark.parametrize("policy", ["", "require_rescreening = true"])
def test_an_answer_of_unknown_risk_takes_an_override(begin, policy):
    desk = begin("service", policy=policy)
    orbit = desk.ephemeris()
    desk.screener.obstruct(orbit, 2400)
    known, new = desk.screener.answer(orbit, desk.now)
    desk.receive(known, re.sub(rb"(?m)^(C[RTN](DOT)?_[RTN](DOT)?) = .*", rb"\1 = 0.0", new))
    assert "unknown_event" in desk.alerts()
    assert "override" in desk.approve(expect=409)["detail"]
    route = f"/proposals/{desk.proposal()['id']}/decision"
    assert desk.post(route, decision="approve", override="It has decayed")["state"] == "approved"


def test_screen_keeps_a_successor_that_its_answers_have_passed(begin, monkeypatch):
    monkeypatch.setattr(flight, "_SCREENING_S", 5 * 86_400.0)
    desk = begin("screen", "nasa")
    first = desk.ephemeris()
    desk.screener.obstruct(first, 3 * 86_400)
    desk.submit(first)
    successor = desk.ephemeris()
    desk.submit(successor)
    (result,) = (each for each in desk.results() if each.maneuver)
    assert result["rescreening"]["label"] in successor.name
    assert result["rescreening"]["standing"] == "clean"
