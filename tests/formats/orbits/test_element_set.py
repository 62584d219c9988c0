"""An element set as an orbit file: flown as SGP4 has it, labelled, and never deciding."""

from dataclasses import replace

import brahe
import numpy as np
import pytest
from sgp4.api import Satrec
from sgp4.exporter import export_omm, export_tle

import wideberth
from tests.support.fix_files import element_set_through
from tests.support.independent import fly
from tests.support.reference import SAMPLES
from tests.support.results import screened
from tests.support.scenes import THRUSTER, findings, fleet_file, message
from wideberth.errors import CalculationError, InputError
from wideberth.fleet.satellite import RoutineBurn, Satellite
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.orbits.frames.rotations import covariance_to_rtn
from wideberth.orbits.time import Epoch
from wideberth.pipeline.decision.ephemeris import scheduled_ephemeris
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState
from wideberth.pipeline.own_orbit.scheduled_burns import stated_schedule

DAY_S = 86_400.0
RED = message(SAMPLES / "red.cdm")
PETREL = Satellite(99001, "PETREL 1", 1000.0)
# The ISS, a Molniya and a geostationary satellite, in round figures.
ELEMENTS = {
    "low": (51.6, 0.0005, 15.5, 3e-4),
    "eccentric": (63.4, 0.72, 2.006, 1e-4),
    "high": (0.05, 0.0002, 1.0027, 0.0),
}


def record(kind="low", number=99001, days=27_464.25, bstar=None):
    inclination_deg, eccentricity, revolutions, usual_bstar = ELEMENTS[kind]
    made = Satrec()
    angles = 4.7, np.radians(inclination_deg), 1.0, revolutions * np.pi / 720, 2.0
    made.sgp4init(1, "i", number, days, bstar or usual_bstar, 0.0, 0.0, eccentricity, *angles)
    made.classification, made.intldesg = "U", "22901A"
    return made


def tle(*arguments, **options):
    return "\n".join(export_tle(record(*arguments, **options))) + "\n"


def orbit_of(text):
    return read_orbit(text.encode(), "ours")


def ephemeris_of(orbit, age_days, *burns):
    satellite = replace(PETREL, burns=burns)
    state = SatelliteState.on_own_orbit(satellite, orbit, None, orbit.created + age_days * DAY_S)
    return scheduled_ephemeris([state], stated_schedule(satellite, orbit))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ELEMENTS)
def test_against_sgp4_with_brahes_frames(kind):
    brahe.set_global_eop_provider(brahe.FileEOPProvider.from_default_standard(True, "Hold"))
    orbit, peer = orbit_of(tle(kind)), Satrec.twoline2rv(*tle(kind).splitlines())
    epoch = brahe.Epoch("2025-03-11T06:00:00Z")
    for time_s in np.random.default_rng(1).uniform(-0.9, 17.9, 200) * DAY_S:
        teme = 1e3 * np.ravel(peer.sgp4_tsince(time_s / 60)[1:])
        theirs = brahe.state_gcrf_to_eme2000(brahe.state_teme_to_gcrf(epoch + time_s, teme))
        assert abs(orbit.state_near(orbit.created + time_s)[1] - theirs)[:3].max() < 1.0
    assert orbit.is_rough


def test_every_form_gives_the_same_orbit():
    fields = export_omm(Satrec.twoline2rv(*tle().splitlines()), "PETREL 1")
    pairs = [*fields.items()]
    forms = [
        f"PETREL 1\n{tle()}",
        f"{tle(days=27_460.0)}{tle()}",
        "".join(f"{key} = {value}\n" for key, value in pairs),
        "<?xml version='1.0'?><omm>" + "".join(f"<{k}>{v}</{k}>" for k, v in pairs) + "</omm>",
        "[{" + ",".join(f'"{key}": "{value}"' for key, value in pairs) + "}]",
        f"{','.join(fields)}\n{','.join(map(str, fields.values()))}\n",
    ]
    epoch, state = (plain := orbit_of(tle())).state_near(plain.created + 3 * DAY_S)
    for orbit in map(orbit_of, forms):
        assert (orbit.is_rough, orbit.catalog_number) == (True, 99001)
        assert abs(orbit.state_near(epoch)[1] - state).max() < 0.05


def test_what_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"^ours: holds element sets of 2 objects"):
        orbit_of(tle() + tle(number=99002))
    with pytest.raises(InputError, match=r"^ours: line 2: the checksum"):
        orbit_of(tle().replace("51.6", "51.7"))
    (tmp_path / "ours").write_text(tle(number=99002))
    with pytest.raises(InputError, match="is the orbit of object 99002"):
        screened(SAMPLES / "red.cdm", fleet=fleet_file(tmp_path, satellite='orbit_file = "ours"'))


