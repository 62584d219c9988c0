"""Read an STK ephemeris (.e) of Cartesian states, with its covariance."""

import re
from collections.abc import Callable, Iterator
from typing import TypeVar

from wideberth.errors import ErrorCode, InputError
from wideberth.findings import Finding
from wideberth.formats.ephemeris.readers.stk.sections import BOUNDARIES, StkFile, parse_stk
from wideberth.formats.ephemeris.readers.stk.times import TimeFormat, stated_epoch, time_format
from wideberth.formats.ephemeris.stated.axes import Axes, EarthFrame, any_axes, earth_frame
from wideberth.formats.ephemeris.stated.covariance import Ordering, covariances_of, matrices_of
from wideberth.formats.ephemeris.stated.orbit import StatedOrbit, doubt, note
from wideberth.formats.ephemeris.stated.table import Line, Table, require_few
from wideberth.formats.ephemeris.stated.trajectory import Trajectory
from wideberth.formats.units import si_factor
from wideberth.orbits.frames.rotations import Frame
from wideberth.orbits.stated_covariances import StatedCovariance
from wideberth.orbits.time import Epoch

Named = TypeVar("Named")

_CARTESIAN = re.compile(r"ephemeris(|j2000|eci|ecf)time(pos|posvel|posvelacc)")
_WIDTHS = {"pos": 3, "posvel": 6, "posvelacc": 9}
_IMPLIED_FRAMES = {"j2000": Frame.EME2000, "eci": Frame.EME2000, "ecf": Frame.ITRF}
_OTHER_UNITS_M = {"feet": 0.3048, "kilofeet": 304.8, "nauticalmiles": 1852.0}
_ORDERINGS = {
    **dict.fromkeys(("lowertriangular", "lt"), Ordering.LOWER),
    **dict.fromkeys(("uppertriangular", "ut"), Ordering.UPPER),
}


def read_stk(text: str, start: int) -> StatedOrbit:
    file = parse_stk(text, start)
    if file.value("CentralBody", "Earth").lower() != "earth":
        cause = f"is {file.value('CentralBody')}, not Earth"
        raise file.error("CentralBody", ErrorCode.UNSUPPORTED_FRAME, cause)
    times, unit_m = time_format(file), _unit_m(file)
    states, implied = _states(file, times)
    frame = _frame(file, implied)
    trajectory = Trajectory(
        states.lines,
        states.epochs(times.clock),
        unit_m * states.values()[:, :6],
        frame,
        _covariances(file, times, unit_m, frame),
        boundaries=_boundaries(file, times),
    )
    return StatedOrbit([trajectory], notes=[*_assumptions(file, implied, unit_m)])


def _states(file: StkFile, times: TimeFormat) -> tuple[Table, Frame | None]:
    """Return the rows, and the frame that the table's name implies in older files."""
    name, lines = file.section("ephemeris") or ("", [])
    if not lines:
        raise InputError(ErrorCode.MISSING_FIELD, "has no rows of EphemerisTimePosVel")
    if not (kind := _CARTESIAN.fullmatch(name)):
        cause = f"{name:.40} is not supported; EphemerisTimePos, PosVel and PosVelAcc are"
        raise InputError(ErrorCode.UNKNOWN_FORMAT, cause)
    states = Table(_WIDTHS[kind[2]])
    for number, line in lines:
        words = line.split()
        states.begin(number, " ".join(words[: times.words]), words[times.words :])
    _require_count(file, "NumberOfEphemerisPoints", len(states))
    return states, _IMPLIED_FRAMES.get(kind[1])


def _covariances(
    file: StkFile, times: TimeFormat, unit_m: float, frame: EarthFrame
) -> list[StatedCovariance]:
    name, lines = file.section("covariance") or ("", [])
    ordering = _ORDERINGS.get(file.value("CovarianceFormat", "LT").lower())
    if ordering is None:
        cause = "must be LowerTriangular or UpperTriangular"
        raise file.error("CovarianceFormat", ErrorCode.INVALID_VALUE, cause)
    size = 6 if name.endswith("vel") else 3
    table = _wrapped(lines, times, ordering.terms(size))
    _require_count(file, "NumberOfCovariancePoints", len(table))
    axes = _named(file, "CovarianceCoordinateSystem", any_axes) or Axes(frame)
    matrices = matrices_of(table, ordering, [unit_m] * size)
    return covariances_of(table.epochs(times.clock), matrices, [axes] * len(table))


def _wrapped(lines: list[Line], times: TimeFormat, width: int) -> Table:
    table = Table(width)
    for number, line in lines:
        words = line.split()
        if table.lacking:
            table.extend(number, words)
        else:
            table.begin(number, " ".join(words[: times.words]), words[times.words :])
    return table


def _boundaries(file: StkFile, times: TimeFormat) -> frozenset[Epoch]:
    lines = file.sections.get(BOUNDARIES, [])
    require_few(len(lines), "segments")
    return frozenset(_wrapped(lines, times, 0).epochs(times.clock))


def _require_count(file: StkFile, keyword: str, found: int) -> None:
    if not re.fullmatch(r"[0-9]{1,9}", stated := file.value(keyword, "0")):
        raise file.error(keyword, ErrorCode.INVALID_VALUE, f"{stated[:40]!r} is not a count")
    if found < int(stated):
        cause = f"is {stated}, and {found} follow: the file may be cut short"
        raise file.error(keyword, ErrorCode.MALFORMED, cause)


def _unit_m(file: StkFile) -> float:
    name = file.value("DistanceUnit", "meters").lower()
    if unit_m := name and (_OTHER_UNITS_M.get(name) or si_factor(name, "m")):
        return unit_m
    raise file.error("DistanceUnit", ErrorCode.DOUBTFUL_UNIT, f"{name[:40]!r} is not known")


def _frame(file: StkFile, implied: Frame | None) -> EarthFrame:
    return _named(file, "CoordinateSystem", earth_frame) or implied or Frame.ITRF


def _named(file: StkFile, keyword: str, read: Callable[[str, Epoch | None], Named]) -> Named | None:
    if keyword.lower() not in file.keywords:
        return None
    name, dated = file.value(keyword), f"{keyword}Epoch"
    epoch = stated_epoch(file, dated) if file.value(dated) else None
    try:
        return read("ICRF" if name.lower() == "inertial" else name, epoch)
    except ValueError as problem:
        raise file.error(keyword, ErrorCode.UNSUPPORTED_FRAME, problem) from None


def _assumptions(file: StkFile, implied: Frame | None, unit_m: float) -> Iterator[Finding]:
    if not (implied or file.value("CoordinateSystem")):
        yield doubt("it has no CoordinateSystem, so STK's default is taken, which is Fixed")
    if file.section("covariance") and unit_m != 1:
        yield note(f"its covariance is taken to be in {file.value('DistanceUnit')} too")
