"""The objects of a catalogue as text, whatever the format: one by one, or many in columns."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.text import MAX_FIELD_CHARACTERS, parse_number, too_long
from wideberth.formats.units import si_factor
from wideberth.orbits.designator import parse_alpha_5
from wideberth.orbits.time import Epoch

Value = TypeVar("Value")

# Each OMM keyword that is read, with the other names that a column may have.
_SPELLINGS = {
    "NORAD_CAT_ID": "CATALOG_NUMBER CATALOGUE_NUMBER NORAD_ID",
    "OBJECT_NAME": "NAME",
    "OBJECT_ID": "INTERNATIONAL_DESIGNATOR",
    "OBJECT_TYPE": "USER_DEFINED_OBJECT_TYPE",
    "EPOCH": "",
    "EPOCH_MICROSECONDS": "",
    "SEMI_MAJOR_AXIS": "SEMI_MAJOR_AXIS_KM",
    "MEAN_MOTION": "",
    "ECCENTRICITY": "",
    "INCLINATION": "INCLINATION_DEG",
    "RA_OF_ASC_NODE": "RAAN RAAN_DEG",
    "ARG_OF_PERICENTER": "ARGUMENT_OF_PERIGEE ARGUMENT_OF_PERIGEE_DEG",
    "MEAN_ANOMALY": "MEAN_ANOMALY_DEG",
    "BSTAR": "",
    "MEAN_MOTION_DOT": "",
    "MEAN_MOTION_DDOT": "",
    "MASS": "MASS_KG",
    "MEAN_ELEMENT_THEORY": "",
    "EPHEMERIS_TYPE": "",
    "CENTER_NAME": "",
    "REF_FRAME": "",
    "TIME_SYSTEM": "",
}
_KEYWORDS = {
    name.replace("_", ""): keyword
    for keyword, names in _SPELLINGS.items()
    for name in (keyword, *names.split())
}


class Range(NamedTuple):
    unit: str
    low: float
    high: float


RANGES = {
    "SEMI_MAJOR_AXIS": Range("km", 0, 4e5),
    "MEAN_MOTION": Range("rev/day", 0.01, 18),
    "ECCENTRICITY": Range("", 0, 0.999),
    "INCLINATION": Range("deg", 0, 180),
    "RA_OF_ASC_NODE": Range("deg", -360, 360),
    "ARG_OF_PERICENTER": Range("deg", -360, 360),
    "MEAN_ANOMALY": Range("deg", -360, 360),
    "BSTAR": Range("", -1e9, 1e9),
    "MEAN_MOTION_DOT": Range("", -1e9, 1e9),
    "MEAN_MOTION_DDOT": Range("", -1e9, 1e9),
    "EPHEMERIS_TYPE": Range("", 0, 9),
    "EPOCH_MICROSECONDS": Range("", 0, 999_999),
    "MASS": Range("kg", 1e-3, 1e6),
}


class Cell(NamedTuple):
    line: int
    name: str  # as the file spells it
    value: str
    unit: str = ""


@lru_cache(maxsize=256)
def keyword(name: str) -> str | None:
    """Return the OMM keyword that a name means, whatever its case and punctuation."""
    return _KEYWORDS.get(re.sub(r"[^A-Z0-9]", "", name.upper()))


def at_line(line: int, cause: str, code: ErrorCode = ErrorCode.MALFORMED) -> InputError:
    return InputError(code, f"line {line}: {cause}")


class Row:
    """An object's cells. Each error names the line and the field."""

    def __init__(self, line: int, cells: Iterable[Cell], note: str = "") -> None:
        self.line = line
        self.note = note  # what the reader had to take on trust
        self._cells: dict[str, Cell] = {}
        self._rivals: dict[str, Cell] = {}
        for cell in cells:
            if key := keyword(cell.name):
                first = self._cells.setdefault(key, cell)
                if not first.value:
                    self._cells[key] = cell
                elif cell.value and cell.value != first.value:
                    self._rivals[key] = cell

    def epoch(self) -> Epoch:
        """Space-Track's older tables give whole seconds, and the microseconds apart."""
        epoch = self.read("EPOCH", Epoch.parse)
        if self.cell("EPOCH_MICROSECONDS"):
            return epoch.rounded(1) + self.number("EPOCH_MICROSECONDS") / 1e6
        return epoch

    def words(self, key: str) -> str | None:
        return self.read(key, tidy, "") or None

    def number(self, key: str, default: float | None = None) -> float:
        unit, low, high = RANGES[key]

        def within(text: str) -> float:
            number = parse_number(text) * _scale(self._cells[key].unit, unit)
            if not low <= number <= high:
                raise ValueError(f"{text[:60]} is not from {low:g} to {high:g} {unit}".rstrip())
            return number

        return self.read(key, within, default)

    def require(self, key: str, pattern: re.Pattern[str], meaning: str) -> None:
        """Refuse a value that is stated and does not match."""
        if (cell := self.cell(key)) and not pattern.fullmatch(cell.value.upper()):
            cause = f"{cell.name}: {cell.value[:60]!r} is not {meaning}"
            raise at_line(cell.line, cause, ErrorCode.INVALID_VALUE)

    def read(self, key: str, parse: Callable[[str], Value], default: Value | None = None) -> Value:
        if cell := self.cell(key):
            try:
                return parse(cell.value)
            except ValueError as problem:
                cause = f"{cell.name}: {problem!s:.200}"
                raise at_line(cell.line, cause, ErrorCode.INVALID_VALUE) from None
        if default is not None:
            return default
        name = self._cells[key].name if key in self._cells else key
        raise at_line(self.line, f"{name} is missing", ErrorCode.MISSING_FIELD)

    def cell(self, key: str) -> Cell | None:
        if rival := self._rivals.get(key):
            cause = f"{rival.name} is given twice, with different values"
            raise at_line(rival.line, cause, ErrorCode.CONFLICTING_VALUES)
        cell = self._cells.get(key)
        if cell and len(cell.value) > MAX_FIELD_CHARACTERS:
            raise too_long(f"line {cell.line}: {cell.name[:60]}")
        return cell if cell and cell.value else None


class Columns(NamedTuple):
    cells: Mapping[str, Sequence[str]]  # by keyword
    epochs_utc: NDArray[np.datetime64] | None = None  # where the cells hold no ISO times


class Table(NamedTuple):
    """A run of objects in the usual layout, which can be converted a column at a time.

    The columns are only a short cut. An object with an unusual or empty cell in them is read
    from its row, which gives the value or names the fault.
    """

    lines: Sequence[int]
    columns: Callable[[], Columns]
    row: Callable[[int], Row]  # by place; raises InputError


Part: TypeAlias = Row | Table | InputError


def tidy(text: str) -> str:
    """Leave only printable words, one blank apart."""
    if not text.isprintable():
        text = "".join(letter if letter.isprintable() else " " for letter in text)
    return " ".join(text.split())


def catalog_number(text: str) -> int:
    """Read digits, or the Alpha-5 form in which A0001 is 100001."""
    if number := parse_alpha_5(text):
        return number
    if not (whole := re.fullmatch(r"([0-9]{1,9})(?:\.0)?", text)):
        raise ValueError(f"{text[:60]!r} is not a catalogue number")
    return int(whole[1])


def _scale(stated: str, standard: str) -> float:
    if not standard or stated.lower() in ("", standard):
        return 1.0
    factor, usual = si_factor(stated, standard), si_factor(standard, standard)
    if factor is None or usual is None:
        raise ValueError(f"the unit is {stated[:40]!r}, where {standard} is expected")
    return factor / usual
