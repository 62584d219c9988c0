"""The states and covariances in an OCM's blocks."""

from wideberth.errors import ErrorCode
from wideberth.formats.ephemeris.readers.ccsds_block import Block
from wideberth.formats.ephemeris.readers.ocm.blocks import DEFAULT_FRAMES, sizes_si
from wideberth.formats.ephemeris.stated.axes import EarthFrame
from wideberth.formats.ephemeris.stated.covariance import Ordering, covariances_of, matrices_of
from wideberth.formats.ephemeris.stated.table import Clock, Table, time_and_words
from wideberth.formats.ephemeris.stated.trajectory import Trajectory
from wideberth.orbits.arrays import Array
from wideberth.orbits.frames.rotations import Frame
from wideberth.orbits.keplerian import states_of_elements, true_anomalies
from wideberth.orbits.stated_covariances import StatedCovariance

_POSITION, _VELOCITY, _ACCELERATION = ["km"] * 3, ["km/s"] * 3, ["km/s**2"] * 3
_CARTESIAN = {
    "CARTP": _POSITION,
    "CARTPV": _POSITION + _VELOCITY,
    "CARTPVA": _POSITION + _VELOCITY + _ACCELERATION,
}
_TYPES = _CARTESIAN | {name: ["km", "", *["deg"] * 4] for name in ("KEPLERIAN", "KEPLERIANMEAN")}


def trajectory_of(block: Block, clock: Clock, mu: float) -> Trajectory:
    block.require_earth("EARTH")
    epoch = block.epoch_if_given("TRAJ_FRAME_EPOCH", clock)
    frame = block.frame("TRAJ_REF_FRAME", epoch, DEFAULT_FRAMES["TRAJ_REF_FRAME"])
    if (kind := block.text("TRAJ_TYPE", "CARTPV").upper()) not in _TYPES:
        cause = f"TRAJ_TYPE {kind:.40} is not supported; {', '.join(_TYPES)} are"
        raise block.error(ErrorCode.UNKNOWN_FORMAT, cause)
    table = _table(block, len(_TYPES[kind]))
    states = (table.values() * sizes_si(block, "TRAJ_UNITS", _TYPES[kind]))[:, :6]
    if kind not in _CARTESIAN:
        _require_osculating(block, frame)
        states = _from_elements(table, states, kind == "KEPLERIANMEAN", mu)
    return Trajectory(
        table.lines,
        table.epochs(clock),
        states,
        frame,
        start=block.epoch_if_given("USEABLE_START_TIME", clock),
        stop=block.epoch_if_given("USEABLE_STOP_TIME", clock),
    )


def is_cartesian(covariance: Block) -> bool:
    return covariance.text("COV_TYPE", "CARTPV").upper() in _CARTESIAN


def covariances_in(block: Block, clock: Clock) -> list[StatedCovariance]:
    epoch = block.epoch_if_given("COV_FRAME_EPOCH", clock)
    axes = block.axes("COV_REF_FRAME", epoch, DEFAULT_FRAMES["COV_REF_FRAME"])
    if (name := block.text("COV_ORDERING", "LTM").upper()) not in list(Ordering):
        cause = f"COV_ORDERING {name:.40} is not one of {', '.join(Ordering)}"
        raise block.error(ErrorCode.INVALID_VALUE, cause)
    ordering, units = Ordering(name), _CARTESIAN[block.text("COV_TYPE", "CARTPV").upper()]
    table = _table(block, ordering.terms(len(units)))
    matrices = matrices_of(table, ordering, sizes_si(block, "COV_UNITS", units))
    return covariances_of(table.epochs(clock), matrices, [axes] * len(table))


def _table(block: Block, width: int) -> Table:
    if not block.rows:
        raise block.error(ErrorCode.MISSING_FIELD, "it has no rows")
    table = Table(width)
    for number, line in block.rows:
        table.begin(number, *time_and_words(line))
    return table


def _require_osculating(block: Block, frame: EarthFrame) -> None:
    if (averaging := block.text("ORB_AVERAGING", "OSCULATING")).upper() != "OSCULATING":
        cause = f"ORB_AVERAGING is {averaging:.40}; only OSCULATING elements give a state"
        raise block.error(ErrorCode.UNKNOWN_FORMAT, cause)
    if isinstance(frame, Frame) and frame.earth_fixed:
        raise block.error(ErrorCode.UNSUPPORTED_FRAME, "elements need an inertial TRAJ_REF_FRAME")


def _from_elements(table: Table, elements: Array, has_mean_anomaly: bool, mu: float) -> Array:
    axis_m, eccentricity = elements[:, 0], elements[:, 1]
    is_ellipse = (axis_m > 1) & (eccentricity >= 0) & (eccentricity < 1)
    table.require(is_ellipse, "the elements are not those of an ellipse")
    if has_mean_anomaly:
        elements[:, 5] = true_anomalies(elements[:, 5], eccentricity)
    return states_of_elements(elements, mu)
