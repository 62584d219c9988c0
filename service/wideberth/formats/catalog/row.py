"""One object of a catalogue as text, whatever the format, and the target that it describes."""

import math
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.catalog.targets import Target
from wideberth.formats.text import parse_number
from wideberth.formats.units import si_factor
from wideberth.orbits.constants import DAY_S, EARTH_MU, EARTH_RADIUS_M
from wideberth.orbits.time import Epoch

Value = TypeVar("Value")

# Each OMM keyword that is read, with the other names that a column may have.
_SPELLINGS = {
    "NORAD_CAT_ID": "CATALOG_NUMBER CATALOGUE_NUMBER NORAD_ID",
    "OBJECT_NAME": "NAME",
    "EPOCH": "",
    "SEMI_MAJOR_AXIS": "SEMI_MAJOR_AXIS_KM",
    "MEAN_MOTION": "",
    "ECCENTRICITY": "",
    "INCLINATION": "INCLINATION_DEG",
    "RA_OF_ASC_NODE": "RAAN RAAN_DEG",
    "ARG_OF_PERICENTER": "ARGUMENT_OF_PERIGEE ARGUMENT_OF_PERIGEE_DEG",
    "MASS": "MASS_KG",
    "MEAN_ELEMENT_THEORY": "",
    "EPHEMERIS_TYPE": "",
    "CENTER_NAME": "",
    "REF_FRAME": "",
}
_KEYWORDS = {
    name.replace("_", ""): keyword
    for keyword, names in _SPELLINGS.items()
    for name in (keyword, *names.split())
}
_INERTIAL = re.compile(r"TEME.*|TOD|MOD|EME2000|J2000|GCRF|ICRF")
_FARTHEST_M = 4e8


class Cell(NamedTuple):
    line: int
    name: str  # as the file spells it
    value: str
    unit: str = ""


def keyword(name: str) -> str | None:
    """Return the OMM keyword that a name means, whatever its case and punctuation."""
    return _KEYWORDS.get(re.sub(r"[^A-Z0-9]", "", name.upper()))


def at_line(line: int, cause: str, code: ErrorCode = ErrorCode.MALFORMED) -> InputError:
    return InputError(code, f"line {line}: {cause}")


class Row:
    """An object's cells. Each error names the line and the field."""

    def __init__(self, line: int, cells: Iterable[Cell]) -> None:
        self.line = line
        self._cells = [(key, cell) for cell in cells if (key := keyword(cell.name))]

    def target(self) -> Target:
        self._read("CENTER_NAME", _earth, "")
        self._read("REF_FRAME", _inertial, "")
        number = self._read("NORAD_CAT_ID", catalog_number)
        eccentricity = self._number("ECCENTRICITY", "", 0, 0.999)
        inclination = math.radians(self._number("INCLINATION", "deg", 0, 180))
        return Target(
            number,
            self._read("EPOCH", Epoch.parse),
            self._semi_major_axis_m(eccentricity, inclination),
            eccentricity,
            inclination,
            math.radians(self._number("RA_OF_ASC_NODE", "deg", -360, 360)),
            math.radians(self._number("ARG_OF_PERICENTER", "deg", -360, 360)),
            name=" ".join(self._read("OBJECT_NAME", _printable, "").split()) or None,
            mass_kg=self._number("MASS", "kg", 1e-3, 1e6) if self._cell("MASS") else None,
        )

    def _semi_major_axis_m(self, eccentricity: float, inclination_rad: float) -> float:
        if cell := self._cell("MEAN_MOTION"):
            motion_rad_s = self._number("MEAN_MOTION", "rev/day", 0.04, 18) * math.tau / DAY_S
            theory = self._read("MEAN_ELEMENT_THEORY", str.upper, "SGP4")
            is_xp = "XP" in theory or self._read("EPHEMERIS_TYPE", str, "0") == "4"
            if is_xp or not re.search("S[GD]P|TLE", theory):
                axis_m = math.cbrt(EARTH_MU / motion_rad_s**2)
            else:
                axis_m = brouwer_axis_m(motion_rad_s, eccentricity, inclination_rad)
        else:
            axis_m = 1e3 * self._number("SEMI_MAJOR_AXIS", "km", 0, _FARTHEST_M / 1e3)
            cell = self._required("SEMI_MAJOR_AXIS")
        if (depth_m := EARTH_RADIUS_M - axis_m * (1 - eccentricity)) >= 0:
            cause = f"{cell.name} and the eccentricity put the perigee {depth_m / 1e3:,.0f} km"
            raise at_line(cell.line, f"{cause} under the ground", ErrorCode.IMPOSSIBLE_STATE)
        return axis_m

    def _number(self, key: str, unit: str, low: float, high: float) -> float:
        def within(text: str) -> float:
            number = parse_number(text) * _scale(self._required(key).unit, unit)
            if not low <= number <= high:
                raise ValueError(f"{text} is not from {low:g} to {high:g} {unit}".rstrip())
            return number

        return self._read(key, within)

    def _read(self, key: str, parse: Callable[[str], Value], default: Value | None = None) -> Value:
        if default is not None and not self._cell(key):
            return default
        cell = self._required(key)
        try:
            return parse(cell.value)
        except ValueError as problem:
            raise at_line(cell.line, f"{cell.name}: {problem}", ErrorCode.INVALID_VALUE) from None

    def _required(self, key: str) -> Cell:
        if cell := self._cell(key):
            return cell
        name = next((cell.name for each, cell in self._cells if each == key), key)
        raise at_line(self.line, f"{name} is missing", ErrorCode.MISSING_FIELD)

    def _cell(self, key: str) -> Cell | None:
        cells = [cell for each, cell in self._cells if each == key and cell.value]
        if len({cell.value for cell in cells}) > 1:
            cause = f"{cells[-1].name} is given twice, with different values"
            raise at_line(cells[-1].line, cause, ErrorCode.CONFLICTING_VALUES)
        return cells[0] if cells else None


