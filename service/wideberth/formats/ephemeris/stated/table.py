"""An orbit file's lines, and the rows of numbers on them."""

import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import TypeAlias

import numpy as np

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.text import (
    MAX_LINE_CHARACTERS,
    parse_number,
    require_at_most,
    too_long_error,
)
from wideberth.orbits.arrays import Array
from wideberth.orbits.time import Epoch

MAX_LINES = 2_000_000  # sixty days at one state a minute, with covariance, take 700,000
MAX_BLOCKS = 20_000  # segments or burns
_NUMBER = re.compile(r"(?<!\S)[-+]?[\d.][-+\d.EeDd]*(?!\S)")
_SHAPE = str.maketrans("123456789-", "000000000+")

Line: TypeAlias = tuple[int, str]  # a line number and its text
Clock: TypeAlias = Callable[[str], Epoch]  # parses a file's times; raises ValueError


class NumberTable:
    """Records of a time and `width` numbers, in the file's units. A record may span lines."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.lines: list[int] = []  # on which each record begins
        self.times: list[str] = []
        self._numbers = array("d")

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def missing_count(self) -> int:
        """How many numbers the last record still needs."""
        return self.width * len(self.lines) - len(self._numbers)

    def begin(self, line: int, time: str, words: Sequence[str] = ()) -> None:
        self.require_whole()
        self.lines.append(line)
        self.times.append(time)
        self.extend(line, words)

    def extend(self, line: int, words: Sequence[str]) -> None:
        if len(words) > self.missing_count:
            raise line_error(line, ErrorCode.MALFORMED, f"a record has over {self.width} numbers")
        self._numbers.fromlist(_parse_numbers(line, words))

    def append(self, line: int, time: str, numbers: list[float]) -> None:
        self.begin(line, time)
        self._numbers.fromlist(numbers)

    def require_whole(self) -> None:
        if missing_count := self.missing_count:
            cause = f"the record is cut short: it lacks {missing_count} of its {self.width} numbers"
            raise line_error(self.lines[-1], ErrorCode.MALFORMED, cause)

    def epochs(self, clock: Clock) -> list[Epoch]:
        epochs: list[Epoch] = []
        try:
            for time in self.times:
                epochs.append(clock(time))
        except ValueError as problem:
            line = self.lines[len(epochs)]
            raise line_error(line, ErrorCode.INVALID_VALUE, f"{problem!s:.200}") from None
        return epochs

    def values(self) -> Array:
        self.require_whole()
        values = np.array(self._numbers).reshape(len(self), self.width)
        is_valid = np.asarray((abs(values) < 1e100).all(axis=1))
        self.require(is_valid, "a value is too large, or not a number")
        return values

    def require(self, is_valid: np.ndarray, cause: str) -> None:
        """Refuse the first record for which `is_valid` is false."""
        if not is_valid.all():
            raise line_error(self.lines[is_valid.argmin()], ErrorCode.INVALID_VALUE, cause)


def _parse_numbers(line: int, words: Sequence[str]) -> list[float]:
    """Parse a line's numbers, all at once if they are plain: a week's file has 270,000."""
    if (joined := "".join(words)).isascii() and "_" not in joined:
        with suppress(ValueError):
            return list(map(float, words))
    try:
        return list(map(parse_number, words))
    except ValueError as problem:
        raise line_error(line, ErrorCode.INVALID_VALUE, str(problem)) from None


def numbered_lines(text: str, start: int = 0) -> Iterator[Line]:
    """Yield the lines that are neither blank nor comments, from the one at offset `start`."""
    lines_above = text.count("\n", 0, start)
    for number, line in enumerate(text.split("\n")[lines_above:], start=lines_above + 1):
        line = line.strip()
        if line and line[0] != "#" and line[:7].upper() != "COMMENT":
            yield check_length(number, line)


def check_length(number: int, line: str) -> Line:
    if len(line) > MAX_LINE_CHARACTERS:
        raise too_long_error("it", MAX_LINE_CHARACTERS).within(f"line {number}")
    return number, line


def ends_mid_number(text: str) -> bool:
    """Whether a file seems cut off inside its last number.

    It has no final line end, and that number's format is a shortened form of the previous one's.
    """
    shapes = [word[0].translate(_SHAPE).lstrip("+0") for word in _NUMBER.finditer(text[-200:])]
    if len(shapes) < 2 or text[-1] not in "0123456789.":
        return False
    return shapes[-1] != shapes[-2] and shapes[-2].startswith(shapes[-1])


def split_time_and_words(line: str) -> tuple[str, list[str]]:
    """Split a row whose time may have a blank in place of its T."""
    time, *words = line.split()
    if words and ":" in words[0]:
        return f"{time} {words[0]}", words[1:]
    return time, words


def check_count(count: int, what: str, limit: int = MAX_BLOCKS) -> None:
    require_at_most(limit, count, what)


def line_error(line: int, code: ErrorCode, message: str) -> InputError:
    return InputError(code, f"line {line}: {message}")
