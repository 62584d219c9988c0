"""A table of fixes as telemetry systems and spreadsheets save it: its heading and its cells."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.fixes_layout import ColumnRole, FixesLayout
from wideberth.formats.cdm.keywords import ValueType
from wideberth.formats.cdm.syntax.spreadsheet import undo_spreadsheet_changes
from wideberth.formats.fixes.headings import ColumnHeading, count_known, find_columns, is_units_row
from wideberth.formats.fixes.rows import MAX_LINES, Rows
from wideberth.formats.text import MAX_LINE_CHARACTERS, parse_number, split_lines
from wideberth.orbits.arrays import Array, Mask
from wideberth.orbits.frames.rotations import Frame

_DELIMITERS = "\t", ";", "|", ",", " "
_LEAST_CELLS = 4  # a time and a position
_LEAST_KNOWN = 3  # roles that mark a line as a heading
_LINES_SEARCHED = 200  # for the heading
_ROWS_COMPARED = 50  # with a last row that may be cut
_STARTS_AS_NUMBER = re.compile(r"""\s*[="']*[-+(]?[.,]?\d""")
_COMMENT = re.compile(r"\s*\"?(?:#(?!N/A|[A-Z/0]+[!?])|%|//|```)")  # but not a failed formula
_NO_VALUE = frozenset(("", "-", "--", "na", "n/a", "#n/a", "null", "none", "nil", "nan", "-nan"))
_THOUSANDS_OF_WEEK = re.compile(r"(?<=\b\d)[.,](?=\d{3}\b)")
_PLAIN_DECIMAL_COMMA = re.compile(r"\d{4},\d|,(?:\d\d?|\d{4,})\b")  # cannot mark thousands


class _Start(NamedTuple):
    """How a table begins."""

    place: int  # the index of the heading's line, or of the first row if there is no heading
    delimiter: str
    names: list[str]  # blank if there is no heading


@dataclass(frozen=True, slots=True, eq=False)
class Table:
    """The columns that are read, by role. A broken row has blanks."""

    rows: Rows
    headings: Mapping[ColumnRole, ColumnHeading]
    cells: Mapping[ColumnRole, Sequence[str]]
    remarks: str  # the lines above the heading, and the first row's labels such as its frame

    def name(self, role: ColumnRole) -> str:
        return f"{self.headings[role].text:.60}" or role

    def quote(self, role: ColumnRole, row: int) -> str:
        return f"{self.name(role)} is {self.cells[role][row].strip()[:40]!r}"

    def read_numbers(self, role: ColumnRole) -> Array:
        """Return a column with NaN where it has no value, and leave out the unreadable rows."""
        cells = self.cells[role]
        if (
            role is ColumnRole.WEEK
        ):  # it has no decimals, so a mark can only be that of its thousands
            plain = {cell: _THOUSANDS_OF_WEEK.sub("", cell) for cell in set(cells)}
            cells = [plain[cell] for cell in cells]
        numbers, is_unreadable = _parse_numbers(self.name(role), cells)
        self.rows.leave_out_unreadable(
            is_unreadable, lambda row: f"{self.quote(role, row)}, which is not a number"
        )
        return numbers


def is_table_of_fixes(head: str) -> bool:
    """Tell whether a text begins as a table with positions, or as one with no heading at all."""
    lines = [line[:MAX_LINE_CHARACTERS] for line in head.split("\n")[:_LINES_SEARCHED]]
    if (start := _find_start(lines, {})) is None:
        return False
    if not any(start.names):
        return start.place == 0 and start.delimiter != " " and not head.startswith(("{", "["))
    roles = {ColumnHeading.of(name).role for name in start.names}
    return {ColumnRole.X, ColumnRole.Y, ColumnRole.Z} <= roles or {
        ColumnRole.LATITUDE,
        ColumnRole.LONGITUDE,
    } <= roles


