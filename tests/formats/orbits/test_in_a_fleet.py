"""An orbit file as the fleet file names it: whose it is, and whether its covariance is sound."""

import gzip

import brahe
import numpy as np
import pytest

from tests.support import orbit_forms
from tests.support.archives import zipped
from tests.support.independent import fly
from tests.support.orbit_forms import COVARIANCE_RTN, FORMS, RED, STATES, TIMES_S
from tests.support.results import assessed_with_orbit
from tests.support.scenes import THRUSTER, findings
from wideberth.errors import InputError

SAME = FORMS | {
    "gzip": gzip.compress(orbit_forms.oem().encode()),
    "zip": zipped({"notes.txt": "Thursday's fit", "ours.e": orbit_forms.stk()}),
    "designator": orbit_forms.oem(object_id="2022-901A"),
    "short designator": orbit_forms.oem(object_id="22901A"),
    "no identity": orbit_forms.oem(object_id="UNKNOWN"),
}


@pytest.mark.parametrize("name", SAME)
def test_the_format_changes_nothing(tmp_path, name):
    result = assessed_with_orbit(tmp_path, SAME[name])
    assert result["own_orbit"]["distance_m"] < 0.01
    assert "own_orbit_agrees" in findings(result)
    assert not findings(result, "warning") | findings(result, "error")


def test_states_in_teme(tmp_path):
    brahe.set_global_eop_provider(brahe.FileEOPProvider.from_default_standard(True, "Hold"))
    epochs = (brahe.Epoch((RED.tca + time_s).iso()) for time_s in TIMES_S)
    states = [*map(brahe.state_gcrf_to_teme, epochs, map(brahe.state_eme2000_to_gcrf, STATES))]
    assert (
        assessed_with_orbit(tmp_path, orbit_forms.oem(states, "TEME"))["own_orbit"]["distance_m"]
        < 0.05
    )


def test_a_tools_serial_number_is_no_catalogue_number(tmp_path):
    result = assessed_with_orbit(tmp_path, orbit_forms.oem(object_id=1))
    assert result["own_orbit"]["distance_m"] < 0.01
    assert "serial number" in findings(result, "info")["own_orbit_note"]


@pytest.mark.parametrize(
    ("object_id", "rest"),
    [
        ("99002", THRUSTER),
        ("00005", THRUSTER),
        ("2022-902A", THRUSTER),
        ("5", "[[satellites]]\ncatalog_number = 5\nmass_kg = 1\n"),
    ],
)
def test_another_objects_file_is_refused(tmp_path, object_id, rest):
    with pytest.raises(InputError, match=f"ours is the orbit of object {object_id.lstrip('0')}"):
        assessed_with_orbit(tmp_path, orbit_forms.oem(object_id=object_id), rest=rest)


def test_the_message_tells_whose_file_it_is_where_the_profile_does_not(tmp_path):
    result = assessed_with_orbit(tmp_path, orbit_forms.oem(object_id="2022-902A"), keys="")
    assert result["own_orbit"] is None
    assert "2022-902A" in findings(result, "error")["own_orbit_unusable"]


def test_a_covariance_in_square_metres_cannot_make_a_far_orbit_agree(tmp_path):
    ahead = [fly(state, 0.0, 3.0) for state in STATES]
    result = assessed_with_orbit(tmp_path, orbit_forms.oem(ahead, covariance=1e6 * COVARIANCE_RTN))
    warning = findings(result, "warning")["own_covariance_implausible"]
    assert "in m² where km² is due" in warning
    assert "22,541.5 m" in warning  # three seconds at the circular speed, 682 km up
    assert "own_orbit_disagrees" in findings(result)
    assert result["risk"]["level"] == "red"


@pytest.mark.parametrize(
    ("sigmas_m", "is_doubted"),
    [((0.01, 0.16, 0.006), True), ((0.8, 1.1, 1.4), False), ((300, 180e3, 100), False)],
)
def test_only_an_implausible_size_is_doubted(sigmas_m, is_doubted):
    sigmas = np.r_[sigmas_m, np.array(sigmas_m)[[1, 0, 2]] / 1e3]
    orbit = orbit_forms.read(orbit_forms.oem(covariance=np.diag(sigmas**2)))
    assert [each.code for each in orbit.findings] == ["own_covariance_implausible"] * is_doubted
    assert (orbit.covariance_near(RED.tca) is None) is is_doubted


def test_an_ocms_burn_is_read_and_a_candidate_is_not():
    block = (
        "MAN_START\nMAN_ID = 1\nMAN_BASIS = {}\nMAN_DEVICE_ID = ALL\nMAN_REF_FRAME = RTN\n"
        "MAN_COMPOSITION = TIME_RELATIVE, MAN_DURA, DV_X, DV_Y, DV_Z\n"
        "MAN_UNITS = [s, m/s, m/s, m/s]\n{} 12.5 0 0.02 0\nMAN_STOP\n"
    )
    orbit = orbit_forms.read(
        orbit_forms.ocm(block.format("PLANNED", 900) + block.format("CANDIDATE", 2000))
    )
    (burn,) = orbit.burns
    assert (burn.epoch - orbit.start, burn.duration_s) == (900, 12.5)
    assert burn.delta_v_rtn_m_s(STATES[0]) == pytest.approx([0, 0.02, 0])
    assert "is CANDIDATE, and is not used" in orbit.findings[0].message
