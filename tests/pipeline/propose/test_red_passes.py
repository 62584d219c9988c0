"""A message that is not red, of two objects whose next pass is, against SciPy's flights."""

import re

import numpy as np
import pytest

import wideberth
from tests.support.independent import MU, fly, rtn, seconds, with_impulses
from tests.support.orbit_files import later, opm
from tests.support.passes import (
    GEO_DAY_S,
    GEO_TCA,
    geo_drifter,
    geo_pair,
    pass_near,
    period_s,
    twins,
)
from tests.support.scenes import THRUSTER, crossing, edited, findings, fleet_file, message
from wideberth.library.arguments import load_fleet
from wideberth.pipeline.assess import assess
from wideberth.pipeline.case import Options, open_case
from wideberth.pipeline.propose.passes import finder, red_passes
from wideberth.pipeline.propose.passes.prefilter import last_near_s, perigee_time_s


def warned(result):
    text = findings(result, "warning")["other_pass_red"]
    tca, miss, pc = re.search(r"at (\S+)Z, with a miss of (\S+) m and Pc (\S+)\.", text).groups()
    return seconds(tca, GEO_TCA), float(miss.replace(",", "")), float(pc)


def test_a_green_event_tells_of_its_red_pass_on_the_next_day():
    (result,) = wideberth.screen(data := geo_drifter())
    miss_m, pc = pass_near(message(data), GEO_DAY_S)
    assert (result.level, result["miss_distance_m"] > 5000, pc > 3e-4) == ("green", True, True)
    time_s, our_miss_m, our_pc = warned(result)
    assert time_s == pytest.approx(GEO_DAY_S, abs=60)
    assert our_miss_m == pytest.approx(miss_m, abs=30)  # SciPy's flight has no Sun and no Moon
    assert our_pc == pytest.approx(pc, rel=0.07)


def test_a_next_pass_that_is_near_and_not_red_is_no_cause_for_a_warning():
    (result,) = wideberth.screen(data := geo_drifter(next_miss_m=900))
    assert pass_near(message(data), GEO_DAY_S)[1] < 1e-5
    assert "other_pass_red" not in findings(result)


def test_a_routine_burn_after_tca_is_flown_to_the_next_pass(tmp_path):
    """The burn takes the satellite from a red pass, or to a place where there is then one."""
    burn_s, delta_v = 40_000.0, np.array([0, 0.02, 0])
    burn = f'[[satellites.burns]]\nstart = "{later(GEO_TCA, burn_s)}"\n'
    fleet = fleet_file(tmp_path, rest=f"{THRUSTER}{burn}delta_v_rtn_m_s = {delta_v.tolist()}\n")

    def burned(sent):
        state = fly(sent.object1.state_eme2000, 0.0, burn_s)
        return fly(state + np.r_[0, 0, 0, delta_v @ rtn(state)], burn_s, GEO_DAY_S)

    sent = message(data := geo_drifter())
    assert pass_near(sent, GEO_DAY_S, burned(sent))[1] < 1e-5
    assert "other_pass_red" not in findings(*wideberth.screen(data, fleet=fleet))

    change = burned(sent) - fly(sent.object1.state_eme2000, 0.0, GEO_DAY_S)
    sent = message(data := geo_drifter(moved=change[:3]))
    assert "other_pass_red" not in findings(*wideberth.screen(data))
    _, _, pc = warned(*wideberth.screen(data, fleet=fleet))
    assert pc == pytest.approx(pass_near(sent, GEO_DAY_S, burned(sent))[1], rel=0.07)


