"""Read a CCSDS OEM, or an OPM, which is one state with the burns after it (502.0-B-1 to 3).

KVN and XML are both parsed into a list of segments, which `read_oem` then converts.
"""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.syntax.xml import Element
from wideberth.formats.ephemeris.readers.ccsds_block import (
    COVARIANCE_KEYS,
    BlockKind,
    KeywordBlock,
    add_element,
    add_user_defined,
    parse_keyword_line,
    tag_of,
)
from wideberth.formats.ephemeris.stated.covariance import (
    STATE_KEYS,
    Ordering,
    matrices_si,
    stated_covariances,
)
from wideberth.formats.ephemeris.stated.frames_and_times import Axes
from wideberth.formats.ephemeris.stated.orbit import OrbitFileIdentity, StatedOrbit, stated_burn
from wideberth.formats.ephemeris.stated.table import (
    Clock,
    Line,
    NumberTable,
    check_count,
    line_error,
    split_time_and_words,
)
from wideberth.formats.ephemeris.stated.trajectory import Trajectory
from wideberth.orbits.frames.rotations import DatedFrame
from wideberth.orbits.known_orbit import StatedBurn, StatedCovariance
from wideberth.orbits.time import Epoch

_TIME_UNITS = ("", "/s", "/s**2")  # by the count of velocities in a term
_XML_KINDS = {
    "METADATA": BlockKind.METADATA,
    "STATEVECTOR": BlockKind.STATE,
    "COVARIANCEMATRIX": BlockKind.COVARIANCE,
    "MANEUVERPARAMETERS": BlockKind.MANEUVER,
}


@dataclass(frozen=True, slots=True)
class OemSegment:
    """A segment as the file has it, in kilometres. A covariance's time and frame may be blank."""

    metadata: KeywordBlock
    states: NumberTable = field(default_factory=lambda: NumberTable(len(STATE_KEYS)))
    covariances: NumberTable = field(default_factory=lambda: NumberTable(len(COVARIANCE_KEYS)))
    covariance_frames: list[str] = field(default_factory=list)
    maneuvers: list[KeywordBlock] = field(default_factory=list)

    def add(self, block: KeywordBlock) -> None:
        if block.kind is BlockKind.STATE:
            self.states.append(
                block.line, block.text("EPOCH"), _read_numbers(block, STATE_KEYS, "km")
            )
        elif block.kind is BlockKind.COVARIANCE:
            terms = _read_numbers(block, COVARIANCE_KEYS, "km**2")
            self.covariances.append(block.line, block.text("EPOCH", ""), terms)
            self.covariance_frames.append(block.text("COV_REF_FRAME", ""))
        else:
            self.maneuvers.append(block)


def parse_oem_kvn(lines: Iterator[Line]) -> list[OemSegment]:
    segments: list[OemSegment] = []
    for number, line in lines:
        if (marker := line.upper()) == "META_START":
            segments.append(OemSegment(_read_metadata(number, lines)))
            check_count(len(segments), "segments")
        elif "=" in line or marker in ("META_STOP", "COVARIANCE_STOP"):
            continue
        elif not segments:
            raise line_error(number, ErrorCode.MALFORMED, f"no metadata comes before {line[:40]!r}")
        elif marker == "COVARIANCE_START":
            _add_covariances(segments[-1], _lines_until("COVARIANCE_STOP", lines))
        else:
            _add_state(segments[-1].states, number, line)
    return segments


def parse_opm_kvn(lines: Iterator[Line]) -> list[OemSegment]:
    blocks: dict[BlockKind, KeywordBlock] = {}
    maneuvers: list[KeywordBlock] = []
    for number, line in lines:
        if line.upper() in ("META_START", "META_STOP"):
            continue
        key, value, unit = parse_keyword_line(number, line)
        if key.startswith("MAN_"):
            if key == "MAN_EPOCH_IGNITION" or not maneuvers:
                maneuvers.append(KeywordBlock(BlockKind.MANEUVER, number))
                check_count(len(maneuvers), "maneuvers")
            maneuvers[-1].add(key, value, unit)
            continue
        if key in ("EPOCH", *STATE_KEYS):
            kind = BlockKind.STATE
        elif key in (*COVARIANCE_KEYS, "COV_REF_FRAME"):
            kind = BlockKind.COVARIANCE
        else:
            kind = BlockKind.METADATA
        blocks.setdefault(kind, KeywordBlock(kind, number)).add(key, value, unit)
    return _group_into_segments([*blocks.values(), *maneuvers])


