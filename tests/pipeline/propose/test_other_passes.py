"""Plans for pairs that meet on every orbit, against a brute-force search of the published file."""

import numpy as np
import pytest
from scipy.optimize import brentq

import wideberth
from tests.support.independent import fly, rtn, seconds
from tests.support.orbit_files import later, opm, read_oem
from tests.support.passes import covariance_carrier, period_s, twins
from tests.support.reference import SAMPLES
from tests.support.scenes import THRUSTER, cdm, crossing, edited, findings, fleet_file, message
from wideberth.formats.fleet.file import read_fleet
from wideberth.pipeline.assess import assess
from wideberth.pipeline.case import Options, open_case
from wideberth.pipeline.decision.recast import reassess_with_state
from wideberth.pipeline.propose import pass_planner
from wideberth.pipeline.propose.passes import finder
from wideberth.pipeline.publish import flight

REPEATING = [
    "000048901_conj_000048903_20211219_182317_20211217_232706.cdm",
    "000048901_conj_000048903_20211219_235030_20211215_225057.cdm",
    "000048901_conj_000048954_20220529_223144_20220528_141942.cdm",
]


@pytest.fixture(autouse=True)
def _short_files(monkeypatch):
    monkeypatch.setattr(flight, "_SCREENING_S", 2 * 86_400.0)


def brute_force(data, result, folder):
    """Return the time, miss and Pc of every minimum of range under 30 km, every ten seconds."""
    sent, now = message(data), result["now"]
    tca, radius_m = sent.tca.iso(6), result["hard_body_radius_m"]
    other = fleet_file(folder, sent.object2.catalog_number)
    (coast,) = wideberth.screen(data, fleet=other, out=folder / "other", now=now, threshold=0.999)
    ours, theirs = (read_oem(each.ephemeris_files[0], tca) for each in (result, coast))
    span_s = seconds(result.maneuver["start"], tca), 10 * period_s(sent.object1.state_eme2000)
    carriers = [covariance_carrier(body, span_s) for body in (sent.object1, sent.object2)]

    def closing(time_s):
        relative = theirs(time_s) - ours(time_s)
        return (relative[..., :3] * relative[..., 3:]).sum(axis=-1)

    times_s, found = np.arange(*span_s, 10.0), []
    for row in np.flatnonzero(np.diff(np.sign(closing(times_s))) > 0):
        time_s = round(brentq(closing, times_s[row], times_s[row + 1]), 6)
        states = [ours(time_s), theirs(time_s)]
        if (miss_m := np.linalg.norm((states[1] - states[0])[:3])) < 30e3:
            covariances = [carrier(time_s) for carrier in carriers]
            made = cdm(states, covariances, radius_m, later(tca, time_s), later(tca, -9e5))
            found.append((time_s, miss_m, next(wideberth.assess(made, trials=1)).pc))
    return found


def screened(data, folder, **options):
    now = later(message(data).tca.iso(), -86_400)
    (result,) = wideberth.screen(data, out=folder / "ours", now=now, **options)
    return result


def others(passes):
    return [each for each in passes if abs(each[0]) > 700]


@pytest.mark.slow
@pytest.mark.parametrize("name", REPEATING)
def test_no_pass_of_a_real_pair_is_red_in_the_published_file(reference, tmp_path, name):
    data = (reference / "nasa-cara" / name).read_bytes()
    result = screened(data, tmp_path, hard_body_radius_m=20, orbits=2, threshold=1e-5, target=1e-6)
    found, listed = brute_force(data, result, tmp_path), result.maneuver["other_passes"]
    assert max(pc for _, _, pc in found) < 1e-5
    worst = max(pc for _, _, pc in others(found))
    assert max(each["pc_after"] for each in listed) >= 0.9 * worst
    assert "other_passes" in findings(result)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 3])
