"""NASA CARA's table of hard-body radii and masses. Columns are found by name.

Every row is checked on reading, but stays as text until it is looked up: a run needs few of them.
"""

import csv
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePath

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.roster import ListedValue, ObjectSize, SizeTable
from wideberth.formats.text import decode, parse_number

_ID, _RADIUS, _MASS = "ObjectID", "HBR", "Mass"
_REQUIRED = (_ID, _RADIUS, _MASS)
_SOURCES = ("HBRSource", "MassSource")
_MAX_DIGITS = {_RADIUS: 4, "HBRSigma": 4, _MASS: 7, "MassSigma": 7}  # before the point
_UNITS = {_RADIUS: "m", "HBRSigma": "m", _MASS: "kg", "MassSigma": "kg"}
_COLUMN_NAMES = {name.lower(): name for name in (_ID, *_MAX_DIGITS, *_SOURCES)} | {
    name.lower() + unit: name for name, unit in _UNITS.items()
}
_BLANKS = {"", "-", "NAN", "NA", "N/A", "#N/A", "NULL", "NONE"}
_CATALOG_NUMBER = re.compile(r"'?0*(\d{1,9})(?:[.,]00?)?", re.ASCII)
_DECIMAL_COMMA = re.compile(r'[;\t|"] ?(?:0,\d+|\d+,(?:\d\d?|\d{4,})) ?(?:[;\t|"\n]|$)', re.ASCII)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?")
_UNKNOWN = ObjectSize()


@dataclass(frozen=True, slots=True)
class _ColumnLayout:
    """How a size table is written: its delimiter, its columns and its decimal mark."""

    delimiter: str
    columns: list[str]
    decimal_mark: str

    def plain_row_pattern(self) -> re.Pattern[str]:
        """Return a pattern for rows that `read_row` would accept. It is several times faster."""
        point, end = re.escape(self.decimal_mark), re.escape(self.delimiter)
        cells = {
            name: rf"(?:\d{{1,{digits}}}+(?:{point}\d{{1,40}}+)?+(?:[eE]-\d\d)?+)?+"
            for name, digits in _MAX_DIGITS.items()
            if self.decimal_mark != self.delimiter
        } | {_ID: r"(\d{1,9}+)"}
        other = rf'[^{end}"#]{{0,200}}+'
        row = (cells.get(name, "" if name in _MAX_DIGITS else other) for name in self.columns)
        return re.compile(end.join(row), re.ASCII)

    def read_row(self, line: str) -> tuple[int, ObjectSize] | None:
        """Return a catalogue number and size, or None for a blank, comment or repeated header."""
        cells = _split_cells(line, self.delimiter)
        if not any(cells) or cells[0].startswith("#"):
            return None
        named = dict(zip(self.columns, cells, strict=False))
        if _column_name(named.get(_ID, "")) == _ID:
            return None
        if len(cells) < len(self.columns) or any(cells[len(self.columns) :]):
            cause = f"has {len(cells)} cells and the header has {len(self.columns)}"
            raise InputError(ErrorCode.MALFORMED, cause)
        if not (number := _CATALOG_NUMBER.fullmatch(named[_ID])):
            raise _value_error(_ID, f"{named[_ID][:60]!r} is not a catalogue number")
        size = ObjectSize(self._read_measure(named, _RADIUS), self._read_measure(named, _MASS))
        return int(number[1]), size

    def _read_measure(self, cells: dict[str, str], name: str) -> ListedValue | None:
        """A zero radius or mass means unknown, as a blank does."""
        value, sigma = self._read_number(cells, name), self._read_number(cells, f"{name}Sigma")
        source = cells.get(f"{name}Source", "")[:80]
        return ListedValue(value, sigma or None, source or None) if value else None

    def _read_number(self, cells: dict[str, str], name: str) -> float | None:
        text = cells.get(name, "")
        if text.upper() in _BLANKS:
            return None
        if self.decimal_mark == "," and _THOUSANDS.fullmatch(text):
            cause = "may have a point for thousands, as the table has decimal commas; take it out"
            raise _value_error(name, f"{text[:60]!r} {cause}")
        try:
            value = parse_number(text.replace(self.decimal_mark, "."))
        except ValueError as problem:
            raise _value_error(name, str(problem)) from None
        limit = 10 ** _MAX_DIGITS[name]
        if not 0 <= value <= limit:
            raise _value_error(name, f"{text[:60]} is not from 0 to {limit:,} {_UNITS[name]}")
        return value


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class _LazyTable:
    """A `SizeTable` that keeps each row as text, and converts it when it is looked up."""

    name: str
    layout: _ColumnLayout
    lines: Mapping[int, str]  # by catalogue number

    def size_of(self, catalog_number: int | None) -> ObjectSize:
        line = None if catalog_number is None else self.lines.get(catalog_number)
        return row[1] if line and (row := self.layout.read_row(line)) else _UNKNOWN


