import brahe
import numpy as np
import pytest

import wideberth
from tests.support.histories import crossing
from tests.support.independent import fly, pc_after_burns, seconds, with_burns
from tests.support.scenes import THRUSTER, edited, findings, fleet_file, message
from wideberth.formats.fleet.file import read_fleet
from wideberth.orbits.frames.rotations import earth_attitude
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess import assess
from wideberth.pipeline.case import Options, open_case
from wideberth.pipeline.implement import implement
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.propose.manual import Impulse, manual_maneuver
from wideberth.pipeline.propose.threats import threat_of
from wideberth.pipeline.trade_space.grid import barred_spans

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


def test_a_burn_in_a_blackout_moves_to_its_edge(tmp_path):
    free = screened(tmp_path).maneuver
    start = Epoch.parse(free["start"])
    blackout = (
        f'blackouts = [{{ start = "{start - 60}", end = "{start + 60}", reason = "Imaging" }}]'
    )
    result = screened(tmp_path, blackout)
    moved = result.maneuver
    assert 60 < abs(seconds(moved["start"], free["start"])) < 90
    assert pc_after_burns(RED, moved["burns"], result["hard_body_radius_m"]) < 3.2e-6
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


def test_the_deadline_leaves_commanding_time_before_the_last_but_one_pass(tmp_path):
    maneuver = screened(tmp_path, WALLOPS).maneuver
    first, spare = maneuver["uplinks"]
    assert seconds(first["rise"], maneuver["deadline"]) == pytest.approx(1800)
    assert first["rise"] < spare["rise"] < maneuver["start"]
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


@pytest.mark.parametrize("hours", [0.0, 0.5, 3.0, 9.0, 20.0, 60.0])
def test_a_decision_at_the_deadline_finds_its_pass_or_is_called_rushed(tmp_path, hours):
    policy = f"[satellites.policy]\ncommanding_s = {3600 * hours}"
    result = screened(tmp_path, WALLOPS, policy, now="2025-03-11T00:00:00")
    maneuver = result.maneuver
    left_s = seconds(maneuver["uplinks"][0]["rise"], maneuver["deadline"])
    assert maneuver["deadline"] > "2025-03-11T00:00:00.000Z"
    assert ("commanding_rushed" in findings(result)) == (hours > 30)  # TCA is 30 hours away
    assert left_s == pytest.approx(max(3600 * hours, 70)) or hours > 30


def test_the_spare_pass_is_given_up_before_commanding_time_is(tmp_path):
    calm = screened(tmp_path, WALLOPS, orbits=3).maneuver
    first, spare = (Epoch.parse(each["rise"]) for each in calm["uplinks"])
    result = screened(tmp_path, WALLOPS, orbits=3, now=(first - 900).iso())
    assert Epoch.parse(result.maneuver["deadline"]) - spare == pytest.approx(-1800, abs=1)
    assert findings(result).keys() & {"single_pass", "commanding_rushed"} == {"single_pass"}


def test_the_trade_space_marks_the_times_that_a_what_if_finds_barred_or_rushed(tmp_path):
    policy = "[satellites.policy]\ncommanding_s = 14400"
    fleet = read_fleet(fleet_file(tmp_path, satellite=WALLOPS, rest=THRUSTER + policy))
    event = assess(open_case(RED, fleet, Options(), Epoch.parse("2025-03-11T12:00:00")))
    platform = Platform.of(event.case, threat_of(event, to_clear=False), event.case.now)
    barred, rushed = barred_spans(platform, event.case.now, event.tca)

    def judged(time, later_s):
        burn = Impulse(Epoch.parse(time) + later_s, (0.0, 0.01, 0.0))
        return implement(manual_maneuver([burn], platform.satellite, event.tca), platform)

    assert judged(barred.end, -5).breaches
    assert not judged(barred.end, 5).breaches
    assert "commanding_rushed" in [each.code for each in judged(rushed.end, -5).findings]
    assert "commanding_rushed" not in [each.code for each in judged(rushed.end, 5).findings]