def test_a_fast_crossing_that_repeats_is_left_with_no_red_pass(tmp_path, monkeypatch, seed):
    data = twins(seed)
    result = screened(data, tmp_path)
    found, listed = others(brute_force(data, result, tmp_path)), result.maneuver["other_passes"]
    assert result["relative_speed_m_s"] > 4000
    assert max(pc for _, _, pc in found) < 1e-4
    times_s = np.array([seconds(each["tca"], result["tca"]) for each in listed])
    for time_s, miss_m, _ in (each for each in found if each[1] < 24e3):
        nearest = abs(times_s - time_s).argmin()
        assert times_s[nearest] == pytest.approx(time_s, abs=0.05)
        assert listed[nearest]["miss_distance_after_m"] == pytest.approx(miss_m, rel=0.01, abs=10)

    monkeypatch.setattr(pass_planner, "_find_risky_passes", lambda *_: {})
    (heedless,) = wideberth.screen(data, now=result["now"])
    assert max(each["pc_after"] for each in heedless.maneuver["other_passes"]) > 1e-4
    burns = [(burn["epoch"], burn["delta_v_rtn_m_s"]) for burn in heedless.maneuver["burns"]]
    (tried,) = wideberth.what_if(data, burns=burns, now=result["now"])["events"]
    assert (tried["pc_after"] < 1e-5, tried["meets_policy"]) == (True, False)


def test_if_every_burn_leaves_a_red_pass_there_is_no_plan_and_the_pass_is_named(tmp_path):
    data = twins(3)
    now = later(message(data).tca.iso(), -86_400)
    (least,) = wideberth.screen(data, now=now, fleet=fleet_file(tmp_path), orbits=13)
    limit = THRUSTER + "max_delta_v_m_s = 0.0115"
    (result,) = wideberth.screen(data, now=now, fleet=fleet_file(tmp_path, rest=limit), orbits=13)
    assert least.maneuver["delta_v_m_s"] > 0.0115
    assert result.maneuver is None
    assert "meets SAT 99101 again at" in findings(result)["no_maneuver_possible"]


def test_a_pair_that_cannot_meet_again_is_never_flown_with_the_full_model(monkeypatch):
    monkeypatch.setattr(finder, "propagate", lambda *_: pytest.fail("it was flown"))
    (result,) = wideberth.screen(SAMPLES / "red.cdm")
    assert result.maneuver["other_passes"] == []


def test_a_harmless_event_long_before_the_burn_has_no_passes_to_check():
    early, late = crossing(0, (900, 0, 0)), crossing(3 * 86_400, number=99103)
    _, result = wideberth.screen(early, late)
    assert result.maneuver["after"]["pc"] <= 3.2e-6


def test_a_red_pass_before_tca_is_cleared_if_there_is_time_and_else_told_of():
    data = twins(3)
    tca = message(data).tca.iso()
    (result,) = wideberth.screen(data, now=later(tca, -30_000))
    earlier = [each for each in result.maneuver["other_passes"] if each["tca"] < result["tca"]]
    assert max(each["pc_before"] for each in earlier) > 1e-4
    assert max(each["pc_after"] for each in earlier) < 1e-4
    assert "other_passes_cost" in findings(result)
    (late,) = wideberth.screen(data, now=later(tca, -30_000), orbits=0)
    assert "pass_before_maneuver" in findings(late, "warning")


