"""Finding out which keyword each value in a skeleton belongs to.

The full parser is given the skeleton with a numbered marker in the place of each value. Its record
then shows under which keyword each marker ended up.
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
# Texts that may differ between the messages of one template. Other texts have few possible values,
# so each combination of those gets its own template.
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
    """Return the stand-in for a slot, which is a value's index among the message's spans."""
    return f"73{slot:03}9184726"


def slot_of(value: str) -> int | None:
    return int(value[2:5]) if _MARKER.fullmatch(value) else None


def insert_markers(data: bytes, spans: Spans, slots: Collection[int]) -> bytes:
    """Put markers in the place of some of the values."""
    if b"9184726" in data:
        raise InputError(ErrorCode.INVALID_VALUE, "has what could pass for a marker")
    pieces, done = list[bytes](), 0
    for slot, (start, stop) in enumerate(spans.tolist()):
        if slot in slots:
            pieces += data[done:start], marker(slot).encode()
            done = stop
    return b"".join([*pieces, data[done:]])


def classify_values(data: bytes, spans: Spans, parse: Parser) -> Bytes:
    """Return each value's kind. A value is FIXED unless its marker is in the record just once."""
    record = parse(insert_markers(data, spans, range(len(spans))))
    kinds, text = np.full(len(spans), FIXED, np.uint8), repr(record.sections)
    for row in (row for section in record.sections for row in section):
        value, kind = _classify_row(row)
        if (slot := slot_of(value)) is not None and slot < len(kinds) and text.count(value) == 1:
            kinds[slot] = kind
    return kinds


def _classify_row(row: Row) -> tuple[str, int]:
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
