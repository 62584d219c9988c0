"""The operator's orbit beside the message's: its risk, and plans that clear both."""

from functools import partial

import numpy as np
import pytest

import wideberth
from tests.support.independent import (
    at_closest,
    disc_pc,
    fly,
    pc_after_burns,
    pc_on_arrival,
    rtn,
    seconds,
    with_burns,
)
from tests.support.orbit_files import later, oem, opm, read_oem
from tests.support.reference import SAMPLES, rows
from tests.support.results import TARGET
from tests.support.scenes import THRUSTER, cdm, edited, findings, fleet_file, message
from wideberth.pipeline.publish import flight

RED = message(edited())
NASA_REDS = [
    row
    for row in rows("nasa-cara/expected.csv")
    if float(row["monte_carlo"]) > 1e-4 and row["pc_2d_valid"] == "true"
]


@pytest.fixture(autouse=True)
def _short_files(monkeypatch):
    monkeypatch.setattr(flight, "_SCREENING_S", 3600.0)


def shifted(state, late_m=0.0, radial_m=0.0):
    """Return the state of an orbit that is some way behind, and a little higher here."""
    state = fly(state, 0.0, -late_m / np.linalg.norm(state[3:]))
    climb = radial_m / np.linalg.norm(state[:3])
    return state * np.r_[[1 + climb] * 3, [1 - climb] * 3]


def with_orbit(folder, sent, state, covariance_rtn=None, burns=(), rest=THRUSTER, epoch_s=0.0):
    number, epoch = sent.object1.catalog_number, later(sent.tca.iso(6), epoch_s)
    (folder / "own.opm").write_text(opm(number, epoch, state, covariance_rtn, burns))
    return fleet_file(folder, number, 'orbit_file = "own.opm"', rest)


def green_message(radial_m=600.0):
    covariances = RED.object1.covariance_rtn, RED.object2.covariance_rtn
    states = [shifted(RED.object1.state_eme2000, 0, radial_m), RED.object2.state_eme2000]
    return cdm(states, covariances, 6, RED.tca, RED.created)


def test_a_green_message_is_red_if_our_own_orbit_is_on_a_collision_course(tmp_path):
    fleet = with_orbit(tmp_path, RED, RED.object1.state_eme2000)
    (alone,), (result,) = (
        wideberth.assess(green_message()),
        wideberth.screen(green_message(), fleet=fleet),
    )
    own = result["own_orbit"]
    assert (alone.level, result.level, own["level"]) == ("green", "red", "red")
    assert result.pc == alone.pc
    assert own["pc"] == pytest.approx(pc_on_arrival(RED, RED.object1.state_eme2000, 6), rel=1e-3)
    assert {"own_orbit_disagrees", "own_orbit_decides"} <= findings(result).keys()
    assert pc_after_burns(RED, result.maneuver["burns"], 6) <= TARGET
    assert result["event"]["threads"][0]["pc"] == own["pc"]


def test_a_red_message_stays_red_if_our_own_orbit_is_clear(tmp_path):
    fleet = with_orbit(tmp_path, RED, shifted(RED.object1.state_eme2000, 0, 5000))
    (result,) = wideberth.screen(edited(), fleet=fleet)
    assert (result.level, result["own_orbit"]["level"]) == ("red", "green")
    assert pc_after_burns(RED, result.maneuver["burns"], 6) <= TARGET


@pytest.mark.parametrize("late_m", [-900e3, 250.0, 40e3])
def test_our_own_orbit_has_its_own_tca_and_covariance(tmp_path, late_m):
    state = shifted(RED.object1.state_eme2000, late_m, 10)
    covariance = np.diag([5.0, 60.0, 4.0, 0.06, 0.005, 0.005]) ** 2
    (result,) = wideberth.assess(edited(), fleet=with_orbit(tmp_path, RED, state, covariance))
    own, states = result["own_orbit"], at_closest(state, RED.object2.state_eme2000)
    closest = np.linalg.norm((states[1] - states[0])[:3])
    assert own["miss_distance_m"] == pytest.approx(closest, rel=1e-5, abs=0.05)
    moved_s = np.linalg.norm((states[0] - state)[:3]) / np.linalg.norm(state[3:])
    assert abs(seconds(own["tca"], RED.tca.iso(6))) == pytest.approx(moved_s, rel=1e-3, abs=1e-3)
    expected = disc_pc(states, (covariance, RED.object2.covariance_rtn), 6)
    assert own["pc"] == pytest.approx(expected, rel=5e-3, abs=1e-30)