def test_the_operators_orbit_has_the_same_passes_on_the_messages_flights(tmp_path, monkeypatch):
    sent, flights, propagate = message(data := twins(1)), [], finder.propagate
    late = fly(sent.object1.state_eme2000, 0.0, -0.02)
    own = opm(sent.object1.catalog_number, sent.tca.iso(6), late, sent.object1.covariance_rtn / 2)
    (tmp_path / "own.opm").write_text(own)
    fleet = fleet_file(tmp_path, sent.object1.catalog_number, 'orbit_file = "own.opm"')
    now = later(sent.tca.iso(), -86_400)
    monkeypatch.setattr(finder, "propagate", lambda *a: flights.append(a) or propagate(*a))

    def passes():
        flights.clear()
        (result,) = wideberth.screen(data, fleet=fleet, now=now, orbits=8)
        return [e for e in result.maneuver["other_passes"] if e["on_own_orbit"]], len(flights)

    borrowed, few = passes()
    monkeypatch.setattr(finder, "_ALIKE_M", 0.0)
    flown, many = passes()
    assert few < many
    assert max(each["pc_after"] for each in flown) > 1e-9
    for one, other in zip(borrowed, flown, strict=True):
        assert one["miss_distance_after_m"] == pytest.approx(other["miss_distance_after_m"], abs=1)
        assert one["pc_after"] == pytest.approx(other["pc_after"], rel=0.03, abs=1e-12)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_search_loses_nothing_by_skipping_passes_at_another_height(monkeypatch, seed):
    data, skipped, may_be_level = twins(seed), [], finder.may_be_level

    def planned(test):
        monkeypatch.setattr(finder, "may_be_level", test)
        (result,) = wideberth.screen(data, now=later(message(data).tca.iso(), -86_400))
        return result.maneuver["burns"], result.maneuver["total_pc_after"]

    def keeping_all(*given):
        skipped.extend(~may_be_level(*given))
        return np.ones(len(given[0]), bool)

    burns, total_pc = planned(keeping_all)
    assert planned(may_be_level) == (burns, pytest.approx(total_pc, rel=1e-6))
    assert any(skipped)


def test_an_encounter_that_moves_in_time_keeps_the_other_object_on_its_orbit(tmp_path):
    """An error of 1 mm/s would put its tenth pass 200 m off."""
    sent = message(twins(1))
    late = fly(sent.object1.state_eme2000, 0.0, -1.5)
    (tmp_path / "own.opm").write_text(opm(sent.object1.catalog_number, sent.tca.iso(6), late))
    fleet = read_fleet(fleet_file(tmp_path, sent.object1.catalog_number, 'orbit_file = "own.opm"'))
    found = assess(open_case(sent, fleet, Options(), None))
    for moved in (found.on_own_orbit, reassess_with_state(found, late)):
        expected = fly(sent.object2.state_eme2000, 0.0, moved.epoch - sent.tca)
        assert moved.epoch - sent.tca > 0.5
        assert moved.case.secondary.state_eme2000[3:] == pytest.approx(expected[3:], abs=1e-5)


def test_a_search_sees_a_pass_that_only_the_burns_error_reaches(tmp_path):
    """A well-known object follows the satellite as the least burn leaves it, a little way off."""
    sent, errors = message(red := edited()), "magnitude_error = 0.05\nmin_burn_s = 5\n"
    fleet, tca = fleet_file(tmp_path, rest=THRUSTER + errors), sent.tca.iso(6)
    options, ours = {"fleet": fleet, "now": later(tca, -86_400)}, sent.object1.state_eme2000
    (burn,) = next(wideberth.screen(red, **options)).maneuver["burns"]
    moved = fly(ours, 0.0, time_s := seconds(burn["epoch"], tca))
    moved[3:] += burn["delta_v_rtn_m_s"] @ rtn(moved)
    moved = fly(moved, time_s, 0.0)
    lag_s = (moved - ours)[:3] @ rtn(ours)[1] / 7500
    moved = fly(moved, 0.0, -lag_s)
    radial, along, _ = (axes := rtn(moved)) @ moved[3:]
    pole = np.array([0, 0, 1.0]) - axes[0, 2] * axes[0]
    turn = 2 * np.arctan2(pole @ axes[2], pole @ axes[1])
    covariance = np.diag([10, 20, 5, 0.0212, 0.0106, 0.005]) ** 2
    covariance[[0, 4, 1, 3], [4, 0, 3, 1]] = [-0.9995 * 0.106] * 2 + [-0.99 * 0.424] * 2
    for speed, late_s in [(0.002 * n, late_s) for n in range(-3, 4) for late_s in (-0.4, 0.4)]:
        velocity = np.array(
            [radial, (along + speed) * np.cos(turn), (along + speed) * np.sin(turn)]
        )
        theirs = fly(np.r_[moved[:3], velocity @ axes], 0.0, late_s + lag_s)
        twin = cdm([ours, theirs], [covariance] * 2, 20, sent.tca, sent.created, (99001, 99105))
        result, _ = wideberth.screen(red, twin, **options)
        assert result.maneuver["total_pc_after"] < 1e-4
