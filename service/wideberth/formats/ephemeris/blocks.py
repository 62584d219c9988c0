"""The syntax of a CCSDS OEM or OPM: KVN and XML both become one list of blocks of keywords."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.syntax.kvn import parse_line
from wideberth.formats.cdm.syntax.xml import Element, local_name, parse_xml

STATE_KEYS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
COVARIANCE_KEYS = tuple(  # the lower triangle, by rows
    f"C{row}_{column}" for index, row in enumerate(STATE_KEYS) for column in STATE_KEYS[: index + 1]
)
_ROW_KEYS = ("EPOCH", *STATE_KEYS)
_VERSION_LINE = re.compile(r"^[ \t]*CCSDS_(OEM|OPM)_VERS[ \t]*=.*", re.IGNORECASE | re.MULTILINE)
_XML_START = re.compile(r"<\?xml|<(\w+:)?(oem|opm|ndm)[\s>]", re.IGNORECASE)
_BLANKS = {"", "NAN", "N/A", "NULL"}


class Kind(StrEnum):
    """The values are the blocks' XML elements."""

    METADATA = "metadata"
    STATE = "statevector"
    COVARIANCE = "covariancematrix"
    MANEUVER = "maneuverparameters"


@dataclass(frozen=True, slots=True)
class Block:
    kind: Kind
    line: int  # where it begins
    values: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)

    def add(self, key: str, value: str, unit: str = "") -> None:
        if value.upper() in _BLANKS:
            return
        if (self.values.setdefault(key, value), self.units.setdefault(key, unit)) != (value, unit):
            raise self.error(ErrorCode.CONFLICTING_VALUES, f"{key} is given twice, differently")

    def error(self, code: ErrorCode, message: str) -> InputError:
        return InputError(code, f"{self.kind.name.lower()} at line {self.line}: {message}")


def parse_blocks(text: str) -> list[Block]:
    """Return the blocks in the file's order. Each segment begins with its metadata."""
    if version := _VERSION_LINE.search(text):
        lines = _lines(text, first=text.count("\n", 0, version.start()) + 1)
        _check_version(version[0].partition("=")[2])
        return _oem_blocks(lines) if version[1].upper() == "OEM" else _opm_blocks(lines)
    if start := _XML_START.search(text):
        return _xml_blocks(text[start.start() :], lines_above=text.count("\n", 0, start.start()))
    raise InputError(ErrorCode.UNKNOWN_FORMAT, "is not a CCSDS OEM or OPM, in KVN or XML")


def _check_version(version: str) -> None:
    if not re.fullmatch(r"[123](\.\d+)?", version.strip()):
        message = f"version {version.strip()[:20]!r} is not supported; versions 1 to 3 are"
        raise InputError(ErrorCode.UNKNOWN_FORMAT, message)


def _lines(text: str, first: int) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n")[first - 1 :], start=first):
        line = line.strip()
        if line and not line.upper().startswith(("COMMENT", "#")):
            yield number, line


def _oem_blocks(lines: Iterator[tuple[int, str]]) -> list[Block]:
    blocks: list[Block] = []
    section = None  # what a START marker has opened
    for number, line in lines:
        marker = line.upper()
        if marker == "META_START":
            section = Kind.METADATA
            blocks.append(Block(section, number))
        elif marker == "COVARIANCE_START":
            section = Kind.COVARIANCE
        elif marker in ("META_STOP", "COVARIANCE_STOP"):
            section = None
        elif section is Kind.COVARIANCE:
            _add_covariance_line(blocks, number, line)
        elif section is Kind.METADATA:
            blocks[-1].add(*_keyword(number, line))
        elif "=" not in line:
            blocks.append(_state_row(number, line))
    if section is not None:
        raise InputError(ErrorCode.MALFORMED, f"is cut short inside a {section.name.lower()} block")
    return blocks


