"""The objects of a catalogue as text, whatever the format: single rows, or batches of rows."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.text import MAX_FIELD_CHARACTERS, parse_number, too_long_error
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
    """A keyword's standard unit, and its limits in that unit."""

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
    """One value as text, with the line that it is on."""

    line: int
    name: str  # as the file spells it
    value: str
    unit: str = ""


@lru_cache(maxsize=256)
def omm_keyword(name: str) -> str | None:
    """Return the OMM keyword that a name means, whatever its case and punctuation."""
    return _KEYWORDS.get(re.sub(r"[^A-Z0-9]", "", name.upper()))


def line_error(line: int, cause: str, code: ErrorCode = ErrorCode.MALFORMED) -> InputError:
    return InputError(code, f"line {line}: {cause}")


class Row:
    """One object's cells, read by OMM keyword. Each error names the line and the field."""

    def __init__(self, line: int, cells: Iterable[Cell], note: str = "") -> None:
        self.line = line
        self.note = note  # something that the reader could not check, such as a missing checksum
        self._cells: dict[str, Cell] = {}
        self._conflicts: dict[str, Cell] = {}
        for cell in cells:
            if key := omm_keyword(cell.name):
                first = self._cells.setdefault(key, cell)
                if not first.value:
                    self._cells[key] = cell
                elif cell.value and cell.value != first.value:
                    self._conflicts[key] = cell

    def epoch(self) -> Epoch:
        """Space-Track's older tables give whole seconds, with the microseconds in a column."""
        epoch = self.read("EPOCH", Epoch.parse)
        if self.cell("EPOCH_MICROSECONDS"):
            return epoch.rounded(1) + self.number("EPOCH_MICROSECONDS") / 1e6
        return epoch

    def optional_text(self, key: str) -> str | None:
        return self.read(key, clean_text, "") or None

    def number(self, key: str, default: float | None = None) -> float:
        unit, low, high = RANGES[key]

        def parse_in_range(text: str) -> float:
            number = parse_number(text) * _factor_to_standard_unit(self._cells[key].unit, unit)
            if not low <= number <= high:
                raise ValueError(f"{text[:60]} is not from {low:g} to {high:g} {unit}".rstrip())
            return number

        return self.read(key, parse_in_range, default)

    def require(self, key: str, pattern: re.Pattern[str], meaning: str) -> None:
        """Refuse a value that is stated and does not match."""
        if (cell := self.cell(key)) and not pattern.fullmatch(cell.value.upper()):
            cause = f"{cell.name}: {cell.value[:60]!r} is not {meaning}"
            raise line_error(cell.line, cause, ErrorCode.INVALID_VALUE)

    def read(self, key: str, parse: Callable[[str], Value], default: Value | None = None) -> Value:
        if cell := self.cell(key):
            try:
                return parse(cell.value)
            except ValueError as problem:
                cause = f"{cell.name}: {problem!s:.200}"
                raise line_error(cell.line, cause, ErrorCode.INVALID_VALUE) from None
        if default is not None:
            return default
        name = self._cells[key].name if key in self._cells else key
        raise line_error(self.line, f"{name} is missing", ErrorCode.MISSING_FIELD)

    def cell(self, key: str) -> Cell | None:
        if conflict := self._conflicts.get(key):
            cause = f"{conflict.name} is given twice, with different values"
            raise line_error(conflict.line, cause, ErrorCode.CONFLICTING_VALUES)
        cell = self._cells.get(key)
        if cell and len(cell.value) > MAX_FIELD_CHARACTERS:
            raise too_long_error(f"line {cell.line}: {cell.name[:60]}")
        return cell if cell and cell.value else None


class Columns(NamedTuple):
    """The cells of a `RowBatch`, column by column."""

    cells: Mapping[str, Sequence[str]]  # by keyword
    epochs_utc: NDArray[np.datetime64] | None = None  # where the cells hold no ISO times


class RowBatch(NamedTuple):
    """Consecutive objects in the usual layout, which can be converted a column at a time.

    The columns are only for speed. An object with an unusual or empty cell is read from its row,
    which gives the value or names the fault.
    """

    lines: Sequence[int]
    columns: Callable[[], Columns]
    row: Callable[[int], Row]  # by index in the batch; raises InputError


CatalogPart: TypeAlias = Row | RowBatch | InputError


def clean_text(text: str) -> str:
    """Replace unprintable characters by blanks, and leave one blank between words."""
    if not text.isprintable():
        text = "".join(letter if letter.isprintable() else " " for letter in text)
    return " ".join(text.split())


def parse_norad_id(text: str) -> int:
    """Read digits, or the Alpha-5 form in which A0001 is 100001."""
    if number := parse_alpha_5(text):
        return number
    if not (whole := re.fullmatch(r"([0-9]{1,9})(?:\.0)?", text)):
        raise ValueError(f"{text[:60]!r} is not a catalogue number")
    return int(whole[1])


def _factor_to_standard_unit(stated: str, standard: str) -> float:
    if not standard or stated.lower() in ("", standard):
        return 1.0
    factor, standard_factor = si_factor(stated, standard), si_factor(standard, standard)
    if factor is None or standard_factor is None:
        raise ValueError(f"the unit is {stated[:40]!r}, where {standard} is expected")
    return factor / standard_factor