def test_our_own_covariance_gives_a_risk_where_the_message_has_none(tmp_path):
    states = RED.object1.state_eme2000, RED.object2.state_eme2000
    data = cdm(states, [np.zeros((6, 6))] * 2, 6, RED.tca, RED.created)
    fleet = with_orbit(tmp_path, RED, states[0], RED.object1.covariance_rtn)
    (result,) = wideberth.screen(data, fleet=fleet, out=tmp_path, report=True)
    assert (result.pc, result.level, result["own_orbit"]["method"]) == (None, "red", "upper-bound")
    assert result.maneuver["after"]["pc"] <= TARGET


def test_an_orbit_that_is_one_sigma_late_on_a_long_ellipse_agrees(tmp_path):
    ours, sigma_m = RED.object1.state_eme2000, 80e3
    speed = np.linalg.norm(ours[3:])
    late = np.kron(np.eye(2), rtn(ours)) @ (fly(ours, 0, 0.01) - fly(ours, 0, -0.01)) / 0.02 / speed
    long = sigma_m**2 * np.outer(late, late) + np.diag([10, 10, 10, 0.01, 0.01, 0.01]) ** 2
    data = cdm([ours, RED.object2.state_eme2000], [long, RED.object2.covariance_rtn], 6, RED.tca)
    (result,) = wideberth.assess(data, fleet=with_orbit(tmp_path, RED, shifted(ours, sigma_m)))
    own = result["own_orbit"]
    assert own["sigmas"] == pytest.approx(1.0, abs=0.05)
    assert own["difference_rtn_m"][1] == pytest.approx(-sigma_m, rel=1e-3)
    assert "own_orbit_agrees" in findings(result)


def test_no_burn_is_planned_inside_one_that_the_orbit_file_states(tmp_path):
    state = RED.object1.state_eme2000
    (free,) = wideberth.screen(edited(), fleet=with_orbit(tmp_path, RED, state))
    (coast,) = wideberth.screen(edited(), threshold=0.5, out=tmp_path / "coast")
    ignition = later(free.maneuver["start"], -600)
    epoch_s = seconds(ignition, RED.tca.iso(6)) - 60
    then = read_oem(coast.ephemeris_files[0], RED.tca.iso(6))(epoch_s)
    stated = [(ignition, 1200.0, (0, 0, 1e-5))]
    fleet = with_orbit(tmp_path, RED, then, burns=stated, epoch_s=epoch_s)
    (result,) = wideberth.screen(edited(), fleet=fleet)
    assert abs(seconds(result.maneuver["start"], free.maneuver["start"])) > 660
    (burn,) = free.maneuver["burns"]
    tried = wideberth.what_if(
        edited(), burns=[(burn["epoch"], burn["delta_v_rtn_m_s"])], fleet=fleet
    )
    assert "a burn in" in tried["breaches"][0]


@pytest.mark.parametrize(("jump_m_s", "gap_s"), [(0.0, 0), (0.02, 0), (0.02, 120)])
def test_nor_where_an_oem_is_cut_and_its_velocity_jumps(tmp_path, jump_m_s, gap_s):
    tca, cut_s = RED.tca.iso(6), -3000.0
    after = [(t, fly(RED.object1.state_eme2000, 0.0, t)) for t in np.arange(cut_s, 601, 120)]
    unburnt = after[0][1] - np.r_[0, 0, 0, jump_m_s * rtn(after[0][1])[1]]
    before = [(t, fly(unburnt, cut_s, t)) for t in np.arange(cut_s - 1200, cut_s + 1 - gap_s, 120)]
    (tmp_path / "own.oem").write_text(oem(99001, tca, [before, after]))
    fleet = fleet_file(tmp_path, satellite='orbit_file = "own.oem"')
    tried = wideberth.what_if(edited(), burns=[(later(tca, cut_s), [0, 0.01, 0])], fleet=fleet)
    assert ["a burn in" in each for each in tried["breaches"]] == [True] * bool(jump_m_s)


def test_a_sail_clears_both_orbits(tmp_path):
    sent, text = message(SAMPLES / "sail.cdm"), (SAMPLES / "fleet.toml").read_text()
    number = sent.object1.catalog_number
    state = shifted(sent.object1.state_eme2000, 100, 5)
    (tmp_path / "own.opm").write_text(opm(number, sent.tca.iso(6), state))
    line = f"catalog_number = {number}"
    (tmp_path / "fleet.toml").write_text(text.replace(line, f'{line}\norbit_file = "own.opm"'))
    (result,) = wideberth.screen(SAMPLES / "sail.cdm", fleet=tmp_path / "fleet.toml")
    after, target = result.maneuver["after"], result["policy"]["target"]
    assert max(after["pc"], after["own_orbit"]["pc"]) <= target


