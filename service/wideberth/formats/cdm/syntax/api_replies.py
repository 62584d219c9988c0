"""API replies: JSON with whole messages as strings, as Starlink sends, or an empty answer."""

import json
import re
from collections.abc import Iterator
from typing import Any

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.text import clean_unescaped, require_at_most, too_long_error

MAX_TOKENS = 3_000_000  # a page has about fifteen for each message
MAX_STRING_CHARACTERS = 2**24
# A message's first keyword, followed by what only an escaped string has.
_ESCAPED_MESSAGE = re.compile(
    r'CCSDS_CDM_VERS(?:\\"|\\u0022|[\\t ]*(?:=|\\u003d)[^\n"]{0,200}\\[rn])|(?:SAT1_X|object1)\\"',
    re.IGNORECASE,
)
_ESCAPE = re.compile(r'\\["nru]')
_TOKEN = re.compile(r'("(?:[^"\\]++|\\.)*+("?))(\s*:)?|[\[\]{}]|null', re.DOTALL)
_DEPTHS = {"[": 1, "{": 1, "]": -1, "}": -1}

_LONGEST_EMPTY_ANSWER = 2**14
_LIST_NAME = re.compile(
    r".*(cdms?|conjunctions|messages)|results?|data|items|records|content", re.I
)
_TROUBLE = re.compile(r"error|fault|fail|denied|unauthori[sz]ed|forbidden|exception", re.IGNORECASE)
_EMPTY_XML = re.compile(
    r"(<\?xml[^>]*>\s*)?<((?:\w+:)?(?:xml|ndm|cdms))(\s[^<>]*)?(/>|>\s*</\2>)", re.I
)
_SPACE_TRACK_EMPTY = "NO RESULTS RETURNED"


def has_embedded_messages(text: str) -> bool:
    is_escaped = "\\" in text and _ESCAPE.search(text) is not None  # a quick first test
    return is_escaped and _json_start(text) >= 0 and _ESCAPED_MESSAGE.search(text) is not None


def read_embedded_messages(text: str) -> Iterator[str | InputError]:
    """Yield each message's text, and an error where a key that holds messages has none."""
    message_keys = {key for key, value in _scan_values(text) if _is_message(value)}
    for key, value in _scan_values(text):
        if isinstance(value, InputError):
            yield value
        elif _is_message(value):
            yield _unescape(key, value)
        elif key in message_keys:
            cause = f"a record's {key or 'text':.60} holds no message: {value:.60}"
            yield InputError(ErrorCode.MISSING_FIELD, cause)


def is_empty_answer(text: str) -> bool:
    """Whether a feed says that it has no messages, which is no fault.

    An empty file does not count, because a failed download leaves one too.
    """
    if len(text) > _LONGEST_EMPTY_ANSWER:
        return False
    text = text.strip()
    if text.strip('"').upper() == _SPACE_TRACK_EMPTY or _EMPTY_XML.fullmatch(text):
        return True
    try:
        page = json.loads(text)
        return page == [] or (_has_empty_list(page) and _is_free_of_trouble(page))
    except (ValueError, RecursionError):
        return False


def _json_start(text: str) -> int:
    """Find the JSON, which may stand below a title."""
    match = re.search(r'^\s{0,200}[\[{][\s\[{]{0,200}"', text[: 2**16], re.MULTILINE)
    return match.start() if match else -1


def _is_message(value: str | InputError) -> bool:
    return isinstance(value, str) and _ESCAPED_MESSAGE.search(value) is not None


def _scan_values(text: str) -> Iterator[tuple[str, str | InputError]]:
    """Yield each string or null as it is written, with its key. Nothing is built in memory."""
    key, depth = "", 0
    for count, token in enumerate(_TOKEN.finditer(text, _json_start(text))):
        require_at_most(MAX_TOKENS, count, "JSON values")
        if token.end() - token.start() > MAX_STRING_CHARACTERS:
            yield key, too_long_error(f"{key:.60}", MAX_STRING_CHARACTERS)
        elif token[3]:
            key = token[1][1:-1]
        elif token[0] in _DEPTHS:
            depth += _DEPTHS[token[0]]
        elif token[0] == "null" or token[2]:
            yield key, token[0]
    if depth:
        yield key, InputError(ErrorCode.MALFORMED, f"is cut off or damaged at or after {key:.60}")


def _unescape(key: str, literal: str) -> str | InputError:
    try:
        return clean_unescaped(json.loads(literal, strict=False)).replace("\0", "")
    except json.JSONDecodeError as problem:
        return InputError(ErrorCode.MALFORMED, f"{key:.60} is not valid JSON: {problem.msg}")


def _has_empty_list(page: Any) -> bool:
    return isinstance(page, dict) and any(
        (value == [] and _LIST_NAME.fullmatch(name)) or _has_empty_list(value)
        for name, value in page.items()
    )


def _is_free_of_trouble(value: Any, name: str = "") -> bool:
    """Whether nothing in a page tells of a failure, or of messages that it does not show."""
    if value and (_TROUBLE.search(name) or (isinstance(value, str) and _TROUBLE.search(value))):
        return False
    if isinstance(value, dict):
        return all(_is_free_of_trouble(inner, key) for key, inner in value.items())
    if isinstance(value, list):
        return not any(isinstance(item, dict | list) for item in value)
    if name.lower() in ("success", "ok"):
        return bool(value)
    return not (name.lower() in ("status", "code") and isinstance(value, int) and value >= 300)
