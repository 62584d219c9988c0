"""One orbit in each format, written without the product's help. It is the red sample's."""

import re
from datetime import datetime

import numpy as np

from tests.support.independent import fly
from tests.support.orbit_files import later
from tests.support.reference import SAMPLES
from tests.support.scenes import message
from wideberth.formats.ephemeris.reader import read_orbit

RED = message(SAMPLES / "red.cdm")
TCA = RED.tca.iso()
TIMES_S = np.arange(-330.0, 331, 60)
STATES = np.array([fly(RED.object1.state_eme2000, 0.0, time_s) for time_s in TIMES_S])
COVARIANCE_RTN = RED.object1.covariance_rtn


def _times():
    return [later(TCA, time_s)[:-1] for time_s in TIMES_S]


def _words(numbers):
    return " ".join(f"{number:.12e}" for number in numbers)


def _terms_km(matrix):
    return matrix[np.tril_indices(6)] / 1e6


def oem(states=STATES, frame="EME2000", covariance=COVARIANCE_RTN, axes="RTN", object_id=99001):
    times = _times()
    rows = "".join(f"{t} {_words(y / 1e3)}\n" for t, y in zip(times, states, strict=True))
    triangle = "".join(_words(covariance[i, : i + 1] / 1e6) + "\n" for i in range(6))
    return (
        "CCSDS_OEM_VERS = 2.0\nCREATION_DATE = 2025-03-10T05:00:00\nORIGINATOR = TEST\n"
        f"META_START\nOBJECT_NAME = OURS\nOBJECT_ID = {object_id}\nCENTER_NAME = EARTH\n"
        f"REF_FRAME = {frame}\nTIME_SYSTEM = UTC\nSTART_TIME = {times[0]}\n"
        f"STOP_TIME = {times[-1]}\nMETA_STOP\n{rows}"
        f"COVARIANCE_START\nEPOCH = {times[5]}\nCOV_REF_FRAME = {axes}\n{triangle}COVARIANCE_STOP\n"
    )


def ocm(more=""):
    times = _times()
    rows = "".join(f"{t} {_words(y / 1e3)}\n" for t, y in zip(times, STATES, strict=True))
    return (
        "CCSDS_OCM_VERS = 3.0\nCREATION_DATE = 2025-03-10T05:00:00\nORIGINATOR = TEST\n"
        "META_START\nOBJECT_DESIGNATOR = 99001\nINTERNATIONAL_DESIGNATOR = 2022-901A\n"
        f"TIME_SYSTEM = UTC\nEPOCH_TZERO = {times[0]}\nMETA_STOP\n"
        "TRAJ_START\nCENTER_NAME = EARTH\nTRAJ_REF_FRAME = EME2000\nTRAJ_TYPE = CARTPV\n"
        f"TRAJ_UNITS = [km,km,km,km/s,km/s,km/s]\n{rows}TRAJ_STOP\n"
        "COV_START\nCOV_REF_FRAME = RSW_INERTIAL\nCOV_TYPE = CARTPV\nCOV_ORDERING = LTM\n"
        f"300.0 {_words(_terms_km(COVARIANCE_RTN))}\nCOV_STOP\n{more}"
    )


def itc():
    lines = ["created:2025-03-10 05:00:00 UTC", "ephemeris_start:", "ephemeris_source:test", "UVW"]
    for time, state in zip(_times(), STATES, strict=True):
        lines += [f"{datetime.fromisoformat(time):%Y%j%H%M%S.%f}"[:-3] + f" {_words(state / 1e3)}"]
        lines += map(_words, _terms_km(COVARIANCE_RTN).reshape(3, 7))
    return "\n".join(lines) + "\n"


def stk(unit_m=1.0, keywords=""):
    start = f"{datetime.fromisoformat(_times()[0]):%d %b %Y %H:%M:%S.%f}"
    rows = zip(TIMES_S - TIMES_S[0], STATES / unit_m, strict=True)
    return (
        f"stk.v.12.0\nBEGIN Ephemeris\nNumberOfEphemerisPoints {len(STATES)}\n"
        f"ScenarioEpoch {start}\nInterpolationMethod Lagrange\nInterpolationSamplesM1 5\n"
        f"CentralBody Earth\nCoordinateSystem J2000\n{keywords}EphemerisTimePosVel\n"
        + "".join(f"{_words([time_s, *state])}\n" for time_s, state in rows)
        + "END Ephemeris\n"
    )


def stk_with_covariance():
    table = f"CovarianceTimePosVel\n300.0 {_words(1e6 * _terms_km(COVARIANCE_RTN))}\n"
    return re.sub("END Eph", f"{table}END Eph", stk(keywords="CovarianceCoordinateSystem RIC\n"))


def read(data, name="orbit"):
    return read_orbit(data if isinstance(data, bytes) else data.encode(), name)


def states_in(orbit):
    return orbit.states_at(RED.tca, TIMES_S)


def covariance_in(orbit):
    """Return the one in EME2000 at the sixth state."""
    return orbit.covariance_near(RED.tca + TIMES_S[5])[1]


FORMS = {"oem": oem(), "ocm": ocm(), "itc": itc(), "stk": stk_with_covariance()}