def parse_oem_xml(messages: Iterable[Element], lines_above: int) -> list[OemSegment]:
    return _group_into_segments(_xml_blocks(messages, lines_above))


def read_oem(segments: Sequence[OemSegment]) -> StatedOrbit:
    trajectories = [_read_trajectory(segment) for segment in segments]
    burns = [_read_burn(each.metadata, block) for each in segments for block in each.maneuvers]
    return StatedOrbit(trajectories, _read_identity([each.metadata for each in segments]), burns)


def _lines_until(stop: str, lines: Iterator[Line]) -> Iterator[Line]:
    for number, line in lines:
        if line.upper() == stop:
            return
        yield number, line
    raise InputError(ErrorCode.MALFORMED, f"is cut short: {stop} is missing")


def _read_metadata(first_line: int, lines: Iterator[Line]) -> KeywordBlock:
    block = KeywordBlock(BlockKind.METADATA, first_line)
    for number, line in _lines_until("META_STOP", lines):
        block.add(*parse_keyword_line(number, line))
    return block


def _add_state(states: NumberTable, number: int, line: str) -> None:
    """Read a time and six numbers. Accelerations may follow; interpolation has no need of them."""
    time, words = split_time_and_words(line)
    if len(words) not in (6, 9):
        cause = f"{line[:40]!r} is not a time followed by 6 or 9 numbers"
        raise line_error(number, ErrorCode.MALFORMED, cause)
    states.begin(number, time, words[:6])


def _add_covariances(segment: OemSegment, lines: Iterator[Line]) -> None:
    table, keywords = segment.covariances, None
    for number, line in lines:
        if "=" in line:
            table.require_whole()
            keywords = keywords or KeywordBlock(BlockKind.COVARIANCE, number)
            key, value, _ = parse_keyword_line(number, line)
            if key not in ("EPOCH", "COV_REF_FRAME"):
                raise line_error(number, ErrorCode.UNKNOWN_FIELD, f"{key:.60} in a covariance")
            keywords.add(key, value)
            continue
        if not table.missing_count and line.upper() != "COVARIANCE_START":
            block, keywords = keywords or KeywordBlock(BlockKind.COVARIANCE, number), None
            table.begin(block.line, block.text("EPOCH", ""))
            segment.covariance_frames.append(block.text("COV_REF_FRAME", ""))
        if table.missing_count:
            table.extend(number, line.split())


def _xml_blocks(messages: Iterable[Element], lines_above: int) -> Iterator[KeywordBlock]:
    metadata = None
    for element in (each for message in messages for each in message.iter("{*}*")):
        if kind := _XML_KINDS.get(tag := tag_of(element)):
            block = KeywordBlock(kind, element.sourceline + lines_above)
            for child in element.iterchildren("{*}*"):
                add_element(block, child)
            metadata = metadata or block
            yield block
        elif tag == "USERDEFINEDPARAMETERS" and metadata:
            add_user_defined(metadata, element)


def _group_into_segments(blocks: Iterable[KeywordBlock]) -> list[OemSegment]:
    segments: list[OemSegment] = []
    for block in blocks:
        if block.kind is BlockKind.METADATA:
            segments.append(OemSegment(block))
            check_count(len(segments), "segments")
        elif not segments:
            raise block.error(ErrorCode.MALFORMED, "no metadata comes before it")
        elif block.values:
            segments[-1].add(block)
    return segments


def _read_numbers(block: KeywordBlock, keys: Iterable[str], length_unit: str) -> list[float]:
    return [block.quantity(key, length_unit + _TIME_UNITS[key.count("DOT")]) for key in keys]


