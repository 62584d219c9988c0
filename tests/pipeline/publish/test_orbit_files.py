"""The ITC, OCM and OPM files, as brahe and ccsds-ndm-py read them."""

import re
from dataclasses import replace
from pathlib import Path

import brahe
import ccsds_ndm
import numpy as np
import pytest
from brahe.ccsds import OPM

import wideberth
from tests.support.reference import SAMPLES
from tests.support.scenes import fleet_file, message
from wideberth.avoidance.maneuver import Burn, Maneuver
from wideberth.avoidance.strategy import Strategy
from wideberth.formats.ephemeris.ephemeris import EphemerisFormat, Purpose
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.formats.fleet.file import read_fleet, satellite_from_json, satellite_to_json
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.frames.rotations import covariance_to_rtn
from wideberth.orbits.time import Epoch
from wideberth.pipeline.case import Options, open_case
from wideberth.pipeline.publish import publish
from wideberth.pipeline.publish.files import ephemeris_file, maneuver_file

DELTA_V = (0.01, 0.05, -0.02)
CONTACT = """
[satellites.operator]
owner = "Petrel Holdings"
[operator]
name = "Petrel Operations"
owner = "Nobody"
email = "fds@example.org"
address = "1 Harbour Road\\nBergen"
"""


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    fleet = read_fleet(fleet_file(tmp_path_factory.mktemp("fleet"), rest=CONTACT))
    return open_case(message(SAMPLES / "red.cdm"), fleet, Options(), None)


def flown(case, lead_s=9030.0, duration_s=6.25):
    burn = Burn(case.conjunction.tca - lead_s, DELTA_V, duration_s, 0.025)
    return publish(case.satellite_state, Maneuver(Strategy.TANGENTIAL, (burn,)))


@pytest.fixture(scope="module")
def burned(case):
    return flown(case)


def ocm_of(ephemeris):
    """TRAJ_BASIS is free text, but this reader takes only the standard's suggestions."""
    text = ephemeris_file(ephemeris, EphemerisFormat.OCM).text
    return ccsds_ndm.from_str(text.replace("= CANDIDATE", "= PREDICTED")).segment


def states_of(block):
    times = [Epoch.parse(line.epoch) for line in block.traj_lines]
    return times, 1e3 * np.array([line.values for line in block.traj_lines])


def interpolated(block, epoch):
    times, states = states_of(block)
    offsets = np.array([(time - epoch) / 60 for time in times])
    near = np.argsort(abs(offsets))[:10]
    return np.polyfit(offsets[near], states[near], 9)[-1]


def assert_same_covariance(found, expected):
    sigmas = np.sqrt(np.diag(expected))
    assert abs((found - expected) / np.outer(sigmas, sigmas)).max() < 1e-7


def test_brahe_reads_the_itc_in_si(case, burned):
    itc = brahe.ITC.from_str(ephemeris_file(burned, EphemerisFormat.ITC).text)
    states, covariances = itc.states, np.array(itc.covariances)
    row = burned.epochs.index(case.conjunction.tca)
    assert len(states) == len(burned.epochs)
    assert abs(states[row].epoch - brahe.Epoch(case.conjunction.tca.iso())) < 1e-6
    assert states[row].to_vector() == pytest.approx(burned.states_eme2000[row], abs=1e-4)
    last = covariance_to_rtn(burned.states_eme2000[-1], burned.covariances_eme2000[-1])
    assert_same_covariance(covariances[-1], last)
    assert np.isfinite(np.linalg.cholesky(covariances)).all()


def test_the_itc_of_no_burn_holds_the_messages_covariance(case):
    coast = publish(case.satellite_state, None)
    itc = brahe.ITC.from_str(ephemeris_file(coast, EphemerisFormat.ITC).text)
    row = coast.epochs.index(case.conjunction.tca)
    assert_same_covariance(itc.covariances[row], case.primary.covariance_rtn)


def test_the_itc_is_laid_out_like_a_real_one(reference, burned):
    (real,) = (reference / "providers").glob("MEME_*.txt")
    ours = ephemeris_file(burned, EphemerisFormat.ITC).text
    heads = [text.split("\n", 12)[:12] for text in (real.read_text(), ours)]
    real_shape, our_shape = ([[len(line.split()) for line in head], head[3]] for head in heads)
    assert our_shape == real_shape
    assert re.match(r"\d{13}\.\d{3} ", heads[1][4])


def test_the_ocm_has_the_orbit_and_its_covariance(case, burned):
    data = ocm_of(burned).data
    (times, states), line = states_of(data.traj[-1]), data.cov[-1].cov_lines[-1]
    row = burned.epochs.index(case.conjunction.tca)
    at_tca = states[times.index(case.conjunction.tca)]
    assert at_tca == pytest.approx(burned.states_eme2000[row], abs=1e-4)
    last = covariance_to_rtn(burned.states_eme2000[-1], burned.covariances_eme2000[-1])
    assert 1e6 * np.array(line.values) == pytest.approx(last[np.tril_indices(6)], rel=1e-6)
    assert Epoch.parse(data.traj[0].useable_start_time) <= case.now
    assert Epoch.parse(data.traj[-1].useable_stop_time) >= case.now + 7 * DAY_S


