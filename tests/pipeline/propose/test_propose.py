import numpy as np
import pytest
from oem import OrbitEphemerisMessage

from tests.support.independent import MU, at_closest, pc_after_burns, seconds, with_impulses
from tests.support.nasa import RED_AND_VALID
from tests.support.reference import SAMPLES
from tests.support.results import TARGET, screened
from tests.support.scenes import THRUSTER, edited, findings, fleet_file, message


@pytest.mark.parametrize("row", RED_AND_VALID, ids=lambda row: row["file"][:24])
@pytest.mark.parametrize("orbits", [None, 1])
def test_scipy_confirms_that_the_burn_is_enough_and_the_least(reference, tmp_path, row, orbits):
    path = reference / "nasa-cara" / row["file"]
    conjunction, radius_m = message(path), float(row["hard_body_radius_m"])
    fleet = fleet_file(tmp_path, conjunction.object1.catalog_number)
    burns = screened(path, fleet=fleet, orbits=orbits).maneuver["burns"]
    assert pc_after_burns(conjunction, burns, radius_m) <= TARGET
    assert pc_after_burns(conjunction, burns, radius_m, scale=0.95) > TARGET
    assert pc_after_burns(conjunction, burns, radius_m, scale=-0.95) > TARGET


def test_the_burn_is_tangential_and_half_an_orbit_out_of_step():
    state = message(edited()).object1.state_eme2000
    axis_m = 1 / (2 / np.linalg.norm(state[:3]) - state[3:] @ state[3:] / MU)
    result = screened(edited(), orbits=2)
    (burn,) = result.maneuver["burns"]
    period_s = 2 * np.pi * np.sqrt(axis_m**3 / MU)
    assert seconds(result["tca"], burn["epoch"]) == pytest.approx(2.5 * period_s, abs=0.01)
    assert abs(burn["delta_v_rtn_m_s"][1]) == pytest.approx(result.maneuver["delta_v_m_s"], 1e-4)


def test_the_reported_miss_distance_is_the_one_flown():
    conjunction, result = message(edited()), screened(edited())
    (burn,) = result.maneuver["burns"]
    impulse = (seconds(burn["epoch"], conjunction.tca.iso()), np.array(burn["delta_v_rtn_m_s"]))
    arrival = with_impulses(conjunction.object1.state_eme2000, [impulse])
    first, second = at_closest(arrival, conjunction.object2.state_eme2000)
    miss_m = np.linalg.norm((second - first)[:3])
    assert result.maneuver["after"]["miss_distance_m"] == pytest.approx(miss_m, abs=0.1)


def test_the_published_ephemeris_gives_the_reported_miss_distance(tmp_path):
    conjunction, result = message(edited()), screened(edited(), out=tmp_path)
    (path,) = result.ephemeris_files
    (row,) = (
        state
        for state in OrbitEphemerisMessage.open(path).states
        if state.epoch.isot.startswith(conjunction.tca.calendar())
    )
    first, second = at_closest(1e3 * row.vector, conjunction.object2.state_eme2000)
    miss_m = np.linalg.norm((second - first)[:3])
    assert result.maneuver["after"]["miss_distance_m"] == pytest.approx(miss_m, abs=1)


@pytest.mark.parametrize("magnitude_error", [0.03, 0.2])
def test_execution_error_never_makes_the_burn_smaller(tmp_path, magnitude_error):
    exact = screened(edited(), fleet=fleet_file(tmp_path), orbits=9).maneuver
    rough = THRUSTER + f"magnitude_error = {magnitude_error}\npointing_error_deg = 1"
    blurred = screened(edited(), fleet=fleet_file(tmp_path, rest=rough), orbits=9).maneuver
    assert blurred["delta_v_m_s"] >= exact["delta_v_m_s"]
    assert blurred["after"]["pc"] <= TARGET


def test_execution_error_matches_an_average_over_achieved_burns(tmp_path):
    fleet = fleet_file(tmp_path, rest=THRUSTER + "magnitude_error = 0.1")
    maneuver = screened(edited(), fleet=fleet, orbits=1).maneuver
    sigmas, weights = np.polynomial.hermite_e.hermegauss(12)
    flown = [pc_after_burns(message(edited()), maneuver["burns"], 6, 1 + 0.1 * z) for z in sigmas]
    assert maneuver["after"]["pc"] == pytest.approx(np.average(flown, weights=weights), rel=0.02)


def test_the_choice_is_about_the_cheapest_of_the_alternatives():
    maneuver = screened(edited()).maneuver
    prices = [other["delta_v_m_s"] for other in maneuver["alternatives"]]
    assert len(prices) > 10
    assert maneuver["delta_v_m_s"] <= 1.01 * min(prices)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"now": "2025-03-12T07:12:28", "strategy": "tangential"}, "11 minutes away"),
        ({"now": "2025-03-12T04:12:28", "orbits": 4}, "less than 4.5 orbits"),
        ({"now": "2025-03-13T00:00:00"}, "no time is left"),
    ],
)
def test_when_nothing_works_it_says_why(options, reason):
    result = screened(edited(), **options)
    assert result.maneuver is None
    assert reason in findings(result)["no_maneuver_possible"]


def test_a_quiet_message_needs_no_maneuver():
    result = screened(SAMPLES / "quiet.cdm")
    assert result.maneuver is None
    assert "no_maneuver_needed" in findings(result)
