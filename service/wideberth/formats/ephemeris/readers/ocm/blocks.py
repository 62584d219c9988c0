"""The syntax of a CCSDS OCM: KVN and XML both become the same blocks."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.syntax.xml import Element
from wideberth.formats.ephemeris.readers.ccsds_block import (
    Block,
    Kind,
    add_element,
    add_user_defined,
    keyword_on,
    tag_of,
)
from wideberth.formats.ephemeris.stated.clock import counted_from
from wideberth.formats.ephemeris.stated.table import (
    Clock,
    Line,
    at_line,
    checked_line,
    require_few,
)
from wideberth.formats.units import si_factor
from wideberth.orbits.time import Epoch

DEFAULT_FRAMES = {
    "TRAJ_REF_FRAME": "ICRF3",
    "COV_REF_FRAME": "TNW_INERTIAL",
    "MAN_REF_FRAME": "TNW_INERTIAL",
}

_KINDS = {"TRAJ": Kind.TRAJECTORY, "COV": Kind.COVARIANCE, "MAN": Kind.MANEUVER}
_WITH_METADATA = ("META", "METADATA", "PHYS", "PERT", "OD", "USER")
_DATE = re.compile(r"\d{4}[-/]")
_OTHER_UNITS = {("deg", "deg"): math.pi / 180, ("rad", "deg"): 1.0, ("n", "N"): 1.0}
_SHARED = "ID PREV_ID NEXT_ID BASIS BASIS_ID REF_FRAME FRAME_EPOCH UNITS"
# A misspelt keyword is refused, since the default that stood in for it could be anything.
_KEYWORDS = {
    Kind.TRAJECTORY: {
        *(f"TRAJ_{name}" for name in f"{_SHARED} TYPE".split()),
        *("INTERPOLATION", "INTERPOLATION_DEGREE", "PROPAGATOR", "CENTER_NAME", "ORB_AVERAGING"),
        *("USEABLE_START_TIME", "USEABLE_STOP_TIME", "ORB_REVNUM", "ORB_REVNUM_BASIS"),
    },
    Kind.COVARIANCE: {
        f"COV_{name}" for name in f"{_SHARED} TYPE ORDERING SCALE_MIN SCALE_MAX CONFIDENCE".split()
    },
}


@dataclass(frozen=True, slots=True)
class OcmBlocks:
    metadata: Block  # with the keywords of the blocks that come once and have no rows
    blocks: list[Block] = field(default_factory=list)

    def all(self, kind: Kind) -> list[Block]:
        return [block for block in self.blocks if block.kind is kind]

    def opened(self, name: str, line: int) -> Block:
        if name in _WITH_METADATA:
            return self.metadata
        if name not in _KINDS:
            raise at_line(line, ErrorCode.UNKNOWN_FIELD, f"an OCM has no block {name[:40]!r}")
        self.blocks.append(Block(_KINDS[name], line))
        require_few(len(self.blocks), "blocks")
        return self.blocks[-1]

    def clock(self) -> Clock:
        """A time is a date, or seconds from EPOCH_TZERO."""
        dated = self.metadata.clock("UTC")
        counted = counted_from(self.metadata.epoch("EPOCH_TZERO", dated))

        def clock(text: str) -> Epoch:
            return dated(text) if _DATE.match(text) else counted(text)

        return clock


def kvn_blocks(lines: Iterator[Line]) -> OcmBlocks:
    message = OcmBlocks(Block(Kind.METADATA, next(lines)[0]))
    for number, line in lines:
        if (marker := line.upper()).endswith("_START") and "=" not in line:
            name = marker.removesuffix("_START")
            _fill(message.opened(name, number), lines, f"{name}_STOP")
        elif keyword_on(number, line)[0] == "CCSDS_OCM_VERS":
            raise at_line(number, ErrorCode.CONFLICTING_VALUES, "a second OCM begins")
    return _checked(message)


def xml_blocks(root: Element, lines_above: int) -> OcmBlocks:
    message = OcmBlocks(Block(Kind.METADATA, root.sourceline + lines_above))
    for element in root.iter("{*}*"):
        name = tag_of(element)
        if name in ("USER", "USERDEF"):
            add_user_defined(message.metadata, element)
        elif name in _KINDS or name in _WITH_METADATA:
            block = message.opened(name, element.sourceline + lines_above)
            for child in element.iterchildren("{*}*"):
                if tag_of(child) != f"{name}LINE":
                    add_element(block, child)
                elif row := (child.text or "").strip():
                    block.rows.append(checked_line(child.sourceline + lines_above, row))
    return _checked(message)


def listed(block: Block, key: str, default: str | None = None) -> list[str]:
    return [item.strip() for item in block.text(key, default).strip("[] ").split(",")]


def sizes_si(block: Block, key: str, standard: Sequence[str]) -> list[float]:
    """Return what takes each column to SI. A column with no unit may be left out of the list."""
    stated = [unit for unit in listed(block, key, "") if unit.lower() not in ("", "n/a")]
    usual = [unit for unit in standard if unit]
    sizes = [*map(unit_size_si, stated or usual, usual)]
    if len(stated or usual) != len(usual) or not all(sizes):
        cause = f"{key} must be like [{','.join(usual)}], and is {block.values[key]:.100}"
        raise block.error(ErrorCode.DOUBTFUL_UNIT, cause)
    return [sizes.pop(0) if unit else 1.0 for unit in standard]


def unit_size_si(unit: str, standard: str) -> float:
    """Return zero for a unit of another kind."""
    return _OTHER_UNITS.get((unit.lower(), standard)) or si_factor(unit, standard) or 0.0


def _fill(block: Block, lines: Iterator[Line], stop: str) -> None:
    for number, line in lines:
        if not line[0].isalpha() and block.kind is not Kind.METADATA:
            block.rows.append((number, line))
        elif line.upper() == stop:
            return
        else:
            key, value, unit = keyword_on(number, line)
            block.add(*((key, value or unit, "") if key.endswith("_UNITS") else (key, value, unit)))
    raise InputError(ErrorCode.MALFORMED, f"is cut short: {stop} is missing")


def _checked(message: OcmBlocks) -> OcmBlocks:
    for block in message.blocks:
        for key in sorted(block.values.keys() - _KEYWORDS.get(block.kind, block.values.keys())):
            raise block.error(ErrorCode.UNKNOWN_FIELD, f"{key:.60} is no keyword of this block")
    return message
