import brahe
import numpy as np
import pytest

import wideberth
from tests.independent import fly, seconds
from tests.scenes import THRUSTER, edited, findings, fleet_file, message
from wideberth.orbits.frames.rotations import earth_attitude
from wideberth.orbits.time import Epoch

RED = message(edited())
WALLOPS = 'ground_stations = [{ name = "Wallops", latitude_deg = 37.9, longitude_deg = -75.5 }]'


def screened(folder, satellite="", limits="", **options):
    fleet = fleet_file(folder, satellite=satellite, rest=THRUSTER + limits)
    (result,) = wideberth.screen(edited(), fleet=fleet, **options)
    return result


def position_at(time):
    return fly(RED.object1.state_eme2000, 0.0, Epoch.parse(time) - RED.tca)[:3]


def test_duration_and_propellant_follow_from_the_impulse(tmp_path):
    maneuver = screened(tmp_path).maneuver
    (burn,) = maneuver["burns"]
    assert burn["duration_s"] == pytest.approx(1000 * maneuver["delta_v_m_s"] / 20, rel=1e-4)
    assert burn["propellant_kg"] == pytest.approx(20 * burn["duration_s"] / (220 * 9.80665))
    assert seconds(burn["epoch"], burn["start"]) == pytest.approx(burn["duration_s"] / 2, abs=1e-3)


def test_a_burn_in_a_blackout_gives_way_to_another(tmp_path):
    free = screened(tmp_path).maneuver
    start = Epoch.parse(free["start"])
    blackout = (
        f'blackouts = [{{ start = "{start - 60}", end = "{start + 60}", reason = "Imaging" }}]'
    )
    moved = screened(tmp_path, blackout).maneuver
    assert abs(seconds(moved["start"], free["start"])) > 3000
    (blocked,) = (other for other in moved["alternatives"] if other["breaches"])
    assert "Imaging" in blocked["breaches"][0]


@pytest.mark.parametrize("key", ["max_burn_s", "max_delta_v_m_s", "propellant_kg"])
def test_a_limit_that_no_burn_meets_is_named(tmp_path, key):
    result = screened(tmp_path, limits=f"{key} = 1e-5")
    assert result.maneuver is None
    assert key in findings(result)["no_maneuver_possible"]


def test_a_limit_on_delta_v_moves_the_burn_earlier(tmp_path):
    free = screened(tmp_path).maneuver
    limited = screened(tmp_path, limits=f"max_delta_v_m_s = {0.8 * free['delta_v_m_s']}").maneuver
    assert limited["delta_v_m_s"] <= 0.8 * free["delta_v_m_s"]
    assert limited["start"] < free["start"]


def test_a_burn_too_short_for_the_thruster_is_lengthened(tmp_path):
    result = screened(tmp_path, limits="min_burn_s = 5")
    assert result.maneuver["duration_s"] == pytest.approx(5)
    assert result.maneuver["after"]["pc"] < 3.2e-6
    assert "burn_lengthened" in findings(result)


@pytest.mark.parametrize("tca", ["2025-06-21T06:11:13.920", "2025-12-21T06:11:13.920"])
def test_no_burn_falls_in_eclipse_if_the_profile_says_so(tmp_path, tca):
    now = (Epoch.parse(tca) - 3e4).iso()
    fleet = fleet_file(tmp_path, rest=THRUSTER + "burn_in_eclipse = false")
    (free,) = wideberth.screen(edited(TCA=tca), now=now, orbits=1)
    (limited,) = wideberth.screen(edited(TCA=tca), now=now, orbits=1, fleet=fleet)
    position = fly(RED.object1.state_eme2000, 0.0, seconds(free.maneuver["start"], tca + "Z"))[:3]
    sun = brahe.sun_position(brahe.Epoch(tca + "Z"))
    lit = brahe.eclipse_conical(position, sun) == 1
    assert lit == ("-12-" in tca)  # the burn is over the Antarctic
    assert (limited.maneuver is not None) == lit


def test_the_deadline_is_the_last_but_one_pass(tmp_path):
    maneuver = screened(tmp_path, WALLOPS).maneuver
    first, spare = maneuver["uplinks"]
    assert maneuver["deadline"] == first["rise"] < spare["rise"] < maneuver["start"]
    station = brahe.position_geodetic_to_ecef(np.array([-75.5, 37.9, 0]), brahe.AngleFormat.DEGREES)

    def elevation_deg(time, position):
        sight = earth_attitude(time).eme2000_to_itrf @ position - station
        return np.degrees(
            np.arcsin(sight @ station / np.linalg.norm([sight, station], axis=1).prod())
        )

    time, rises, seen = Epoch.parse(first["rise"]) - 45, 0, False
    state = fly(RED.object1.state_eme2000, 0.0, time - RED.tca)
    assert elevation_deg(time + 45, position_at(first["rise"])) == pytest.approx(5, abs=0.3)
    while time < Epoch.parse(maneuver["start"]):
        visible = elevation_deg(time, state[:3]) > 5
        rises, seen = rises + (visible and not seen), visible
        time, state = time + 60, fly(state, 0.0, 60)
    assert rises == 2


def test_with_no_pass_before_the_burn_there_is_no_plan(tmp_path):
    result = screened(tmp_path, WALLOPS, now="2025-03-12T05:15:00", strategy="tangential")
    assert result.maneuver is None
    assert "no ground station" in findings(result)["no_maneuver_possible"]


def test_haste_is_reported(tmp_path):
    assert "short_notice" in findings(screened(tmp_path, now="2025-03-12T05:00:00"))
