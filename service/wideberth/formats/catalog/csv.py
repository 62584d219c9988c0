"""A catalogue as a table, with our own column names or those of the OMM."""

import csv
import re
from collections.abc import Callable, Iterator
from functools import cache, partial

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.catalog.row import RANGES, Cell, Columns, Part, Row, Table, at_line, keyword
from wideberth.formats.cdm.keywords import Kind
from wideberth.formats.cdm.syntax.spreadsheet import restored
from wideberth.formats.dates import DayOrder, day_order

_REQUIRED = {
    "catalog_number": {"NORAD_CAT_ID"},
    "epoch": {"EPOCH"},
    "semi_major_axis_km": {"SEMI_MAJOR_AXIS", "MEAN_MOTION"},
    "eccentricity": {"ECCENTRICITY"},
    "inclination_deg": {"INCLINATION"},
    "raan_deg": {"RA_OF_ASC_NODE"},
    "argument_of_perigee_deg": {"ARG_OF_PERICENTER"},
}
_KINDS: dict[str | None, Kind] = {
    **dict.fromkeys(RANGES, Kind.NUMBER),
    "EPHEMERIS_TYPE": Kind.INTEGER,
    "EPOCH_MICROSECONDS": Kind.INTEGER,
    "NORAD_CAT_ID": Kind.INTEGER,
    "EPOCH": Kind.TIME,
}
_COLUMN = re.compile(r"eccentricity|inclination|epoch")
_LONGEST_HEADING = 10_000
_WORDS = re.compile(r"[^\d\s]\S* ")
_ELEMENTS = re.compile(r"\d[.,]\d(?:.{0,40}?\d[.,]\d){3}")  # four decimal numbers in a row
_FAILED_FORMULAS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!")


def holds_catalog(text: str) -> bool:
    lower = text.lower()
    is_named = any(word in lower for word in _COLUMN.pattern.split("|"))
    return is_named and any(map(_delimiter_of_heading, text.split("\n")))


def read_rows(text: str) -> Iterator[Part]:
    """Yield each row below a heading. Joined files may each bring their own heading."""
    names: list[str] = []
    delimiter, lines, at = ",", text.split("\n"), 0
    order = cache(partial(day_order, text))  # most files never need it
    while at < len(lines):
        if (end := _end_of_usual(lines, at, delimiter, len(names))) > at:
            yield _table(range(at + 1, end + 1), lines[at:end], delimiter, names, order)
            at = end
            continue
        number, size = at + 1, _lines_in_row(lines[at : at + 2])
        line, at = " ".join(lines[at : at + size]), at + size
        if found := _delimiter_of_heading(line):
            delimiter, names = found, _cells(line, found)
            _require_columns(number, names)
        elif line.startswith(("#", "```")) and not line.startswith(_FAILED_FORMULAS):
            continue
        elif names and not _is_remark(names, cells := _cells(line, delimiter)):
            try:
                yield _row(number, names, cells, order())
            except InputError as problem:
                yield problem
        elif not names and _ELEMENTS.search(line):
            yield at_line(number, "a row stands above the heading")


def _end_of_usual(lines: list[str], start: int, delimiter: str, width: int) -> int:
    """Find where the lines end that are plainly whole rows of elements."""
    for at in range(start, len(lines)):
        line = lines[at]
        if line.count(delimiter) != width - 1 or line.count(".") < 5 or line[0] in "#`":
            return at
        if ('"' in line and line.count('"') % 2) or "epoch" in line.lower():
            return at
    return len(lines)


def _table(
    numbers: range,
    lines: list[str],
    delimiter: str,
    names: list[str],
    order: Callable[[], DayOrder | None],
) -> Table:
    def row(place: int) -> Row:
        return _row(numbers[place], names, _cells(lines[place], delimiter), order())

    return Table(numbers, partial(_columns, lines, delimiter, names), row)


def _columns(lines: list[str], delimiter: str, names: list[str]) -> Columns:
    places = [(key, place) for place, name in enumerate(names) if (key := keyword(name))]
    if len(dict(places)) < len(places):
        return Columns({})  # columns that share a meaning must be compared row by row
    width, joined = len(names), delimiter.join(lines)
    if '"' in joined:
        rows = (_cells(line, delimiter) for line in lines)
        cells = [cell for row in rows for cell in (row if len(row) == width else [""] * width)]
    else:
        cells = joined.split(delimiter)
    return Columns({key: cells[place::width] for key, place in places})


def _lines_in_row(pair: list[str]) -> int:
    """Join a line that breaks inside quotes to the next, unless a lost quote would eat a row."""
    is_broken = sum(line.count('"') % 2 for line in pair) == 2
    return 2 if is_broken and not all(map(_ELEMENTS.search, pair)) else 1


def _delimiter_of_heading(line: str) -> str | None:
    if len(line) > _LONGEST_HEADING or '":' in line or not _COLUMN.search(line.lower()):
        return None
    known = {mark: sum(bool(keyword(name)) for name in _cells(line, mark)) for mark in ",;\t|"}
    return next((mark for mark, count in known.items() if count >= 3), None)


def _require_columns(line: int, names: list[str]) -> None:
    present = {keyword(name) for name in names}
    if missing := [column for column, keys in _REQUIRED.items() if not keys & present]:
        raise at_line(line, f"the heading has no {', '.join(missing)}", ErrorCode.MISSING_FIELD)


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]  # which is then refused for its width
    return [cell.strip() for cell in cells]


def _is_remark(names: list[str], cells: list[str]) -> bool:
    """Whether a row is blank or a line of words, such as a footer, and so no damaged object."""
    if any(cells[1:]):
        return False
    if not cells or not cells[0]:
        return True
    is_name = len(cells) > 1 and keyword(names[0]) == "OBJECT_NAME"
    return not is_name and bool(_WORDS.match(cells[0])) and not _ELEMENTS.search(cells[0])


def _row(line: int, names: list[str], cells: list[str], order: DayOrder | None) -> Row:
    width = max(place for place, name in enumerate(names, start=1) if name)
    if len(cells) < width or any(cells[len(names) :]):
        cause = f"has {len(cells)} cells where the heading has {width}"
        ending = f"; it ends before {names[len(cells)][:60]}" if len(cells) < width else ""
        raise at_line(line, cause + ending)
    try:
        pairs = restored(
            list(zip(names, cells, strict=False)), order, lambda n: _KINDS.get(keyword(n))
        )
        return Row(line, [Cell(line, name, value) for name, value in pairs])
    except InputError as problem:
        raise problem.within(f"line {line}") from None
