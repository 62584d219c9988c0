import math

import erfa
import numpy as np
import pytest

from tests.support.departures import answer, at_perigee, disposal, refusal, write_opm
from wideberth.disposal.reentry import Zone
from wideberth.orbits.constants import EARTH_MU, EARTH_RADIUS_M
from wideberth.orbits.forces.model import Surface
from wideberth.orbits.frames.rotations import earth_attitude
from wideberth.orbits.propagation.propagator import ForceModel, propagate
from wideberth.orbits.propagation.two_body import axis_and_eccentricity
from wideberth.orbits.time import Epoch

USUAL = "reentry --altitude-km 700 --perigee-km 50"
TIME = "2024-03-01T00:00:00"
FORCES = ForceModel(Surface(0.022, 0.013))


def fly(epoch, state, until):
    return propagate(FORCES, epoch, state, np.array([until - epoch])).states[0]


def perigee_km(state):
    axis_m, eccentricity = axis_and_eccentricity(state)
    return (axis_m * (1 - eccentricity) - EARTH_RADIUS_M) / 1e3


def slowed(state, delta_v_m_s):
    return np.r_[state[:3], state[3:] * (1 - delta_v_m_s / np.linalg.norm(state[3:]))]


@pytest.fixture
def polar(tmp_path):
    return write_opm(tmp_path / "polar.opm", TIME, at_perigee(700, 700, 98))


def test_from_700_km_to_a_50_km_perigee_costs_182_8_m_s():
    plan = answer(USUAL)
    assert plan["delta_v_m_s"] == pytest.approx(182.8, abs=0.05)
    assert (plan["controlled"], plan["feasible"], plan["opportunities"]) == (True, None, None)


def test_from_an_eccentric_orbit_the_burn_is_at_apogee():
    plan = answer("reentry --altitude-km 300 --apogee-km 18000 --perigee-km 20")
    apogee_m, axis_m = EARTH_RADIUS_M + 18_000e3, EARTH_RADIUS_M + 9150e3
    state = np.array([apogee_m, 0, 0, 0, math.sqrt(EARTH_MU * (2 / apogee_m - 1 / axis_m)), 0])
    assert perigee_km(slowed(state, plan["delta_v_m_s"])) == pytest.approx(20)


def test_a_small_engine_passes_the_control_limit_only_with_its_last_burn():
    plan = answer(f"{USUAL} --max-burn 60 --propellant-kg 45")
    sizes = [burn["delta_v_m_s"] for burn in plan["burns"]]
    assert (plan["feasible"], len(sizes), max(sizes)) == (True, 4, 60)
    assert sum(sizes) == pytest.approx(plan["delta_v_m_s"])
    assert plan["burns"][-2]["perigee_altitude_m"] >= 250e3
    assert plan["burns"][-1]["perigee_altitude_m"] == pytest.approx(50e3)


@pytest.mark.parametrize(
    ("options", "cause"),
    [("--propellant-kg 16", "needs 40.62 kg"), ("--max-burn 50", "last burn must be 58.6 m/s")],
)
def test_a_platform_that_cannot_is_told_why(options, cause):
    plan = answer(f"{USUAL} {options}")
    assert plan["feasible"] is False
    assert cause in plan["obstacles"][0]
    assert "CANNOT" in disposal(f"{USUAL} {options}").stdout


@pytest.mark.parametrize(
    ("orbit", "options"),
    [
        ((700, 700, 98), "--days 0.5"),
        ((500, 500, 51.6), "--days 1 --zone north-pacific"),
        ((300, 18_000, 50, 57, 320), "--days 3"),
    ],
)
def test_each_opportunity_enters_where_the_propagator_puts_it(tmp_path, orbit, options):
    epoch, state = Epoch.parse(TIME), at_perigee(*orbit)
    plan = answer(f"reentry {options} --orbit", write_opm(tmp_path / "o.opm", TIME, state))
    zone = plan["zone"]
    assert len(plan["opportunities"]) >= 2
    for each in plan["opportunities"]:
        burn_time, entry_time = Epoch.parse(each["burn_time"]), Epoch.parse(each["entry_time"])
        epoch, state = burn_time, fly(epoch, state, burn_time)
        falling = slowed(state, each["delta_v_m_s"])
        assert perigee_km(falling) == pytest.approx(50, abs=0.1)
        position = earth_attitude(entry_time).eme2000_to_itrf @ fly(epoch, falling, entry_time)[:3]
        *angles, height_m = erfa.gc2gd(erfa.WGS84, position)
        east, north = np.degrees(angles)
        assert height_m == pytest.approx(120e3, abs=200)
        assert (north, east) == pytest.approx(
            (each["latitude_deg"], each["longitude_deg"]), abs=0.01
        )
        assert zone["south_deg"] < north < zone["north_deg"]
        assert zone["west_deg"] % 360 < east % 360 < zone["east_deg"] % 360


