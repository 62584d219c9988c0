"""Flat CDMs in CSV, a row a message, as Space-Track sends them or a spreadsheet saves them."""

import csv
import re
from collections.abc import Iterator

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.comments import assumption_comment
from wideberth.formats.cdm.keywords import KEYWORDS
from wideberth.formats.cdm.record import Record
from wideberth.formats.cdm.syntax.flat import flat_record, split_name
from wideberth.formats.cdm.syntax.spreadsheet import check_lost_digits, undo_spreadsheet_changes
from wideberth.formats.dates import DayOrder, day_order

MAX_ROW_CHARACTERS = 2**17  # a real row has about 4,000
_COLUMN = r"SAT[12][_ ](?:X|OBJECT[_ ]DESIGNATOR)|SAT_1_ID"
_HEADING = re.compile(rf'\b(?:{_COLUMN})"? {{0,80}}([,;\t|])', re.IGNORECASE)
_BARE_HEADING = re.compile(r'(?:"?[A-Za-z][\w ]*+"?[,;\t|]?+){1,2000}+\n\s*')
_UNIT = re.compile(r"[\[(]?(?:(?:k?m|s|kg|d|W|%|-)(?:\*\*\d|\^?\d|[²³])?[/*()]{0,2})+\]?")
_REMARK = re.compile(r"(?=.* |```).{1,200}")
_MAX_LINES_IN_ROW = 50


def has_cdm(text: str) -> bool:
    return _HEADING.search(text) is not None


def read_records(text: str) -> Iterator[Record | InputError]:
    """Yield each row below a heading. Joined files may each bring their own heading."""
    names: list[str] = []
    units: list[tuple[str, str]] = []
    delimiter, start, order = ",", 0, None
    while start < len(text):
        end = _line_end(text, start)
        try:
            if heading := _HEADING.search(text, start, end):
                delimiter = heading[1]
                names, order = _split_cells(text[start:end], delimiter), _day_order_below(text, end)
                units = []
            elif names:
                end = _row_end(text, start, delimiter, len(names))
                cells = _split_cells(text[start:end], delimiter)
                if any(cells) and (row_units := _read_units_row(cells, names)) is not None:
                    units = row_units
                elif not _is_remark(cells, names):
                    unended = end == len(text) and text[-1] != '"'
                    yield _make_record(names, cells, units, order, unended=unended)
        except InputError as problem:
            yield problem
        start = end + 1


def is_bare_heading(text: str) -> bool:
    """Whether a table has no rows. Without a line end it may have been cut in its heading."""
    return _BARE_HEADING.fullmatch(text) is not None and has_cdm(text)


def _day_order_below(text: str, start: int) -> DayOrder | None:
    """Return the day order of the rows down to the next heading. Joined files may differ."""
    heading = _HEADING.search(text, start)
    return day_order(text, start, heading.start() if heading else None)


def _line_end(text: str, start: int) -> int:
    end = text.find("\n", start)
    return len(text) if end < 0 else end


def _row_end(text: str, start: int, delimiter: str, width: int) -> int:
    """Return where a row ends. Further lines count only if they make exactly one whole row.

    Otherwise a lost quote would swallow the next row.
    """
    first = end = _line_end(text, start)
    for _ in range(_MAX_LINES_IN_ROW):
        if end - start > MAX_ROW_CHARACTERS:
            break
        if text.count('"', start, end) % 2 == 0:
            whole = end == first or len(_split_cells(text[start:end], delimiter)) == width
            return end if whole else first
        end = _line_end(text, end + 1)
    return first


def _split_cells(row: str, delimiter: str) -> list[str]:
    if len(row) > MAX_ROW_CHARACTERS:
        cause = f"a row is longer than {MAX_ROW_CHARACTERS:,} characters"
        raise InputError(ErrorCode.LIMIT_EXCEEDED, cause)
    try:
        cells = next(csv.reader([row], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as problem:
        raise InputError(ErrorCode.MALFORMED, f"is not valid CSV: {problem}") from None
    return [cell.strip() for cell in cells]


def _read_units_row(cells: list[str], names: list[str]) -> list[tuple[str, str]] | None:
    """If a row holds only units, return them as `_UNIT` columns. Otherwise return None."""
    if len(cells) != len(names) or not all(_UNIT.fullmatch(cell) for cell in cells if cell):
        return None
    labels = (cell.strip("[()]-") for cell in cells)
    return [(f"{name}_UNIT", label) for name, label in zip(names, labels, strict=True) if label]


def _is_remark(cells: list[str], names: list[str]) -> bool:
    """Whether a row is blank or only words, such as a footer, and not a damaged message."""
    filled = [cell for cell in cells if cell]
    if len(filled) != 1:
        return not filled
    return len(cells) in (1, len(names)) and _REMARK.fullmatch(filled[0]) is not None


def _make_record(
    names: list[str],
    cells: list[str],
    units: list[tuple[str, str]],
    order: DayOrder | None,
    *,
    unended: bool,
) -> Record:
    width = max(place for place, name in enumerate(names, start=1) if name)
    if len(cells) < width or any(cells[len(names) :]):
        cause = f"a row has {len(cells)} cells where the heading has {width}"
        if len(cells) < width:
            cause += f"; it ends before {names[len(cells)][:60]}"
        raise InputError(ErrorCode.MALFORMED, cause)
    named = [pair for pair in zip(names, cells, strict=False) if pair[0]]
    record = flat_record([*undo_spreadsheet_changes(named, order), *units])
    notes = list(check_lost_digits(record))
    last_keyword = KEYWORDS.get(split_name(names[-1])[1]) if not split_name(names[-1])[2] else None
    if unended and last_keyword and last_keyword.critical and cells[-1]:
        note = f"The file has no final line end, and {names[-1]} is taken to be whole"
        notes.append(assumption_comment(note))
    header, *objects = record.sections
    return Record([[*header, *notes], *objects])