def test_a_weak_thruster_starts_its_long_arc_once_it_can_be_commanded(tmp_path):
    weak = THRUSTER.replace("= 20", "= 0.0004")
    fleet = fleet_file(tmp_path, satellite=WALLOPS, rest=weak)
    (result,) = wideberth.screen(edited(), fleet=fleet, now="2025-03-11T00:00:00")
    maneuver = result.maneuver
    assert seconds(maneuver["uplinks"][0]["rise"], maneuver["deadline"]) == pytest.approx(1800)
    assert pc_after_burns(RED, maneuver["burns"], result["hard_body_radius_m"]) < 3.2e-6


@pytest.mark.parametrize("restores", [False, True])
def test_a_burn_leaves_the_shadow_along_its_orbit_and_not_days_earlier(tmp_path, restores):
    tca = "2025-06-21T06:11:13.920"  # every half-orbit point is in the Antarctic night
    data, now = edited(TCA=tca), (Epoch.parse(tca) - 5 * 86400).iso()
    fleet = fleet_file(tmp_path, rest=THRUSTER.replace("= 20", "= 0.1") + "burn_in_eclipse = false")
    (result,) = wideberth.screen(data, fleet=fleet, now=now, return_burn=restores)
    burns = result.maneuver["burns"]
    assert seconds(tca + "Z", burns[0]["start"]) < 86400
    assert pc_after_burns(message(data), burns, result["hard_body_radius_m"]) < 3.2e-6
    arrival = with_burns(RED.object1.state_eme2000, burns, tca + "Z")
    for burn in burns:
        sun = brahe.sun_position(brahe.Epoch(burn["start"]))
        state = fly(arrival, 0.0, seconds(burn["start"], tca + "Z"))
        for time_s in (0.0, burn["duration_s"] / 2, burn["duration_s"]):
            assert brahe.eclipse_conical(fly(state, 0.0, time_s)[:3], sun) == 1


@pytest.mark.slow
@pytest.mark.parametrize("sail", [False, True], ids=["thruster", "sail"])
def test_a_long_blackout_moves_the_maneuver_no_further_back_than_it_must(tmp_path, sail):
    start = RED.tca - 30 * 3600
    blackout = f'blackouts = [{{ start = "{start}", end = "{RED.tca + 60}" }}]'
    rest = '[satellites.sail]\nkind = "solar"\narea_m2 = 80' if sail else THRUSTER
    fleet = fleet_file(tmp_path, satellite=blackout, rest=rest, mass_kg=16 if sail else 1000)
    (result,) = wideberth.screen(edited(), fleet=fleet, now=(RED.tca - 4 * 86400).iso())
    assert 0 < start - Epoch.parse(result.maneuver["start"]) < 30 * 3600 / 3


def test_with_no_pass_before_the_burn_there_is_no_plan(tmp_path):
    result = screened(tmp_path, WALLOPS, now="2025-03-12T06:27:28", strategy="tangential")
    assert result.maneuver is None
    assert "no ground station" in findings(result)["no_maneuver_possible"]


def test_haste_is_reported(tmp_path):
    assert "short_notice" in findings(screened(tmp_path, now="2025-03-12T06:12:28"))


@pytest.mark.parametrize("commanding_s", [0, 600, 1800, 50_000])
@pytest.mark.parametrize("altitude_m", [730e3, 35_786e3], ids=["short passes", "one long pass"])
def test_a_burn_that_is_judged_again_at_its_deadline_still_has_a_pass(
    tmp_path, altitude_m, commanding_s
):
    station = 'ground_stations = [{ name = "A", latitude_deg = 0, longitude_deg = -150 }]'
    policy = f"[satellites.policy]\ncommanding_s = {commanding_s}"
    fleet = read_fleet(fleet_file(tmp_path, satellite=station, rest=THRUSTER + policy))
    event = assess(open_case(message(crossing(2, altitude_m=altitude_m)), fleet, Options(), None))

    def platform_at(now):
        return Platform.of(event.case, threat_of(event, to_clear=False), now)

    last = platform_at(event.case.now).contacts[-1]
    burn = Impulse(last.rise + 120, (0.0, 0.01, 0.0))
    maneuver = manual_maneuver([burn], event.case.satellite, event.tca)
    for ahead_s in (100, 700, 2000, 5000, 40_000):
        shown = implement(maneuver, platform_at(last.rise - ahead_s))
        again = implement(maneuver, platform_at(shown.deadline))
        assert (shown.breaches, again.breaches) == ((), ())
        assert again.uplinks[0].rise > shown.deadline
