"""Read a CCSDS Orbit Comprehensive Message (502.0-B-3): trajectories, covariances and burns."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from wideberth.errors import ErrorCode, InputError
from wideberth.findings import Finding
from wideberth.formats.ephemeris.readers.ccsds_block import Block, Kind
from wideberth.formats.ephemeris.readers.ocm.blocks import DEFAULT_FRAMES, OcmBlocks, listed
from wideberth.formats.ephemeris.readers.ocm.burns import UnknownSizeError, burns_of, times_of
from wideberth.formats.ephemeris.readers.ocm.tables import (
    covariances_in,
    is_cartesian,
    trajectory_of,
)
from wideberth.formats.ephemeris.stated.identity import Identity
from wideberth.formats.ephemeris.stated.orbit import StatedOrbit, doubt, note
from wideberth.formats.ephemeris.stated.table import Clock, require_few
from wideberth.formats.ephemeris.stated.trajectory import Trajectory
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.known_orbit import StatedBurn
from wideberth.orbits.stated_covariances import StatedCovariance
from wideberth.orbits.time import Epoch

_PREFIXES = {Kind.TRAJECTORY: "TRAJ", Kind.COVARIANCE: "COV", Kind.MANEUVER: "MAN"}
_WHAT_IFS = ("CANDIDATE", "SIMULATED")
_US_CATALOG = re.compile(r"SATCAT|NORAD|SPACE.?TRACK|[CJ]SPOC|USSPACECOM|1[89] ?(SPCS|SDS)", re.I)


def read_ocm(message: OcmBlocks) -> StatedOrbit:
    clock, metadata = message.clock(), message.metadata
    message, notes = _as_flown(message)
    if not message.all(Kind.TRAJECTORY):
        raise InputError(ErrorCode.MISSING_FIELD, "has no trajectory: TRAJ_START is missing")
    bare = [trajectory_of(block, clock, _mu(metadata)) for block in message.all(Kind.TRAJECTORY)]
    stated = [covariances_in(b, clock) for b in message.all(Kind.COVARIANCE) if is_cartesian(b)]
    last = max(each.stop or max(each.epochs) for each in bare)
    burns, unsized = _burns(message, clock, last)
    notes += [*unsized, *_assumptions(message), *_shortfalls(message, clock, bare)]
    return StatedOrbit(_with_covariances(bare, stated), _identity(metadata), burns, notes=notes)


def _identity(metadata: Block) -> Identity:
    given = metadata.values
    number, designator = given.get("USER_DEFINED_NORAD_CAT_ID"), given.get("OBJECT_DESIGNATOR")
    if catalog := given.get("CATALOG_NAME"):
        number, designator = number or (designator if _US_CATALOG.search(catalog) else None), None
    name, international = given.get("OBJECT_NAME"), given.get("INTERNATIONAL_DESIGNATOR")
    return Identity.of(name, number, designator, international)


def _mu(metadata: Block) -> float:
    mu = 1e9 * metadata.quantity("GM", "km**3/s**2") if "GM" in metadata.values else EARTH_MU
    if abs(mu / EARTH_MU - 1) > 1e-3:
        raise metadata.error(ErrorCode.INVALID_VALUE, "GM is not the Earth's")
    return mu


def _basis(block: Block) -> str:
    return block.text(f"{_PREFIXES[block.kind]}_BASIS", "").upper()


def _as_flown(message: OcmBlocks) -> tuple[OcmBlocks, list[Finding]]:
    """Leave out what is only a candidate, unless the whole file is about one."""
    if all(_basis(block) in _WHAT_IFS for block in message.all(Kind.TRAJECTORY)):
        return message, [note("its trajectory is a candidate or a simulation")]
    left_out = [block for block in message.blocks if _basis(block) in _WHAT_IFS]
    kept = [block for block in message.blocks if _basis(block) not in _WHAT_IFS]
    return replace(message, blocks=kept), [
        doubt(f"its {block.kind} at line {block.line} is {_basis(block)}, and is not used")
        for block in left_out
    ]


def _with_covariances(
    bare: Sequence[Trajectory], stated: Sequence[list[StatedCovariance]]
) -> list[Trajectory]:
    """Nothing ties a covariance block to a trajectory, unless they plainly come in pairs."""
    if len(bare) != len(stated) or not all(map(_spans, bare, stated)):
        pooled = sorted((one for each in stated for one in each), key=lambda one: one.epoch.tai_ns)
        stated = [pooled] * len(bare)
    return [replace(each, covariances=own) for each, own in zip(bare, stated, strict=True)]


def _spans(trajectory: Trajectory, covariances: list[StatedCovariance]) -> bool:
    first, last = trajectory.epochs[0], trajectory.epochs[-1]
    return bool(covariances) and first <= covariances[0].epoch and covariances[-1].epoch <= last


def _burns(message: OcmBlocks, clock: Clock, last: Epoch) -> tuple[list[StatedBurn], list[Finding]]:
    """Blocks of one maneuver add up, as for several thrusters, but only on one basis: the last."""
    burns, notes, blocks = [], [], message.all(Kind.MANEUVER)
    bases = {block.text("MAN_ID", ""): _basis(block) for block in blocks}
    for block in blocks:
        if "MAN_ID" in block.values and bases[block.text("MAN_ID")] != _basis(block):
            continue
        try:
            burns += burns_of(block, message.metadata, clock)
        except UnknownSizeError as lack:
            burns += (timed := times_of(block, clock))
            if any(burn.epoch + burn.duration_s >= last for burn in timed):
                cause = f"it goes past the last state, and cannot be flown: {lack}"
                raise block.error(ErrorCode.MISSING_FIELD, cause) from None
            notes.append(
                note(f"only the time of its maneuver at line {block.line} is used: {lack}")
            )
        require_few(len(burns), "maneuvers")
    return burns, notes


def _assumptions(message: OcmBlocks) -> Iterator[Finding]:
    if "TIME_SYSTEM" not in message.metadata.values:
        yield doubt("it has no TIME_SYSTEM, so UTC is taken")
    for block in message.blocks:
        key = f"{_PREFIXES[block.kind]}_REF_FRAME"
        if block.kind is Kind.COVARIANCE and not is_cartesian(block):
            yield doubt(f"its covariance in {block.text('COV_TYPE'):.40} elements is not used")
        elif key not in block.values:
            yield note(f"it has no {key}, so the standard's {DEFAULT_FRAMES[key]} is taken")


def _shortfalls(message: OcmBlocks, clock: Clock, bare: Sequence[Trajectory]) -> Iterator[Finding]:
    """Nothing marks the end of an OCM, so one that has lost its last blocks is still whole."""
    metadata, last = message.metadata, max(each.epochs[-1] for each in bare)
    stop = metadata.epoch_if_given("STOP_TIME", clock)
    if stop and stop - last > 60.0 and len(bare[-1].epochs) > 1:
        yield doubt(f"its states end at {last}, before STOP_TIME: it may be cut short")
    promised = listed(metadata, "OCM_DATA_ELEMENTS", "")
    for kind in (Kind.COVARIANCE, Kind.MANEUVER):
        if _PREFIXES[kind] in promised and not message.all(kind):
            yield doubt(f"OCM_DATA_ELEMENTS lists a {kind}, and none is in use")