def _state_row(number: int, line: str) -> Block:
    """Read a time and six numbers. Accelerations may follow; interpolation has no need of them."""
    words = line.split()
    if len(words) > 1 and ":" in words[1]:
        words[:2] = [f"{words[0]} {words[1]}"]
    if len(words) not in (7, 10):
        message = f"line {number}: {line[:40]!r} is not a time followed by 6 or 9 numbers"
        raise InputError(ErrorCode.MALFORMED, message)
    return Block(Kind.STATE, number, dict(zip(_ROW_KEYS, words, strict=False)))


def _add_covariance_line(blocks: list[Block], number: int, line: str) -> None:
    last = blocks[-1] if blocks else None
    if last is None or last.kind is not Kind.COVARIANCE or "CZ_DOT_Z_DOT" in last.values:
        blocks.append(last := Block(Kind.COVARIANCE, number))
    if "=" in line:
        key, value, unit = _keyword(number, line)
        if key not in ("EPOCH", "COV_REF_FRAME"):
            raise InputError(ErrorCode.UNKNOWN_FIELD, f"line {number}: {key} in a covariance")
        last.add(key, value, unit)
        return
    filled = len(last.values) - ("EPOCH" in last.values) - ("COV_REF_FRAME" in last.values)
    words, keys = line.split(), COVARIANCE_KEYS[filled:]
    if len(words) > len(keys):
        raise last.error(ErrorCode.MALFORMED, "more than the 21 numbers of a lower triangle")
    last.values.update(zip(keys, words, strict=False))


def _opm_blocks(lines: Iterator[tuple[int, str]]) -> list[Block]:
    single: dict[Kind, Block] = {}
    maneuvers: list[Block] = []
    for number, line in lines:
        if line.upper() in ("META_START", "META_STOP"):
            continue
        key, value, unit = _keyword(number, line)
        if key.startswith("MAN_"):
            if key == "MAN_EPOCH_IGNITION" or not maneuvers:
                maneuvers.append(Block(Kind.MANEUVER, number))
            maneuvers[-1].add(key, value, unit)
        else:
            covariance = key in COVARIANCE_KEYS or key == "COV_REF_FRAME"
            kind = Kind.COVARIANCE if covariance else Kind.METADATA
            kind = Kind.STATE if key in _ROW_KEYS else kind
            single.setdefault(kind, Block(kind, number)).add(key, value, unit)
    return [*single.values(), *maneuvers]


def _keyword(number: int, line: str) -> tuple[str, str, str]:
    entry = parse_line(line)
    if entry is None:
        raise InputError(ErrorCode.MALFORMED, f"line {number}: {line[:40]!r} is not KEY = value")
    return entry


def _xml_blocks(text: str, lines_above: int) -> list[Block]:
    messages = [one for one in parse_xml(text).iter("{*}*") if _name(one) in ("oem", "opm")]
    if not messages:
        raise InputError(ErrorCode.UNKNOWN_FORMAT, "is XML but holds no CCSDS OEM or OPM")
    blocks: list[Block] = []
    kinds = {kind.value: kind for kind in Kind}
    for message in messages:
        _check_version(message.get("version", "3"))
        for element in message.iter("{*}*"):
            if kind := kinds.get(_name(element)):
                blocks.append(block := Block(kind, element.sourceline + lines_above))
                for child in element.iterchildren("{*}*"):
                    if (key := _name(child).upper()) != "COMMENT":
                        block.add(key, "".join(child.itertext()).strip(), child.get("units", ""))
            elif _name(element) == "userdefinedparameters" and blocks:
                _add_user_defined(blocks[0], element)
    return blocks


def _add_user_defined(metadata: Block, parameters: Element) -> None:
    """The standard names a parameter in an attribute; brahe does so in the tag."""
    for one in parameters.iterchildren("{*}*"):
        key = "_".join(filter(None, (_name(one), one.get("parameter")))).upper()
        if key != "COMMENT":
            metadata.add(key, one.get("value", one.text or "").strip())


def _name(element: Element) -> str:
    return local_name(element).lower()