def read_object_sizes(data: bytes, source: str) -> SizeTable:
    """Read a table, or raise an InputError with the line, the column and the cause."""
    try:
        text = decode(data)
        lines = text.split("\n")
        header_line, delimiter, columns = _find_header(lines)
        layout = _ColumnLayout(delimiter, columns, _decimal_mark(text, delimiter))
        return _LazyTable(PurePath(source).name, layout, _index_lines(lines, header_line, layout))
    except InputError as error:
        raise error.within(source) from None


def _index_lines(lines: list[str], header_line: int, layout: _ColumnLayout) -> dict[int, str]:
    """Check every row, and return the rows' text by catalogue number."""
    match_plain_row = layout.plain_row_pattern().fullmatch
    by_object: dict[int, str] = {}
    for line_number, line in enumerate(lines[header_line:], start=header_line + 1):
        try:
            if match := match_plain_row(line):
                catalog_number = int(match[1])
            elif row := layout.read_row(line):
                catalog_number = row[0]
            else:
                continue
            first = by_object.setdefault(catalog_number, line)
            if first is not line and layout.read_row(first) != layout.read_row(line):
                cause = f"{_ID}: {catalog_number} has other values on line {lines.index(first) + 1}"
                raise InputError(ErrorCode.CONFLICTING_VALUES, cause)
        except InputError as error:
            raise error.within(f"line {line_number}") from None
    if not by_object:
        raise InputError(ErrorCode.MISSING_FIELD, "has no row below its header")
    return by_object


def _find_header(lines: list[str]) -> tuple[int, str, list[str]]:
    """Find the header below any title, and return its line number, delimiter and names."""
    for line_number, line in enumerate(lines[:100], start=1):
        for delimiter in ",;\t|":
            columns = [*map(_column_name, _split_cells(line[:10_000], delimiter))]
            if len({*columns} & {*_REQUIRED}) > 1:
                _require_columns(columns, line_number)
                while not columns[-1]:
                    columns.pop()
                return line_number, delimiter, columns
    cause = f"is not a size table in NASA's CSV layout: no header names {', '.join(_REQUIRED)}"
    raise InputError(ErrorCode.UNKNOWN_FORMAT, cause)


def _require_columns(columns: list[str], line: int) -> None:
    for name in _COLUMN_NAMES.values():
        if columns.count(name) > 1:
            raise InputError(ErrorCode.CONFLICTING_VALUES, f"line {line}: {name} is given twice")
        if name in _REQUIRED and name not in columns:
            unit = f", in {_UNITS[name]}" if name in _UNITS else ""
            raise InputError(ErrorCode.MISSING_FIELD, f"line {line}: no column is {name}{unit}")


def _column_name(heading: str) -> str:
    return _COLUMN_NAMES.get(re.sub(r"[\W_]", "", heading).lower(), heading)


def _decimal_mark(text: str, delimiter: str) -> str:
    """Return a comma only if some number has a comma that cannot be a thousands separator."""
    may_have_commas = '"' in text if delimiter == "," else "," in text
    return "," if may_have_commas and _DECIMAL_COMMA.search(text) else "."


def _split_cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as problem:
        raise InputError(ErrorCode.MALFORMED, f"is not CSV: {problem}") from None
    return [cell.strip() for cell in cells]


def _value_error(column: str, cause: str) -> InputError:
    return InputError(ErrorCode.INVALID_VALUE, f"{column}: {cause}")
