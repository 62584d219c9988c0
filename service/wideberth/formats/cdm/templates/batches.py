"""Splitting a file into messages, where each can safely be read apart from the others."""

import re
from collections.abc import Iterator

from wideberth.formats.cdm.syntax.json import MAX_OBJECTS

_VERSION = b"CCSDS_CDM_VERS"
_KVN_START = re.compile(_VERSION + b" *=")
_XML_MESSAGE = re.compile(rb"<cdm[\s>]")
_XML_END = b"</cdm>"
_JSON_START, _JSON_SEPARATOR = re.compile(rb"(\[\s*)?(?=\{)"), re.compile(rb"\s*,\s*(?=\{)")
_JSON_ESCAPE = re.compile(rb"\\[^/]")


def split_messages(data: bytes) -> Iterator[bytes | None]:
    """Yield each message, or None where the rest of the file needs the full parser."""
    if not data.isascii() or b"\0" in data:
        return iter([None])
    if _KVN_START.match(data):
        return _split_kvn(data)
    return _split_xml(data) if data.startswith(b"<") else _split_json(data)


def _split_kvn(data: bytes) -> Iterator[bytes | None]:
    start = 0
    while end := data.find(b"\n" + _VERSION, start) + 1:
        yield data[start:end]
        start = end
    yield data[start:] if data.endswith((b"\n", b"]")) else None  # it may be cut short


def _split_xml(data: bytes) -> Iterator[bytes | None]:
    done = 0
    if b"!" in data or b"</SAT1_" in data:  # an XML comment, a DTD, or the flat form
        yield None
    while found := _XML_MESSAGE.search(data, done):
        end = data.find(_XML_END, found.end())
        if end < 0 or b"cdm" in data[done : found.start()]:
            break
        yield data[found.start() : (done := end + len(_XML_END))]
    if not done or b"cdm" in data[done:]:
        yield None


def _split_json(data: bytes) -> Iterator[bytes | None]:
    is_plain = data.count(b"{") <= MAX_OBJECTS and not _JSON_ESCAPE.search(data)
    opening = separator = _JSON_START.match(data) if is_plain else None
    end = 0
    while opening and separator and (end := data.find(b"}", separator.end()) + 1):
        message = data[separator.end() : end]
        yield message if b'"SAT1_X"' in message else None
        separator = _JSON_SEPARATOR.match(data, end) if opening[1] else None
    if not (opening and end and data[end:].strip() == (b"]" if opening[1] else b"")):
        yield None
