"""Write a plan as a CCSDS Orbit Parameter Message (502.0-B-2): a state, then the burns."""

from bisect import bisect_left
from collections.abc import Iterator

from wideberth.avoidance.maneuver import Burn
from wideberth.formats.cdm.keywords import KEYWORDS, STATE_KEYS
from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.formats.ephemeris.lines import (
    TERM,
    header,
    object_and_frame,
    printable,
    triangles_km,
)

_COVARIANCE_KEYS = [
    f"C{row}_{column}" for index, row in enumerate(STATE_KEYS) for column in STATE_KEYS[: index + 1]
]
_COVARIANCE_UNITS = ("km**2", "km**2/s", "km**2/s**2")  # by the count of velocities in a term


def opm_text(ephemeris: Ephemeris) -> str:
    """Start from the ephemeris's last point before the first burn."""
    row = bisect_left(ephemeris.epochs, ephemeris.burns[0].start) - 1
    lines = [
        *header(ephemeris, "CCSDS_OPM_VERS = 2.0"),
        "",
        *object_and_frame(ephemeris),
        "",
        *_orbit(ephemeris, row),
        *(line for burn in ephemeris.burns for line in _maneuver(burn)),
        "",
    ]
    return "\n".join(printable(lines))


def _orbit(ephemeris: Ephemeris, row: int) -> Iterator[str]:
    yield f"EPOCH = {ephemeris.epochs[row].calendar()}"
    for key, value in zip(STATE_KEYS, ephemeris.states_eme2000[row], strict=True):
        yield f"{key} = {value / 1e3:.10f} [{KEYWORDS[key].unit}]"
    yield from ("", f"MASS = {ephemeris.mass_kg:.6f} [kg]", "", "COV_REF_FRAME = EME2000")
    (triangle,) = triangles_km(ephemeris.covariances_eme2000[row : row + 1])
    for key, term in zip(_COVARIANCE_KEYS, triangle, strict=True):
        yield f"{key} = {TERM % term} [{_COVARIANCE_UNITS[key.count('DOT')]}]"


def _maneuver(burn: Burn) -> Iterator[str]:
    yield ""
    yield f"MAN_EPOCH_IGNITION = {burn.start.calendar(6)}"
    yield f"MAN_DURATION = {burn.duration_s:.6f} [s]"
    yield f"MAN_DELTA_MASS = {-burn.propellant_kg:.9e} [kg]"
    yield "MAN_REF_FRAME = RTN"
    for axis, component_m_s in enumerate(burn.delta_v_rtn_m_s, start=1):
        yield f"MAN_DV_{axis} = {component_m_s / 1e3:.12e} [km/s]"
