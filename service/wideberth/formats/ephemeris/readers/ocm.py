"""Read a CCSDS Orbit Comprehensive Message (502.0-B-3): trajectories, covariances and burns."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wideberth.errors import ErrorCode, InputError
from wideberth.findings import Finding
from wideberth.formats.ephemeris.readers.ccsds_block import BlockKind, KeywordBlock
from wideberth.formats.ephemeris.readers.ocm_blocks import (
    DEFAULT_FRAMES,
    OcmBlocks,
    column_si_factors,
    list_items,
    unit_si_factor,
)
from wideberth.formats.ephemeris.stated.covariance import Ordering, matrices_si, stated_covariances
from wideberth.formats.ephemeris.stated.frames_and_times import Axes, EarthFrame
from wideberth.formats.ephemeris.stated.orbit import (
    OrbitFileIdentity,
    StatedOrbit,
    orbit_note,
    orbit_warning,
    stated_burn,
)
from wideberth.formats.ephemeris.stated.table import (
    Clock,
    NumberTable,
    check_count,
    line_error,
    split_time_and_words,
)
from wideberth.formats.ephemeris.stated.trajectory import Trajectory
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.frames.local import LocalFrame
from wideberth.orbits.frames.rotations import Frame
from wideberth.orbits.known_orbit import StatedBurn, StatedCovariance
from wideberth.orbits.propagation.two_body import states_of_elements, true_anomalies
from wideberth.orbits.time import Epoch

_PREFIXES = {BlockKind.TRAJECTORY: "TRAJ", BlockKind.COVARIANCE: "COV", BlockKind.MANEUVER: "MAN"}
_WHAT_IFS = ("CANDIDATE", "SIMULATED")
_US_CATALOG = re.compile(r"SATCAT|NORAD|SPACE.?TRACK|[CJ]SPOC|USSPACECOM|1[89] ?(SPCS|SDS)", re.I)

_POSITION, _VELOCITY, _ACCELERATION = ["km"] * 3, ["km/s"] * 3, ["km/s**2"] * 3
_CARTESIAN_UNITS = {
    "CARTP": _POSITION,
    "CARTPV": _POSITION + _VELOCITY,
    "CARTPVA": _POSITION + _VELOCITY + _ACCELERATION,
}
_STATE_UNITS = _CARTESIAN_UNITS | {
    name: ["km", "", *["deg"] * 4] for name in ("KEPLERIAN", "KEPLERIANMEAN")
}

_TIME_TAGS = ("TIME_ABSOLUTE", "TIME_RELATIVE")
_MANEUVER_UNITS = {"MAN_DURA": "s", "THR_EFFIC": ""} | {
    f"{name}_{axis}": unit
    for name, unit in (("DV", "km/s"), ("ACC", "km/s**2"), ("THR", "N"))
    for axis in "XYZ"
}
_LONGEST_BURN_S = 1e9


class UnknownSizeError(Exception):
    """A block gives the times of its burns, but not enough to work out their delta-v."""


def read_ocm(message: OcmBlocks) -> StatedOrbit:
    clock, metadata = message.clock(), message.metadata
    message, notes = _drop_what_ifs(message)
    if not message.of_kind(BlockKind.TRAJECTORY):
        raise InputError(ErrorCode.MISSING_FIELD, "has no trajectory: TRAJ_START is missing")
    trajectories = [
        _read_trajectory(block, clock, _read_mu(metadata))
        for block in message.of_kind(BlockKind.TRAJECTORY)
    ]
    covariance_lists = [
        _read_covariances(covariance, clock)
        for covariance in message.of_kind(BlockKind.COVARIANCE)
        if _is_cartesian(covariance)
    ]
    last_epoch = max(each.stop or max(each.epochs) for each in trajectories)
    burns, burn_notes = _read_burns(message, clock, last_epoch)
    notes += [
        *burn_notes,
        *_note_assumptions(message),
        *_warn_if_cut_short(message, clock, trajectories),
    ]
    return StatedOrbit(
        _attach_covariances(trajectories, covariance_lists),
        _read_identity(metadata),
        burns,
        notes=notes,
    )


def _read_identity(metadata: KeywordBlock) -> OrbitFileIdentity:
    values = metadata.values
    number, designator = values.get("USER_DEFINED_NORAD_CAT_ID"), values.get("OBJECT_DESIGNATOR")
    if catalog := values.get("CATALOG_NAME"):
        number, designator = number or (designator if _US_CATALOG.search(catalog) else None), None
    name, international = values.get("OBJECT_NAME"), values.get("INTERNATIONAL_DESIGNATOR")
    return OrbitFileIdentity.of(name, number, designator, international)


def _read_mu(metadata: KeywordBlock) -> float:
    mu = 1e9 * metadata.quantity("GM", "km**3/s**2") if "GM" in metadata.values else EARTH_MU
    if abs(mu / EARTH_MU - 1) > 1e-3:
        raise metadata.error(ErrorCode.INVALID_VALUE, "GM is not the Earth's")
    return mu


def _basis(block: KeywordBlock) -> str:
    return block.text(f"{_PREFIXES[block.kind]}_BASIS", "").upper()


def _drop_what_ifs(message: OcmBlocks) -> tuple[OcmBlocks, list[Finding]]:
    """Leave out candidate and simulated blocks, unless every trajectory is one of those."""
    if all(_basis(block) in _WHAT_IFS for block in message.of_kind(BlockKind.TRAJECTORY)):
        return message, [orbit_note("its trajectory is a candidate or a simulation")]
    left_out = [block for block in message.blocks if _basis(block) in _WHAT_IFS]
    kept = [block for block in message.blocks if _basis(block) not in _WHAT_IFS]
    return replace(message, blocks=kept), [
        orbit_warning(f"its {block.kind} at line {block.line} is {_basis(block)}, and is not used")
        for block in left_out
    ]


def _read_trajectory(block: KeywordBlock, clock: Clock, mu: float) -> Trajectory:
    block.require_earth("EARTH")
    epoch = block.epoch_if_given("TRAJ_FRAME_EPOCH", clock)
    frame = block.frame("TRAJ_REF_FRAME", epoch, DEFAULT_FRAMES["TRAJ_REF_FRAME"])
    if (kind := block.text("TRAJ_TYPE", "CARTPV").upper()) not in _STATE_UNITS:
        cause = f"TRAJ_TYPE {kind:.40} is not supported; {', '.join(_STATE_UNITS)} are"
        raise block.error(ErrorCode.UNKNOWN_FORMAT, cause)
    table = _read_table(block, len(_STATE_UNITS[kind]))
    states = (table.values() * column_si_factors(block, "TRAJ_UNITS", _STATE_UNITS[kind]))[:, :6]
    if kind not in _CARTESIAN_UNITS:
        _require_osculating(block, frame)
        states = _to_cartesian(table, states, kind == "KEPLERIANMEAN", mu)
    return Trajectory(
        table.lines,
        table.epochs(clock),
        states,
        frame,
        start=block.epoch_if_given("USEABLE_START_TIME", clock),
        stop=block.epoch_if_given("USEABLE_STOP_TIME", clock),
    )


def _is_cartesian(covariance: KeywordBlock) -> bool:
    return covariance.text("COV_TYPE", "CARTPV").upper() in _CARTESIAN_UNITS


def _read_covariances(block: KeywordBlock, clock: Clock) -> list[StatedCovariance]:
    epoch = block.epoch_if_given("COV_FRAME_EPOCH", clock)
    axes = block.axes("COV_REF_FRAME", epoch, DEFAULT_FRAMES["COV_REF_FRAME"])
    if (name := block.text("COV_ORDERING", "LTM").upper()) not in list(Ordering):
        cause = f"COV_ORDERING {name:.40} is not one of {', '.join(Ordering)}"
        raise block.error(ErrorCode.INVALID_VALUE, cause)
    ordering, units = Ordering(name), _CARTESIAN_UNITS[block.text("COV_TYPE", "CARTPV").upper()]
    table = _read_table(block, ordering.term_count(len(units)))
    matrices = matrices_si(table, ordering, column_si_factors(block, "COV_UNITS", units))
    return stated_covariances(table.epochs(clock), matrices, [axes] * len(table))


def _read_table(block: KeywordBlock, width: int) -> NumberTable:
    if not block.rows:
        raise block.error(ErrorCode.MISSING_FIELD, "it has no rows")
    table = NumberTable(width)
    for number, line in block.rows:
        table.begin(number, *split_time_and_words(line))
    return table


def _require_osculating(block: KeywordBlock, frame: EarthFrame) -> None:
    if (averaging := block.text("ORB_AVERAGING", "OSCULATING")).upper() != "OSCULATING":
        cause = f"ORB_AVERAGING is {averaging:.40}; only OSCULATING elements give a state"
        raise block.error(ErrorCode.UNKNOWN_FORMAT, cause)
    if isinstance(frame, Frame) and frame.is_earth_fixed:
        raise block.error(ErrorCode.UNSUPPORTED_FRAME, "elements need an inertial TRAJ_REF_FRAME")


def _to_cartesian(table: NumberTable, elements: Array, has_mean_anomaly: bool, mu: float) -> Array:
    axis_m, eccentricity = elements[:, 0], elements[:, 1]
    is_ellipse = (axis_m > 1) & (eccentricity >= 0) & (eccentricity < 1)
    table.require(is_ellipse, "the elements are not those of an ellipse")
    if has_mean_anomaly:
        elements[:, 5] = true_anomalies(elements[:, 5], eccentricity)
    return states_of_elements(elements, mu)


def _attach_covariances(
    trajectories: Sequence[Trajectory], covariance_lists: Sequence[list[StatedCovariance]]
) -> list[Trajectory]:
    """Give each trajectory its covariance block if they pair off in time, or else all blocks.

    Nothing in an OCM ties a covariance block to a trajectory.
    """
    if len(trajectories) != len(covariance_lists) or not all(
        map(_is_within_trajectory, trajectories, covariance_lists)
    ):
        pooled = sorted(
            (covariance for each in covariance_lists for covariance in each),
            key=lambda covariance: covariance.epoch.tai_ns,
        )
        covariance_lists = [pooled] * len(trajectories)
    return [
        replace(each, covariances=covariances)
        for each, covariances in zip(trajectories, covariance_lists, strict=True)
    ]


def _is_within_trajectory(trajectory: Trajectory, covariances: list[StatedCovariance]) -> bool:
    first, last = trajectory.epochs[0], trajectory.epochs[-1]
    return bool(covariances) and first <= covariances[0].epoch and covariances[-1].epoch <= last


def _read_burns(
    message: OcmBlocks, clock: Clock, last_epoch: Epoch
) -> tuple[list[StatedBurn], list[Finding]]:
    """Return the burns, and a note on each block whose delta-v is unknown.

    Blocks with one MAN_ID add up, as for several thrusters, but only those with the same MAN_BASIS
    as the last of them.
    """
    burns, notes, blocks = [], [], message.of_kind(BlockKind.MANEUVER)
    bases = {block.text("MAN_ID", ""): _basis(block) for block in blocks}
    for block in blocks:
        if "MAN_ID" in block.values and bases[block.text("MAN_ID")] != _basis(block):
            continue
        try:
            burns += _burns_in_block(block, message.metadata, clock)
        except UnknownSizeError as problem:
            burns += (timed_burns := _read_burn_times(block, clock))
            if any(burn.epoch + burn.duration_s >= last_epoch for burn in timed_burns):
                cause = f"it goes past the last state, and cannot be flown: {problem}"
                raise block.error(ErrorCode.MISSING_FIELD, cause) from None
            notes.append(
                orbit_note(f"only the time of its maneuver at line {block.line} is used: {problem}")
            )
        check_count(len(burns), "maneuvers")
    return burns, notes


def _burns_in_block(block: KeywordBlock, metadata: KeywordBlock, clock: Clock) -> list[StatedBurn]:
    """Return a block's burns, each timed at ignition. Raises UnknownSizeError with the cause."""
    ignitions, durations_s, columns = _read_burn_rows(block, clock)
    if block.text("DC_TYPE", "CONTINUOUS").upper() != "CONTINUOUS":
        raise UnknownSizeError("it has a duty cycle")
    delta_v_m_s = _delta_v_m_s(columns, durations_s, metadata)
    try:
        epoch = block.epoch_if_given("MAN_FRAME_EPOCH", clock)
        axes = block.axes("MAN_REF_FRAME", epoch, DEFAULT_FRAMES["MAN_REF_FRAME"])
    except InputError:
        raise UnknownSizeError("its MAN_REF_FRAME is not known") from None
    rows = zip(ignitions, durations_s.tolist(), delta_v_m_s, strict=True)
    return [stated_burn(*row, axes) for row in rows if row[2].any()]


