"""What the orbit writers share: header lines, and numbers in kilometres."""

import re
from collections.abc import Iterable

import numpy as np

from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.orbits.arrays import Array

STATE = " %.7f" * 3 + " %.10f" * 3
# With fewer digits, a covariance that days have drawn out would not read back positive definite.
# With more, printing takes much longer.
TERM = "%.13e"
_LONGEST_LINE = 254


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
    turns = np.zeros_like(covariances_eme2000)
    turns[:, :3, :3] = turns[:, 3:, 3:] = axes / np.linalg.norm(axes, axis=2, keepdims=True)
    return np.asarray(turns @ covariances_eme2000 @ turns.transpose(0, 2, 1))


def header(ephemeris: Ephemeris, version_line: str) -> list[str]:
    return [
        version_line,
        *(f"COMMENT {comment}" for comment in ephemeris.comments),
        f"CREATION_DATE = {ephemeris.created.calendar()}",
        f"ORIGINATOR = {ephemeris.operator.name.strip() or 'WIDEBERTH'}",
    ]


def object_and_frame(ephemeris: Ephemeris) -> list[str]:
    return [
        f"OBJECT_NAME = {ephemeris.name.strip() or 'UNKNOWN'}",
        f"OBJECT_ID = {ephemeris.international_designator or ephemeris.catalog_number}",
        "CENTER_NAME = EARTH",
        "REF_FRAME = EME2000",
        "TIME_SYSTEM = UTC",
    ]


def printable(lines: Iterable[str]) -> list[str]:
    """Keep a name from a message to one line of ASCII, and its own '=' from confusing a reader."""
    parts = (line.partition("=") for line in lines)
    return [
        re.sub("[^ -~]", "?", keyword + equals + value.replace("=", "-"))[:_LONGEST_LINE]
        for keyword, equals, value in parts
    ]
