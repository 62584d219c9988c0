"""The operator's orbit from a file in any format that is known, packed or not."""

import re
from contextlib import suppress
from dataclasses import replace

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.archives import unpack
from wideberth.formats.cdm.syntax.xml import parse_xml
from wideberth.formats.ephemeris.readers.ccsds_block import check_version, tag_of
from wideberth.formats.ephemeris.readers.itc import FIRST_POINT, read_itc
from wideberth.formats.ephemeris.readers.ocm.blocks import kvn_blocks, xml_blocks
from wideberth.formats.ephemeris.readers.ocm.message import read_ocm
from wideberth.formats.ephemeris.readers.oem import read_oem
from wideberth.formats.ephemeris.readers.oem_sections import (
    oem_sections,
    opm_sections,
    xml_sections,
)
from wideberth.formats.ephemeris.readers.stk.ephemeris import read_stk
from wideberth.formats.ephemeris.readers.stk.sections import BEGINNING
from wideberth.formats.ephemeris.stated.orbit import StatedOrbit, doubt
from wideberth.formats.ephemeris.stated.table import (
    MAX_LINES,
    ends_mid_number,
    numbered_lines,
    require_few,
)
from wideberth.formats.text import decode, within_limit
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.time import Epoch

_HEAD_BYTES = 2**18  # a format shows itself within these
_MOST_XML_TAGS = 2_000_000  # three weeks at one a minute, with covariance
_KVN = re.compile(r"^[ \t]*CCSDS_(OEM|OPM|OCM)_VERS[ \t]*=(.*)", re.IGNORECASE | re.MULTILINE)
_XML = re.compile(r"<\?xml|<(\w+:)?(oem|opm|ocm|ndm)[\s>]", re.IGNORECASE)
_XML_ORBIT = re.compile(r"<(\w+:)?(oem|opm|ocm)[\s>]", re.IGNORECASE)
_CREATION_DATE = re.compile(r"CREATION_DATE[ \t]*[=>]\s*([^<\n]{8,40})", re.IGNORECASE)
_NOT_AN_ORBIT = "is not a CCSDS OEM, OPM or OCM, a Modified ITC or an STK ephemeris"


def read_orbit(data: bytes, source: str) -> KnownOrbit:
    """Read an orbit file, or raise an InputError with its name, the line and the cause.

    `source` should end in the file's own name, which may hold its catalogue number.
    """
    name, content = _only_orbit(data, source)
    try:
        return _stated(decode(within_limit(content))).known(source, name)
    except InputError as error:
        raise error.within(name) from None


def holds_orbit(data: bytes) -> bool:
    """Tell whether a file, or the first in an archive, is in one of the formats of an orbit."""
    with suppress(InputError):
        for _, content in unpack(data, ""):
            return isinstance(content, bytes) and _is_orbit(decode(content[:_HEAD_BYTES]))
    return False


def _only_orbit(data: bytes, source: str) -> tuple[str, bytes]:
    """An archive may hold other files beside its one orbit."""
    found: tuple[str, bytes] | None = None
    for name, content in unpack(data, source):
        if isinstance(content, InputError):
            raise content.within(name)
        if content is not data and not _is_orbit(decode(content[:_HEAD_BYTES])):
            continue
        if found:
            cause = f"holds more than one orbit: {found[0]:.200} and {name:.200}"
            raise InputError(ErrorCode.CONFLICTING_VALUES, cause).within(source)
        found = name, content
    if found is None:
        raise InputError(ErrorCode.UNKNOWN_FORMAT, f"what it holds {_NOT_AN_ORBIT}").within(source)
    return found


def _is_orbit(head: str) -> bool:
    return any(mark.search(head) for mark in (_KVN, _XML_ORBIT, BEGINNING, FIRST_POINT))


def _stated(text: str) -> StatedOrbit:
    require_few(text.count("\n"), "lines", MAX_LINES)
    head = text[:_HEAD_BYTES]
    if version := _KVN.search(head):
        return replace(_from_kvn(text, version), created=_created(head))
    if start := _XML.search(head):
        return replace(_from_xml(text, start.start()), created=_created(head))
    if start := BEGINNING.search(head):
        return read_stk(text, start.start())
    if start := FIRST_POINT.search(head):
        return read_itc(text, start.start())
    raise InputError(ErrorCode.UNKNOWN_FORMAT, _NOT_AN_ORBIT)


def _from_kvn(text: str, version: re.Match[str]) -> StatedOrbit:
    check_version(version[2])
    kind, lines = version[1].upper(), numbered_lines(text, version.start())
    if kind == "OCM":
        return read_ocm(kvn_blocks(lines))
    orbit = read_oem(oem_sections(lines) if kind == "OEM" else opm_sections(lines))
    if not ends_mid_number(text):
        return orbit
    return replace(
        orbit, notes=[doubt("its last number is short, with no line end: it may be cut")]
    )


def _from_xml(text: str, start: int) -> StatedOrbit:
    require_few(text.count("<") + text.count("=") // 2, "XML tags", _MOST_XML_TAGS)
    above, elements = text.count("\n", 0, start), parse_xml(text[start:]).iter("{*}*")
    messages = [each for each in elements if tag_of(each) in ("OEM", "OPM", "OCM")]
    if not messages:
        raise InputError(ErrorCode.UNKNOWN_FORMAT, "is XML but holds no CCSDS OEM, OPM or OCM")
    for message in messages:
        check_version(message.get("version", "3"))
    if others := [message for message in messages if tag_of(message) != "OCM"]:
        return read_oem(xml_sections(others, above))
    require_few(len(messages), "OCM", 1)
    return read_ocm(xml_blocks(messages[0], above))


def _created(head: str) -> Epoch | None:
    """Nothing is computed from the date, so one that cannot be read refuses no file."""
    with suppress(ValueError):
        return Epoch.parse(found[1]) if (found := _CREATION_DATE.search(head)) else None
    return None
