import re
from contextlib import suppress

import brahe
import numpy as np
import pytest
from brahe.ccsds import OEM, OPM
from hypothesis import given
from hypothesis import strategies as st

from tests.support.brahe_flights import ORIGIN, kepler
from tests.support.fleet_files import HEADER, METADATA, OPM_TEXT, VARIANCES_KM
from wideberth.errors import InputError
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.orbits.frames.local import LocalFrame

TRIANGLE = "".join("0.0 " * row + f"{value}\n" for row, value in enumerate(VARIANCES_KM))


def segment_text(first_s, last_s, extra=""):
    times_s = np.arange(first_s, last_s + 1, 60.0)
    rows = [
        f"{(ORIGIN + time_s).calendar()} {' '.join(f'{x:.9f}' for x in state / 1e3)}\n"
        for time_s, state in zip(times_s, kepler(times_s), strict=True)
    ]
    start, stop = (ORIGIN + first_s).calendar(), (ORIGIN + last_s).calendar()
    span = f"START_TIME = {start}\n{extra}STOP_TIME = {stop}\n"
    return f"META_START\n{METADATA}{span}META_STOP\n{''.join(rows)}"


EPHEMERIS = (
    f"CCSDS_OEM_VERS = 2.0\n{HEADER}{segment_text(0, 600)}COVARIANCE_START\n"
    f"EPOCH = 2024-03-01T00:05:00.000\nCOV_REF_FRAME = RTN\n{TRIANGLE}COVARIANCE_STOP\n"
    f"{segment_text(600, 1200)}"
)


def read(text, encoding="utf-8"):
    return read_orbit(text.encode(encoding), "orbit")


def summary(orbit):
    epoch, covariance = orbit.covariance_near(ORIGIN)
    times_s = [one - ORIGIN for one in (orbit.start, orbit.stop, epoch)]
    return [*times_s, *orbit.state_near(ORIGIN + 630)[1], *covariance.flat]


@pytest.mark.parametrize("syntax", ["KVN", "XML"])
def test_an_oem_written_by_brahe(syntax):
    text = OEM.from_str(EPHEMERIS).to_string(syntax)
    orbit, rounded_state = read(text), np.array(OEM.from_str(text).segments[0].states[5].state)
    times_s = np.linspace(0, 1200, 97)
    assert (orbit.start, orbit.stop, orbit.catalog_number) == (ORIGIN, ORIGIN + 1200, None)
    assert orbit.states_at(ORIGIN, times_s) == pytest.approx(kepler(times_s), abs=0.01)
    epoch, covariance = orbit.covariance_near(ORIGIN + 1000)
    turn = np.kron(np.eye(2), brahe.rotation_eci_to_rtn(rounded_state))
    assert epoch == ORIGIN + 300
    assert turn @ covariance @ turn.T == pytest.approx(1e6 * np.diag(VARIANCES_KM), abs=1e-6)


@pytest.mark.parametrize("syntax", ["KVN", "XML"])
def test_an_opm_written_by_brahe(syntax):
    orbit = read(OPM.from_str(OPM_TEXT).to_string(syntax))
    epoch, state = orbit.state_near(ORIGIN + 5000)
    assert orbit.start == orbit.stop == epoch == ORIGIN
    assert orbit.catalog_number == 45000
    assert state == pytest.approx([0, 7e6, 0, -7500, 0, 0])
    assert orbit.covariance_near(ORIGIN)[1] == pytest.approx(1e6 * np.diag(VARIANCES_KM))
    [burn] = orbit.burns
    assert (burn.epoch, burn.duration_s, burn.frame) == (ORIGIN + 21600, 12.5, LocalFrame.RTN)
    assert burn.delta_v_m_s == pytest.approx([0, 0.1, 0])


@pytest.mark.parametrize(("frame", "limit_m"), [("GCRF", 0.01), ("ITRF2014", 0.2)])
def test_frames_against_brahe(frame, limit_m):
    brahe.set_global_eop_provider(brahe.FileEOPProvider.from_default_standard(True, "Hold"))
    start = brahe.Epoch("2024-03-01T00:00:00Z")
    message = OEM(originator="TEST")
    message.add_segment("SAT", "2020-001A", "EARTH", frame, "UTC", start, start + 900.0)
    for time_s in np.arange(0.0, 901, 60):
        state = brahe.state_eme2000_to_gcrf(kepler([time_s])[0])
        state = state if frame == "GCRF" else brahe.state_gcrf_to_itrf(start + time_s, state)
        message.segments[0].add_state(start + time_s, list(state[:3]), list(state[3:]))
    times_s = np.array([10.0, 450.0])
    error = read(message.to_string("KVN")).states_at(ORIGIN, times_s) - kepler(times_s)
    assert abs(error[:, :3]).max() < limit_m
    assert abs(error[:, 3:]).max() < 0.002