def _read_burn_times(block: KeywordBlock, clock: Clock) -> list[StatedBurn]:
    """Return a block's burns with zero delta-v. They only tell when the thruster is busy."""
    ignitions, durations_s, _ = _read_burn_rows(block, clock)
    rows = zip(ignitions, durations_s.tolist(), strict=True)
    return [stated_burn(*row, np.zeros(3), Axes(LocalFrame.RTN)) for row in rows]


def _read_burn_rows(
    block: KeywordBlock, clock: Clock
) -> tuple[list[Epoch], Array, dict[str, Array]]:
    """Return the ignitions, the durations, and the columns that give the delta-v, in SI."""
    names = [name.upper() for name in list_items(block, "MAN_COMPOSITION")]
    if names[0] not in _TIME_TAGS:
        raise block.error(ErrorCode.INVALID_VALUE, "MAN_COMPOSITION must begin with a time")
    check_count(len(block.rows), "maneuvers")
    wanted = [name for name in _MANEUVER_UNITS if name in names]
    table, places = NumberTable(len(wanted)), [names.index(name) for name in wanted]
    for number, line in block.rows:
        if len(words := line.split()) != len(names):
            cause = f"{len(words)} values follow a MAN_COMPOSITION of {len(names)}"
            raise line_error(number, ErrorCode.MALFORMED, cause)
        table.begin(number, words[0], [words[place] for place in places])
    values = table.values() * _maneuver_factors(block, names, wanted)
    columns = dict(zip(wanted, values.T, strict=True))
    durations_s = columns.get("MAN_DURA", np.zeros(len(table)))
    table.require((durations_s >= 0) & (durations_s < _LONGEST_BURN_S), "MAN_DURA is out of range")
    return table.epochs(clock), durations_s, columns