def read_table(text: str, layout: FixesLayout) -> Table:
    lines, named = split_lines(text, MAX_LINES), layout.named_columns()
    if (start := _find_start(lines[:_LINES_SEARCHED], named)) is None:
        cause = "is neither SP3 nor a table with a time and a position in each row"
        raise InputError(ErrorCode.UNKNOWN_FORMAT, cause if text.strip() else "is empty")
    headings, first = _read_headings(lines, start)
    frame = layout.named_frame()
    wants_inertial = frame is not None and not (isinstance(frame, Frame) and frame.is_earth_fixed)
    places = find_columns(headings, named, wants_inertial=wants_inertial)
    numbers, counts, picked = _pick_cells(lines, first, start, [*places.values()], named)
    rows = Rows(numbers)
    rows.require_some("it has no rows below its heading")
    cells = dict(zip(places, zip(*picked, strict=True), strict=True))
    _leave_out_broken(rows, np.array(counts), len(headings), max(places.values()) + 1)
    labels = _describe_labels(headings, _split(lines[numbers[rows.first] - 1], start.delimiter))
    remarks = "\n".join([*lines[: start.place], *labels])
    table = Table(rows, {role: headings[n] for role, n in places.items()}, cells, remarks)
    if numbers[-1] == len(lines) and not text.endswith('"'):  # it has no line end
        for role in (role for role, place in places.items() if place == counts[-1] - 1):
            _check_last_cell(table, role)
    return table


def _split(line: str, delimiter: str) -> list[str]:
    """Split one line. A row never runs on, or a lost quote would swallow the rows after it."""
    if '"' not in line:
        return line.split(None if delimiter == " " else delimiter)
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _split_heading(line: str, delimiter: str) -> list[str]:
    names = [name.strip() for name in _split(line.lstrip("#%/ "), delimiter)]
    while names and not names[-1]:
        names.pop()
    return names


def _find_start(lines: Sequence[str], named: Mapping[ColumnRole, str]) -> _Start | None:
    """Take the line above the first row of numbers that has the most known names."""
    above: list[_Start] = []
    first_row = None
    for index, line in enumerate(lines):
        if first_row := next(_read_as_row(index, line), None):
            break
        above += (_Start(index, mark, _split_heading(line, mark)) for mark in _DELIMITERS[::-1])
    wide = [each for each in above if len(each.names) >= _LEAST_KNOWN]
    if first_row:
        wide = [each for each in wide if each.delimiter == first_row.delimiter]
    best = max(reversed(wide), key=lambda each: count_known(each.names, named), default=None)
    if best and count_known(best.names, named) >= _LEAST_KNOWN:
        return best
    if first_row is None:
        return None
    alike = (
        each
        for each in wide
        if len(each.names) == len(first_row.names)
        if not any(map(_STARTS_AS_NUMBER.match, each.names))
    )
    return next(alike, first_row)


def _read_as_row(index: int, line: str) -> Iterator[_Start]:
    """Yield a start for each delimiter that cuts a line into a row of numbers."""
    for delimiter in () if _COMMENT.match(line) else _DELIMITERS:
        cells = _split_heading(line, delimiter)
        number_count = sum(bool(_STARTS_AS_NUMBER.match(cell)) for cell in cells)
        is_prose = delimiter == " " and number_count < len(cells) - 1
        if number_count >= _LEAST_CELLS and not is_prose:
            yield _Start(index, delimiter, [""] * len(cells))


def _read_headings(lines: Sequence[str], start: _Start) -> tuple[list[ColumnHeading], int]:
    """Return the headings, with their units, and the index of the first line after them."""
    first, units = start.place + any(start.names), list[str]()
    below = _split_heading(lines[first], start.delimiter) if first < len(lines) else []
    if any(start.names) and is_units_row(below):
        first, units = first + 1, below
    units += [""] * len(start.names)
    return [ColumnHeading.of(*pair) for pair in zip(start.names, units, strict=False)], first


def _pick_cells(
    lines: Sequence[str],
    first: int,
    start: _Start,
    places: list[int],
    named: Mapping[ColumnRole, str],
) -> tuple[list[int], list[int], list[tuple[str, ...]]]:
    """Return each row's line number, its count of cells, and its cells in some places."""
    numbers, counts, picked = list[int](), list[int](), list[tuple[str, ...]]()
    pick, width, delimiter = itemgetter(*places), len(start.names), start.delimiter
    blanks, padding, checked = f' \t"{delimiter}', [""] * width, set[str]()
    for number, line in enumerate(lines[first:], first + 1):
        cells = _split(line, delimiter)
        count = len(cells)
        if count != width or not line[0].isdigit():
            if not line.strip(blanks):
                continue
            if not any(map(_STARTS_AS_NUMBER.match, cells)) and line not in checked:
                checked.add(line)
                _require_same_heading(number, line, start, named)
            if _COMMENT.match(line):
                continue
            if count > width and not "".join(cells[width:]).strip():
                count = width
            cells += padding
        numbers.append(number)
        counts.append(count)
        picked.append(pick(cells))
    return numbers, counts, picked


