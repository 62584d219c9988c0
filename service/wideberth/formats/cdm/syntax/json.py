"""CDMs in JSON: one object, an array, one a line, or inside a wrapper such as TraCSS's.

A message is flat, as Space-Track sends it, or nested, as brahe writes it or the XML is laid out.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, TypeAlias

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.keywords import KEYWORDS
from wideberth.formats.cdm.record import Record
from wideberth.formats.cdm.syntax.flat import flat_record
from wideberth.formats.text import clean_unescaped

MAX_MESSAGE_CHARACTERS = 2**18  # a real message has about 12,000
MAX_OBJECTS = 500_000
_FIELD = r'"(?:SAT_?[12]_\w{1,60}|TCA|MESSAGE_ID|CCSDS_CDM_VERS)"\s*:'
_MESSAGE_FIELD = re.compile(_FIELD, re.IGNORECASE)
_MESSAGE_OR_ERROR = re.compile(rf'{_FIELD}|"error"\s*:', re.IGNORECASE)
_FLAT_STATE = re.compile(r'"SAT1_X"', re.IGNORECASE)
_WRAPPER = re.compile(r"\{[^{}]{0,4096}:\s{0,200}(\[\s{0,200})?(?=\{)")
_TRAILING_COMMA = re.compile(r",(?=\s{0,200}[}\]])")
_ARRAY = re.compile(r"^\s{0,200}\[\s*\Z", re.MULTILINE)
# Numbers stay as written, and an object is a tuple of pairs so that a repeated key is seen.
_DECODER = json.JSONDecoder(
    object_pairs_hook=tuple, parse_float=str, parse_int=str, parse_constant=str, strict=False
)

Members: TypeAlias = tuple[tuple[str, Any], ...]  # a JSON object; an array is a list
_Cell: TypeAlias = tuple[str, Any]

_NESTED_MARK = re.compile(
    r'"(?:(?:object|sat)_?[12]|primary|secondary)"\s*:\s*\{|"(?:segments?|objects)"\s*:\s*\[',
    re.IGNORECASE,
)
_OBJECT_PREFIXES = {
    **dict.fromkeys(("OBJECT1", "SAT1", "PRIMARY"), "SAT1_"),
    **dict.fromkeys(("OBJECT2", "SAT2", "SECONDARY"), "SAT2_"),
}
_BOTH_OBJECTS = ("SEGMENT", "SEGMENTS", "OBJECTS")
_VALUE_KEYS, _UNIT_KEYS = ("VALUE", "TEXT"), ("UNIT", "UNITS")
_KEYWORDS = {name.replace("_", ""): name for name in KEYWORDS} | {"COMMENTS": "COMMENT"}


def has_cdm(text: str) -> bool:
    return "{" in text and bool(_MESSAGE_OR_ERROR.search(text) or _NESTED_MARK.search(text))


def has_flat_cdm(text: str) -> bool:
    return _FLAT_STATE.search(text) is not None


def read_records(text: str) -> Iterator[Record | InputError]:
    """Yield each message. Each is parsed on its own, so a damaged one spares the rest."""
    if text.count("{") > MAX_OBJECTS:
        raise InputError(ErrorCode.LIMIT_EXCEEDED, f"has more than {MAX_OBJECTS:,} JSON objects")
    if not has_flat_cdm(text) and _NESTED_MARK.search(text):
        return _read_nested_records(text)
    return _read_flat_records(text)


def _read_nested_records(text: str) -> Iterator[Record | InputError]:
    read_to = 0
    try:
        for start, end, members in _find_nested_messages(text):
            yield from _refuse_fragments(text, read_to, start)
            read_to = end
            try:
                yield _make_record(tuple(_flatten(members)))
            except InputError as problem:
                yield problem
    except RecursionError:
        raise InputError(ErrorCode.LIMIT_EXCEEDED, "is JSON nested too deeply") from None
    if fragments := list(_refuse_fragments(text, read_to, len(text))):
        yield from fragments
    elif read_to and _is_cut_off(text):
        yield InputError(ErrorCode.MALFORMED, "is cut off: its JSON does not end")


def _find_nested_messages(text: str) -> Iterator[tuple[int, int, Members]]:
    """Yield each message's start, end and members. Look inside wrappers and damaged objects."""
    offset = 0
    while (start := text.find("{", offset)) >= 0:
        offset = start + 1
        with suppress(InputError):
            members, end = _parse_object_at(text, start)
            if is_message := _is_nested(members):
                yield start, end, members
            if is_message or not _NESTED_MARK.search(text, start, end):
                offset = end


def _is_cut_off(text: str) -> bool:
    return text.count("{") > text.count("}") or (
        _ARRAY.search(text, 0, text.find("{")) is not None and "]" not in text[text.rfind("}") :]
    )


def _refuse_fragments(text: str, start: int, end: int) -> Iterator[InputError]:
    """Yield an error if the text between two messages holds pieces of a message."""
    if mark := _MESSAGE_OR_ERROR.search(text, start, end) or _NESTED_MARK.search(text, start, end):
        try:
            _parse_object_at(text, max(text.find("{", start, mark.start()), start))
        except InputError as problem:
            yield problem
        else:
            name = mark[0].partition(":")[0].strip('" ')
            yield InputError(ErrorCode.MISSING_FIELD, f"a record has {name}, but is no whole CDM")


