"""Two-line element sets, with or without a line for the name."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from wideberth.errors import ErrorCode
from wideberth.formats.catalog.row import (
    CatalogPart,
    Cell,
    Columns,
    Row,
    RowBatch,
    line_error,
    omm_keyword,
)

NO_CHECKSUM = "the element set has no checksum, and is taken as it stands"
_ELEMENTS = re.compile(r"[12] +[A-Z]?\d{1,5}[A-Z]? .{20}")
_LINE_OF_ELEMENTS = re.compile(rf"\n[ \t]*{_ELEMENTS.pattern}")
_WIDTH, _LAST_NEEDED_COLUMN = 69, 63
# Without a checksum, a shifted line shows only by its points and blanks being in the wrong columns.
_IN_COLUMNS = re.compile(
    r"1 .{6} .{8} .{5}\..{8} .\..{8} .{8} .{8} .(?: .*)?"
    r"|2 .{5} .{3}\..{4} .{3}\..{4} .{7} .{3}\..{4} .{3}\..{4} ..\.\d{8}.*"
)
_EPOCH_COLUMNS, _EPOCH_POINT = [*range(18, 23), *range(24, 32)], 23
_SUMMANDS = np.zeros(256, np.uint8)  # what each character adds to the checksum
_SUMMANDS[[*b"123456789-"]] = [*range(1, 10), 1]


def _exponent_field_reader(start: int) -> Callable[[str], str]:
    """Return a reader of a field such as ` 16091-2`, which means 0.16091e-2. Blank is zero."""

    def number(line: str) -> str:
        digits = f"{line[start + 1 : start + 6]}e{line[start + 6 : start + 8]}"
        return f"{line[start : start + 1]}.{digits.replace(' ', '0')}"

    return number


# Each field's name, its line, and how to cut it out.
_FIELDS: tuple[tuple[str, int, Callable[[str], str]], ...] = (
    ("catalogue number", 0, itemgetter(slice(2, 7))),
    ("international designator", 0, itemgetter(slice(9, 17))),
    ("mean motion dot", 0, itemgetter(slice(33, 43))),
    ("mean motion ddot", 0, _exponent_field_reader(44)),
    ("BSTAR", 0, _exponent_field_reader(53)),
    ("ephemeris type", 0, itemgetter(slice(62, 63))),
    ("inclination", 1, itemgetter(slice(8, 16))),
    ("RAAN", 1, itemgetter(slice(17, 25))),
    ("eccentricity", 1, lambda line: "." + line[26:33].replace(" ", "0")),
    ("argument of perigee", 1, itemgetter(slice(34, 42))),
    ("mean anomaly", 1, itemgetter(slice(43, 51))),
    ("mean motion", 1, itemgetter(slice(52, 63))),
)


def has_catalog(text: str) -> bool:
    return _LINE_OF_ELEMENTS.search("\n" + text) is not None


def read_rows(text: str) -> Iterator[CatalogPart]:
    """Yield the faults in the order of the lines, and then the element sets that are whole."""
    all_lines = list(map(str.strip, text.split("\n")))
    line_numbers = [
        at for at, line in enumerate(all_lines, 1) if line and not line.startswith(("#", "```"))
    ]
    lines = [all_lines[number - 1] for number in line_numbers]
    # One character for each line: 1 or 2 for a line of elements, and 0 for anything else.
    kinds = "".join([line[0] if _ELEMENTS.match(line) else "0" for line in lines])
    for stray in re.finditer(r"1(?!2)|(?<!1)2|0(?![12])", kinds):
        yield line_error(
            line_numbers[stray.start()], _describe_stray(stray[0], lines[stray.start()])
        )
    starts = [pair.start() for pair in re.finditer("12", kinds)]
    titles = [
        lines[at - 1].removeprefix("0 ") if kinds[at - 1 : at] == "0" else "" for at in starts
    ]
    first_lines, second_lines = [lines[at] for at in starts], [lines[at + 1] for at in starts]

    def row(place: int) -> Row:
        at = starts[place]
        return _make_row(titles[place], lines[at : at + 2], line_numbers[at : at + 2])

    yield RowBatch(
        [line_numbers[at] for at in starts],
        partial(_split_columns, titles, first_lines, second_lines),
        row,
    )


def _describe_stray(kind: str, line: str) -> str:
    if kind == "0":
        return f"{line[:30]!r} has no element set after it"
    this, other = ("first", "second") if kind == "1" else ("second", "first")
    return f"the {this} line of an element set has no {other}"


def _make_row(title: str, lines: list[str], line_numbers: list[int]) -> Row:
    has_checksums = list(map(_check_line, lines, line_numbers))
    number, other = (line[2:7].strip() for line in lines)
    if other.lstrip("0") != number.lstrip("0"):
        cause = f"the catalogue number is {other}, but {number} on the line before"
        raise line_error(line_numbers[1], cause, ErrorCode.CONFLICTING_VALUES)
    if np.isnat(epoch := _read_epochs(_character_codes(lines[:1]))[0]):
        raise line_error(line_numbers[0], f"epoch: {lines[0][18:32]!r} is not a year and a day")
    cells = [
        Cell(line_numbers[which], name, cut(lines[which]).strip()) for name, which, cut in _FIELDS
    ]
    cells += [Cell(line_numbers[0], "name", title), Cell(line_numbers[0], "epoch", str(epoch))]
    return Row(line_numbers[0], cells, "" if all(has_checksums) else NO_CHECKSUM)


def _check_line(line: str, line_number: int) -> bool:
    """Refuse a damaged line, and return whether it has a checksum."""
    stated, trailing = line[_WIDTH - 1 : _WIDTH].strip(), line[_WIDTH : _WIDTH + 1].strip()
    is_cut_or_stretched = len(line) < _LAST_NEEDED_COLUMN or trailing.isdigit()
    if is_cut_or_stretched or ((trailing or not stated) and not _IN_COLUMNS.fullmatch(line)):
        raise line_error(line_number, f"has {len(line):,} characters, where a TLE has {_WIDTH}")
    if stated and stated != str(total := _checksums(_character_codes([line]))[0]):
        cause = f"the checksum is {stated}, but the line adds up to {total}"
        raise line_error(line_number, cause, ErrorCode.INVALID_VALUE)
    return bool(stated)


def _split_columns(titles: list[str], *lines: list[str]) -> Columns:
    """Cut out every field. A doubtful set gets NaT for its epoch, so it is read as a row."""
    first, second = map(_character_codes, lines)
    intact = _is_intact(first) & _is_intact(second) & (first[:, 2:7] == second[:, 2:7]).all(axis=1)
    cells = {
        omm_keyword(name) or name: list(map(cut, lines[which])) for name, which, cut in _FIELDS
    }
    epochs = np.where(intact, _read_epochs(first), np.datetime64("NaT"))
    return Columns({"OBJECT_NAME": titles, **cells}, epochs)


def _character_codes(lines: list[str]) -> NDArray[np.uint8]:
    """Return the character codes of each line's first 70 columns, padded with zeros."""
    encoded = np.array([line.encode("ascii", "replace") for line in lines], f"S{_WIDTH + 1}")
    return encoded.view(np.uint8).reshape(len(lines), _WIDTH + 1)