def _read_identity(metadata: Sequence[KeywordBlock]) -> OrbitFileIdentity:
    name = next(filter(None, (block.values.get("OBJECT_NAME") for block in metadata)), None)
    number = _common_value(metadata, "NORAD_CAT_ID") or _common_value(
        metadata, "USER_DEFINED_NORAD_CAT_ID"
    )
    return OrbitFileIdentity.of(name, number, _common_value(metadata, "OBJECT_ID"))


def _common_value(metadata: Sequence[KeywordBlock], key: str) -> str | None:
    """Return the value that the segments give a keyword. Refuse them if they disagree."""
    stated = sorted({block.values[key] for block in metadata if key in block.values})
    if len(stated) > 1:
        message = f"holds more than one object: {key} is {stated[0]:.40} and {stated[1]:.40}"
        raise InputError(ErrorCode.CONFLICTING_VALUES, message)
    return stated[0] if stated else None


def _read_trajectory(segment: OemSegment) -> Trajectory:
    metadata, states = segment.metadata, segment.states
    metadata.require_earth()
    frame, clock = metadata.frame("REF_FRAME", _frame_epoch(metadata)), metadata.clock()
    if not len(states):
        raise metadata.error(ErrorCode.MISSING_FIELD, "no state follows it")
    epochs = states.epochs(clock)
    _refuse_cut_states(metadata, epochs, clock)
    return Trajectory(
        states.lines,
        epochs,
        1e3 * states.values(),
        frame,
        _read_covariances(segment, clock, Axes(frame)),
        metadata.epoch_if_given("USEABLE_START_TIME", clock),
        metadata.epoch_if_given("USEABLE_STOP_TIME", clock),
    )


def _frame_epoch(metadata: KeywordBlock) -> Epoch | None:
    """Return REF_FRAME_EPOCH if the frame needs it. Otherwise a bad value is no error."""
    if "REF_FRAME_EPOCH" not in metadata.values:
        return None
    if not isinstance(metadata.frame("REF_FRAME", Epoch(0)), DatedFrame):
        return None
    return metadata.epoch("REF_FRAME_EPOCH", metadata.clock())


def _refuse_cut_states(metadata: KeywordBlock, epochs: Sequence[Epoch], clock: Clock) -> None:
    """Refuse states that end a whole step or more before STOP_TIME."""
    last, *before = map(Epoch, heapq.nlargest(2, {epoch.tai_ns for epoch in epochs}))
    stop = metadata.epoch_if_given("STOP_TIME", clock) or last
    if before and stop - last >= last - before[0]:
        message = f"the states end at {last}, before STOP_TIME: the file may be cut short"
        raise metadata.error(ErrorCode.MALFORMED, message)


def _read_covariances(
    segment: OemSegment, clock: Clock, state_axes: Axes
) -> list[StatedCovariance]:
    table, frame_epoch = segment.covariances, _frame_epoch(segment.metadata)
    for row in (row for row, time in enumerate(table.times) if not time):
        if len(segment.states) > 1:
            raise line_error(table.lines[row], ErrorCode.MISSING_FIELD, "EPOCH is missing")
        table.times[row] = segment.states.times[0]  # an OPM's covariance is at its only state
    axes = {"": state_axes}
    for line, name in zip(table.lines, segment.covariance_frames, strict=True):
        if name not in axes:
            block = KeywordBlock(BlockKind.COVARIANCE, line, {"COV_REF_FRAME": name})
            axes[name] = block.axes("COV_REF_FRAME", frame_epoch)
    matrices = matrices_si(table, Ordering.LOWER, [1e3] * 6)
    return stated_covariances(
        table.epochs(clock), matrices, [axes[name] for name in segment.covariance_frames]
    )


def _read_burn(metadata: KeywordBlock, block: KeywordBlock) -> StatedBurn:
    if not 0 <= (duration_s := block.quantity("MAN_DURATION", "s")) < 1e9:
        raise block.error(ErrorCode.INVALID_VALUE, "MAN_DURATION is negative, or too large")
    return stated_burn(
        block.epoch("MAN_EPOCH_IGNITION", metadata.clock()),
        duration_s,
        1e3 * np.array([block.quantity(f"MAN_DV_{axis}", "km/s") for axis in (1, 2, 3)]),
        block.axes("MAN_REF_FRAME", _frame_epoch(metadata)),
    )
