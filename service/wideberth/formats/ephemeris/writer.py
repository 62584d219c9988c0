"""Write an ephemeris as a CCSDS OEM, OPM or AEM, or as Modified ITC. Lengths are in kilometres."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from datetime import date
from functools import lru_cache
from itertools import pairwise

import numpy as np

from wideberth.avoidance.maneuver import Burn
from wideberth.formats.cdm.keywords import KEYWORDS, STATE_KEYS
from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.orbits.arrays import Array
from wideberth.orbits.time import Epoch
from wideberth.risk.encounter import perpendicular_axes

STATE_FORMAT = " %.7f" * 3 + " %.10f" * 3
# With fewer digits, a covariance propagated for days would not read back as positive definite.
# With more, printing takes much longer.
TERM_FORMAT = "%.13e"
_LONGEST_LINE = 254

_OEM_INTERPOLATION_DEGREE = 7
_OEM_STATE = "%s" + STATE_FORMAT
_TRIANGLE = "\n".join(" ".join([TERM_FORMAT] * row) for row in range(1, 7))
_OEM_COVARIANCE = "EPOCH = %s\nCOV_REF_FRAME = EME2000\n" + _TRIANGLE

_OPM_COVARIANCE_KEYS = [
    f"C{row}_{column}" for index, row in enumerate(STATE_KEYS) for column in STATE_KEYS[: index + 1]
]
_OPM_COVARIANCE_UNITS = ("km**2", "km**2/s", "km**2/s**2")  # by a term's count of velocities

_ITC_POINT = "\n".join(["%s" + STATE_FORMAT, *[" ".join([TERM_FORMAT] * 7)] * 3])


def oem_text(ephemeris: Ephemeris, rows_per_covariance: int = 1) -> str:
    """Return a CCSDS Orbit Ephemeris Message (502.0-B-2), as KVN with one segment."""
    epochs = [epoch.calendar() for epoch in ephemeris.epochs]
    states = states_km(ephemeris.states_eme2000)
    rows = [*range(0, len(epochs) - 1, rows_per_covariance), -1]
    triangles = triangles_km(ephemeris.covariances_eme2000[rows])
    lines = [
        *sanitize_lines(_oem_preamble(ephemeris)),
        *(_OEM_STATE % (epoch, *state) for epoch, state in zip(epochs, states, strict=True)),
        "",
        "COVARIANCE_START",
        *(
            _OEM_COVARIANCE % (epochs[row], *terms)
            for row, terms in zip(rows, triangles, strict=True)
        ),
        "COVARIANCE_STOP",
        "",
    ]
    return "\n".join(lines)


def _oem_preamble(ephemeris: Ephemeris) -> list[str]:
    return [
        *header_lines(ephemeris, "CCSDS_OEM_VERS = 2.0"),
        "",
        "META_START",
        *_object_lines(ephemeris),
        f"START_TIME = {ephemeris.epochs[0].calendar()}",
        f"STOP_TIME = {ephemeris.epochs[-1].calendar()}",
        "INTERPOLATION = LAGRANGE",
        f"INTERPOLATION_DEGREE = {min(_OEM_INTERPOLATION_DEGREE, len(ephemeris.epochs) - 1)}",
        "META_STOP",
        "",
    ]


def opm_text(ephemeris: Ephemeris) -> str:
    """Return a CCSDS Orbit Parameter Message (502.0-B-2): one state, then the burns.

    The state is the ephemeris's last one before the first burn.
    """
    row = bisect_left(ephemeris.epochs, ephemeris.burns[0].start) - 1
    lines = [
        *header_lines(ephemeris, "CCSDS_OPM_VERS = 2.0"),
        "",
        *_object_lines(ephemeris),
        "",
        *_opm_state_lines(ephemeris, row),
        *(line for burn in ephemeris.burns for line in _opm_maneuver_lines(burn)),
        "",
    ]
    return "\n".join(sanitize_lines(lines))


def _opm_state_lines(ephemeris: Ephemeris, row: int) -> Iterator[str]:
    yield f"EPOCH = {ephemeris.epochs[row].calendar()}"
    for key, value in zip(STATE_KEYS, ephemeris.states_eme2000[row], strict=True):
        yield f"{key} = {value / 1e3:.10f} [{KEYWORDS[key].unit}]"
    yield from ("", f"MASS = {ephemeris.mass_kg:.6f} [kg]", "", "COV_REF_FRAME = EME2000")
    (triangle,) = triangles_km(ephemeris.covariances_eme2000[row : row + 1])
    for key, term in zip(_OPM_COVARIANCE_KEYS, triangle, strict=True):
        yield f"{key} = {TERM_FORMAT % term} [{_OPM_COVARIANCE_UNITS[key.count('DOT')]}]"


def _opm_maneuver_lines(burn: Burn) -> Iterator[str]:
    yield ""
    yield f"MAN_EPOCH_IGNITION = {burn.start.calendar(6)}"
    yield f"MAN_DURATION = {burn.duration_s:.6f} [s]"
    yield f"MAN_DELTA_MASS = {-burn.propellant_kg:.9e} [kg]"
    yield "MAN_REF_FRAME = RTN"
    for axis, component_m_s in enumerate(burn.delta_v_rtn_m_s, start=1):
        yield f"MAN_DV_{axis} = {component_m_s / 1e3:.12e} [km/s]"


def aem_text(ephemeris: Ephemeris) -> str:
    """Return a sail's timeline as a CCSDS Attitude Ephemeris Message (504.0-B-2)."""
    timeline = ephemeris.timeline
    assert timeline is not None
    epochs = [(timeline.origin + time_s).calendar() for time_s in timeline.times_s.tolist()]
    rows = zip(epochs, _sail_quaternions(timeline.normals_eme2000), strict=True)
    lines = [
        *header_lines(ephemeris, "CCSDS_AEM_VERS = 2.0"),
        "",
        "META_START",
        "COMMENT Body +Z is the sail's normal. The roll about it is free; the least is written.",
        "COMMENT Before and after this span the satellite flies its usual attitude.",
        *_object_lines(ephemeris)[:3],
        "REF_FRAME_A = EME2000",
        "REF_FRAME_B = SC_BODY_1",
        "TIME_SYSTEM = UTC",
        f"START_TIME = {epochs[0]}",
        f"STOP_TIME = {epochs[-1]}",
        "ATTITUDE_TYPE = QUATERNION",
        "INTERPOLATION_METHOD = LINEAR",
        "INTERPOLATION_DEGREE = 1",
        "META_STOP",
        "",
        "DATA_START",
        *(epoch + " %.9f" * 4 % tuple(quaternion) for epoch, quaternion in rows),
        "DATA_STOP",
        "",
    ]
    return "\n".join(sanitize_lines(lines))


