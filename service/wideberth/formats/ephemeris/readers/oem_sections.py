"""The syntax of a CCSDS OEM or OPM: KVN and XML both become a list of segments."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.syntax.xml import Element
from wideberth.formats.ephemeris.readers.ccsds_block import (
    COVARIANCE_KEYS,
    Block,
    Kind,
    add_element,
    add_user_defined,
    keyword_on,
    tag_of,
)
from wideberth.formats.ephemeris.stated.covariance import STATE_KEYS
from wideberth.formats.ephemeris.stated.table import (
    Line,
    Table,
    at_line,
    require_few,
    time_and_words,
)

_UNITS = ("", "/s", "/s**2")  # by the count of velocities in a term
_XML_KINDS = {
    "METADATA": Kind.METADATA,
    "STATEVECTOR": Kind.STATE,
    "COVARIANCEMATRIX": Kind.COVARIANCE,
    "MANEUVERPARAMETERS": Kind.MANEUVER,
}


@dataclass(frozen=True, slots=True)
class Section:
    """A segment as the file has it, in kilometres. A covariance's time and frame may be blank."""

    metadata: Block
    states: Table = field(default_factory=lambda: Table(len(STATE_KEYS)))
    covariances: Table = field(default_factory=lambda: Table(len(COVARIANCE_KEYS)))
    covariance_frames: list[str] = field(default_factory=list)
    maneuvers: list[Block] = field(default_factory=list)

    def add(self, block: Block) -> None:
        if block.kind is Kind.STATE:
            self.states.append(block.line, block.text("EPOCH"), _numbers(block, STATE_KEYS, "km"))
        elif block.kind is Kind.COVARIANCE:
            terms = _numbers(block, COVARIANCE_KEYS, "km**2")
            self.covariances.append(block.line, block.text("EPOCH", ""), terms)
            self.covariance_frames.append(block.text("COV_REF_FRAME", ""))
        else:
            self.maneuvers.append(block)


def oem_sections(lines: Iterator[Line]) -> list[Section]:
    sections: list[Section] = []
    for number, line in lines:
        if (marker := line.upper()) == "META_START":
            sections.append(Section(_metadata(number, lines)))
            require_few(len(sections), "segments")
        elif "=" in line or marker in ("META_STOP", "COVARIANCE_STOP"):
            continue
        elif not sections:
            raise at_line(number, ErrorCode.MALFORMED, f"no metadata comes before {line[:40]!r}")
        elif marker == "COVARIANCE_START":
            _add_covariances(sections[-1], _until("COVARIANCE_STOP", lines))
        else:
            _add_state(sections[-1].states, number, line)
    return sections


def opm_sections(lines: Iterator[Line]) -> list[Section]:
    single: dict[Kind, Block] = {}
    maneuvers: list[Block] = []
    for number, line in lines:
        if line.upper() in ("META_START", "META_STOP"):
            continue
        key, value, unit = keyword_on(number, line)
        if key.startswith("MAN_"):
            if key == "MAN_EPOCH_IGNITION" or not maneuvers:
                maneuvers.append(Block(Kind.MANEUVER, number))
                require_few(len(maneuvers), "maneuvers")
            maneuvers[-1].add(key, value, unit)
        else:
            covariance = key in COVARIANCE_KEYS or key == "COV_REF_FRAME"
            kind = Kind.COVARIANCE if covariance else Kind.METADATA
            kind = Kind.STATE if key in ("EPOCH", *STATE_KEYS) else kind
            single.setdefault(kind, Block(kind, number)).add(key, value, unit)
    return _grouped([*single.values(), *maneuvers])


def xml_sections(messages: Iterable[Element], lines_above: int) -> list[Section]:
    return _grouped(_xml_blocks(messages, lines_above))


def _until(stop: str, lines: Iterator[Line]) -> Iterator[Line]:
    for number, line in lines:
        if line.upper() == stop:
            return
        yield number, line
    raise InputError(ErrorCode.MALFORMED, f"is cut short: {stop} is missing")


def _metadata(first: int, lines: Iterator[Line]) -> Block:
    block = Block(Kind.METADATA, first)
    for number, line in _until("META_STOP", lines):
        block.add(*keyword_on(number, line))
    return block


def _add_state(states: Table, number: int, line: str) -> None:
    """Read a time and six numbers. Accelerations may follow; interpolation has no need of them."""
    time, words = time_and_words(line)
    if len(words) not in (6, 9):
        cause = f"{line[:40]!r} is not a time followed by 6 or 9 numbers"
        raise at_line(number, ErrorCode.MALFORMED, cause)
    states.begin(number, time, words[:6])


def _add_covariances(section: Section, lines: Iterator[Line]) -> None:
    table, head = section.covariances, None
    for number, line in lines:
        if "=" in line:
            table.require_whole()
            head = head or Block(Kind.COVARIANCE, number)
            key, value, _ = keyword_on(number, line)
            if key not in ("EPOCH", "COV_REF_FRAME"):
                raise at_line(number, ErrorCode.UNKNOWN_FIELD, f"{key:.60} in a covariance")
            head.add(key, value)
            continue
        if not table.lacking and line.upper() != "COVARIANCE_START":
            given, head = head or Block(Kind.COVARIANCE, number), None
            table.begin(given.line, given.text("EPOCH", ""))
            section.covariance_frames.append(given.text("COV_REF_FRAME", ""))
        if table.lacking:
            table.extend(number, line.split())


def _xml_blocks(messages: Iterable[Element], lines_above: int) -> Iterator[Block]:
    metadata = None
    for element in (each for message in messages for each in message.iter("{*}*")):
        if kind := _XML_KINDS.get(tag := tag_of(element)):
            block = Block(kind, element.sourceline + lines_above)
            for child in element.iterchildren("{*}*"):
                add_element(block, child)
            metadata = metadata or block
            yield block
        elif tag == "USERDEFINEDPARAMETERS" and metadata:
            add_user_defined(metadata, element)


def _grouped(blocks: Iterable[Block]) -> list[Section]:
    sections: list[Section] = []
    for block in blocks:
        if block.kind is Kind.METADATA:
            sections.append(Section(block))
            require_few(len(sections), "segments")
        elif not sections:
            raise block.error(ErrorCode.MALFORMED, "no metadata comes before it")
        elif block.values:
            sections[-1].add(block)
    return sections


def _numbers(block: Block, keys: Iterable[str], length: str) -> list[float]:
    return [block.quantity(key, length + _UNITS[key.count("DOT")]) for key in keys]