@pytest.mark.parametrize(("system", "ahead_s"), [("TAI", 37), ("TT", 69.184), ("GPS", 18)])
def test_time_systems(system, ahead_s):
    orbit = read(OPM_TEXT.replace("UTC", system))
    assert ORIGIN - orbit.start == pytest.approx(ahead_s, abs=1e-9)
    assert orbit.burns[0].epoch - orbit.start == 21600


def test_rows_outside_the_useable_times_are_not_offered():
    useable = "USEABLE_START_TIME = 2024-061T00:02:30\nUSEABLE_STOP_TIME = 2024-061T00:08:00\n"
    orbit = read(f"CCSDS_OEM_VERS = 1.0\n{segment_text(0, 600, useable)}")
    assert (orbit.start, orbit.stop) == (ORIGIN + 150, ORIGIN + 480)
    assert orbit.state_near(ORIGIN)[1] == pytest.approx(kepler([150.0])[0], abs=1e-3)
    assert orbit.covariance_near(ORIGIN) is None


def test_the_standards_xml_for_a_user_defined_catalogue_number():
    standard = '<USER_DEFINED parameter="NORAD_CAT_ID">45001</USER_DEFINED>'
    text = re.sub("<USER_DEFINED_[^>]*>", standard, OPM.from_str(OPM_TEXT).to_string("XML"))
    assert read(text).catalog_number == 45001


def test_stated_units_are_honoured():
    metric = OPM_TEXT.replace("7000.0 [km]", "7e6 [m]").replace("-7.5 [km/s]", "-7500 [M/S]")
    metric = metric.replace("CX_X = 0.0001", "CX_X = 100 [m**2]")
    assert summary(read(metric)) == pytest.approx(summary(read(OPM_TEXT)))


@pytest.mark.parametrize("clean", [EPHEMERIS, OPM_TEXT], ids=["oem", "opm"])
@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text.replace("\n", "\r\n\r\n"), "utf-16"),
        (lambda text: "Subject: orbite prévue\n\n" + text.lower(), "cp1252"),
        (lambda text: text.replace(" ", "\t").replace("\t-", "\t−"), "utf-8-sig"),
        (lambda text: re.sub(r"2024-03-01T(\S+)", r"2024-061T\1Z", text), "utf-8"),
        (lambda text: text.replace("03-01T", "03-01 ").replace("e-", "D-"), "utf-8"),
        (lambda text: re.sub(r"(?m)^(2024.*)", r"\1 0.001 0.002 0.003", text), "utf-8"),
    ],
)
def test_as_people_save_it(clean, change, encoding):
    assert summary(read(change(clean), encoding)) == summary(read(clean))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("CCSDS_CDM_VERS = 1.0", "is not a CCSDS OEM, OPM or OCM"),
        ("<?xml version='1.0'?><cdm/>", "holds no CCSDS OEM, OPM or OCM"),
        (EPHEMERIS.replace("VERS = 2.0", "VERS = 4.0"), "version '4.0'"),
        (EPHEMERIS.replace("EME2000", "MCI"), "line 4: REF_FRAME MCI"),
        (EPHEMERIS.replace("RTN", "LVLH"), "COV_REF_FRAME LVLH"),
        (EPHEMERIS.replace("UTC", "MET"), "TIME_SYSTEM MET"),
        (EPHEMERIS.replace("EARTH", "MOON"), "CENTER_NAME is MOON"),
        (EPHEMERIS.replace("001A", "002B", 1), "more than one object"),
        (EPHEMERIS.replace("T00:01:00", "T00:02:00"), "line 15: a second, different state"),
        (EPHEMERIS.replace("0.0 0.04\n", ""), "line 25: .* lacks 2 of its 21 numbers"),
        (EPHEMERIS.replace("0.0 0.04\n", "0.0 -0.04\n"), "variance CY_Y is negative"),
        (EPHEMERIS[:-40], "not a time followed by 6 or 9 numbers"),
        (EPHEMERIS[: EPHEMERIS.rindex("2024")], "cut short"),
        (OPM_TEXT.replace("7000.0 [km]", "7000.0 [m]"), "is no orbit"),
        (OPM_TEXT.replace("-7.5 [km/s]", "-7500"), "is no orbit"),
        (OPM_TEXT.replace("7000.0 [km]", "7000.0 [km/s]"), r"Y cannot be in \[km/s\]"),
        (OPM_TEXT.replace("Y = 7000.0 [km]\n", ""), "Y is missing"),
        (OPM_TEXT + "Y = 7001.0 [km]\n", "Y is given twice"),
    ],
    ids=lambda value: value[-24:],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=f"^orbit: .*{cause}"):
        read(text)


@given(
    st.sampled_from([EPHEMERIS, OPM_TEXT, OEM.from_str(EPHEMERIS).to_string("XML")]),
    st.floats(0, 1),
    st.integers(0, 200),
    st.text(max_size=4),
)
def test_damage_gives_an_orbit_or_a_refusal(text, where, length, patch):
    at = int(where * len(text))
    with suppress(InputError):
        orbit = read(text[:at] + patch + text[at + length :])
        assert np.isfinite(orbit.state_near(ORIGIN + 630)[1]).all()
