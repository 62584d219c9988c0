"""The objects to be removed, and how J2 turns their orbits."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from wideberth.errors import ErrorCode
from wideberth.formats.catalog.row import Row, at_line, catalog_number
from wideberth.orbits.constants import DAY_S, EARTH_J2, EARTH_MU, EARTH_RADIUS_M
from wideberth.orbits.time import Epoch

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]

_EARTH = re.compile("EARTH")
_INERTIAL = re.compile(r"TEME.*|TOD|MOD|EME2000|J2000|GCRF|ICRF")
_WGS72_MU, _WGS72_RADIUS_M, _WGS72_J2 = 3.986008e14, 6378135.0, 0.001082616


@dataclass(frozen=True, slots=True)
class Target:
    """A catalogued object, with mean elements at its own epoch."""

    catalog_number: int
    epoch: Epoch
    semi_major_axis_m: float
    eccentricity: float
    inclination_rad: float
    node_rad: float
    perigee_rad: float
    name: str | None = None
    mass_kg: float | None = None


@dataclass(frozen=True, slots=True)
class Orbits:
    """The elements of many targets at one date, an array for each element."""

    semi_major_axis_m: Floats
    eccentricity: Floats
    inclination_rad: Floats
    node_rad: Floats
    perigee_rad: Floats
    node_rate_rad_s: Floats
    perigee_rate_rad_s: Floats
    node_slope_rad_s: Floats  # the change of the node rate with inclination

    @classmethod
    def at(cls, start: Epoch, targets: Sequence[Target]) -> "Orbits":
        """Bring each target to the start by the secular rates of J2, equations 3.66 and 3.67."""
        axis_m = np.array([target.semi_major_axis_m for target in targets])
        eccentricity = np.array([target.eccentricity for target in targets])
        inclination = np.array([target.inclination_rad for target in targets])
        age_s = np.array([start - target.epoch for target in targets])
        nearness = EARTH_RADIUS_M / (axis_m * (1 - eccentricity**2))
        rate = 1.5 * EARTH_J2 * nearness**2 * np.sqrt(EARTH_MU / axis_m**3)
        node_rate = -rate * np.cos(inclination)
        perigee_rate = rate * (5 * np.cos(inclination) ** 2 - 1) / 2
        node = np.array([target.node_rad for target in targets]) + node_rate * age_s
        perigee = np.array([target.perigee_rad for target in targets]) + perigee_rate * age_s
        slope = rate * np.sin(inclination)
        return cls(axis_m, eccentricity, inclination, node, perigee, node_rate, perigee_rate, slope)

    def __len__(self) -> int:
        return len(self.node_rad)


def target_of(row: Row) -> Target:
    row.require("CENTER_NAME", _EARTH, "the Earth")
    row.require("REF_FRAME", _INERTIAL, "an inertial frame on the Earth's equator")
    number = row.read("NORAD_CAT_ID", catalog_number)
    eccentricity, inclination = row.number("ECCENTRICITY"), math.radians(row.number("INCLINATION"))
    return Target(
        number,
        row.epoch(),
        _semi_major_axis_m(row, eccentricity, inclination),
        eccentricity,
        inclination,
        math.radians(row.number("RA_OF_ASC_NODE")),
        math.radians(row.number("ARG_OF_PERICENTER")),
        name=row.words("OBJECT_NAME"),
        mass_kg=row.number("MASS", 0.0) or None,
    )


def _semi_major_axis_m(row: Row, eccentricity: float, inclination_rad: float) -> float:
    if row.cell("MEAN_MOTION"):
        motion_rad_s = row.number("MEAN_MOTION") * math.tau / DAY_S
        theory = row.read("MEAN_ELEMENT_THEORY", str.upper, "SGP4")
        is_xp = "XP" in theory or row.read("EPHEMERIS_TYPE", str, "0") == "4"
        if is_xp or not re.search("S[GD]P|TLE", theory):
            axis_m = math.cbrt(EARTH_MU / motion_rad_s**2)
        else:
            axis_m = _brouwer_axis_m(motion_rad_s, eccentricity, inclination_rad)
    else:
        axis_m = 1e3 * row.number("SEMI_MAJOR_AXIS")
    cell = row.cell("MEAN_MOTION") or row.cell("SEMI_MAJOR_AXIS")
    if cell and (depth_m := EARTH_RADIUS_M - axis_m * (1 - eccentricity)) >= 0:
        cause = f"{cell.name} and the eccentricity put the perigee {depth_m / 1e3:,.0f} km"
        raise at_line(cell.line, f"{cause} under the ground", ErrorCode.IMPOSSIBLE_STATE)
    return axis_m


def _brouwer_axis_m(motion_rad_s: float, eccentricity: float, inclination_rad: float) -> float:
    """Return the mean semi-major axis for an SGP4 mean motion, which is Kozai's and holds J2."""
    kepler_m = math.cbrt(_WGS72_MU / motion_rad_s**2)
    shape = (3 * math.cos(inclination_rad) ** 2 - 1) / (1 - eccentricity**2) ** 1.5
    oblateness_m2 = 0.75 * _WGS72_J2 * _WGS72_RADIUS_M**2 * shape
    first = oblateness_m2 / kepler_m**2
    kozai_m = kepler_m * (1 - first / 3 - first**2 - 134 * first**3 / 81)
    return kepler_m * math.cbrt(1 + oblateness_m2 / kozai_m**2) ** 2
