"""What the values in one frame of text are, as the careful reader sees them.

It is given the frame with a numbered marker for each value, and its record shows where each went.
"""

import re
from collections.abc import Callable, Collection

import numpy as np

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.comments import read_label, split_comment
from wideberth.formats.cdm.keywords import KEYWORDS, ValueType
from wideberth.formats.cdm.record import Record, Row
from wideberth.formats.cdm.templates.spans import FIXED, FREE, NUMBER, REMARK, Bytes, Spans

Parser = Callable[[bytes], Record]  # raises InputError unless the bytes are one message

_MARKER = re.compile(r"73\d{3}9184726")
# The other texts have few values, and a template is made for each set of those.
_FREE_TEXTS = frozenset(
    [
        "MESSAGE_ID",
        "MESSAGE_FOR",
        "CONJUNCTION_ID",
        "OBJECT_DESIGNATOR",
        "OBJECT_NAME",
        "INTERNATIONAL_DESIGNATOR",
        "EPHEMERIS_NAME",
        "OPERATOR_CONTACT_POSITION",
        "OPERATOR_ORGANIZATION",
        "OPERATOR_PHONE",
        "OPERATOR_EMAIL",
        "MANEUVERABLE",
        "ATMOSPHERIC_MODEL",
        "N_BODY_PERTURBATIONS",
        "SOLAR_RAD_PRESSURE",
        "EARTH_TIDES",
        "INTRACK_THRUST",
    ]
)


def marker(slot: int) -> str:
    return f"73{slot:03}9184726"


def slot_of(value: str) -> int | None:
    return int(value[2:5]) if _MARKER.fullmatch(value) else None


def marked(data: bytes, spans: Spans, slots: Collection[int]) -> bytes:
    """Put markers in the place of some of the values."""
    if b"9184726" in data:
        raise InputError(ErrorCode.INVALID_VALUE, "has what could pass for a marker")
    pieces, done = list[bytes](), 0
    for slot, (start, stop) in enumerate(spans.tolist()):
        if slot in slots:
            pieces += data[done:start], marker(slot).encode()
            done = stop
    return b"".join([*pieces, data[done:]])


def kinds_in(data: bytes, spans: Spans, parse: Parser) -> Bytes:
    """Return each value's kind. One that shows nowhere, or more than once, is fixed."""
    record = parse(marked(data, spans, range(len(spans))))
    kinds, text = np.full(len(spans), FIXED, np.uint8), repr(record.sections)
    for row in (row for section in record.sections for row in section):
        value, kind = _kind_of(row)
        if (slot := slot_of(value)) is not None and slot < len(kinds) and text.count(value) == 1:
            kinds[slot] = kind
    return kinds


def _kind_of(row: Row) -> tuple[str, int]:
    key, value, _ = row
    if key == "COMMENT":
        stated = split_comment(value) if "=" in value else None
        if not (label := stated and read_label(stated.key)):
            return (stated.value if stated else value), REMARK
        assert stated is not None
        key, value = label.key, stated.value
    elif key not in KEYWORDS:
        if not (label := read_label(key)):
            return value, FIXED if key == "TIME_SYSTEM" else FREE
        key = label.key
    if (kind := KEYWORDS[key].kind) is ValueType.TEXT:
        return value, FREE if key in _FREE_TEXTS else FIXED
    return value, FREE if kind is ValueType.TIME else NUMBER