def _scale(stated: str, standard: str) -> float:
    if not standard or stated.lower() in ("", standard):
        return 1.0
    factor, usual = si_factor(stated, standard), si_factor(standard, standard)
    if factor is None or usual is None:
        raise ValueError(f"the unit is {stated[:40]!r}, where {standard} is expected")
    return factor / usual


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _earth(text: str) -> str:
    if text.upper() != "EARTH":
        raise ValueError(f"{text[:60]!r} is not the Earth")
    return text


def _inertial(text: str) -> str:
    if not _INERTIAL.fullmatch(text.upper()):
        raise ValueError(f"{text[:60]!r} is not an inertial frame on the Earth's equator")
    return text


_ALPHA_5 = "0123456789ABCDEFGHJKLMNPQRSTUVWXYZ"  # no I or O
_WGS72_MU, _WGS72_RADIUS_M, _WGS72_J2 = 3.986008e14, 6378135.0, 0.001082616


def catalog_number(text: str) -> int:
    """Read digits, or the Alpha-5 form in which A0001 is 100001."""
    if re.fullmatch(r"[A-HJ-NP-Z][0-9]{4}", text):
        return _ALPHA_5.index(text[0]) * 10_000 + int(text[1:])
    if not (whole := re.fullmatch(r"([0-9]{1,9})(?:\.0)?", text)):
        raise ValueError(f"{text[:60]!r} is not a catalogue number")
    return int(whole[1])


def brouwer_axis_m(motion_rad_s: float, eccentricity: float, inclination_rad: float) -> float:
    """Return the mean semi-major axis for an SGP4 mean motion, which is Kozai's and holds J2."""
    kepler_m = math.cbrt(_WGS72_MU / motion_rad_s**2)
    shape = (3 * math.cos(inclination_rad) ** 2 - 1) / (1 - eccentricity**2) ** 1.5
    oblateness_m2 = 0.75 * _WGS72_J2 * _WGS72_RADIUS_M**2 * shape
    first = oblateness_m2 / kepler_m**2
    kozai_m = kepler_m * (1 - first / 3 - first**2 - 134 * first**3 / 81)
    return kepler_m * math.cbrt(1 + oblateness_m2 / kozai_m**2) ** 2