@pytest.mark.parametrize("who", ["the other", "ours, with a file that lacks it"])
def test_either_objects_burn_is_flown_on_any_orbit(tmp_path, who):
    burn_s, delta_v, is_theirs = 40_000.0, np.array([0, 0.02, 0]), who == "the other"
    ours = message(geo_drifter()).object1.state_eme2000
    coasting = fly(ours, 0.0, GEO_DAY_S)
    change = with_impulses(coasting, [(burn_s - GEO_DAY_S, delta_v)]) - coasting
    sent = message(data := geo_drifter(moved=change[:3] * (-1 if is_theirs else 1)))
    burn = f'{THRUSTER}[[satellites.burns]]\nstart = "{later(GEO_TCA, burn_s)}"\n'
    burn += f"delta_v_rtn_m_s = {delta_v.tolist()}\n"
    if is_theirs:
        other = f"[[satellites]]\ncatalog_number = 99101\nmass_kg = 1000\n{burn}"
        fleet = fleet_file(tmp_path, rest=THRUSTER + other)
    else:
        # The message's own orbit is too high for the pass, so only the file can find it.
        covariance = sent.object1.covariance_rtn
        (tmp_path / "own.opm").write_text(
            opm(99001, GEO_TCA, sent.object1.state_eme2000, covariance)
        )
        fleet = fleet_file(tmp_path, satellite='orbit_file = "own.opm"', rest=burn)
        wrong = sent.object1.state_eme2000 + np.array([400, 0, 0, 0, 0, 0])
        data = geo_pair([wrong, sent.object2.state_eme2000], covariance)
    assert "other_pass_red" not in findings(*wideberth.screen(data))
    _, _, pc = warned(*wideberth.screen(data, fleet=fleet))
    coasting = fly((sent.object2 if is_theirs else sent.object1).state_eme2000, 0.0, GEO_DAY_S)
    burned = {
        "theirs" if is_theirs else "ours": with_impulses(coasting, [(burn_s - GEO_DAY_S, delta_v)])
    }
    assert pc == pytest.approx(pass_near(sent, GEO_DAY_S, **burned)[1], rel=0.07)


@pytest.mark.parametrize("seed", range(24))
def test_the_prefilter_keeps_any_two_orbits_that_meet_again(seed):
    """They are made to meet, and flown back by whole or half orbits: alike, or in resonance."""
    rng, ours = np.random.default_rng(seed), message(edited()).object1.state_eme2000
    ours = fly(ours, 0.0, rng.uniform(0, 6000))
    ratio, angle = rng.choice([1.0, 1.0, 1.25, 2.0]), rng.uniform(0, 2 * np.pi)
    axis_m = (MU * (ratio * period_s(ours) / (2 * np.pi)) ** 2) ** (1 / 3)
    speed = np.sqrt(MU * (2 / np.linalg.norm(ours[:3]) - 1 / axis_m))
    heading = np.array([rng.normal(0, 0.01), np.cos(angle), np.sin(angle)])
    theirs = np.r_[ours[:3], speed * heading @ rtn(ours)]
    back_s = rng.integers(1, 21) * period_s(ours) / 2
    states = [fly(each, 0.0, -back_s) for each in (ours, theirs)]
    radian_s = min(map(perigee_time_s, states))
    assert last_near_s(*states, 10 * period_s(ours), radian_s, (0.0, 0.0, 0.0)) >= back_s


def test_the_short_cuts_lose_no_red_pass_of_a_fast_crossing(monkeypatch):
    fleet, options = load_fleet(None, with_model=False), Options(threshold=1e-5)
    pairs = [assess(open_case(message(twins(seed)), fleet, options, None)) for seed in range(8)]
    quick = [*map(red_passes.red_pass_findings, pairs)]
    monkeypatch.setattr(red_passes, "last_near_s", lambda *_: np.inf)
    monkeypatch.setattr(finder, "may_touch", lambda *_: True)
    assert quick == [*map(red_passes.red_pass_findings, pairs)]
    assert sum(map(bool, quick)) >= 2


def test_an_ordinary_crossing_is_not_flown_at_all(monkeypatch):
    monkeypatch.setattr(red_passes, "PassFinder", lambda *_, **__: pytest.fail("it was flown"))
    (result,) = wideberth.screen(crossing(0, (900, 0, 0), pace=1.005))
    assert (result.level, "other_pass_red" in findings(result)) == ("green", False)
