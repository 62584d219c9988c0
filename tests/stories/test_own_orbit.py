"""Events that only the operator's own orbit makes red."""

import numpy as np
import pytest

from tests.support.operators import CLEARED
from tests.support.screener import TrueOrbit


def tracked_elsewhere(desk):
    """Have the catalogue put the satellite well clear, while its own orbit file is as it was."""
    real, screener = desk.screener.truth, desk.screener
    nudge = {"epoch": desk.now.isoformat(), "delta_v_rtn_m_s": np.array([0, 0.03, 0])}
    screener.truth = TrueOrbit(screener.satellite, [nudge])
    desk.wait(minutes=10)
    desk.hear_from_catalog()
    screener.truth = real


@pytest.mark.parametrize("kind", ["screen", "service"])
def test_a_green_update_does_not_clear_what_our_own_orbit_shows(begin, kind):
    desk = begin(kind, "NASA, with an orbit file")
    tracked_elsewhere(desk)
    assert desk.level() == "red"
    assert "own_orbit_decides" in desk.findings()
    assert desk.is_cleared_by(desk.ephemeris())


def test_the_event_is_red_again_once_the_burn_in_our_own_orbit_is_cancelled(begin):
    desk = begin("service", "NASA, with an orbit file")
    plan = desk.approve()
    tracked_elsewhere(desk)
    assert desk.event()["own_orbit"]["pc"] < CLEARED
    assert not {"approved_plan_needless", "approved_plan_unsafe"} & desk.findings()
    desk.post(f"/proposals/{plan['id']}/cancel")
    assert (desk.level(), desk.states()) == ("red", ["cancelled", "proposed"])
    assert desk.is_cleared_by(desk.ephemeris())


def test_half_a_burn_that_only_the_orbit_file_shows_is_red_and_planned_anew(begin):
    desk = begin("service", "NASA, with an orbit file")
    plan = desk.approve()
    desk.submit(desk.ephemeris(purpose="operational"))
    desk.screener.fly(plan["maneuver"]["burns"], 0.4)
    desk.wait_past(plan["maneuver"], hours=1)
    desk.put_orbit(desk.screener.orbit_file(desk.now))
    true_pc = desk.screener.pcs(desk.screener.truth)[desk.screener.first]
    counting = [each for each in desk.event()["threads"] if each["role"] in ("decides", "counts")]
    assert true_pc > 1e-4
    assert pytest.approx(true_pc, rel=0.1) in [each["pc"] for each in counting]
    assert (desk.level(), desk.states()) == ("red", ["executed", "proposed"])
    assert desk.is_cleared_by(desk.ephemeris())


def test_an_object_known_only_from_the_answer_to_a_plan_is_set_against_our_own_orbit(begin):
    """The plan is dropped, and the orbit that is uploaded later runs right into that object."""
    desk = begin("service", "NASA, with an orbit file")
    screener, candidate = desk.screener, desk.ephemeris()
    screener.fly([{"epoch": desk.now.isoformat(), "delta_v_rtn_m_s": np.array([0, 0.005, 0])}])
    other = screener.obstruct(screener.truth, after_s=1800)
    desk.submit(candidate)
    assert screener.pcs(candidate)[other] < 1e-7
    desk.post(f"/proposals/{desk.proposal()['id']}/decision", decision="reject")
    desk.wait(minutes=10)
    desk.put_orbit(screener.orbit_file(desk.now))
    true_pc = screener.pcs(screener.truth)[other]
    assert (desk.level(other), true_pc > 1e-4) == ("red", True)
    assert pytest.approx(true_pc, rel=0.1) in [each["pc"] for each in desk.event(other)["threads"]]