def _sail_quaternions(normals: Array) -> Iterator[Array]:
    """Yield the rotation from EME2000's axes to the body's, scalar last.

    Each follows from the one before by the shortest rotation, so that a reader who interpolates the
    quaternions moves the normal along the great circle, as the plan does.
    """
    from scipy.spatial.transform import Rotation

    first = perpendicular_axes(normals[0])[0]
    attitude = Rotation.from_matrix(
        np.column_stack([first, np.cross(normals[0], first), normals[0]])
    )
    yield attitude.as_quat()
    for before, after in pairwise(normals):
        attitude = Rotation.from_quat([*np.cross(before, after), 1 + before @ after]) * attitude
        yield attitude.as_quat()


def itc_text(ephemeris: Ephemeris) -> str:
    """Return the US Space Force's Modified ITC ephemeris, which has a UVW (RTN) covariance."""
    states = ephemeris.states_eme2000
    triangles = triangles_km(covariances_rtn(states, ephemeris.covariances_eme2000))
    points = zip(map(_itc_time_stamp, ephemeris.epochs), states_km(states), triangles, strict=True)
    lines = (_ITC_POINT % (stamp, *state, *terms) for stamp, state, terms in points)
    return "\n".join([*_itc_header(ephemeris), *lines, ""])


def _itc_header(ephemeris: Ephemeris) -> list[str]:
    """The first three lines are free text. They copy Starlink's files, which readers know."""
    epochs = ephemeris.epochs
    span = f"ephemeris_start:{_itc_date(epochs[0])} ephemeris_stop:{_itc_date(epochs[-1])}"
    return [
        f"created:{_itc_date(ephemeris.created)}",
        f"{span} step_size:{epochs[1] - epochs[0]:.0f}",
        "ephemeris_source:wideberth",
        "UVW",
    ]


def _itc_date(epoch: Epoch) -> str:
    return f"{epoch.calendar()[:19].replace('T', ' ')} UTC"


def _itc_time_stamp(epoch: Epoch) -> str:
    """Return yyyyDDDhhmmss.sss."""
    day, _, clock = epoch.calendar().partition("T")
    return _day_of_year(day) + clock.replace(":", "")


@lru_cache(maxsize=1)
def _day_of_year(day: str) -> str:
    return f"{date.fromisoformat(day):%Y%j}"


def states_km(states: Array) -> list[list[float]]:
    rows: list[list[float]] = (states / 1e3).tolist()
    return rows


def triangles_km(covariances: Array) -> list[list[float]]:
    """Return each matrix's lower triangle by rows."""
    rows, columns = np.tril_indices(6)
    triangles: list[list[float]] = (covariances[:, rows, columns] / 1e6).tolist()
    return triangles


def covariances_rtn(states_eme2000: Array, covariances_eme2000: Array) -> Array:
    """Do what `frames.covariance_to_rtn` does, for thousands of states at once."""
    position = states_eme2000[:, :3]
    momentum = np.cross(position, states_eme2000[:, 3:])
    axes = np.stack([position, np.cross(momentum, position), momentum], axis=1)
    rotations = np.zeros_like(covariances_eme2000)
    rotations[:, :3, :3] = rotations[:, 3:, 3:] = axes / np.linalg.norm(axes, axis=2, keepdims=True)
    return np.asarray(rotations @ covariances_eme2000 @ rotations.transpose(0, 2, 1))


def header_lines(ephemeris: Ephemeris, version_line: str) -> list[str]:
    return [
        version_line,
        *(f"COMMENT {comment}" for comment in ephemeris.comments),
        f"CREATION_DATE = {ephemeris.created.calendar()}",
        f"ORIGINATOR = {ephemeris.operator.name.strip() or 'WIDEBERTH'}",
    ]


def sanitize_lines(lines: Iterable[str]) -> list[str]:
    """Make each line printable ASCII, within the length limit, with no '=' in its value.

    Values such as names come from messages, and could otherwise confuse a reader.
    """
    parts = (line.partition("=") for line in lines)
    return [
        re.sub("[^ -~]", "?", keyword + equals + value.replace("=", "-"))[:_LONGEST_LINE]
        for keyword, equals, value in parts
    ]


def _object_lines(ephemeris: Ephemeris) -> list[str]:
    return [
        f"OBJECT_NAME = {ephemeris.name.strip() or 'UNKNOWN'}",
        f"OBJECT_ID = {ephemeris.international_designator or ephemeris.catalog_number}",
        "CENTER_NAME = EARTH",
        "REF_FRAME = EME2000",
        "TIME_SYSTEM = UTC",
    ]
