"""Write a CCSDS Orbit Ephemeris Message (502.0-B-2): KVN, one segment, in kilometres."""

from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.formats.ephemeris.lines import (
    STATE,
    TERM,
    header,
    object_and_frame,
    printable,
    states_km,
    triangles_km,
)

_INTERPOLATION_DEGREE = 7
_STATE = "%s" + STATE
_COVARIANCE = "\n".join(
    ["EPOCH = %s", "COV_REF_FRAME = EME2000", *(" ".join([TERM] * row) for row in range(1, 7))]
)


def oem_text(ephemeris: Ephemeris) -> str:
    epochs = [epoch.calendar() for epoch in ephemeris.epochs]
    states = states_km(ephemeris.states_eme2000)
    triangles = triangles_km(ephemeris.covariances_eme2000)
    lines = [
        *printable(_preamble(ephemeris)),
        *(_STATE % (epoch, *state) for epoch, state in zip(epochs, states, strict=True)),
        "",
        "COVARIANCE_START",
        *(_COVARIANCE % (epoch, *terms) for epoch, terms in zip(epochs, triangles, strict=True)),
        "COVARIANCE_STOP",
        "",
    ]
    return "\n".join(lines)


def _preamble(ephemeris: Ephemeris) -> list[str]:
    return [
        *header(ephemeris, "CCSDS_OEM_VERS = 2.0"),
        "",
        "META_START",
        *object_and_frame(ephemeris),
        f"START_TIME = {ephemeris.epochs[0].calendar()}",
        f"STOP_TIME = {ephemeris.epochs[-1].calendar()}",
        "INTERPOLATION = LAGRANGE",
        f"INTERPOLATION_DEGREE = {min(_INTERPOLATION_DEGREE, len(ephemeris.epochs) - 1)}",
        "META_STOP",
        "",
    ]
