"""Two-line element sets, with or without a line for the name."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.catalog.row import Cell, Row, at_line

_ELEMENTS = re.compile(r"^[ \t]*[12] +[A-Z]?\d{1,5}[A-Z]? .{20}", re.MULTILINE)
_WIDTH = 69
_LINE_2 = {
    "inclination": slice(8, 16),
    "RAAN": slice(17, 25),
    "argument of perigee": slice(34, 42),
    "mean motion": slice(52, 63),
}


class _Line(NamedTuple):
    number: int
    text: str

    @property
    def kind(self) -> str:
        """Return 1 or 2 for a line of elements, and 0 for any other."""
        return self.text[:1] if _ELEMENTS.match(self.text) else "0"


def holds_catalog(text: str) -> bool:
    return _ELEMENTS.search(text) is not None


def read_rows(text: str) -> Iterator[Row | InputError]:
    numbered = (_Line(number, line.strip()) for number, line in enumerate(text.split("\n"), 1))
    lines = [line for line in numbered if line.text and not line.text.startswith(("#", "```"))]
    before = nothing = _Line(0, "")
    for line, after in pairwise([*lines, nothing]):
        if line.kind == "1" and after.kind == "2":
            try:
                yield _row(before if before.kind == "0" else nothing, line, after)
            except InputError as problem:
                yield problem
        elif line.kind == "1":
            yield at_line(line.number, "the first line of an element set has no second")
        elif line.kind == "2" and before.kind != "1":
            yield at_line(line.number, "the second line of an element set has no first")
        elif line.kind == "0" and after.kind == "0":
            yield at_line(line.number, f"{line.text[:30]!r} has no element set after it")
        before = line


def _row(title: _Line, first: _Line, second: _Line) -> Row:
    _check(first)
    _check(second)
    number = first.text[2:7].strip()
    if (other := second.text[2:7].strip()).lstrip("0") != number.lstrip("0"):
        cause = f"the catalogue number is {other}, but {number} on the line before"
        raise at_line(second.number, cause, ErrorCode.CONFLICTING_VALUES)
    cells = [
        Cell(title.number, "name", title.text.removeprefix("0 ")),
        Cell(first.number, "catalogue number", number),
        Cell(first.number, "epoch", _iso_epoch(first)),
        Cell(first.number, "ephemeris type", first.text[62]),
        Cell(second.number, "eccentricity", "." + second.text[26:33].replace(" ", "0")),
    ]
    cells += [Cell(second.number, name, second.text[at].strip()) for name, at in _LINE_2.items()]
    return Row(first.number, cells)


def _check(line: _Line) -> None:
    # SGP4 test files carry start and stop times after the last column.
    if len(line.text) < _WIDTH or line.text[_WIDTH : _WIDTH + 1].strip():
        raise at_line(line.number, f"has {len(line.text)} characters, where a TLE has {_WIDTH}")
    body, stated = line.text[: _WIDTH - 1], line.text[_WIDTH - 1]
    total = (sum(int(digit) for digit in re.findall("[0-9]", body)) + body.count("-")) % 10
    if stated != str(total):
        cause = f"the checksum is {stated}, but the line adds up to {total}"
        raise at_line(line.number, cause, ErrorCode.INVALID_VALUE)


def _iso_epoch(first: _Line) -> str:
    written = first.text[18:32]
    match = re.fullmatch(r"(\d\d)(\d{3})(\.\d{8})", written.replace(" ", "0"), re.ASCII)
    if not match:
        raise at_line(first.number, f"epoch: {written!r} is not a year and a day")
    year = 1957 + (int(match[1]) - 57) % 100
    minutes, seconds = divmod(float(match[3]) * 86400, 60)
    return f"{year}-{match[2]}T{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