def test_an_ephemeris_gives_the_opportunities_of_its_first_state(tmp_path, polar):
    epoch, times_s = Epoch.parse(TIME), np.arange(0.0, 4 * 3600 + 1, 60)
    states = propagate(FORCES, epoch, at_perigee(700, 700, 98), times_s).states
    lines = polar.read_text().replace("OPM", "OEM").splitlines()
    span = [f"START_TIME = {TIME}", f"STOP_TIME = {(epoch + times_s[-1]).calendar()}"]
    rows = [
        " ".join([(epoch + time_s).calendar(), *map(str, state / 1e3)])
        for time_s, state in zip(times_s, states, strict=True)
    ]
    oem = tmp_path / "polar.oem"
    oem.write_text("\n".join([*lines[:3], "META_START", *lines[3:8], *span, "META_STOP", *rows]))
    line = "reentry --start 2024-03-01T01:00 --days 0.25 --zone=-60,-30,-180,180 --orbit"
    ours, theirs = (answer(line, path)["opportunities"] for path in (oem, polar))
    assert ours[0]["burn_time"] < "2024-03-01T04" < ours[-1]["burn_time"]
    east = [each["longitude_deg"] for each in theirs]
    assert [each["longitude_deg"] for each in ours] == pytest.approx(east, abs=0.01)


@pytest.mark.parametrize("text", ["-50,-30,170,-160", "-50,-30,170,200"])
def test_a_zone_may_cross_the_date_line(text):
    longitudes = np.array([169, 171, 180, -180, -161, -159, 0.0])
    held = Zone.parse(text).holds(np.full(7, -40.0), longitudes)
    assert held.tolist() == [False, True, True, True, True, False, False]


def test_an_orbit_that_never_reaches_the_zone_has_no_opportunity(tmp_path):
    path = write_opm(tmp_path / "low.opm", TIME, at_perigee(600, 600, 10))
    run = disposal("reentry --days 0.2 --orbit", path, "--plot", tmp_path / "map.html")
    assert "No burn in the days searched" in run.stdout


def test_a_high_perigee_is_not_controlled_and_does_not_enter(polar):
    plan = answer("reentry --perigee-km 200 --days 0.2 --zone=-90,90,-180,180 --orbit", polar)
    assert (plan["controlled"], plan["opportunities"]) == (False, [])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--altitude-km -700", "altitude_km: -700"),
        ("--altitude-km inf", "altitude_km: inf"),
        ("--altitude-km 700 --perigee-km nan", "perigee_km: nan"),
        ("--altitude-km 700 --perigee-km -5", "perigee_km: -5"),
        ("--altitude-km 700 --perigee-km 800", "not below the present perigee, 700 km"),
        ("--altitude-km 700 --apogee-km 600", "apogee_km: 600"),
        ("--altitude-km 700 --zone south-indian", "needs orbit"),
        ("--orbit missing.opm", "missing.opm: cannot be read"),
        ("", "altitude_km or orbit"),
    ],
)
def test_nonsense_is_a_wrong_call(options, cause):
    assert cause in refusal(f"reentry {options}")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--altitude-km 700", "cannot go with orbit"),
        ("--zone atlantis", "south-pacific"),
        ("--zone 10,5,0,20", "southern one first"),
        ("--zone 0,5,nan,20", "longitudes"),
        ("--start 2024-02-01", "start: 2024-02-01"),
    ],
)
def test_a_search_that_makes_no_sense_is_a_wrong_call(polar, options, cause):
    assert cause in refusal(f"reentry {options} --orbit", polar)
