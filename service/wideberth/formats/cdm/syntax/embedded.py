"""Whole messages held as strings in an API's page of JSON, as Starlink's sends them."""

import json
import re
from collections.abc import Iterator

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.text import plain, require_at_most, too_long

MAX_TOKENS = 3_000_000  # a page has about fifteen for each message
MAX_STRING_CHARACTERS = 2**24
# A message's first keyword, followed by what only an escaped string has.
_MARK = re.compile(
    r'CCSDS_CDM_VERS(?:\\"|\\u0022|[\\t ]*(?:=|\\u003d)[^\n"]{0,200}\\[rn])|(?:SAT1_X|object1)\\"',
    re.IGNORECASE,
)
_ESCAPE = re.compile(r'\\["nru]')
_TOKEN = re.compile(r'("(?:[^"\\]++|\\.)*+("?))(\s*:)?|[\[\]{}]|null', re.DOTALL)
_DEPTHS = {"[": 1, "{": 1, "]": -1, "}": -1}


def holds_messages(text: str) -> bool:
    is_escaped = "\\" in text and _ESCAPE.search(text) is not None  # far quicker than the mark
    return is_escaped and _start(text) >= 0 and _MARK.search(text) is not None


def read_texts(text: str) -> Iterator[str | InputError]:
    """Yield each message's text, and a refusal for each record that has none in its place."""
    holders = {key for key, value in _values(text) if _is_message(value)}
    for key, value in _values(text):
        if isinstance(value, InputError):
            yield value
        elif _is_message(value):
            yield _unescaped(key, value)
        elif key in holders:
            cause = f"a record's {key or 'text':.60} holds no message: {value:.60}"
            yield InputError(ErrorCode.MISSING_FIELD, cause)


def _start(text: str) -> int:
    """Find the JSON, which may stand below a title."""
    found = re.search(r'^\s{0,200}[\[{][\s\[{]{0,200}"', text[: 2**16], re.MULTILINE)
    return found.start() if found else -1


def _is_message(value: str | InputError) -> bool:
    return isinstance(value, str) and _MARK.search(value) is not None


def _values(text: str) -> Iterator[tuple[str, str | InputError]]:
    """Yield each string or null as it is written, with its key. Nothing is built in memory."""
    key, depth = "", 0
    for count, token in enumerate(_TOKEN.finditer(text, _start(text))):
        require_at_most(MAX_TOKENS, count, "JSON values")
        if token.end() - token.start() > MAX_STRING_CHARACTERS:
            yield key, too_long(f"{key:.60}", MAX_STRING_CHARACTERS)
        elif token[3]:
            key = token[1][1:-1]
        elif token[0] in _DEPTHS:
            depth += _DEPTHS[token[0]]
        elif token[0] == "null" or token[2]:
            yield key, token[0]
    if depth:
        yield key, InputError(ErrorCode.MALFORMED, f"is cut off or damaged at or after {key:.60}")


def _unescaped(key: str, literal: str) -> str | InputError:
    try:
        return plain(json.loads(literal, strict=False)).replace("\0", "")
    except json.JSONDecodeError as problem:
        return InputError(ErrorCode.MALFORMED, f"{key:.60} is not valid JSON: {problem.msg}")