def _maneuver_factors(
    block: KeywordBlock, names: Sequence[str], wanted: Sequence[str]
) -> list[float]:
    """Return the wanted columns' factors to SI.

    Units are matched from the last column, as only some writers list a unit for the time tag.
    """
    stated: dict[str, str] = {}
    if "MAN_UNITS" in block.values:
        units = list_items(block, "MAN_UNITS")
        measured = [n for n in names if n not in _TIME_TAGS]
        if not len(measured) <= len(units) <= len(names):
            raise block.error(ErrorCode.DOUBTFUL_UNIT, "MAN_UNITS does not match MAN_COMPOSITION")
        stated = dict(zip(reversed(measured), reversed(units), strict=False))
    factors = {
        n: unit_si_factor(stated.get(n, _MANEUVER_UNITS[n]), _MANEUVER_UNITS[n])
        for n in wanted
        if _MANEUVER_UNITS[n]
    }
    for name in (name for name, factor in factors.items() if not factor):
        raise block.error(ErrorCode.DOUBTFUL_UNIT, f"{name} cannot be in {stated[name]:.40}")
    return [factors.get(name, 1.0) for name in wanted]


def _delta_v_m_s(columns: dict[str, Array], durations_s: Array, metadata: KeywordBlock) -> Array:
    def vectors(name: str) -> Array | None:
        with suppress(KeyError):
            return np.column_stack([columns[f"{name}_{axis}"] for axis in "XYZ"])
        return None

    if (delta_v_m_s := vectors("DV")) is not None:
        return delta_v_m_s
    if "MAN_DURA" not in columns:
        raise UnknownSizeError("it has neither DV_X, DV_Y and DV_Z nor MAN_DURA")
    if (acceleration_m_s2 := vectors("ACC")) is not None:
        return acceleration_m_s2 * durations_s[:, None]
    if (thrust_n := vectors("THR")) is None:
        raise UnknownSizeError("it has no whole vector of DV, ACC or THR")
    if "WET_MASS" not in metadata.values or (mass_kg := metadata.quantity("WET_MASS", "kg")) < 1e-3:
        raise UnknownSizeError("it gives a thrust, and the file has no WET_MASS")
    return np.asarray(thrust_n * (durations_s * columns.get("THR_EFFIC", 1.0) / mass_kg)[:, None])


