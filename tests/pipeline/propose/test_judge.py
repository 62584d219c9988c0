"""What a good plan does and what the judge says of any maneuver, against SciPy's flights."""

import numpy as np
import pytest

import wideberth
from tests.support.independent import (
    fly,
    pc_after_burns,
    pc_on_arrival,
    seconds,
    with_burns,
    with_impulses,
)
from tests.support.orbit_files import later
from tests.support.passes import GEO_DAY_S, GEO_TCA, geo_crossing, geo_drifter, pass_near, twins
from tests.support.reference import SAMPLES
from tests.support.scenes import THRUSTER, crossing, edited, findings, fleet_file, message
from wideberth.findings import Code
from wideberth.library.arguments import load_fleet
from wideberth.model import to_json
from wideberth.pipeline.assess import assess
from wideberth.pipeline.case import Options, open_case
from wideberth.pipeline.propose import propose
from wideberth.pipeline.propose.evaluation import evaluate
from wideberth.pipeline.propose.result import figures_result, maneuver_from_result, plan_result
from wideberth.pipeline.propose.threats import Requirement

TARGET, THRESHOLD = 3.2e-6, 1e-4
RED = message(edited())


def pc_now(data):
    return pc_on_arrival(sent := message(data), sent.object1.state_eme2000, 6)


def pc_after(data, maneuver):
    return pc_after_burns(message(data), maneuver["burns"], 6)


def impulses(maneuver, scale=1.0):
    return [(b["epoch"], scale * np.array(b["delta_v_rtn_m_s"])) for b in maneuver["burns"]]


@pytest.fixture(scope="module")
def least(tmp_path_factory):
    """The plan for the red sample alone."""
    (result,) = wideberth.screen(edited(), fleet=fleet_file(tmp_path_factory.mktemp("fleet")))
    return result.maneuver


def bystander(least, radial_m=52):
    """A green event that the least burn for the red sample takes to just under the threshold."""
    return crossing(90_000, (radial_m, 0, 0), burns=least["burns"], pace=1.002)


def test_a_plan_does_not_move_the_risk_to_a_green_event(tmp_path, least):
    green = bystander(least)
    assert (pc_now(green) < 1e-7, 3e-5 < pc_after(green, least) < THRESHOLD) == (True, True)
    red, _ = wideberth.screen(edited(), green, fleet=fleet_file(tmp_path))
    assert max(pc_after(each, red.maneuver) for each in (edited(), green)) < 1.05 * TARGET
    assert (red.maneuver["shortfalls"], red["actionable"]) == ([], True)


def test_a_burn_that_moves_the_risk_to_a_green_event_is_an_error(tmp_path, least):
    green, fleet = bystander(least), fleet_file(tmp_path)
    tried = wideberth.what_if(edited(), green, burns=impulses(least), fleet=fleet)
    assert [each["meets_policy"] for each in tried["events"]] == [True, False]
    assert [each["kind"] for each in tried["shortfalls"]] == ["raises_risk"]
    assert f"to {pc_after(green, least):.1e}" in findings(tried, "error")["maneuver_raises_risk"]


@pytest.mark.parametrize(("radial_m", "is_above_target"), [(61, True), (81, False)])
def test_a_burn_that_raises_a_yellow_event_is_an_error(tmp_path, radial_m, is_above_target):
    """A rise of less than the target is allowed to a bystander, but not to the total."""
    yellow, fleet = crossing(0, (radial_m, 0, 0), pace=1.002), fleet_file(tmp_path)
    burn = later(RED.tca.iso(), -2966), np.array([0, 0.0022, 0])
    tried = wideberth.what_if(yellow, burns=[burn], fleet=fleet)
    before, after = pc_now(yellow), pc_after(yellow, tried)
    assert 1e-7 < before < after / 2 < THRESHOLD / 2
    assert (after > before + TARGET) == is_above_target
    totals = tried["total_pc_before"], tried["total_pc_after"]
    assert totals == pytest.approx((before, after), rel=0.02)
    assert not tried["events"][0]["meets_policy"]
    assert "maneuver_raises_risk" in findings(tried, "error")

    away = wideberth.what_if(yellow, burns=[(burn[0], -burn[1])], fleet=fleet)
    assert (away["events"][0]["meets_policy"], findings(away, "error")) == (True, {})


