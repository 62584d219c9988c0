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
from wideberth.formats.fixes import SP3_BEGINNING
from wideberth.formats.text import check_size, decode
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.time import Epoch

_HEAD_BYTES = 2**18  # the format is recognised from this much of a file
_MAX_XML_TAGS = 2_000_000  # three weeks at one state a minute, with covariance
_KVN = re.compile(r"^[ \t]*CCSDS_(OEM|OPM|OCM)_VERS[ \t]*=(.*)", re.IGNORECASE | re.MULTILINE)
_XML = re.compile(r"<\?xml|<(\w+:)?(oem|opm|ocm|ndm)[\s>]", re.IGNORECASE)
_XML_ORBIT = re.compile(r"<(\w+:)?(oem|opm|ocm)[\s>]", re.IGNORECASE)
_CREATION_DATE = re.compile(r"CREATION_DATE[ \t]*[=>]\s*([^<\n]{8,40})", re.IGNORECASE)
_NOT_AN_ORBIT = (
    "is not a CCSDS OEM, OPM or OCM, a Modified ITC or an STK ephemeris, nor SP3 or an element set"
)
_ONLY_FIXES = (
    "looks like a table of fixes, which is not yet an orbit. Give it to the orbit fit instead, "
    "as the satellite's fixes"
)


def read_orbit(data: bytes, source: str) -> KnownOrbit:
    """Read an orbit file, or raise an InputError with its name, the line and the cause.

    `source` should end in the file's own name, which may hold its catalogue number.
    """
    name, content = _unpack_single_orbit(data, source)
    try:
        text = decode(check_size(content))
        if not _is_element_set(text[:_HEAD_BYTES]):
            return _read_stated_orbit(text).to_known_orbit(source, name)
    except InputError as error:
        raise error.within(name) from None
    # This brings in SGP4.
    from wideberth.formats.ephemeris.readers.element_set import read_element_set_orbit

    return read_element_set_orbit(content, name, source)


def has_orbit(data: bytes, *, with_sp3: bool = True) -> bool:
    """Tell whether a file, or the first in an archive, is an orbit other than an element set."""
    with suppress(InputError):
        for _, content in unpack(data, ""):
            head = decode(content[:_HEAD_BYTES]) if isinstance(content, bytes) else ""
            return _is_orbit(head) and (with_sp3 or not SP3_BEGINNING.search(head))
    return False


def _unpack_single_orbit(data: bytes, source: str) -> tuple[str, bytes]:
    """Return the name and content of the one orbit file. An archive may hold other files too.

    An element set counts only if there is no other orbit beside it.
    """
    orbits, element_sets, has_fixes = list[tuple[str, bytes]](), list[tuple[str, bytes]](), False
    for name, content in unpack(data, source):
        if isinstance(content, InputError):
            raise content.within(name)
        if content is data or _is_orbit(head := decode(content[:_HEAD_BYTES])):
            orbits.append((name, content))
        elif len(element_sets) < 2 and _is_element_set(head):
            element_sets.append((name, content))
        else:
            has_fixes = has_fixes or _is_table_of_fixes(head)
        if len(orbits) > 1:
            break
    found = orbits or element_sets
    if not found:
        cause = f"what it holds {_ONLY_FIXES if has_fixes else _NOT_AN_ORBIT}"
        raise InputError(ErrorCode.UNKNOWN_FORMAT, cause).within(source)
    if len(found) > 1:
        cause = f"holds more than one orbit: {found[0][0]:.200} and {found[1][0]:.200}"
        raise InputError(ErrorCode.CONFLICTING_VALUES, cause).within(source)
    return found[0]


def _is_orbit(head: str) -> bool:
    marks = _KVN, _XML_ORBIT, STK_BEGINNING, FIRST_POINT, SP3_BEGINNING
    return any(mark.search(head) for mark in marks)


def _is_element_set(head: str) -> bool:
    if _is_orbit(head) or _is_table_of_fixes(head):
        return False
    from wideberth.formats.catalog.files import has_catalog  # most runs read no catalogue

    return has_catalog(head)


def _is_table_of_fixes(head: str) -> bool:
    from wideberth.formats.fixes.table import is_table_of_fixes  # most runs read no fixes

    return is_table_of_fixes(head)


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
    if SP3_BEGINNING.search(head):
        from wideberth.formats.ephemeris.readers.sp3 import read_sp3_orbit  # with the fixes' reader

        return read_sp3_orbit(text)
    cause = _ONLY_FIXES if _is_table_of_fixes(head) else _NOT_AN_ORBIT
    raise InputError(ErrorCode.UNKNOWN_FORMAT, cause)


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
