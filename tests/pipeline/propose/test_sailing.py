import ccsds_ndm
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import wideberth
from tests.support.independent import at_closest
from tests.support.reference import SAMPLES
from tests.support.results import screened
from tests.support.scenes import findings, fleet_file, message
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.orbits.time import Epoch

SAIL = SAMPLES / "sail.cdm"
SOLAR = '[satellites.sail]\nkind = "solar"\narea_m2 = 80\n'


def sail_fleet(folder, satellite="", sail=SOLAR):
    return fleet_file(folder, 99006, f"radius_m = 6.5\n{satellite}", sail, mass_kg=16)


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    return screened(SAIL, fleet=SAMPLES / "fleet.toml", out=tmp_path_factory.mktemp("out"))


def test_auto_picks_the_sail_and_holds_in_all_three_densities(planned):
    maneuver = planned.maneuver
    assert (maneuver["strategy"], maneuver["burns"], maneuver["propellant_kg"]) == (
        "solar-sail",
        [],
        0,
    )
    assert (
        max(maneuver["after"][key] for key in ("pc", "pc_weaker_drag", "pc_stronger_drag"))
        <= 3.2e-6
    )
    assert maneuver["sail"]["max_slew_deg_s"] <= 0.5 + 1e-6
    assert maneuver["deadline"] < maneuver["uplinks"][0]["rise"] < maneuver["start"]


def test_another_library_reads_the_aem_and_finds_the_timeline(planned):
    (path,) = planned["maneuver_files"]
    (segment,) = ccsds_ndm.from_file(path).segments
    turns = Rotation.from_quat(segment.data.attitude_states_numpy[:, :4])
    normals = [sample["normal_eme2000"] for sample in planned.maneuver["sail"]["timeline"]]
    assert turns.apply([0, 0, 1]) == pytest.approx(np.array(normals), abs=1e-7)
    rolls = (turns[:-1].inv() * turns[1:]).as_rotvec()[:, 2]
    assert rolls == pytest.approx(0, abs=1e-7)


def test_the_ephemeris_flies_the_timeline(planned):
    sent, (path,) = message(SAIL), planned.ephemeris_files
    arrival = read_orbit(path.read_bytes(), path.name).state_near(sent.tca)[1]
    first, second = at_closest(arrival, sent.object2.state_eme2000)
    miss_m = np.linalg.norm((second - first)[:3])
    assert miss_m == pytest.approx(planned.maneuver["after"]["miss_distance_m"], rel=5e-3)


def test_a_blackout_moves_the_timeline(tmp_path):
    free = screened(SAIL, fleet=sail_fleet(tmp_path)).maneuver
    start = Epoch.parse(free["start"])
    blackout = f'blackouts = [{{ start = "{start - 3600}", end = "{start + 7200}" }}]'
    moved = screened(SAIL, fleet=sail_fleet(tmp_path, blackout)).maneuver
    begins = Epoch.parse(moved["start"])
    assert begins >= start + 7200 or begins + moved["duration_s"] <= start - 3600


def test_a_warning_that_comes_too_late_says_so(tmp_path):
    result = screened(SAIL, fleet=sail_fleet(tmp_path), now=(message(SAIL).tca - 300).iso())
    assert result.maneuver is None
    assert findings(result)["no_maneuver_possible"].lower().count("no maneuver is possible") == 1


@pytest.mark.parametrize(("strategy", "lacks"), [("tangential", "thruster"), ("drag-sail", "sail")])
def test_a_strategy_that_the_profile_cannot_fly_is_explained(tmp_path, strategy, lacks):
    fleet = sail_fleet(tmp_path, sail=SOLAR if lacks == "thruster" else "")
    (result,) = wideberth.screen(SAIL, fleet=fleet, strategy=strategy)
    assert f"has no {lacks}" in findings(result)["no_maneuver_possible"]