def test_seven_burns_that_end_in_the_atmosphere_are_an_error(tmp_path):
    burns = [(later(RED.tca.iso(), -5700 * (k + 0.5)), (0, -29, 0)) for k in range(7)]
    fleet = fleet_file(tmp_path, rest=THRUSTER.replace("20", "400", 1))
    tried = wideberth.what_if(edited(), burns=burns, fleet=fleet)
    state = with_burns(RED.object1.state_eme2000, tried["burns"], RED.tca.iso(6))
    radii_m = [np.linalg.norm((state := fly(state, 0.0, 200.0))[:3]) for _ in range(30)]
    assert min(radii_m) < 6378e3 + 150e3
    assert "perigee_too_low" in findings(tried, "error")
    assert tried["breaches"]


@pytest.mark.parametrize("share", [0.75, 0.9])
def test_with_the_target_out_of_reach_the_plan_is_the_best_burn_there_is(tmp_path, share):
    (free,) = wideberth.screen(edited(), fleet=fleet_file(tmp_path), orbits=0)
    limit_m_s = share * free.maneuver["delta_v_m_s"]
    fleet = fleet_file(tmp_path, rest=f"{THRUSTER}max_delta_v_m_s = {limit_m_s}")
    (result,) = wideberth.screen(edited(), fleet=fleet, orbits=0)
    best = pc_after_burns(RED, free.maneuver["burns"], 6, share)
    assert TARGET < best < THRESHOLD
    assert result.maneuver["delta_v_m_s"] <= limit_m_s
    assert pc_after(edited(), result.maneuver) == pytest.approx(best, rel=0.15)
    assert [each["kind"] for each in result.maneuver["shortfalls"]] == ["above_target"]
    said = findings(result, "warning")
    assert ("target_missed" in said, "breaks a limit" in said["best_effort"]) == (True, True)


def test_a_green_event_rises_only_if_nothing_else_helps_and_then_with_an_error(tmp_path):
    """The thruster's shortest burn is also the largest allowed, and only one way of it helps."""
    (free,) = wideberth.screen(edited(), fleet=fleet_file(tmp_path), orbits=0)
    size_m_s, time_s = free.maneuver["delta_v_m_s"], free.maneuver["duration_s"]
    limits = f"min_burn_s = {time_s}\nmax_delta_v_m_s = {1.001 * size_m_s}"
    green, fleet = bystander(free.maneuver), fleet_file(tmp_path, rest=THRUSTER + limits)
    red, _ = wideberth.screen(edited(), green, fleet=fleet, orbits=0, strategy="tangential")
    assert pc_after(edited(), red.maneuver) < TARGET
    assert 10 * TARGET < pc_after(green, red.maneuver) < THRESHOLD
    assert "maneuver_raises_risk" in findings(red, "error")
    assert "conflict" in findings(red, "warning")["best_effort"]


def test_a_burn_that_would_hardly_help_is_not_proposed(tmp_path):
    fleet = fleet_file(tmp_path, rest=f"{THRUSTER}max_delta_v_m_s = 0.0005")
    (result,) = wideberth.screen(edited(), fleet=fleet)
    assert (result.maneuver, "no_maneuver_possible" in findings(result)) == (None, True)


def test_an_earlier_pass_that_is_not_red_is_worth_no_propellant(tmp_path):
    sent = message(data := geo_crossing())
    earlier = pass_near(sent, -GEO_DAY_S / 2)[1]
    assert 0.5 * THRESHOLD < earlier < THRESHOLD
    (result,) = wideberth.screen(data, fleet=fleet_file(tmp_path))
    assert result.maneuver["delta_v_m_s"] < 0.05
    assert pc_after_burns(sent, result.maneuver["burns"], 20) < TARGET


