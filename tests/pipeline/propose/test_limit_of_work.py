"""A search that would take too long is ended, and costs no other event its plan."""

import pytest

import wideberth
from tests.support.independent import fly, pc_after_burns
from tests.support.scenes import cdm, edited, findings, message
from wideberth.pipeline import propose
from wideberth.pipeline.propose import pass_planner
from wideberth.risk.effort import spend_effort


def twin():
    """Return a message of an object on the red sample's own track, seven metres ahead."""
    red = message(edited())
    ours = fly(red.object1.state_eme2000, 0.0, 20_000.0)
    states, covariances = [ours, fly(ours, 0.0, 1e-3)], [red.object1.covariance_rtn] * 2
    return cdm(states, covariances, 6, red.tca + 20_000.0, red.created, (99001, 99002))


@pytest.mark.slow
def test_an_object_on_the_same_track_does_not_cost_a_real_red_its_plan(monkeypatch):
    monkeypatch.setattr(propose, "_EFFORT", 5e5)
    red, same = wideberth.screen(edited(), twin())
    assert pc_after_burns(message(edited()), red.maneuver["burns"], 6) <= 3.2e-6
    assert "without the slow encounters" in findings(red, "warning")["search_cut_short"]
    assert "stays red" in findings(same, "warning")["target_missed"]
    assert (same.level, len(red.maneuver["events"])) == ("red", 2)


def test_where_the_other_passes_take_too_long_the_plan_is_made_without_them(monkeypatch):
    monkeypatch.setattr(pass_planner, "_add_other_passes", lambda *_: spend_effort(1e12))
    (red,) = wideberth.screen(edited())
    assert pc_after_burns(message(edited()), red.maneuver["burns"], 6) <= 3.2e-6
    assert "other passes" in findings(red, "warning")["search_cut_short"]


def test_with_no_work_allowed_the_event_says_why_it_has_no_plan(monkeypatch):
    monkeypatch.setattr(propose, "_EFFORT", -1e9)
    (red,) = wideberth.screen(edited())
    assert (red.level, red.maneuver) == ("red", None)
    assert "took too long" in findings(red)["no_maneuver_possible"]
