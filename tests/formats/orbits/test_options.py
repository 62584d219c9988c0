"""The formats' less usual forms give the orbit that the usual ones give."""

import re

import brahe
import ccsds_ndm
import erfa
import numpy as np
import pytest

from tests.support import orbit_forms
from tests.support.orbit_forms import FORMS, RED, STATES, TIMES_S, covariance_in, read, states_in

ROW = re.compile(r"(?m)^(2025\S+) .*")
EPOCHS = [RED.tca + time_s for time_s in TIMES_S]


def words(numbers):
    return " ".join(f"{number:.15e}" for number in numbers)


@pytest.fixture(autouse=True, scope="module")
def _earth_orientation():
    brahe.set_global_eop_provider(brahe.FileEOPProvider.from_default_standard(True, "Hold"))


def test_an_ocm_in_xml_as_ccsds_ndm_writes_it():
    orbit = read(ccsds_ndm.from_str(FORMS["ocm"]).to_str("xml"))
    assert states_in(orbit) == pytest.approx(STATES, abs=1e-5)
    assert covariance_in(orbit) == pytest.approx(covariance_in(read(FORMS["ocm"])))


@pytest.mark.parametrize("kind", ["KEPLERIAN", "KEPLERIANMEAN"])
def test_an_ocms_elements_against_brahe(kind):
    degrees = brahe.AngleFormat.DEGREES
    rows = np.array([brahe.state_eci_to_koe(state, degrees) for state in STATES])
    # Not STATES, since brahe rounds the smallest eccentricities to zero.
    expected = np.array([brahe.state_koe_to_eci(row, degrees) for row in rows])
    if kind == "KEPLERIAN":
        rows[:, 5] = [brahe.anomaly_mean_to_true(r[5], r[1], angle_format=degrees) for r in rows]
    rows = iter(rows / [1e3, 1, 1, 1, 1, 1])
    text = ROW.sub(lambda row: f"{row[1]} {words(next(rows))}", FORMS["ocm"])
    text = re.sub("TRAJ_TYPE.*\nTRAJ_UNITS.*", f"TRAJ_TYPE = {kind}", text)
    assert states_in(read(text)) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("ordering", ["UTM", "FULL", "LTMWCC", "UTMWCC"])
def test_an_ocms_covariance_in_each_ordering(ordering):
    matrix = orbit_forms.COVARIANCE_RTN / 1e6
    correlations = matrix / np.sqrt(np.outer(*[matrix.diagonal()] * 2))
    terms = {
        "UTM": matrix[np.triu_indices(6)],
        "FULL": matrix,
        "LTMWCC": np.tril(matrix) + np.triu(correlations, 1),
        "UTMWCC": np.triu(matrix) + np.tril(correlations, -1),
    }[ordering]
    text = re.sub("LTM\n.*", f"{ordering}\n300.0 {words(terms.flat)}", FORMS["ocm"])
    assert covariance_in(read(text)) == pytest.approx(covariance_in(read(FORMS["ocm"])))


@pytest.mark.parametrize("frame", ["MOD", "TOD", "TEME"])
def test_axes_held_at_an_epoch_against_brahe(frame):
    turn = getattr(brahe, f"rotation_gcrf_to_{frame.lower()}")(brahe.Epoch("2024-01-01T00:00:00Z"))
    states = [np.kron(np.eye(2), turn) @ brahe.state_eme2000_to_gcrf(each) for each in STATES]
    text = orbit_forms.oem(states, f"{frame}\nREF_FRAME_EPOCH = 2024-01-01T00:00:00")
    assert states_in(read(text)) == pytest.approx(STATES, abs=0.05)


@pytest.mark.parametrize("system", ["TDB", "UT1"])
def test_time_systems_against_erfa_and_brahe(system):
    ahead_s = {
        "TDB": 69.184 + erfa.dtdb(2451545.0, RED.tca.tt_days, 0.0, 0.0, 0.0, 0.0),
        "UT1": brahe.get_global_ut1_utc(EPOCHS[0].utc_mjd),
    }[system]
    start = read(FORMS["oem"].replace("UTC", system)).start
    assert EPOCHS[0] - start == pytest.approx(ahead_s, abs=1e-4)


def stk_with(table, rows, keyword=""):
    head = orbit_forms.stk(keywords=keyword).partition("EphemerisTimePosVel")[0]
    return "\n".join([head + table, *rows, "END Ephemeris"])


def test_stk_positions_alone():
    rows = (words([t, *y[:3]]) for t, y in zip(TIMES_S - TIMES_S[0], STATES, strict=True))
    assert states_in(read(stk_with("EphemerisTimePos", rows))) == pytest.approx(STATES, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("UTCG", lambda epoch: f"{epoch.to_datetime():%d %b %Y %H:%M:%S.%f}"),
        ("TAIG", lambda epoch: f"{(epoch + 37).to_datetime():%d %b %Y %H:%M:%S.%f}"),
        ("ISO-YMD", lambda epoch: epoch.calendar()),
        ("ModJDate", lambda epoch: f"{epoch.utc_mjd:.12f}"),
        ("EpMin", lambda epoch: str((epoch - EPOCHS[0]) / 60)),
    ],
)
def test_stk_time_formats(name, written):
    rows = (f"{written(epoch)} {words(y)}" for epoch, y in zip(EPOCHS, STATES, strict=True))
    orbit = read(stk_with("EphemerisTimePosVel", rows, f"TimeFormat {name}\n"))
    assert orbit.state_near(RED.tca)[1] == pytest.approx(RED.object1.state_eme2000, abs=0.02)