def test_it_ends_where_the_satellite_comes_down():
    orbit, peer = orbit_of(tle(bstar=0.1)), record(bstar=0.1)
    minutes = np.arange(18 * 1440.0)
    down_s = 60 * next(minute for minute in minutes if peer.sgp4_tsince(minute)[0])
    assert 0 <= down_s - (orbit.stop - orbit.created) < 7200


@pytest.mark.slow
@pytest.mark.parametrize(("name", "late_s"), [("red", 0), ("red", 0.1), ("red", 30), ("quiet", 0)])
def test_with_a_message_it_changes_no_decision_and_no_ephemeris(tmp_path, name, late_s):
    sample = SAMPLES / f"{name}.cdm"
    number = (sent := message(sample)).object1.catalog_number
    (tmp_path / "ours").write_bytes(
        element_set_through(number, fly(sent.object1.state_eme2000, 0.0, late_s), sent.tca)
    )
    results, files = [], []
    for key in ("", 'orbit_file = "ours"'):
        fleet, out = fleet_file(tmp_path, number, key, THRUSTER), tmp_path / str(len(key))
        results.append(screened(sample, fleet=fleet, out=out))
        files.append({path.name: path.read_bytes() for path in out.glob("*.oem")})
    bare, rough = results
    label = findings(rough, "warning")["own_orbit_rough"]
    assert findings(rough).keys() - findings(bare).keys() == {"own_orbit_rough"}
    assert (rough["risk"], rough["maneuver"], files[1]) == (
        bare["risk"],
        bare["maneuver"],
        files[0],
    )
    assert files[0] or name == "quiet"
    if late_s < 1:
        assert rough["own_orbit"]["distance_m"] == pytest.approx(7500 * late_s, abs=20)
        assert rough["own_orbit"]["level"] is None
    else:
        assert rough["own_orbit"] is None
        assert "may be stale" in label


def test_with_no_message_the_ephemeris_is_labelled_and_its_sigma_grows_with_age():
    orbit = orbit_of(tle())
    assert not stated_schedule(PETREL, orbit).burns
    ephemeris = ephemeris_of(orbit, 2)
    assert "own_orbit_rough" in {each.code for each in ephemeris.findings}
    assert "From an element set, so rough" in " ".join(ephemeris.comments)
    pairs = zip(ephemeris.states_eme2000, ephemeris.covariances_eme2000, strict=True)
    sigmas_m = np.sqrt([covariance_to_rtn(*pair).diagonal()[:3] for pair in pairs])
    ages_days = np.array([epoch - orbit.created for epoch in ephemeris.epochs]) / DAY_S
    assert (sigmas_m[:, 1] > 950 * (1 + ages_days)).all()
    assert sigmas_m[:, [0, 2]].min() > 300
    last, stronger = ages_days[-1] * 1440, record(bstar=1.3 * ELEMENTS["low"][3])
    by_drag_km = np.subtract(stronger.sgp4_tsince(last)[1], record().sgp4_tsince(last)[1])
    assert sigmas_m[-1, 1] == pytest.approx(1e3 * np.linalg.norm(by_drag_km), rel=0.05)
    with pytest.raises(CalculationError, match=r"8\.0 days old"):
        ephemeris_of(orbit, 8)


def test_it_lacks_a_later_burn_has_an_old_one_and_may_have_a_recent_one():
    orbit = orbit_of(tle())

    def last_position_m(*days):
        burns = [RoutineBurn(orbit.created + day * DAY_S, (0.0, 0.01, 0.0)) for day in days]
        return ephemeris_of(orbit, 0, *burns).states_eme2000[-1, :3]

    moved_m = np.linalg.norm(last_position_m(1) - last_position_m())
    assert moved_m == pytest.approx(3 * 0.01 * 6 * DAY_S, rel=0.1)
    assert np.array_equal(last_position_m(-4), last_position_m())
    with pytest.raises(CalculationError):
        last_position_m(-0.5)


@pytest.mark.slow
def test_a_scan_says_that_it_is_rough_and_writes_no_message(tmp_path):
    other = element_set_through(99101, RED.object2.state_eme2000, RED.tca)
    fleet = fleet_file(tmp_path, satellite='orbit_file = "a"')
    fleet.write_text(
        f'{fleet.read_text()}[[satellites]]\ncatalog_number = 99101\nmass_kg = 1\norbit_file = "b"'
    )
    (tmp_path / "a").write_bytes(element_set_through(99001, RED.object1.state_eme2000, RED.tca))
    (tmp_path / "b").write_bytes(other)
    scan = wideberth.scan(fleet=fleet, start=(RED.tca - 600).iso(), days=0.02, out=tmp_path / "out")
    (approach,) = scan
    assert abs(Epoch.parse(approach["tca"]) - RED.tca) < 0.1
    assert not [*tmp_path.rglob("*.cdm")]
    assert sum("is an element set, and so is rough" in note for note in scan.notes) == 2