@pytest.mark.slow
@pytest.mark.parametrize(("lead_s", "duration_s"), [(9030, 6.25), (9000, 0.01), (9002, 20)])
def test_the_ocms_blocks_meet_at_the_burn_and_differ_by_it(case, lead_s, duration_s):
    data, epoch = ocm_of(flown(case, lead_s, duration_s)).data, case.conjunction.tca - lead_s
    earlier, later = data.traj
    assert Epoch.parse(earlier.useable_stop_time) == Epoch.parse(later.useable_start_time) == epoch
    for block, covariance in zip(data.traj, data.cov, strict=True):
        times, _ = states_of(block)
        assert times == [Epoch.parse(line.epoch) for line in covariance.cov_lines]
        assert sum(time < Epoch.parse(block.useable_start_time) for time in times) == 5
        assert sum(time > Epoch.parse(block.useable_stop_time) for time in times) == 5
    before, after = interpolated(earlier, epoch), interpolated(later, epoch)
    assert after[:3] == pytest.approx(before[:3], abs=0.01)
    jump_rtn = brahe.rotation_eci_to_rtn(before) @ (after - before)[3:]
    assert jump_rtn == pytest.approx(DELTA_V, abs=1e-5)


def test_a_long_burn_leaves_the_ocm_in_one_block(case):
    assert len(ocm_of(flown(case, duration_s=400.0)).data.traj) == 1


def test_the_ocm_names_the_operator_as_far_as_it_is_known(case, burned):
    metadata = ocm_of(burned).metadata
    assert (metadata.operator, metadata.owner) == ("Petrel Operations", "Petrel Holdings")
    assert metadata.originator_address == "1 Harbour Road Bergen"
    assert metadata.originator_phone is None
    assert satellite_from_json(satellite_to_json(case.satellite)) == case.satellite


@pytest.mark.parametrize(
    ("purpose", "basis"), [(Purpose.SPECIAL, "CANDIDATE"), (Purpose.OPERATIONAL, "OPERATIONAL")]
)
def test_the_purpose_is_in_the_name_and_the_ocm(burned, purpose, basis):
    fields = ("epochs", "states_eme2000", "covariances_eme2000")
    short = replace(burned, breaks=(), **{field: getattr(burned, field)[:20] for field in fields})
    names = [ephemeris_file(short, format, purpose).name for format in EphemerisFormat]
    for name, extension in zip(names, ("oem", "txt", "ocm"), strict=True):
        pattern = rf"MEME_99001_[^_]+_\d{{7}}_{purpose}_burn\w{{10}}_unclassified\.{extension}"
        assert re.fullmatch(pattern, name)
    assert f"TRAJ_BASIS = {basis}\n" in ephemeris_file(short, EphemerisFormat.OCM, purpose).text


def test_brahe_reads_the_opm_in_si(burned):
    opm, (burn,) = OPM.from_str(maneuver_file(burned).text), burned.burns
    (stated,) = opm.maneuvers
    assert stated.dv == pytest.approx(DELTA_V)
    assert (stated.duration, stated.delta_mass, opm.mass) == (6.25, -0.025, 1000)
    assert abs(stated.epoch_ignition - brahe.Epoch(burn.start.iso())) < 1e-6
    row = sum(epoch < burn.start for epoch in burned.epochs) - 1
    assert abs(opm.epoch - brahe.Epoch(burned.epochs[row].iso())) < 1e-6
    assert opm.state == pytest.approx(burned.states_eme2000[row], abs=1e-6)
    covariance = ccsds_ndm.from_str(maneuver_file(burned).text).segment.data.covariance_matrix
    assert covariance.cy_dot_x * 1e6 == pytest.approx(burned.covariances_eme2000[row, 4, 0])


def test_the_opm_as_an_orbit_file_flies_the_plan(case, burned):
    orbit = read_orbit(maneuver_file(burned).text.encode(), "plan.opm")
    again = publish(replace(case, orbit=orbit).satellite_state, None)
    row = burned.epochs.index(case.conjunction.tca)
    assert again.states_eme2000[row] == pytest.approx(burned.states_eme2000[row], abs=0.5)


@pytest.mark.slow
def test_screen_keeps_the_plans_files_apart_from_the_no_burn_ones(tmp_path):
    options = {"out": tmp_path, "fleet": SAMPLES / "fleet.toml", "formats": ["itc", "ocm"]}
    red, quiet = wideberth.screen(SAMPLES / "red.cdm", SAMPLES / "quiet.cdm", **options)
    for field, folder, label, suffixes in (
        ("ephemeris_files", tmp_path, "_burn", [".txt", ".ocm"]),
        ("no_burn_ephemeris_files", tmp_path / "no-burn", "_coast", [".txt", ".ocm"]),
        ("maneuver_files", tmp_path, "_burn", [".opm"]),
    ):
        paths = list(map(Path, red[field]))
        assert [path.suffix for path in paths] == suffixes
        assert all(path.is_file() and path.parent == folder for path in paths)
        assert all(label in path.name for path in paths)
    assert [path.parent for path in quiet.ephemeris_files] == [tmp_path] * 2
    assert quiet["no_burn_ephemeris_files"] == quiet["maneuver_files"] == []


@pytest.mark.parametrize("format", EphemerisFormat)
def test_what_we_write_comes_back_through_our_reader(burned, format):
    file = ephemeris_file(burned, format, Purpose.OPERATIONAL)
    orbit, origin = read_orbit(file.text.encode(), file.name), burned.epochs[0]
    rows = [row for row, epoch in enumerate(burned.epochs) if orbit.covers(epoch)]
    times_s = np.array([burned.epochs[row] - origin for row in rows])
    assert (orbit.catalog_number, orbit.findings) == (99001, ())
    assert len(rows) >= len(burned.epochs) - 10
    assert abs(orbit.states_at(origin, times_s) - burned.states_eme2000[rows]).max() < 2e-3
    for row in rows[::500]:
        epoch, matrix = orbit.covariance_near(burned.epochs[row])
        expected = burned.covariances_eme2000[burned.epochs.index(epoch)]
        sigmas = np.sqrt(expected.diagonal())
        assert abs((matrix - expected) / np.outer(sigmas, sigmas)).max() < 1e-6
