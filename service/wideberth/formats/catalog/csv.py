"""A catalogue as a table, with our own column names or those of the OMM."""

import csv
import re
from collections.abc import Callable, Iterator
from functools import cache, partial

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.catalog.row import (
    RANGES,
    CatalogPart,
    Cell,
    Columns,
    Row,
    RowBatch,
    line_error,
    omm_keyword,
)
from wideberth.formats.cdm.keywords import ValueType
from wideberth.formats.cdm.syntax.spreadsheet import undo_spreadsheet_changes
from wideberth.formats.dates import DayOrder, day_order

_REQUIRED_COLUMNS = {
    "catalog_number": {"NORAD_CAT_ID"},
    "epoch": {"EPOCH"},
    "semi_major_axis_km": {"SEMI_MAJOR_AXIS", "MEAN_MOTION"},
    "eccentricity": {"ECCENTRICITY"},
    "inclination_deg": {"INCLINATION"},
    "raan_deg": {"RA_OF_ASC_NODE"},
    "argument_of_perigee_deg": {"ARG_OF_PERICENTER"},
}
_KINDS: dict[str | None, ValueType] = {
    **dict.fromkeys(RANGES, ValueType.NUMBER),
    "EPHEMERIS_TYPE": ValueType.INTEGER,
    "EPOCH_MICROSECONDS": ValueType.INTEGER,
    "NORAD_CAT_ID": ValueType.INTEGER,
    "EPOCH": ValueType.TIME,
}
_HEADING_WORD = re.compile(r"eccentricity|inclination|epoch")
_LONGEST_HEADING = 10_000
_WORDS = re.compile(r"[^\d\s]\S* ")
_ELEMENTS = re.compile(r"\d[.,]\d(?:.{0,40}?\d[.,]\d){3}")  # four decimal numbers in a row
_FAILED_FORMULAS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!")


def has_catalog(text: str) -> bool:
    lower = text.lower()
    is_named = any(word in lower for word in _HEADING_WORD.pattern.split("|"))
    return is_named and any(map(_delimiter_of_heading, text.split("\n")))


def read_rows(text: str) -> Iterator[CatalogPart]:
    """Yield each row below a heading. Joined files may each bring their own heading."""
    names: list[str] = []
    delimiter, lines, index = ",", text.split("\n"), 0
    order = cache(partial(day_order, text))  # most files never need it
    while index < len(lines):
        if (end := _end_of_plain_rows(lines, index, delimiter, len(names))) > index:
            yield _make_batch(range(index + 1, end + 1), lines[index:end], delimiter, names, order)
            index = end
            continue
        line_number, line_count = index + 1, _lines_in_row(lines[index : index + 2])
        line, index = " ".join(lines[index : index + line_count]), index + line_count
        if heading_delimiter := _delimiter_of_heading(line):
            delimiter, names = heading_delimiter, _split_cells(line, heading_delimiter)
            _require_columns(line_number, names)
        elif line.startswith(("#", "```")) and not line.startswith(_FAILED_FORMULAS):
            continue
        elif names and not _is_remark(names, cells := _split_cells(line, delimiter)):
            try:
                yield _make_row(line_number, names, cells, order())
            except InputError as problem:
                yield problem
        elif not names and _ELEMENTS.search(line):
            yield line_error(line_number, "a row stands above the heading")


def _end_of_plain_rows(lines: list[str], start: int, delimiter: str, width: int) -> int:
    """Return the index of the first line from `start` that is not plainly a whole row."""
    for index in range(start, len(lines)):
        line = lines[index]
        if line.count(delimiter) != width - 1 or line.count(".") < 5 or line[0] in "#`":
            return index
        if ('"' in line and line.count('"') % 2) or "epoch" in line.lower():
            return index
    return len(lines)


def _make_batch(
    line_numbers: range,
    lines: list[str],
    delimiter: str,
    names: list[str],
    order: Callable[[], DayOrder | None],
) -> RowBatch:
    def row(place: int) -> Row:
        return _make_row(line_numbers[place], names, _split_cells(lines[place], delimiter), order())

    return RowBatch(line_numbers, partial(_split_columns, lines, delimiter, names), row)


def _split_columns(lines: list[str], delimiter: str, names: list[str]) -> Columns:
    places = [(key, place) for place, name in enumerate(names) if (key := omm_keyword(name))]
    if len(dict(places)) < len(places):
        return Columns({})  # columns that share a meaning must be compared row by row
    width, joined = len(names), delimiter.join(lines)
    if '"' in joined:
        rows = (_split_cells(line, delimiter) for line in lines)
        cells = [cell for row in rows for cell in (row if len(row) == width else [""] * width)]
    else:
        cells = joined.split(delimiter)
    return Columns({key: cells[place::width] for key, place in places})


def _lines_in_row(pair: list[str]) -> int:
    """Return 2 if a row breaks inside quotes and continues on the next line, and else 1.

    Two lines that both hold elements are two rows, each with a lost quote.
    """
    is_broken = sum(line.count('"') % 2 for line in pair) == 2
    return 2 if is_broken and not all(map(_ELEMENTS.search, pair)) else 1


def _delimiter_of_heading(line: str) -> str | None:
    """Return the delimiter if the line is a heading, with three known columns or more."""
    if len(line) > _LONGEST_HEADING or '":' in line or not _HEADING_WORD.search(line.lower()):
        return None
    known_counts = {
        mark: sum(bool(omm_keyword(name)) for name in _split_cells(line, mark)) for mark in ",;\t|"
    }
    return next((mark for mark, count in known_counts.items() if count >= 3), None)


def _require_columns(line: int, names: list[str]) -> None:
    present = {omm_keyword(name) for name in names}
    if missing := [column for column, keys in _REQUIRED_COLUMNS.items() if not keys & present]:
        raise line_error(line, f"the heading has no {', '.join(missing)}", ErrorCode.MISSING_FIELD)


def _split_cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]  # the caller refuses this row for having too few cells
    return [cell.strip() for cell in cells]


def _is_remark(names: list[str], cells: list[str]) -> bool:
    """Whether a row is blank or only words, such as a footer, and not a damaged object."""
    if any(cells[1:]):
        return False
    if not cells or not cells[0]:
        return True
    is_name = len(cells) > 1 and omm_keyword(names[0]) == "OBJECT_NAME"
    return not is_name and bool(_WORDS.match(cells[0])) and not _ELEMENTS.search(cells[0])


def _make_row(line: int, names: list[str], cells: list[str], order: DayOrder | None) -> Row:
    width = max(place for place, name in enumerate(names, start=1) if name)
    if len(cells) < width or any(cells[len(names) :]):
        cause = f"has {len(cells)} cells where the heading has {width}"
        ending = f"; it ends before {names[len(cells)][:60]}" if len(cells) < width else ""
        raise line_error(line, cause + ending)
    try:
        pairs = undo_spreadsheet_changes(
            list(zip(names, cells, strict=False)), order, lambda n: _KINDS.get(omm_keyword(n))
        )
        return Row(line, [Cell(line, name, value) for name, value in pairs])
    except InputError as problem:
        raise problem.within(f"line {line}") from None