def test_the_total_has_each_other_pass_once(tmp_path):
    """Two senders' messages name one pass, and each finds the next."""
    data, fleet = geo_drifter(), fleet_file(tmp_path)
    burns = [(later(GEO_TCA, -40_000), (0, 0.05, 0))]
    tried = wideberth.what_if(data, data.replace(b"= TEST", b"= B"), burns=burns, fleet=fleet)
    assert len(tried["events"]) == 2
    assert tried["total_pc_before"] == pytest.approx(
        pass_near(message(data), GEO_DAY_S)[1], rel=0.15
    )
    assert tried["total_pc_after"] < 1e-6


def test_a_maneuver_is_flown_to_the_other_passes_on_top_of_the_schedule(tmp_path):
    """A typed burn undoes a routine one, and so brings back the red pass of the next day."""
    data, epoch = geo_drifter(), later(GEO_TCA, 40_000)
    routine = f'[[satellites.burns]]\nstart = "{epoch}"\ndelta_v_rtn_m_s = [0, 0.02, 0]\n'
    burns = [(later(epoch, 120), (0, -0.02, 0))]
    tried = wideberth.what_if(
        data, burns=burns, fleet=fleet_file(tmp_path, rest=THRUSTER + routine)
    )
    worst = max(tried["other_passes"], key=lambda each: each["pc_after"])
    assert seconds(worst["tca"], GEO_TCA + "Z") == pytest.approx(GEO_DAY_S, abs=60)
    assert worst["pc_before"] < 1e-5
    sent, pair = message(data), [(40_000.0, [0, 0.02, 0]), (40_120.0, [0, -0.02, 0])]
    coasting = fly(sent.object1.state_eme2000, 0.0, GEO_DAY_S)
    ours = with_impulses(coasting, [(time_s - GEO_DAY_S, np.array(dv)) for time_s, dv in pair])
    assert worst["pc_after"] == pytest.approx(pass_near(sent, GEO_DAY_S, ours)[1], rel=0.15)
    assert "maneuver_makes_red" in findings(tried, "error")


OF_THE_SEARCH = {Code.OTHER_PASSES_COST, Code.BEST_EFFORT, Code.SAIL_DEAD_ZONE}


@pytest.mark.slow
@pytest.mark.parametrize("scene", ["bystander", "passes", "out of reach", "sail"])
def test_the_judge_says_of_the_planners_own_plan_what_the_planner_said(tmp_path, least, scene):
    limit = f"max_delta_v_m_s = {0.75 * least['delta_v_m_s']}" if scene == "out of reach" else ""
    fleet = (
        SAMPLES / "fleet.toml" if scene == "sail" else fleet_file(tmp_path, rest=THRUSTER + limit)
    )
    messages = {
        "bystander": [edited(), bystander(least)],
        "passes": [twins(1)],
        "out of reach": [edited()],
        "sail": [edited("sail.cdm")],
    }[scene]
    known = load_fleet(fleet, with_model=False)
    events = [assess(open_case(message(each), known, Options(), None)) for each in messages]
    planned = propose(events)
    stored = plan_result(planned.plan, (), events[0])
    judged = evaluate(planned.plan.maneuver, dict.fromkeys(events, Requirement.CLEAR))
    for name in ("cleared", "shortfalls", "implementation"):
        assert getattr(judged.plan, name) == getattr(planned.plan, name)
    figures = [to_json(figures_result(each.plan, events[0])) for each in (planned, judged)]
    assert figures[0] == figures[1]
    said = [f for f in planned.findings[events[0]] if f.code not in OF_THE_SEARCH]
    assert set(said) == set(judged.findings[events[0]])

    again = evaluate(maneuver_from_result(stored), dict.fromkeys(events, Requirement.CLEAR)).plan
    assert again.total_pc_after == pytest.approx(stored.total_pc_after, rel=0.01)
    assert again.shortfalls.keys() == planned.plan.shortfalls.keys()
