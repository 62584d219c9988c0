"""NASA CARA's table of hard-body radii and masses. Columns are found by name.

Every row is checked on reading, but stays as text until it is looked up: a run needs few of them.
"""

import csv
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePath

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.sizes import Measure, ObjectSize, SizeTable
from wideberth.formats.text import decode, parse_number

_ID, _RADIUS, _MASS = "ObjectID", "HBR", "Mass"
_NEEDED = (_ID, _RADIUS, _MASS)
_SOURCES = ("HBRSource", "MassSource")
_DIGITS = {_RADIUS: 4, "HBRSigma": 4, _MASS: 7, "MassSigma": 7}  # the most before the point
_UNITS = {_RADIUS: "m", "HBRSigma": "m", _MASS: "kg", "MassSigma": "kg"}
_NAMES = {name.lower(): name for name in (_ID, *_DIGITS, *_SOURCES)} | {
    name.lower() + unit: name for name, unit in _UNITS.items()
}
_BLANKS = {"", "-", "NAN", "NA", "N/A", "#N/A", "NULL", "NONE"}
_CATALOG_NUMBER = re.compile(r"'?0*(\d{1,9})(?:[.,]00?)?", re.ASCII)
_DECIMAL_COMMA = re.compile(r'[;\t|"] ?(?:0,\d+|\d+,(?:\d\d?|\d{4,})) ?(?:[;\t|"\n]|$)', re.ASCII)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?")
_UNKNOWN = ObjectSize()


@dataclass(frozen=True, slots=True)
class _Layout:
    delimiter: str
    columns: list[str]
    point: str  # the decimal mark

    def usual_row(self) -> re.Pattern[str]:
        """Match only rows that `row` would accept, several times sooner than it could."""
        point, end = re.escape(self.point), re.escape(self.delimiter)
        cells = {
            name: rf"(?:\d{{1,{digits}}}+(?:{point}\d{{1,40}}+)?+(?:[eE]-\d\d)?+)?+"
            for name, digits in _DIGITS.items()
            if self.point != self.delimiter
        } | {_ID: r"(\d{1,9}+)"}
        other = rf'[^{end}"#]{{0,200}}+'
        row = (cells.get(name, "" if name in _DIGITS else other) for name in self.columns)
        return re.compile(end.join(row), re.ASCII)

    def row(self, line: str) -> tuple[int, ObjectSize] | None:
        """Return None for a line with no object: a blank, a comment or the header again."""
        cells = _cells(line, self.delimiter)
        if not any(cells) or cells[0].startswith("#"):
            return None
        named = dict(zip(self.columns, cells, strict=False))
        if _column(named.get(_ID, "")) == _ID:
            return None
        if len(cells) < len(self.columns) or any(cells[len(self.columns) :]):
            cause = f"has {len(cells)} cells and the header has {len(self.columns)}"
            raise InputError(ErrorCode.MALFORMED, cause)
        if not (number := _CATALOG_NUMBER.fullmatch(named[_ID])):
            raise _invalid(_ID, f"{named[_ID][:60]!r} is not a catalogue number")
        size = ObjectSize(self._measure(named, _RADIUS), self._measure(named, _MASS))
        return int(number[1]), size

    def _measure(self, cells: dict[str, str], name: str) -> Measure | None:
        """Nothing has no size or mass, so a zero is as unknown as a blank."""
        value, sigma = self._number(cells, name), self._number(cells, f"{name}Sigma")
        source = cells.get(f"{name}Source", "")[:80]
        return Measure(value, sigma or None, source or None) if value else None

    def _number(self, cells: dict[str, str], name: str) -> float | None:
        text = cells.get(name, "")
        if text.upper() in _BLANKS:
            return None
        if self.point == "," and _THOUSANDS.fullmatch(text):
            cause = "may have a point for thousands, as the table has decimal commas; take it out"
            raise _invalid(name, f"{text[:60]!r} {cause}")
        try:
            value = parse_number(text.replace(self.point, "."))
        except ValueError as problem:
            raise _invalid(name, str(problem)) from None
        limit = 10 ** _DIGITS[name]
        if not 0 <= value <= limit:
            raise _invalid(name, f"{text[:60]} is not from 0 to {limit:,} {_UNITS[name]}")
        return value


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class _Table:
    name: str
    layout: _Layout
    lines: Mapping[int, str]  # by catalogue number

    def size_of(self, catalog_number: int | None) -> ObjectSize:
        line = None if catalog_number is None else self.lines.get(catalog_number)
        return row[1] if line and (row := self.layout.row(line)) else _UNKNOWN


def read_object_sizes(data: bytes, source: str) -> SizeTable:
    """Read a table, or raise an InputError with the line, the column and the cause."""
    try:
        text = decode(data)
        lines = text.split("\n")
        header_line, delimiter, columns = _header(lines)
        layout = _Layout(delimiter, columns, _decimal_mark(text, delimiter))
        return _Table(PurePath(source).name, layout, _by_object(lines, header_line, layout))
    except InputError as error:
        raise error.within(source) from None


def _by_object(lines: list[str], header_line: int, layout: _Layout) -> dict[int, str]:
    usual = layout.usual_row().fullmatch
    found: dict[int, str] = {}
    for place, line in enumerate(lines[header_line:], start=header_line + 1):
        try:
            if match := usual(line):
                number = int(match[1])
            elif row := layout.row(line):
                number = row[0]
            else:
                continue
            first = found.setdefault(number, line)
            if first is not line and layout.row(first) != layout.row(line):
                cause = f"{_ID}: {number} has other values on line {lines.index(first) + 1}"
                raise InputError(ErrorCode.CONFLICTING_VALUES, cause)
        except InputError as error:
            raise error.within(f"line {place}") from None
    if not found:
        raise InputError(ErrorCode.MISSING_FIELD, "has no row below its header")
    return found


def _header(lines: list[str]) -> tuple[int, str, list[str]]:
    """Find the header below any title, and return its line number, delimiter and names."""
    for place, line in enumerate(lines[:100], start=1):
        for delimiter in ",;\t|":
            columns = [*map(_column, _cells(line[:10_000], delimiter))]
            if len({*columns} & {*_NEEDED}) > 1:
                _require_columns(columns, place)
                while not columns[-1]:
                    columns.pop()
                return place, delimiter, columns
    cause = f"is not a size table in NASA's CSV layout: no header names {', '.join(_NEEDED)}"
    raise InputError(ErrorCode.UNKNOWN_FORMAT, cause)


def _require_columns(columns: list[str], place: int) -> None:
    for name in _NAMES.values():
        if columns.count(name) > 1:
            raise InputError(ErrorCode.CONFLICTING_VALUES, f"line {place}: {name} is given twice")
        if name in _NEEDED and name not in columns:
            unit = f", in {_UNITS[name]}" if name in _UNITS else ""
            raise InputError(ErrorCode.MISSING_FIELD, f"line {place}: no column is {name}{unit}")


def _column(heading: str) -> str:
    return _NAMES.get(re.sub(r"[\W_]", "", heading).lower(), heading)


def _decimal_mark(text: str, delimiter: str) -> str:
    """A comma counts only if some number shows that it does not mark thousands."""
    may_have_commas = '"' in text if delimiter == "," else "," in text
    return "," if may_have_commas and _DECIMAL_COMMA.search(text) else "."


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as problem:
        raise InputError(ErrorCode.MALFORMED, f"is not CSV: {problem}") from None
    return [cell.strip() for cell in cells]


def _invalid(column: str, cause: str) -> InputError:
    return InputError(ErrorCode.INVALID_VALUE, f"{column}: {cause}")
