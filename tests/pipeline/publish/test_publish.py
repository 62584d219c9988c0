"""Step 5 as its readers see it: through the file, with other libraries."""

import re
from dataclasses import replace

import numpy as np
import oem
import pytest
from brahe.ccsds import OEM

from tests.support.ephemerides import (
    assert_positive_definite,
    case_of,
    codes,
    text_of,
    with_primary,
)
from tests.support.nasa import NASA_MESSAGES, TERRA
from tests.support.scipy_flights import at_perigee, scipy_flight
from wideberth.avoidance.maneuver import Burn, Maneuver, thrust_of
from wideberth.avoidance.strategy import Strategy
from wideberth.errors import CalculationError
from wideberth.findings import Code
from wideberth.formats.ephemeris.ephemeris import SUPPORT_ROWS, EphemerisFormat
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.orbits.arrays import rtn_axes
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.orbits.forces.space_weather import SpaceWeather, WeatherDay
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.frames.rotations import covariance_from_rtn
from wideberth.pipeline.assess import assess
from wideberth.pipeline.own_orbit.force_model import force_model
from wideberth.pipeline.own_orbit.states import own_state
from wideberth.pipeline.propose import propose
from wideberth.pipeline.publish import publish
from wideberth.pipeline.publish.files import ephemeris_file


def with_orbit(case, text):
    return replace(case, orbit=read_orbit(text.encode(), "own.txt"))


def opm(epoch, state, extra=""):
    names = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
    values = "".join(
        f"{name} = {value / 1e3:.12f}\n" for name, value in zip(names, state, strict=True)
    )
    return (
        "CCSDS_OPM_VERS = 2.0\nCREATION_DATE = 2022-02-01T00:00:00\nORIGINATOR = US\n"
        "OBJECT_NAME = TERRA\nOBJECT_ID = 25994\nCENTER_NAME = EARTH\nREF_FRAME = EME2000\n"
        f"TIME_SYSTEM = UTC\nEPOCH = {epoch.calendar()}\n{values}{extra}"
    )


@pytest.fixture(scope="module")
def case(reference):
    return case_of(reference / TERRA)


@pytest.fixture(scope="module")
def maneuver(case):
    burn = Burn(case.conjunction.tca - 14_830.0, (0.0, 0.05, 0.0), 6.25, 0.01)
    return Maneuver(Strategy.TANGENTIAL, (burn,))


@pytest.fixture(scope="module")
def coast(case):
    return publish(case.satellite_state, None)


@pytest.fixture(scope="module")
def burned(case, maneuver):
    return publish(case.satellite_state, maneuver)


@pytest.fixture(scope="module")
def at_tca(case, coast):
    return coast.epochs.index(case.conjunction.tca)


@pytest.mark.parametrize("path", NASA_MESSAGES[::10], ids=lambda path: path.name[:24])
def test_another_library_finds_the_messages_state_in_the_file(path, tmp_path):
    case = case_of(path)
    ephemeris, tca = publish(case.satellite_state, None), case.conjunction.tca
    row = ephemeris.epochs.index(tca)
    (tmp_path / "a.oem").write_text(text_of(ephemeris, slice(row - 21, row + 22, 2)))
    message = oem.OrbitEphemerisMessage.open(tmp_path / "a.oem")
    state = message(type(message.states[0].epoch)(tca.calendar(), scale="utc"))
    assert np.linalg.norm(state.position * 1e3 - case.primary.state_eme2000[:3]) < 1.0
    assert message.covariances[0].matrix * 1e6 == pytest.approx(
        ephemeris.covariances_eme2000[row - 21]
    )
    assert ephemeris.epochs[0] <= case.now <= ephemeris.epochs[-1] - 7 * DAY_S
    assert_positive_definite(ephemeris)


def test_brahe_reads_the_whole_file(burned):
    (segment,) = OEM.from_str(text_of(burned)).segments
    assert segment.num_states == segment.num_covariances == len(burned.epochs)
    assert segment.states[-1].position == pytest.approx(burned.states_eme2000[-1, :3], abs=1e-3)


def test_the_covariance_at_tca_is_the_messages(case, coast, at_tca):
    expected = covariance_from_rtn(case.primary.state_eme2000, case.primary.covariance_rtn)
    assert coast.covariances_eme2000[at_tca] == pytest.approx(expected, rel=1e-6)
    assert codes(coast) == {Code.DEFAULT_SPACE_WEATHER, Code.DRAG_SCALED}