def _read_flat_records(text: str) -> Iterator[Record | InputError]:
    offset, damaged = 0, False
    in_array = _ARRAY.search(text, 0, text.find("{")) is not None
    while True:
        start = text.find("{", offset)
        if not damaged and _MESSAGE_FIELD.search(text, offset, start if start >= 0 else len(text)):
            yield InputError(ErrorCode.MALFORMED, "is not valid JSON: fields stand outside braces")
        if start < 0:
            break
        wrapper = _WRAPPER.match(text, start)
        if wrapper and not _MESSAGE_FIELD.search(wrapper[0]):
            offset, in_array = wrapper.end(), in_array or bool(wrapper[1])
            continue
        offset, damaged = start + 1, True
        try:
            members, offset = _parse_object_at(text, start)
            damaged = False
            if _MESSAGE_OR_ERROR.search(text, start, offset):
                yield _make_record(members)
        except InputError as problem:
            yield problem
        except RecursionError:
            raise InputError(ErrorCode.LIMIT_EXCEEDED, "is JSON nested too deeply") from None
        in_array = in_array and not text[offset : offset + 200].lstrip().startswith("]")
    if in_array and not damaged and "]" not in text[offset:]:
        raise InputError(ErrorCode.MALFORMED, "is cut off: its JSON array does not end")


def _parse_object_at(text: str, start: int) -> tuple[Members, int]:
    """Return an object's members and where it ends."""
    window = text[start : start + MAX_MESSAGE_CHARACTERS]
    try:
        members, length = _decode_object(window)
    except json.JSONDecodeError as problem:
        names = re.findall(r'"(\w+)"\s*:', window[max(problem.pos - 400, 0) : problem.pos])
        where = f" at or after {names[-1]}" if names else ""
        if len(window) == MAX_MESSAGE_CHARACTERS and "}" not in window[problem.pos :]:
            cause = f"a message is longer than {MAX_MESSAGE_CHARACTERS:,} characters{where}"
            raise InputError(ErrorCode.LIMIT_EXCEEDED, cause) from None
        cause = f"is not valid JSON{where}: {problem.msg.removesuffix(' at')}"
        raise InputError(ErrorCode.MALFORMED, cause) from None
    return members, start + length


def _decode_object(window: str) -> tuple[Members, int]:
    """Decode one object. A comma before a closing bracket, left by hand editing, is allowed."""
    try:
        return _DECODER.raw_decode(window)
    except json.JSONDecodeError as problem:
        if not _TRAILING_COMMA.search(window, max(problem.pos - 200, 0), problem.pos + 200):
            raise
    return _DECODER.raw_decode(_TRAILING_COMMA.sub(" ", window))


def _make_record(members: Members) -> Record:
    if len(members) == 1 and members[0][0] == "error":
        cause = f"holds a server's error in place of a message: {members[0][1]!r:.200}"
        raise InputError(ErrorCode.UNKNOWN_FORMAT, cause)
    return flat_record((_value_text(name), _value_text(value, name)) for name, value in members)


def _value_text(value: Any, name: str = "") -> str:
    if isinstance(value, str):
        return (value if value.isascii() else clean_unescaped(value)).replace("\0", "").strip()
    if isinstance(value, list):  # several comments, or a vector's components
        return ("\n" if "COMMENT" in name.upper() else " ").join(map(_value_text, value))
    return "" if value is None else json.dumps(value)


def _is_nested(members: Members) -> bool:
    """Whether a JSON object has the two objects of a conjunction in it, or in its body."""
    return any(
        (
            isinstance(value, tuple)
            and (plain_key in _OBJECT_PREFIXES or (plain_key == "BODY" and _is_nested(value)))
        )
        or (isinstance(value, list) and plain_key in _BOTH_OBJECTS and bool(value))
        for plain_key, value in ((_normalize_key(name), value) for name, value in members)
    )


def _flatten(members: Members, prefix: str = "", user_prefix: str = "") -> Iterator[_Cell]:
    """Yield the values under the names of the flat form, whatever blocks they stand in."""
    for name, value in members:
        plain_key = _normalize_key(name)
        key = user_prefix + name if user_prefix else _KEYWORDS.get(plain_key, name)
        if isinstance(value, list):
            yield from _flatten_array(key, plain_key, value, prefix)
        elif not isinstance(value, tuple):
            yield prefix + key, ("YES" if value else "NO") if isinstance(value, bool) else value
        elif quantity := _read_quantity(prefix + key, value):
            yield from quantity
        else:
            inner = "USER_DEFINED_" if plain_key.startswith("USERDEFINED") else user_prefix
            yield from _flatten(value, prefix or _OBJECT_PREFIXES.get(plain_key, ""), inner)


def _flatten_array(key: str, plain_key: str, items: list[Any], prefix: str) -> Iterator[_Cell]:
    if plain_key in _BOTH_OBJECTS and not prefix:
        for place, item in enumerate(items):
            if isinstance(item, tuple):  # a third object is refused, as conflicting with the second
                yield from _flatten(item, "SAT2_" if place else "SAT1_")
    elif items and all(map(_is_pair, items)):
        yield from _flatten(tuple(map(tuple, items)), prefix)
    elif not any(isinstance(item, tuple | list) for item in items):
        yield prefix + key, items


def _is_pair(item: Any) -> bool:
    return isinstance(item, list) and len(item) == 2 and isinstance(item[0], str)


def _read_quantity(name: str, members: Members) -> list[_Cell]:
    """Read a value with its unit, such as {"#text": "141.7", "@units": "m"}."""
    parts = [(_normalize_key(part), value) for part, value in members]
    if not any(part in _VALUE_KEYS for part, _ in parts):
        return []
    names = dict.fromkeys(_VALUE_KEYS, name) | dict.fromkeys(_UNIT_KEYS, f"{name}_UNIT")
    return [(names[part], value) for part, value in parts if part in names]


def _normalize_key(name: str) -> str:
    return "".join(filter(str.isalnum, name[:100])).upper()