def _note_assumptions(message: OcmBlocks) -> Iterator[Finding]:
    if "TIME_SYSTEM" not in message.metadata.values:
        yield orbit_warning("it has no TIME_SYSTEM, so UTC is taken")
    for block in message.blocks:
        key = f"{_PREFIXES[block.kind]}_REF_FRAME"
        if block.kind is BlockKind.COVARIANCE and not _is_cartesian(block):
            yield orbit_warning(
                f"its covariance in {block.text('COV_TYPE'):.40} elements is not used"
            )
        elif key not in block.values:
            yield orbit_note(f"it has no {key}, so the standard's {DEFAULT_FRAMES[key]} is taken")


def _warn_if_cut_short(
    message: OcmBlocks, clock: Clock, trajectories: Sequence[Trajectory]
) -> Iterator[Finding]:
    """Warn of signs that blocks are lost. An OCM has no end mark, so a cut one still parses."""
    metadata, last = message.metadata, max(each.epochs[-1] for each in trajectories)
    stop = metadata.epoch_if_given("STOP_TIME", clock)
    if stop and stop - last > 60.0 and len(trajectories[-1].epochs) > 1:
        yield orbit_warning(f"its states end at {last}, before STOP_TIME: it may be cut short")
    promised = list_items(metadata, "OCM_DATA_ELEMENTS", "")
    for kind in (BlockKind.COVARIANCE, BlockKind.MANEUVER):
        if _PREFIXES[kind] in promised and not message.of_kind(kind):
            yield orbit_warning(f"OCM_DATA_ELEMENTS lists a {kind}, and none is in use")
