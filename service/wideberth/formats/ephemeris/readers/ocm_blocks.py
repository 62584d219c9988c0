"""The syntax of a CCSDS OCM: KVN and XML both become the same blocks."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.syntax.xml import Element
from wideberth.formats.ephemeris.readers.ccsds_block import (
    BlockKind,
    KeywordBlock,
    add_element,
    add_user_defined,
    parse_keyword_line,
    tag_of,
)
from wideberth.formats.ephemeris.stated.frames_and_times import elapsed_time_clock
from wideberth.formats.ephemeris.stated.table import (
    Clock,
    Line,
    check_count,
    check_length,
    line_error,
)
from wideberth.formats.units import si_factor
from wideberth.orbits.time import Epoch

DEFAULT_FRAMES = {
    "TRAJ_REF_FRAME": "ICRF3",
    "COV_REF_FRAME": "TNW_INERTIAL",
    "MAN_REF_FRAME": "TNW_INERTIAL",
}

_KINDS = {"TRAJ": BlockKind.TRAJECTORY, "COV": BlockKind.COVARIANCE, "MAN": BlockKind.MANEUVER}
_MERGED_INTO_METADATA = ("META", "METADATA", "PHYS", "PERT", "OD", "USER")
_DATE = re.compile(r"\d{4}[-/]")
_OTHER_UNITS = {("deg", "deg"): math.pi / 180, ("rad", "deg"): 1.0, ("n", "N"): 1.0}
_COMMON_SUFFIXES = "ID PREV_ID NEXT_ID BASIS BASIS_ID REF_FRAME FRAME_EPOCH UNITS"
# A misspelt keyword is refused. Otherwise its default would be used, which could be far off.
_KEYWORDS = {
    BlockKind.TRAJECTORY: {
        *(f"TRAJ_{name}" for name in f"{_COMMON_SUFFIXES} TYPE".split()),
        *("INTERPOLATION", "INTERPOLATION_DEGREE", "PROPAGATOR", "CENTER_NAME", "ORB_AVERAGING"),
        *("USEABLE_START_TIME", "USEABLE_STOP_TIME", "ORB_REVNUM", "ORB_REVNUM_BASIS"),
    },
    BlockKind.COVARIANCE: {
        f"COV_{name}"
        for name in f"{_COMMON_SUFFIXES} TYPE ORDERING SCALE_MIN SCALE_MAX CONFIDENCE".split()
    },
}


@dataclass(frozen=True, slots=True)
class OcmBlocks:
    """An OCM's metadata, and its trajectory, covariance and maneuver blocks."""

    metadata: KeywordBlock  # also holds the keywords of the other blocks that have no rows
    blocks: list[KeywordBlock] = field(default_factory=list)

    def of_kind(self, kind: BlockKind) -> list[KeywordBlock]:
        return [block for block in self.blocks if block.kind is kind]

    def open_block(self, name: str, line: int) -> KeywordBlock:
        if name in _MERGED_INTO_METADATA:
            return self.metadata
        if name not in _KINDS:
            raise line_error(line, ErrorCode.UNKNOWN_FIELD, f"an OCM has no block {name[:40]!r}")
        self.blocks.append(KeywordBlock(_KINDS[name], line))
        check_count(len(self.blocks), "blocks")
        return self.blocks[-1]

    def clock(self) -> Clock:
        """Return a parser of the OCM's times: dates, or seconds from EPOCH_TZERO."""
        dated = self.metadata.clock("UTC")
        counted = elapsed_time_clock(self.metadata.epoch("EPOCH_TZERO", dated))

        def clock(text: str) -> Epoch:
            return dated(text) if _DATE.match(text) else counted(text)

        return clock


def parse_ocm_kvn(lines: Iterator[Line]) -> OcmBlocks:
    message = OcmBlocks(KeywordBlock(BlockKind.METADATA, next(lines)[0]))
    for number, line in lines:
        if (marker := line.upper()).endswith("_START") and "=" not in line:
            name = marker.removesuffix("_START")
            _fill_block(message.open_block(name, number), lines, f"{name}_STOP")
        elif parse_keyword_line(number, line)[0] == "CCSDS_OCM_VERS":
            raise line_error(number, ErrorCode.CONFLICTING_VALUES, "a second OCM begins")
    return _check_keywords(message)


def parse_ocm_xml(root: Element, lines_above: int) -> OcmBlocks:
    message = OcmBlocks(KeywordBlock(BlockKind.METADATA, root.sourceline + lines_above))
    for element in root.iter("{*}*"):
        name = tag_of(element)
        if name in ("USER", "USERDEF"):
            add_user_defined(message.metadata, element)
        elif name in _KINDS or name in _MERGED_INTO_METADATA:
            block = message.open_block(name, element.sourceline + lines_above)
            for child in element.iterchildren("{*}*"):
                if tag_of(child) != f"{name}LINE":
                    add_element(block, child)
                elif row := (child.text or "").strip():
                    block.rows.append(check_length(child.sourceline + lines_above, row))
    return _check_keywords(message)


def list_items(block: KeywordBlock, key: str, default: str | None = None) -> list[str]:
    return [item.strip() for item in block.text(key, default).strip("[] ").split(",")]


def column_si_factors(block: KeywordBlock, key: str, standard: Sequence[str]) -> list[float]:
    """Return each column's factor to SI. The file may leave unitless columns out of its list."""
    stated = [unit for unit in list_items(block, key, "") if unit.lower() not in ("", "n/a")]
    standard_units = [unit for unit in standard if unit]
    factors = [*map(unit_si_factor, stated or standard_units, standard_units)]
    if len(stated or standard_units) != len(standard_units) or not all(factors):
        cause = f"{key} must be like [{','.join(standard_units)}], and is {block.values[key]:.100}"
        raise block.error(ErrorCode.DOUBTFUL_UNIT, cause)
    return [factors.pop(0) if unit else 1.0 for unit in standard]


def unit_si_factor(unit: str, standard: str) -> float:
    """Return a unit's factor to SI, or zero if its dimension is not the standard unit's."""
    return _OTHER_UNITS.get((unit.lower(), standard)) or si_factor(unit, standard) or 0.0


def _fill_block(block: KeywordBlock, lines: Iterator[Line], stop: str) -> None:
    for number, line in lines:
        if not line[0].isalpha() and block.kind is not BlockKind.METADATA:
            block.rows.append((number, line))
        elif line.upper() == stop:
            return
        else:
            key, value, unit = parse_keyword_line(number, line)
            block.add(*((key, value or unit, "") if key.endswith("_UNITS") else (key, value, unit)))
    raise InputError(ErrorCode.MALFORMED, f"is cut short: {stop} is missing")


def _check_keywords(message: OcmBlocks) -> OcmBlocks:
    for block in message.blocks:
        for key in sorted(block.values.keys() - _KEYWORDS.get(block.kind, block.values.keys())):
            raise block.error(ErrorCode.UNKNOWN_FIELD, f"{key:.60} is no keyword of this block")
    return message
