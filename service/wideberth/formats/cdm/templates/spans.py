"""A compiled scan of a message's bytes, which separates the values from the skeleton."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wideberth.orbits.kernels.compiler import inline, kernel

Bytes = NDArray[np.uint8]
Spans = NDArray[np.uint32]  # where each value starts and stops

# How a value may differ between two messages that share a template: not at all, as any number, as
# a remark with other last digits, or as any text.
FIXED, NUMBER, REMARK, FREE = range(4)
MOST_VALUES = 600
_LONGEST_VALUE = 200
_signed: Any = np.intp  # unsigned indices are quicker, but numba cannot mix them with signed ones
_BLANK, _EQUALS, _BRACKET, _LESS, _QUOTE, _BRACE = b' =[<"{'
_LF, _CR, _BACKSLASH, _SLASH, _MINUS, _ZERO, _NINE = b"\n\r\\/-09"
_COMMENT = np.frombuffer(b"COMMENT ", np.uint8)
_IS_PLAIN = np.array([32 <= byte < 127 and byte not in b'"{}<>&\\[]=' for byte in range(256)])
_IS_NUMERIC = np.array([byte in b"0123456789+-.eE" for byte in range(256)])
# A row for each `syntax`: 0 is KVN, 1 is XML and 2 is JSON.
_PRECEDES_VALUE = np.array(
    [[byte in opening for byte in range(256)] for opening in (b"=\n", b">", b":")]
)


@kernel
def cut_out_values(data: Bytes, skeleton: Bytes, spans: Spans) -> tuple[int, int]:
    """Copy a message to `skeleton` with a zero byte for each value, and note the values' `spans`.

    Return the skeleton's length and the number of values.
    """
    syntax = 1 if data[0] == _LESS else 2 if data[0] == _BRACE else 0
    at = length = count = np.uintp(0)
    while at < len(data):
        byte = skeleton[length] = data[at]
        at, length = at + np.uintp(1), length + np.uintp(1)
        if _PRECEDES_VALUE[syntax, byte] and count < MOST_VALUES:
            start, stop, after = _find_value_after(data, _signed(at), syntax)
            if start < stop:
                for place in range(_signed(at), start):
                    skeleton[length], length = data[place], length + np.uintp(1)
                while skeleton[length - np.uintp(1)] == _BLANK:  # padding changes with the value
                    length -= np.uintp(1)
                skeleton[length], spans[count, 0], spans[count, 1] = 0, start, stop
                at, length, count = np.uintp(after), length + np.uintp(1), count + np.uintp(1)
    return int(length), int(count)


@inline
def _find_value_after(data: Bytes, at: int, syntax: int) -> tuple[int, int, int]:
    """Return a plain value's start and stop, and the end of the blanks after it, or three zeros.

    A label with its equals sign, and a unit in brackets, are no part of the value.
    """
    first, size = at, len(data)
    if data[at - 1] == _LF:
        first += len(_COMMENT)
        for k in range(len(_COMMENT)):
            if first > size or data[at + k] != _COMMENT[k]:
                return 0, 0, 0
    while first < size and data[first] == _BLANK:
        first += 1
    if syntax == 2 and not (first < size and data[first] == _QUOTE):
        return 0, 0, 0  # Space-Track writes even its numbers as strings
    first = end = first + (syntax == 2)
    while end < size and (_IS_PLAIN[data[end]] or _is_equals_or_escaped_slash(data, end, syntax)):
        end += 1
        first = end if data[end - 1] == _EQUALS else first
    closer = _LESS if syntax == 1 else _QUOTE if syntax == 2 else _CR
    if end >= size or not (data[end] in (_BRACKET, closer) or (data[end] == _LF and not syntax)):
        return 0, 0, 0
    stop = end
    while first < stop and data[first] == _BLANK:
        first += 1
    while first < stop and data[stop - 1] == _BLANK:
        stop -= 1
    return (first, stop, end) if stop - first <= _LONGEST_VALUE else (0, 0, 0)


@inline
def _is_equals_or_escaped_slash(data: Bytes, at: int, syntax: int) -> bool:
    is_slash = (
        syntax == 2 and data[at] == _BACKSLASH and at + 1 < len(data) and data[at + 1] == _SLASH
    )
    return bool(is_slash or data[at] == _EQUALS)


@kernel
def separate_values(
    data: Bytes, spans: Spans, kinds: Bytes, numbers: Bytes, fixed: Bytes
) -> tuple[int, int]:
    """Copy the text of each number to `numbers`, and what a template must match to `fixed`.

    `fixed` gets each FIXED value, each NUMBER that is not numeric, and each REMARK without its last
    digits. After every value it gets a byte with its count of numbers. Return both texts' lengths.
    """
    numbers_length = fixed_length = 0
    for slot in range(len(kinds)):
        start, stop, kind = _signed(spans[slot, 0]), _signed(spans[slot, 1]), kinds[slot]
        count = _count_numbers(data, start, stop) if kind in (NUMBER, REMARK) else 0
        if count:
            numbers_length = _append(data, start, stop, numbers, numbers_length, _BLANK)
            stop = start
        elif kind == FREE:
            stop = start
        while kind == REMARK and stop > start and _ZERO <= data[stop - 1] <= _NINE:
            stop -= 1
        fixed_length = _append(data, start, stop, fixed, fixed_length, count)
    return numbers_length, fixed_length


@inline
def _count_numbers(data: Bytes, start: int, stop: int) -> int:
    """Return how many numbers a value looks like, or zero unless that is one, two or three."""
    count = 1
    for at in range(start, stop):
        if data[at] == _BLANK:
            count += 0 if data[at - 1] == _BLANK else 1
        elif not _IS_NUMERIC[data[at]]:
            return 0
        elif data[at] == _MINUS and at > start and _ZERO <= data[at - 1] <= _NINE:
            return 0  # a date
    return count if count <= 3 else 0


@inline
def _append(data: Bytes, start: int, stop: int, text: Bytes, length: int, last: int) -> int:
    """Add some of the data and then a last byte to a text, and return its new length."""
    for at in range(start, stop):
        text[length + at - start] = data[at]
    text[length + stop - start] = last
    return length + stop - start + 1