def _checksums(characters: NDArray[np.uint8]) -> NDArray[np.uint16]:
    totals: NDArray[np.uint16] = _SUMMANDS[characters[:, : _WIDTH - 1]].sum(axis=1, dtype=np.uint16)
    return totals % 10


def _is_intact(characters: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """Whether each line has the right checksum, with a blank or nothing after it."""
    is_right: NDArray[np.bool_] = _checksums(characters) + ord("0") == characters[:, _WIDTH - 1]
    return is_right & (characters[:, _WIDTH] <= ord(" "))


def _read_epochs(characters: NDArray[np.uint8]) -> NDArray[np.datetime64]:
    """Read the epochs of first lines. Their last digit is 864 µs. An invalid epoch gives NaT."""
    written = characters[:, _EPOCH_COLUMNS].astype(np.int64)
    digits = np.where(written == ord(" "), 0, written - ord("0"))
    years, ticks = np.divmod(digits @ 10 ** np.arange(12, -1, -1), 10**11)
    year = (1957 + (years - 57) % 100 - 1970).astype("datetime64[Y]")
    epoch = year + ((ticks - 10**8) * 864).astype("timedelta64[us]")
    is_real = ((digits >= 0) & (digits <= 9)).all(axis=1) & (epoch.astype(year.dtype) == year)
    return np.where(
        is_real & (characters[:, _EPOCH_POINT] == ord(".")), epoch, np.datetime64("NaT")
    )