@pytest.mark.parametrize("row", NASA_REDS, ids=lambda row: row["file"][4:24])
def test_the_published_orbit_and_the_messages_both_reach_the_target(reference, tmp_path, row):
    """The operator's orbit is such that the plan for the message alone would fly it to a hit."""
    path, radius_m = reference / "nasa-cara" / row["file"], float(row["hard_body_radius_m"])
    sent, rng = message(path), np.random.default_rng(int(row["file"][15:24]))
    ours, tca = sent.object1.state_eme2000, sent.tca.iso(6)
    options = {"now": later(tca, -20_000), "hard_body_radius_m": radius_m}
    number = sent.object1.catalog_number
    (alone,) = wideberth.screen(path, fleet=fleet_file(tmp_path, number), **options)
    effect = with_burns(ours, alone.maneuver["burns"], tca, -rng.uniform(0.8, 1.2))
    assert pc_on_arrival(sent, with_burns(effect, alone.maneuver["burns"], tca), radius_m) > TARGET

    (result,) = wideberth.screen(
        path, fleet=with_orbit(tmp_path, sent, effect), out=tmp_path, **options
    )
    published = read_oem(result.ephemeris_files[0], tca)(0.0)
    assert pc_on_arrival(sent, published, radius_m) <= TARGET
    assert pc_after_burns(sent, result.maneuver["burns"], radius_m) <= TARGET
    assert result.maneuver["one_orbit_delta_v_m_s"] == pytest.approx(alone.maneuver["delta_v_m_s"])
    assert result.maneuver["delta_v_m_s"] >= result.maneuver["one_orbit_delta_v_m_s"]
    assert "both_orbits_cleared" in findings(result)


def test_nor_in_a_segment_that_is_under_thrust(tmp_path):
    tca, state, segments = RED.tca.iso(6), RED.object1.state_eme2000, []
    for stop_s, start_s, push in ((0, -2400, 0), (-2400, -3000, 1e-3), (-3000, -4200, 0)):
        thrust = partial(lambda push, _, y: push * rtn(y)[1], push)
        times_s = np.arange(start_s, stop_s + 1.0, 120)
        segments.insert(0, [(t, fly(state, stop_s, t, thrust)) for t in times_s])
        state = segments[0][0][1]
    (tmp_path / "own.oem").write_text(oem(99001, tca, segments))
    fleet = fleet_file(tmp_path, satellite='orbit_file = "own.oem"')
    tried = wideberth.what_if(edited(), burns=[(later(tca, -2700), [0, 0.01, 0])], fleet=fleet)
    assert "a burn in" in tried["breaches"][0]


def test_the_orbit_file_of_a_second_object_that_is_ours_counts_too(tmp_path):
    ours, theirs = RED.object1.state_eme2000, RED.object2.state_eme2000
    covariances = RED.object1.covariance_rtn, RED.object2.covariance_rtn
    data = cdm([ours, shifted(theirs, 0, 600)], covariances, 6, RED.tca, RED.created)
    (tmp_path / "own.opm").write_text(opm(99101, RED.tca.iso(6), theirs))
    other = '[[satellites]]\ncatalog_number = 99101\nmass_kg = 50\norbit_file = "own.opm"\n'
    fleet = fleet_file(tmp_path, rest=THRUSTER + other)
    (assessed,), (result,) = (
        wideberth.assess(data, fleet=fleet),
        wideberth.screen(data, fleet=fleet),
    )
    assert (assessed.level, assessed.pc < 1e-10) == ("red", True)
    assert assessed["own_orbit"]["pc"] == pytest.approx(pc_on_arrival(RED, ours, 6), rel=1e-3)
    assert result["primary"]["catalog_number"] == 99001
    assert pc_after_burns(RED, result.maneuver["burns"], 6) <= TARGET


@pytest.mark.slow
@pytest.mark.parametrize(
    "state",
    [RED.object1.state_eme2000 * [1, 1, 1, 2, 2, 2], RED.object2.state_eme2000],
    ids=["escaping", "the other object's"],
)
def test_an_absurd_orbit_file_leaves_a_red_message_red(tmp_path, state):
    (result,) = wideberth.screen(edited(), fleet=with_orbit(tmp_path, RED, state), out=tmp_path)
    assert result.level == "red"
    assert {"own_orbit_unusable", "own_orbit_disagrees"} & findings(result).keys()
