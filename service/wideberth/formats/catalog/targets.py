"""A catalogue's objects as targets for removal: their mean elements, and how J2 turns them."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.catalog.files import read_parts
from wideberth.formats.catalog.row import CatalogPart, Row, RowBatch, line_error, parse_norad_id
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
class TargetOrbits:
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
    def at(cls, start: Epoch, targets: Sequence[Target]) -> "TargetOrbits":
        """Bring each target to the start by J2's secular rates (Michelini 2021, 3.66, 3.67)."""
        axis_m = np.array([target.semi_major_axis_m for target in targets])
        eccentricity = np.array([target.eccentricity for target in targets])
        inclination = np.array([target.inclination_rad for target in targets])
        age_s = np.array([start - target.epoch for target in targets])
        radius_ratio = EARTH_RADIUS_M / (axis_m * (1 - eccentricity**2))
        rate = 1.5 * EARTH_J2 * radius_ratio**2 * np.sqrt(EARTH_MU / axis_m**3)
        node_rate = -rate * np.cos(inclination)
        perigee_rate = rate * (5 * np.cos(inclination) ** 2 - 1) / 2
        node = np.array([target.node_rad for target in targets]) + node_rate * age_s
        perigee = np.array([target.perigee_rad for target in targets]) + perigee_rate * age_s
        slope = rate * np.sin(inclination)
        return cls(axis_m, eccentricity, inclination, node, perigee, node_rate, perigee_rate, slope)

    def __len__(self) -> int:
        return len(self.node_rad)


@dataclass(slots=True)
class TargetCatalog:
    """The targets in a file. Each other row is a refusal, or a note on a repeated object."""

    targets: dict[int, Target] = field(default_factory=dict)
    refused: list[InputError] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_targets(data: bytes) -> TargetCatalog:
    """Read the targets, or raise an InputError if the whole file is unusable.

    Of two element sets for one object, the later is kept. The caller adds the file's name.
    """
    catalog, lines = TargetCatalog(), dict[int, int]()
    for member, part in read_parts(data, ""):
        for row in _rows_of_part(part):
            try:
                if isinstance(row, InputError):
                    raise row
                _add_target(catalog, lines, row)
            except InputError as problem:
                catalog.refused.append(problem.within(member[1:]) if member else problem)
    return catalog


def _rows_of_part(part: CatalogPart) -> Iterator[Row | InputError]:
    if not isinstance(part, RowBatch):
        yield part
        return
    for place in range(len(part.lines)):
        try:
            yield part.row(place)
        except InputError as problem:
            yield problem


def _add_target(catalog: TargetCatalog, lines: dict[int, int], row: Row) -> None:
    target = _read_target(row)
    if row.note:
        catalog.notes.append(f"line {row.line}: {row.note}")
    number = target.catalog_number
    earlier = catalog.targets.get(number)
    if earlier is None or target.epoch > earlier.epoch:
        catalog.targets[number] = target
    if earlier is None:
        lines[number] = row.line
        return
    repeat = f"object {number} is also on line {lines[number]}"
    if target.epoch == earlier.epoch and replace(target, name=earlier.name) != earlier:
        cause = f"{repeat}, with other values at the same epoch; those are used"
        raise line_error(row.line, cause, ErrorCode.CONFLICTING_VALUES)
    if target.epoch > earlier.epoch:
        lines[number] = row.line
    used = catalog.targets[number].epoch.iso(0)
    catalog.notes.append(f"line {row.line}: {repeat}; the elements of {used} are used")


def _read_target(row: Row) -> Target:
    row.require("CENTER_NAME", _EARTH, "the Earth")
    row.require("REF_FRAME", _INERTIAL, "an inertial frame on the Earth's equator")
    number = row.read("NORAD_CAT_ID", parse_norad_id)
    eccentricity, inclination = row.number("ECCENTRICITY"), math.radians(row.number("INCLINATION"))
    return Target(
        number,
        row.epoch(),
        _semi_major_axis_m(row, eccentricity, inclination),
        eccentricity,
        inclination,
        math.radians(row.number("RA_OF_ASC_NODE")),
        math.radians(row.number("ARG_OF_PERICENTER")),
        name=row.optional_text("OBJECT_NAME"),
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
        raise line_error(cell.line, f"{cause} under the ground", ErrorCode.IMPOSSIBLE_STATE)
    return axis_m


def _brouwer_axis_m(motion_rad_s: float, eccentricity: float, inclination_rad: float) -> float:
    """Return Brouwer's mean semi-major axis from SGP4's mean motion, which is Kozai's."""
    kepler_m = math.cbrt(_WGS72_MU / motion_rad_s**2)
    shape = (3 * math.cos(inclination_rad) ** 2 - 1) / (1 - eccentricity**2) ** 1.5
    oblateness_m2 = 0.75 * _WGS72_J2 * _WGS72_RADIUS_M**2 * shape
    first = oblateness_m2 / kepler_m**2
    kozai_m = kepler_m * (1 - first / 3 - first**2 - 134 * first**3 / 81)
    return kepler_m * math.cbrt(1 + oblateness_m2 / kozai_m**2) ** 2