def test_a_burn_moves_the_satellite_as_in_scipy(case, maneuver, coast, burned, at_tca):
    row = at_tca - 250
    start, thrust = coast.states_eme2000[row], thrust_of(maneuver.burns, coast.epochs[row])
    expected = scipy_flight(start, 15_000.0, thrust) - scipy_flight(start, 15_000.0, NO_THRUST)
    moved = burned.states_eme2000 - coast.states_eme2000
    assert np.linalg.norm(moved[at_tca, :3] - expected[:3]) < 1e-3 * np.linalg.norm(expected[:3])
    assert np.abs(moved[: row + 1]).max() < 1e-3


def test_the_file_gives_the_miss_distance_that_the_plan_reports(case):
    event = assess(case)
    plan, tca = propose([event]).plan, case.conjunction.tca
    written = read_orbit(text_of(publish(case.satellite_state, plan.maneuver)).encode(), "ours.oem")
    apart = case.secondary.state_eme2000 - written.state_near(tca)[1]
    miss_m = np.linalg.norm(np.cross(apart[:3], apart[3:])) / np.linalg.norm(apart[3:])
    assert miss_m == pytest.approx(plan.effects[event].miss_distance_m, abs=1.0)


def test_execution_error_is_added_from_the_burn_on(case, maneuver, coast, burned, at_tca):
    exact = replace(case.satellite.thruster, magnitude_error=0.0, pointing_error_deg=0.0)
    perfect = publish(
        replace(case, satellite=replace(case.satellite, thruster=exact)).satellite_state, maneuver
    )
    added = burned.covariances_eme2000 - perfect.covariances_eme2000
    moved = np.linalg.norm((burned.states_eme2000 - coast.states_eme2000)[at_tca, :3])
    assert np.sqrt(np.trace(added[at_tca, :3, :3])) == pytest.approx(0.03 * moved, rel=0.01)
    assert np.abs(added[: at_tca - 248]).max() < 1e-6
    assert_positive_definite(burned)


def test_file_names_are_safe_and_tell_candidates_apart(case, coast, burned):
    hostile = replace(burned, name="../Sat é/1\nMETA_STOP", catalog_number=270_001)
    files = [ephemeris_file(one, EphemerisFormat.OEM) for one in (coast, burned, hostile)]
    assert re.fullmatch(
        r"MEME_25994_TERRA_05222\d\d_special_coast[0-9a-f]{10}_unclassified\.oem", files[0].name
    )
    assert files[1].name != files[0].name
    assert files[2].name.startswith("MEME_000270001_Sat-1-META-STOP_052")
    assert files[2].text.isascii()
    assert files[2].text.count("\nMETA_STOP") == 1


@pytest.mark.parametrize(
    "covariance",
    [None, np.zeros((6, 6)), np.diag([1e2, 1e4, 1e2, 0, 0, 0]), 2 * np.eye(6) - 0.9],
    ids=["none", "zero", "position only", "indefinite"],
)
def test_a_poor_covariance_is_completed_with_a_finding(case, covariance):
    geo = with_primary(case, state_eme2000=at_perigee(42.164e6, 0, 0), covariance_rtn=covariance)
    ephemeris = publish(geo.satellite_state, None)
    assert codes(ephemeris) == {Code.EPHEMERIS_COVARIANCE_ASSUMED}
    assert ephemeris.epochs[1] - ephemeris.epochs[0] == 300.0
    assert ephemeris.epochs[-1] - case.now >= 10 * DAY_S
    assert_positive_definite(ephemeris)


def test_a_message_from_after_tca_still_covers_it(case):
    tca = case.conjunction.tca
    assert (
        publish(replace(case, now=tca + DAY_S).satellite_state, None).epochs[SUPPORT_ROWS]
        == tca - HOUR_S
    )
    with pytest.raises(CalculationError, match="the limit is 60"):
        publish(replace(case, now=tca + 400 * DAY_S).satellite_state, None)


def test_a_decaying_orbit_gives_a_shorter_file(case, maneuver):
    low = with_primary(case, state_eme2000=at_perigee(6.56e6, 0, 0.5), drag_area_to_mass_m2_kg=0.0)
    ephemeris = publish(low.satellite_state, None)
    assert {Code.EPHEMERIS_SHORTENED, Code.DEFAULT_SURFACE} <= codes(ephemeris)
    assert 0 < ephemeris.epochs[-1] - case.conjunction.tca < 2 * DAY_S
    with pytest.raises(CalculationError, match="below 100 km"):
        publish(with_primary(case, state_eme2000=at_perigee(6.45e6, 0, 0.5)).satellite_state, None)
    with pytest.raises(CalculationError, match="below 100 km"):
        publish(
            with_primary(case, state_eme2000=at_perigee(7e6, -0.045, 0.5)).satellite_state, maneuver
        )


