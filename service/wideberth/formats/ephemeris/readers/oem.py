"""Read a CCSDS OEM, or an OPM, which is one state with the burns after it (502.0-B-1 to 3)."""

import heapq
from collections.abc import Sequence

import numpy as np

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.ephemeris.readers.ccsds_block import Block, Kind
from wideberth.formats.ephemeris.readers.oem_sections import Section
from wideberth.formats.ephemeris.stated.axes import Axes
from wideberth.formats.ephemeris.stated.covariance import Ordering, covariances_of, matrices_of
from wideberth.formats.ephemeris.stated.identity import Identity
from wideberth.formats.ephemeris.stated.orbit import StatedOrbit, stated_burn
from wideberth.formats.ephemeris.stated.table import Clock, at_line
from wideberth.formats.ephemeris.stated.trajectory import Trajectory
from wideberth.orbits.frames.of_date import DatedFrame
from wideberth.orbits.known_orbit import StatedBurn
from wideberth.orbits.stated_covariances import StatedCovariance
from wideberth.orbits.time import Epoch


def read_oem(sections: Sequence[Section]) -> StatedOrbit:
    trajectories = [_trajectory(section) for section in sections]
    burns = [_burn(each.metadata, block) for each in sections for block in each.maneuvers]
    return StatedOrbit(trajectories, _identity([each.metadata for each in sections]), burns)


def _identity(metadata: Sequence[Block]) -> Identity:
    name = next(filter(None, (block.values.get("OBJECT_NAME") for block in metadata)), None)
    number = _shared(metadata, "NORAD_CAT_ID") or _shared(metadata, "USER_DEFINED_NORAD_CAT_ID")
    return Identity.of(name, number, _shared(metadata, "OBJECT_ID"))


def _shared(metadata: Sequence[Block], key: str) -> str | None:
    stated = sorted({block.values[key] for block in metadata if key in block.values})
    if len(stated) > 1:
        message = f"holds more than one object: {key} is {stated[0]:.40} and {stated[1]:.40}"
        raise InputError(ErrorCode.CONFLICTING_VALUES, message)
    return stated[0] if stated else None


def _trajectory(section: Section) -> Trajectory:
    metadata, states = section.metadata, section.states
    metadata.require_earth()
    frame, clock = metadata.frame("REF_FRAME", _frame_epoch(metadata)), metadata.clock()
    if not len(states):
        raise metadata.error(ErrorCode.MISSING_FIELD, "no state follows it")
    epochs = states.epochs(clock)
    _require_to_the_end(metadata, epochs, clock)
    return Trajectory(
        states.lines,
        epochs,
        1e3 * states.values(),
        frame,
        _covariances(section, clock, Axes(frame)),
        metadata.epoch_if_given("USEABLE_START_TIME", clock),
        metadata.epoch_if_given("USEABLE_STOP_TIME", clock),
    )


def _frame_epoch(metadata: Block) -> Epoch | None:
    """A frame that has no use for the epoch is not refused over it."""
    if "REF_FRAME_EPOCH" not in metadata.values:
        return None
    if not isinstance(metadata.frame("REF_FRAME", Epoch(0)), DatedFrame):
        return None
    return metadata.epoch("REF_FRAME_EPOCH", metadata.clock())


def _require_to_the_end(metadata: Block, epochs: Sequence[Epoch], clock: Clock) -> None:
    last, *before = map(Epoch, heapq.nlargest(2, {epoch.tai_ns for epoch in epochs}))
    stop = metadata.epoch_if_given("STOP_TIME", clock) or last
    if before and stop - last >= last - before[0]:
        message = f"the states end at {last}, before STOP_TIME: the file may be cut short"
        raise metadata.error(ErrorCode.MALFORMED, message)


def _covariances(section: Section, clock: Clock, of_states: Axes) -> list[StatedCovariance]:
    table, frame_epoch = section.covariances, _frame_epoch(section.metadata)
    for row in (row for row, time in enumerate(table.times) if not time):
        if len(section.states) > 1:
            raise at_line(table.lines[row], ErrorCode.MISSING_FIELD, "EPOCH is missing")
        table.times[row] = section.states.times[0]  # an OPM's goes with its only state
    axes = {"": of_states}
    for line, name in zip(table.lines, section.covariance_frames, strict=True):
        if name not in axes:
            block = Block(Kind.COVARIANCE, line, {"COV_REF_FRAME": name})
            axes[name] = block.axes("COV_REF_FRAME", frame_epoch)
    matrices = matrices_of(table, Ordering.LOWER, [1e3] * 6)
    return covariances_of(
        table.epochs(clock), matrices, [axes[name] for name in section.covariance_frames]
    )


def _burn(metadata: Block, block: Block) -> StatedBurn:
    if not 0 <= (duration_s := block.quantity("MAN_DURATION", "s")) < 1e9:
        raise block.error(ErrorCode.INVALID_VALUE, "MAN_DURATION is negative, or too large")
    return stated_burn(
        block.epoch("MAN_EPOCH_IGNITION", metadata.clock()),
        duration_s,
        1e3 * np.array([block.quantity(f"MAN_DV_{axis}", "km/s") for axis in (1, 2, 3)]),
        block.axes("MAN_REF_FRAME", _frame_epoch(metadata)),
    )
