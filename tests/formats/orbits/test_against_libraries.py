"""Frames, axes and formats, against Orekit and brahe."""

import json
import subprocess
import sys
from pathlib import Path

import brahe
import numpy as np
import pytest

from tests.support import orbit_forms
from tests.support.independent import rtn
from tests.support.orbit_forms import FORMS, RED, STATES, TIMES_S, covariance_in, read, states_in
from tests.support.reference import PROGRAMS
from wideberth.orbits.time import Epoch

TURN = np.kron(np.eye(2), rtn(STATES[5]))
COVARIANCE = TURN.T @ orbit_forms.COVARIANCE_RTN @ TURN
SIGMAS = np.sqrt(COVARIANCE.diagonal())
OREKITS_AXES = {
    **dict.fromkeys(("RTN", "RSW", "RIC", "UVW", "QSW", "RSW_INERTIAL"), "QSW_INERTIAL"),
    "RSW_ROTATING": "QSW",
    "TNW": "TNW_INERTIAL",
    "TNW_ROTATING": "TNW",
    "NTW": "NTW_INERTIAL",
    "VNC": "VNC_INERTIAL",
    "VVLH": "LVLH_CCSDS_INERTIAL",
    "LVLH_ROTATING": "LVLH_CCSDS",
}
# Orekit's TEME is that of the theory of 1980. With no corrections from the IERS it is a metre off.
LIMITS_M = {"MOD": 0.01, "TOD": 0.02, "TEME": 2.0}
DRIFT_RAD_S = 1.5e-11  # of the axes of date, which Orekit adds to a velocity and we do not


@pytest.fixture(scope="module")
def orekit(reference, tmp_path_factory):
    folder = tmp_path_factory.mktemp("orbits")
    (folder / "ours.e").write_text(orbit_forms.stk(1e3, "DistanceUnit Kilometers\n"))
    (folder / "ours.ocm").write_text(orbit_forms.ocm())
    question = {
        "data": str(reference / "orekit-data"),
        "states": [((RED.tca + t).calendar(), [*y]) for t, y in zip(TIMES_S, STATES, strict=True)],
        "covariance": COVARIANCE.tolist(),
        "axes": sorted({*OREKITS_AXES.values()}),
        "files": [*map(str, [*folder.iterdir(), *(reference / "orbits").iterdir()])],
    }
    command = [sys.executable, PROGRAMS / "orekit.py"]
    done = subprocess.run(command, input=json.dumps(question).encode(), capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return json.loads(done.stdout)


def errors(states, expected):
    return [np.linalg.norm(half, axis=1).max() for half in np.hsplit(states - expected, 2)]


@pytest.mark.parametrize("frame", LIMITS_M)
def test_frames_of_date_against_orekit(orekit, frame):
    orbit = read(orbit_forms.oem(np.array(orekit["frames"][frame]), frame))
    position_m, velocity_m_s = errors(states_in(orbit), STATES)
    assert position_m < LIMITS_M[frame]
    assert velocity_m_s < 1e-3 * LIMITS_M[frame] + DRIFT_RAD_S * 7.1e6


@pytest.mark.parametrize("frame", LIMITS_M)
def test_frames_of_date_against_brahe(frame):
    brahe.set_global_eop_provider(brahe.FileEOPProvider.from_default_standard(True, "Hold"))
    turn = getattr(brahe, f"state_gcrf_to_{frame.lower()}")
    epochs = (brahe.Epoch((RED.tca + time_s).iso()) for time_s in TIMES_S)
    states = np.array([*map(turn, epochs, map(brahe.state_eme2000_to_gcrf, STATES))])
    position_m, velocity_m_s = errors(states_in(read(orbit_forms.oem(states, frame))), STATES)
    assert position_m < 0.05
    assert velocity_m_s < 2e-4


@pytest.mark.parametrize("name", OREKITS_AXES)
def test_covariance_axes_against_orekit(orekit, name):
    stated = np.array(orekit["axes"][OREKITS_AXES[name]])
    difference = covariance_in(read(orbit_forms.oem(covariance=stated, axes=name))) - COVARIANCE
    assert abs(difference / np.outer(SIGMAS, SIGMAS)).max() < 1e-6


def test_every_reference_file_and_ours_are_read_as_orekit_reads_them(orekit):
    assert len(orekit["files"]) >= 7
    for path, segments in orekit["files"].items():
        orbit = read(Path(path).read_bytes())
        rows = {time: state for segment in segments for time, state in segment}  # the later holds
        states = [orbit.state_near(Epoch.parse(time))[1] for time in rows]
        position_m, velocity_m_s = errors(np.array(states), np.array([*rows.values()]))
        limit_m = LIMITS_M["TEME"] if "beyond" in path else 1e-3
        assert position_m < limit_m, path
        assert velocity_m_s < 1e-3 * limit_m + DRIFT_RAD_S * np.linalg.norm(states[0][:3]), path


def test_an_stk_boundary_is_not_interpolated_across(reference, orekit):
    path = reference / "orbits" / "orekit_stk_impulsive_maneuver.e"
    before, after = orekit["files"][str(path)]
    orbit, burn = read(path.read_bytes()), Epoch.parse(after[0][0])
    velocities = orbit.states_at(burn, np.array([-1e-3, 1e-3]))[:, 3:]
    assert velocities == pytest.approx(np.array([before[-1][1][3:], after[0][1][3:]]), abs=0.01)


def test_starlinks_modified_itc_against_brahe(reference):
    (path,) = (reference / "providers").glob("MEME_*")
    theirs, orbit = brahe.ITC.from_str(path.read_text()), read(path.read_bytes(), path.name)
    assert orbit.catalog_number == 100002
    for row, matrix in zip(theirs.states, theirs.covariances, strict=True):
        epoch = Epoch.parse(row.epoch.isostring_with_decimals(3))
        turn = np.kron(np.eye(2), brahe.rotation_eci_to_rtn(row.to_vector()))
        assert orbit.state_near(epoch)[1] == pytest.approx(row.to_vector(), abs=1e-6)
        assert turn @ orbit.covariance_near(epoch)[1] @ turn.T == pytest.approx(matrix, abs=1e-9)


@pytest.mark.parametrize("name", FORMS)
def test_each_format_gives_the_orbit_and_its_covariance(name):
    orbit = read(FORMS[name])
    assert states_in(orbit) == pytest.approx(STATES, abs=1e-5)
    assert abs((covariance_in(orbit) - COVARIANCE) / np.outer(SIGMAS, SIGMAS)).max() < 1e-9
    assert orbit.findings == ()