def test_days_that_the_weather_file_lacks_are_counted(case):
    weather = SpaceWeather("sw.csv", {case.now.to_datetime().date(): WeatherDay(90.0, 90.0, 4.0)})
    finding, _ = publish(replace(case, space_weather=weather).satellite_state, None).findings
    assert "sw.csv has no data for 7 of the ephemeris's 8 days" in finding.message


def test_the_profiles_area_comes_before_the_messages(case):
    assert (
        force_model(case.satellite_state).surface.drag_m2_kg == case.primary.drag_area_to_mass_m2_kg
    )
    profiled = replace(case, satellite=replace(case.satellite, area_m2=5.0))
    assert force_model(profiled.satellite_state).surface == pytest.approx((0.022, 0.013))


def test_an_operators_oem_is_followed_with_the_burn_added(case, maneuver, coast, burned, at_tca):
    """The operator's orbit has ten times the drag, so it is not the one that we would fly."""
    fit = replace(case.primary.fit, energy_dissipation_w_kg=7.6e-4)
    drag_m2_kg = 10 * case.primary.drag_area_to_mass_m2_kg
    draggy = with_primary(case, drag_area_to_mass_m2_kg=drag_m2_kg, fit=fit, density=None)
    theirs, span = publish(draggy.satellite_state, None), slice(100, at_tca + 1500)
    own = with_orbit(case, text_of(theirs, span))
    followed, moved = publish(own.satellite_state, None), publish(own.satellite_state, maneuver)
    assert np.abs(followed.states_eme2000 - theirs.states_eme2000)[span].max() < 1e-3
    beyond = np.linalg.norm((followed.states_eme2000 - theirs.states_eme2000)[:, :3], axis=1)
    assert max(beyond[99], beyond[span.stop]) < 0.1 < 100 < beyond[-1]
    last = span.stop - 1
    ours, expected = (
        rtn_axes(a.states_eme2000[last]) @ (b.states_eme2000 - a.states_eme2000)[last, :3]
        for a, b in ((followed, moved), (coast, burned))
    )
    assert ours == pytest.approx(expected, abs=0.01)
    assert_positive_definite(moved)
    assert moved.label != burned.label  # a screening of one must not confirm the other

    state, covariance = own_state(own.satellite_state, coast.epochs[at_tca] + 0.5)
    assert np.linalg.norm(state[:3] - case.primary.state_eme2000[:3]) == pytest.approx(3750, abs=30)
    assert np.trace(covariance) == pytest.approx(np.trace(case.primary.covariance_rtn), rel=0.01)


@pytest.mark.parametrize("frame", ["RTN", "EME2000"])
def test_an_opm_is_flown_with_its_burn(case, maneuver, coast, burned, at_tca, frame):
    (burn,), row = maneuver.burns, at_tca - 300
    delta_v = np.array(burn.delta_v_rtn_m_s)
    if frame == "EME2000":
        state = read_orbit(text_of(coast, slice(row, at_tca)).encode(), "").state_near(burn.epoch)[
            1
        ]
        delta_v = delta_v @ rtn_axes(state)
    planned = (
        f"MASS = 500\nMAN_EPOCH_IGNITION = {burn.epoch.calendar()}\nMAN_DURATION = 0\n"
        f"MAN_DELTA_MASS = -0.01\nMAN_REF_FRAME = {frame}\n"
    ) + "".join(f"MAN_DV_{axis + 1} = {part / 1e3:.12f}\n" for axis, part in enumerate(delta_v))
    own = with_orbit(case, opm(coast.epochs[row], coast.states_eme2000[row], planned))
    state, covariance = own_state(own.satellite_state, case.conjunction.tca)
    assert np.linalg.norm(state[:3] - burned.states_eme2000[at_tca, :3]) < 0.05
    assert covariance is None
    ephemeris = publish(own.satellite_state, None)
    assert np.abs(ephemeris.states_eme2000 - burned.states_eme2000).max() < 2.0
    assert Code.EPHEMERIS_COVARIANCE_ASSUMED in codes(ephemeris)


def test_a_stale_orbit_gives_way_to_the_message(case, coast):
    stale = with_orbit(case, opm(case.now - 30 * DAY_S, case.primary.state_eme2000))
    with pytest.raises(CalculationError, match=r"own\.txt is 32\.5 days"):
        own_state(stale.satellite_state, case.conjunction.tca)
    ephemeris = publish(stale.satellite_state, None)
    assert Code.OWN_ORBIT_UNUSABLE in codes(ephemeris)
    assert np.array_equal(ephemeris.states_eme2000, coast.states_eme2000)
