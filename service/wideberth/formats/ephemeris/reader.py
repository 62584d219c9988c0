"""The operator's orbit from a file in any format that is known, packed or not."""

import re
from contextlib import suppress
from dataclasses import replace

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.archives import unpack
from wideberth.formats.cdm.syntax.xml import parse_xml
from wideberth.formats.ephemeris.readers.ccsds_block import check_version, tag_of
from wideberth.formats.ephemeris.readers.itc import FIRST_POINT, read_itc
from wideberth.formats.ephemeris.readers.ocm import read_ocm
from wideberth.formats.ephemeris.readers.ocm_blocks import parse_ocm_kvn, parse_ocm_xml
from wideberth.formats.ephemeris.readers.oem import (
    parse_oem_kvn,
    parse_oem_xml,
    parse_opm_kvn,
    read_oem,
)
from wideberth.formats.ephemeris.readers.stk import STK_BEGINNING, read_stk
from wideberth.formats.ephemeris.stated.orbit import StatedOrbit, orbit_warning
from wideberth.formats.ephemeris.stated.table import (
    MAX_LINES,
    check_count,
    ends_mid_number,
    numbered_lines,
)
from wideberth.formats.text import check_size, decode
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.time import Epoch

_HEAD_BYTES = 2**18  # the format is recognised from this much of a file
_MAX_XML_TAGS = 2_000_000  # three weeks at one state a minute, with covariance
_KVN = re.compile(r"^[ \t]*CCSDS_(OEM|OPM|OCM)_VERS[ \t]*=(.*)", re.IGNORECASE | re.MULTILINE)
_XML = re.compile(r"<\?xml|<(\w+:)?(oem|opm|ocm|ndm)[\s>]", re.IGNORECASE)
_XML_ORBIT = re.compile(r"<(\w+:)?(oem|opm|ocm)[\s>]", re.IGNORECASE)
_CREATION_DATE = re.compile(r"CREATION_DATE[ \t]*[=>]\s*([^<\n]{8,40})", re.IGNORECASE)
_NOT_AN_ORBIT = "is not a CCSDS OEM, OPM or OCM, a Modified ITC or an STK ephemeris"


def read_orbit(data: bytes, source: str) -> KnownOrbit:
    """Read an orbit file, or raise an InputError with its name, the line and the cause.

    `source` should end in the file's own name, which may hold its catalogue number.
    """
    name, content = _unpack_single_orbit(data, source)
    try:
        return _read_stated_orbit(decode(check_size(content))).to_known_orbit(source, name)
    except InputError as error:
        raise error.within(name) from None


def has_orbit(data: bytes) -> bool:
    """Tell whether a file, or the first in an archive, is in one of the formats of an orbit."""
    with suppress(InputError):
        for _, content in unpack(data, ""):
            return isinstance(content, bytes) and _is_orbit(decode(content[:_HEAD_BYTES]))
    return False


def _unpack_single_orbit(data: bytes, source: str) -> tuple[str, bytes]:
    """Return the name and content of the one orbit file. An archive may hold other files too."""
    orbit_file: tuple[str, bytes] | None = None
    for name, content in unpack(data, source):
        if isinstance(content, InputError):
            raise content.within(name)
        if content is not data and not _is_orbit(decode(content[:_HEAD_BYTES])):
            continue
        if orbit_file:
            cause = f"holds more than one orbit: {orbit_file[0]:.200} and {name:.200}"
            raise InputError(ErrorCode.CONFLICTING_VALUES, cause).within(source)
        orbit_file = name, content
    if orbit_file is None:
        raise InputError(ErrorCode.UNKNOWN_FORMAT, f"what it holds {_NOT_AN_ORBIT}").within(source)
    return orbit_file


def _is_orbit(head: str) -> bool:
    return any(mark.search(head) for mark in (_KVN, _XML_ORBIT, STK_BEGINNING, FIRST_POINT))


def _read_stated_orbit(text: str) -> StatedOrbit:
    check_count(text.count("\n"), "lines", MAX_LINES)
    head = text[:_HEAD_BYTES]
    if version := _KVN.search(head):
        return replace(_read_kvn(text, version), created=_creation_date(head))
    if start := _XML.search(head):
        return replace(_read_xml(text, start.start()), created=_creation_date(head))
    if start := STK_BEGINNING.search(head):
        return read_stk(text, start.start())
    if start := FIRST_POINT.search(head):
        return read_itc(text, start.start())
    raise InputError(ErrorCode.UNKNOWN_FORMAT, _NOT_AN_ORBIT)


def _read_kvn(text: str, version: re.Match[str]) -> StatedOrbit:
    check_version(version[2])
    kind, lines = version[1].upper(), numbered_lines(text, version.start())
    if kind == "OCM":
        return read_ocm(parse_ocm_kvn(lines))
    orbit = read_oem(parse_oem_kvn(lines) if kind == "OEM" else parse_opm_kvn(lines))
    if not ends_mid_number(text):
        return orbit
    return replace(
        orbit, notes=[orbit_warning("its last number is short, with no line end: it may be cut")]
    )


def _read_xml(text: str, start: int) -> StatedOrbit:
    check_count(text.count("<") + text.count("=") // 2, "XML tags", _MAX_XML_TAGS)
    lines_above, elements = text.count("\n", 0, start), parse_xml(text[start:]).iter("{*}*")
    messages = [each for each in elements if tag_of(each) in ("OEM", "OPM", "OCM")]
    if not messages:
        raise InputError(ErrorCode.UNKNOWN_FORMAT, "is XML but holds no CCSDS OEM, OPM or OCM")
    for message in messages:
        check_version(message.get("version", "3"))
    if oems_and_opms := [message for message in messages if tag_of(message) != "OCM"]:
        return read_oem(parse_oem_xml(oems_and_opms, lines_above))
    check_count(len(messages), "OCM", 1)
    return read_ocm(parse_ocm_xml(messages[0], lines_above))


def _creation_date(head: str) -> Epoch | None:
    """Return CREATION_DATE, or None. Nothing is computed from it, so a bad date is no error."""
    with suppress(ValueError):
        return Epoch.parse(match[1]) if (match := _CREATION_DATE.search(head)) else None
    return None