def _require_same_heading(
    number: int, line: str, start: _Start, named: Mapping[ColumnRole, str]
) -> None:
    """Joined logs may repeat the heading. Below another, the columns may mean other things."""
    names = _split_heading(line, start.delimiter)
    is_same = [name.casefold() for name in names] == [name.casefold() for name in start.names]
    if not is_same and count_known(names, named) >= _LEAST_KNOWN:
        cause = f"line {number}: a second table begins, with another heading; give each its file"
        raise InputError(ErrorCode.CONFLICTING_VALUES, cause)


def _leave_out_broken(rows: Rows, counts: np.ndarray, width: int, needed: int) -> None:
    """Rows may be shorter than the heading if most are, and they have the cells that are read."""
    usual = Counter(counts.tolist()).most_common(1)[0][0]
    rows.leave_out_unreadable(
        (counts < max(min(usual, width), needed)) | (counts > width),
        lambda row: f"it has {counts[row]} cell{'s' * int(counts[row] != 1)}, not {width}",
    )


def _describe_labels(headings: Sequence[ColumnHeading], cells: Sequence[str]) -> Iterator[str]:
    for heading, cell in zip(headings, cells, strict=False):
        if heading.words[-1:] in (("frame",), ("scale",), ("system",), ("timescale",)):
            yield f"{' '.join(heading.words)}: {cell}"


def _check_last_cell(table: Table, role: ColumnRole) -> None:
    """Leave out the last row if the file may stop inside its last cell, to judge by those above."""
    *above, last = (cell.strip() for cell in table.cells[role][-_ROWS_COMPARED:])
    rows, above = table.rows, [cell for cell in above if cell]
    if last in above or not rows.kept[-1]:
        return
    decimals = [len(found[0]) for cell in above if (found := re.search(r"[.,].*", cell))]
    own = re.search(r"[.,].*", last)
    if decimals:
        is_cut = own is None or len(own[0]) < min(decimals)
    else:
        is_cut = bool(above) and len(last) < len(above[-1])
    cause = f"{table.quote(role, -1)} with no line end after it"
    if is_cut:
        is_last = np.arange(len(rows.lines)) == len(rows.lines) - 1
        rows.leave_out_unreadable(is_last, lambda _: f"{cause}, so the file may be cut short")
    elif not decimals and last.lstrip("-").isdecimal():
        rows.note(f"line {rows.lines[-1]}: {cause}, and is taken to be whole")


def _parse_numbers(name: str, cells: Sequence[str]) -> tuple[Array, Mask]:
    """Return a column's numbers, and which of its cells are neither a number nor a blank."""
    joined = "\n".join(cells)
    if "." not in joined and _PLAIN_DECIMAL_COMMA.search(joined):
        cells = (joined := joined.replace(",", ".")).split("\n")
    is_unreadable = np.zeros(len(cells), bool)
    if joined.isascii() and "_" not in joined:
        with suppress(ValueError):
            return np.fromiter(map(float, cells), float, len(cells)), is_unreadable
    numbers = np.fromiter(map(_parse_or_nan, cells), float, len(cells))
    # Whether 1.234 has decimals or thousands shows only beside the rest of its column.
    doubtful = range(len(cells)) if "," in joined else np.flatnonzero(np.isnan(numbers)).tolist()
    doubtful = [row for row in doubtful if cells[row].strip().lower() not in _NO_VALUE]
    pairs = [(name, cells[row].strip()) for row in doubtful]
    undone = undo_spreadsheet_changes(pairs, None, lambda _: ValueType.NUMBER)
    numbers[doubtful] = [_parse_or_nan(cell) for _, cell in undone]
    is_unreadable[doubtful] = np.isnan(numbers[doubtful])
    return numbers, is_unreadable


def _parse_or_nan(cell: str) -> float:
    try:
        return parse_number(cell)
    except ValueError:
        return math.nan
