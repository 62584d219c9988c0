"""CDMs in JSON: one object, an array, one a line, or inside a wrapper such as TraCSS's."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.record import Record
from wideberth.formats.cdm.syntax import nested
from wideberth.formats.cdm.syntax.flat import flat_record
from wideberth.formats.text import plain

MAX_MESSAGE_CHARACTERS = 2**18  # a real message has about 12,000
MAX_OBJECTS = 500_000
_FIELD = r'"(?:SAT_?[12]_\w{1,60}|TCA|MESSAGE_ID|CCSDS_CDM_VERS)"\s*:'
_MESSAGE_FIELD = re.compile(_FIELD, re.IGNORECASE)
_MARK = re.compile(rf'{_FIELD}|"error"\s*:', re.IGNORECASE)
_FLAT_STATE = re.compile(r'"SAT1_X"', re.IGNORECASE)
_WRAPPER = re.compile(r"\{[^{}]{0,4096}:\s{0,200}(\[\s{0,200})?(?=\{)")
_LAST_COMMA = re.compile(r",(?=\s{0,200}[}\]])")
_ARRAY = re.compile(r"^\s{0,200}\[\s*\Z", re.MULTILINE)
# Numbers stay as written, and an object is a tuple of pairs so that a repeated key is seen.
_DECODER = json.JSONDecoder(
    object_pairs_hook=tuple, parse_float=str, parse_int=str, parse_constant=str, strict=False
)


def holds_cdm(text: str) -> bool:
    return "{" in text and bool(_MARK.search(text) or nested.MARK.search(text))


def holds_flat_cdm(text: str) -> bool:
    return _FLAT_STATE.search(text) is not None


def read_records(text: str) -> Iterator[Record | InputError]:
    """Yield each message. Each is parsed on its own, so a damaged one spares the rest."""
    if text.count("{") > MAX_OBJECTS:
        raise InputError(ErrorCode.LIMIT_EXCEEDED, f"has more than {MAX_OBJECTS:,} JSON objects")
    if not holds_flat_cdm(text) and nested.MARK.search(text):
        return _nested_records(text)
    return _flat_records(text)


def _nested_records(text: str) -> Iterator[Record | InputError]:
    unread = 0
    try:
        for start, end, members in _nested_messages(text):
            yield from _lost(text, unread, start)
            unread = end
            try:
                yield _record(tuple(nested.flattened(members)))
            except InputError as problem:
                yield problem
    except RecursionError:
        raise InputError(ErrorCode.LIMIT_EXCEEDED, "is JSON nested too deeply") from None
    if lost := list(_lost(text, unread, len(text))):
        yield from lost
    elif unread and _is_unended(text):
        yield InputError(ErrorCode.MALFORMED, "is cut off: its JSON does not end")


def _nested_messages(text: str) -> Iterator[tuple[int, int, nested.Members]]:
    """Try each object, and go into those that hold messages, or are too long or damaged."""
    place = 0
    while (start := text.find("{", place)) >= 0:
        place = start + 1
        with suppress(InputError):
            members, end = _object_at(text, start)
            if is_message := nested.is_nested(members):
                yield start, end, members
            if is_message or not nested.MARK.search(text, start, end):
                place = end


def _is_unended(text: str) -> bool:
    return text.count("{") > text.count("}") or (
        _ARRAY.search(text, 0, text.find("{")) is not None and "]" not in text[text.rfind("}") :]
    )


def _lost(text: str, start: int, end: int) -> Iterator[InputError]:
    """Refuse what lies between two messages, if it has pieces of one."""
    if found := _MARK.search(text, start, end) or nested.MARK.search(text, start, end):
        try:
            _object_at(text, max(text.find("{", start, found.start()), start))
        except InputError as problem:
            yield problem
        else:
            name = found[0].partition(":")[0].strip('" ')
            yield InputError(ErrorCode.MISSING_FIELD, f"a record has {name}, but is no whole CDM")


def _flat_records(text: str) -> Iterator[Record | InputError]:
    place, damaged = 0, False
    in_array = _ARRAY.search(text, 0, text.find("{")) is not None
    while True:
        start = text.find("{", place)
        if not damaged and _MESSAGE_FIELD.search(text, place, start if start >= 0 else len(text)):
            yield InputError(ErrorCode.MALFORMED, "is not valid JSON: fields stand outside braces")
        if start < 0:
            break
        wrapper = _WRAPPER.match(text, start)
        if wrapper and not _MESSAGE_FIELD.search(wrapper[0]):
            place, in_array = wrapper.end(), in_array or bool(wrapper[1])
            continue
        place, damaged = start + 1, True
        try:
            members, place = _object_at(text, start)
            damaged = False
            if _MARK.search(text, start, place):
                yield _record(members)
        except InputError as problem:
            yield problem
        except RecursionError:
            raise InputError(ErrorCode.LIMIT_EXCEEDED, "is JSON nested too deeply") from None
        in_array = in_array and not text[place : place + 200].lstrip().startswith("]")
    if in_array and not damaged and "]" not in text[place:]:
        raise InputError(ErrorCode.MALFORMED, "is cut off: its JSON array does not end")


def _object_at(text: str, start: int) -> tuple[nested.Members, int]:
    """Return an object's members and where it ends."""
    window = text[start : start + MAX_MESSAGE_CHARACTERS]
    try:
        members, length = _decoded(window)
    except json.JSONDecodeError as problem:
        names = re.findall(r'"(\w+)"\s*:', window[max(problem.pos - 400, 0) : problem.pos])
        where = f" at or after {names[-1]}" if names else ""
        if len(window) == MAX_MESSAGE_CHARACTERS and "}" not in window[problem.pos :]:
            cause = f"a message is longer than {MAX_MESSAGE_CHARACTERS:,} characters{where}"
            raise InputError(ErrorCode.LIMIT_EXCEEDED, cause) from None
        cause = f"is not valid JSON{where}: {problem.msg.removesuffix(' at')}"
        raise InputError(ErrorCode.MALFORMED, cause) from None
    return members, start + length


def _decoded(window: str) -> tuple[nested.Members, int]:
    """A comma before a closing bracket is left by hand, and can mean only one thing."""
    try:
        return _DECODER.raw_decode(window)
    except json.JSONDecodeError as problem:
        if not _LAST_COMMA.search(window, max(problem.pos - 200, 0), problem.pos + 200):
            raise
    return _DECODER.raw_decode(_LAST_COMMA.sub(" ", window))


def _record(members: nested.Members) -> Record:
    if len(members) == 1 and members[0][0] == "error":
        cause = f"holds a server's error in place of a message: {members[0][1]!r:.200}"
        raise InputError(ErrorCode.UNKNOWN_FORMAT, cause)
    return flat_record((_text(name), _text(value, name)) for name, value in members)


def _text(value: Any, name: str = "") -> str:
    if isinstance(value, str):
        return (value if value.isascii() else plain(value)).replace("\0", "").strip()
    if isinstance(value, list):  # several comments, or a vector's components
        return ("\n" if "COMMENT" in name.upper() else " ").join(map(_text, value))
    return "" if value is None else json.dumps(value)
