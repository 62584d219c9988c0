"""Read an STK ephemeris (.e) of Cartesian states, with its covariance."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import TypeVar

from dateutil.parser import parserinfo

from wideberth.errors import ErrorCode, InputError
from wideberth.findings import Finding
from wideberth.formats.ephemeris.stated.covariance import Ordering, matrices_si, stated_covariances
from wideberth.formats.ephemeris.stated.frames_and_times import (
    Axes,
    EarthFrame,
    calendar_clock,
    elapsed_time_clock,
    parse_axes,
    parse_earth_frame,
)
from wideberth.formats.ephemeris.stated.orbit import StatedOrbit, orbit_note, orbit_warning
from wideberth.formats.ephemeris.stated.table import (
    Clock,
    Line,
    NumberTable,
    check_count,
    line_error,
    numbered_lines,
)
from wideberth.formats.ephemeris.stated.trajectory import Trajectory
from wideberth.formats.units import si_factor
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.orbits.frames.rotations import Frame
from wideberth.orbits.known_orbit import StatedCovariance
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

STK_BEGINNING = re.compile(r"^[ \t]*BEGIN[ \t]+Ephemeris[ \t]*$", re.IGNORECASE | re.MULTILINE)
_BOUNDARIES = "segmentboundarytimes"

_SECTION = re.compile(
    rf"(?:ephemeris|covariance)\w*timepos(?:vel)?(?:acc)?|{_BOUNDARIES}"
    r"|trendingcontrol(?:times)?|stateerrortransition"
)
# A misspelt keyword is refused. Otherwise its default would be used, which could be far off.
_KEYWORD = re.compile(
    r"scenarioepoch|centralbody|(?:covariance)?coordinatesystem(?:epoch)?|distanceunit"
    r"|time(?:format|scale)|covarianceformat|numberof\w+|\w*interpolation\w+|blockingfactor"
    r"|messagelevel|computevelocity|smoothdata|trendingcontrol\w+|stateerrortransition\w+"
    r"|covariance(?:proj|include)\w+"
)

_MONTHS = [names[0].lower() for names in parserinfo.MONTHS]
_GREGORIAN = re.compile(rf"(\d\d?) ({'|'.join(_MONTHS)}) (\d{{4}}) (\S+?)(?: UTCG)?", re.IGNORECASE)
_UNITS_S = {"EPSEC": 1.0, "EPMIN": 60.0, "EPHR": HOUR_S, "EPDAY": DAY_S}
_GREGORIAN_SYSTEMS = {"UTCG": "UTC", "TAIG": "TAI", "GPSG": "GPS", "TDTG": "TT", "TDBG": "TDB"}
_DAY_COUNTS_AT_2000 = {"JDATE": Decimal("2451544.5"), "MODJDATE": Decimal(51_544)}
_ISO = ("ISO-YMD", "ISO-YD")
_DAY_COUNT = re.compile(r"\d+\.?\d*(?:[eE]\+?\d+)?", re.ASCII)


@dataclass(frozen=True, slots=True)
class StkFile:
    """A file's keywords, and its sections of numbers. All their names are in lower case."""

    keywords: dict[str, Line] = field(default_factory=dict)
    sections: dict[str, list[Line]] = field(default_factory=dict)

    def value(self, keyword: str, default: str = "") -> str:
        return self.keywords.get(keyword.lower(), (0, default))[1]

    def error(self, keyword: str, code: ErrorCode, cause: object) -> InputError:
        if keyword.lower() not in self.keywords:
            return InputError(ErrorCode.MISSING_FIELD, f"{keyword} is missing")
        return line_error(self.keywords[keyword.lower()][0], code, f"{keyword} {cause!s:.200}")

    def section(self, prefix: str) -> tuple[str, list[Line]] | None:
        sections = [each for each in self.sections.items() if each[0].startswith(prefix)]
        if len(sections) > 1:
            raise InputError(ErrorCode.CONFLICTING_VALUES, f"has more than one table of {prefix}")
        return sections[0] if sections else None


@dataclass(frozen=True, slots=True)
class TimeFormat:
    """How a file writes its times: their parser, and how many words each takes."""

    clock: Clock
    words: int = 1


def read_stk(text: str, start: int) -> StatedOrbit:
    file = _parse_stk(text, start)
    if file.value("CentralBody", "Earth").lower() != "earth":
        cause = f"is {file.value('CentralBody')}, not Earth"
        raise file.error("CentralBody", ErrorCode.UNSUPPORTED_FRAME, cause)
    time_format, unit_m = _read_time_format(file), _distance_unit_m(file)
    states, implied = _read_states(file, time_format)
    frame = _read_frame(file, implied)
    trajectory = Trajectory(
        states.lines,
        states.epochs(time_format.clock),
        unit_m * states.values()[:, :6],
        frame,
        _read_covariances(file, time_format, unit_m, frame),
        boundaries=_read_boundaries(file, time_format),
    )
    return StatedOrbit([trajectory], notes=[*_note_assumptions(file, implied, unit_m)])


def _parse_stk(text: str, start: int) -> StkFile:
    file, rows = StkFile(), None
    for number, line in _body_lines(text, start):
        if not line[0].isalpha():
            if rows is None:
                raise line_error(number, ErrorCode.MALFORMED, f"{line[:40]!r} is in no table")
            rows.append((number, line))
            continue
        keyword, *words = line.split()
        keyword, value, rows = keyword.lower(), " ".join(words), None
        if _SECTION.fullmatch(name := value.lower() if keyword == "begin" else keyword):
            rows = _add_section(file, name, number)
        elif keyword != "end":
            _add_keyword(file, keyword, (number, value))
    return file


def _body_lines(text: str, start: int) -> Iterator[Line]:
    lines = numbered_lines(text, start)
    next(lines)
    for number, line in lines:
        if line[0] in "Ee" and line.lower().split() == ["end", "ephemeris"]:
            if any(STK_BEGINNING.match(later) for _, later in lines):
                raise InputError(ErrorCode.CONFLICTING_VALUES, "holds more than one ephemeris")
            return
        yield number, line
    raise InputError(ErrorCode.MALFORMED, "is cut short: END Ephemeris is missing")


def _add_section(file: StkFile, name: str, number: int) -> list[Line]:
    if name in file.sections or len(file.sections) > 10:
        raise line_error(number, ErrorCode.CONFLICTING_VALUES, f"{name:.40} is one table too many")
    return file.sections.setdefault(name, [])


def _add_keyword(file: StkFile, keyword: str, line: Line) -> None:
    if not _KEYWORD.fullmatch(keyword):
        raise line_error(
            line[0], ErrorCode.UNKNOWN_FIELD, f"{keyword[:40]!r} is no keyword of STK's"
        )
    if file.keywords.setdefault(keyword, line)[1] != line[1]:
        raise line_error(line[0], ErrorCode.CONFLICTING_VALUES, f"{keyword:.40} is given twice")


def _read_time_format(file: StkFile) -> TimeFormat:
    if file.value("TimeScale", "TAI").upper() not in ("TAI", "TDB"):
        raise file.error("TimeScale", ErrorCode.INVALID_VALUE, "must be TAI or TDB")
    name = file.value("TimeFormat", "EpSec").upper()
    if name in _UNITS_S:  # TDB and TAI drift apart by 30 microseconds a day at most
        return TimeFormat(elapsed_time_clock(_read_epoch(file, "ScenarioEpoch"), _UNITS_S[name]))
    if name in _GREGORIAN_SYSTEMS:
        clock = calendar_clock(_GREGORIAN_SYSTEMS[name])
        return TimeFormat(lambda text: clock(_as_iso(text)), words=4)
    if name in _DAY_COUNTS_AT_2000:
        return TimeFormat(lambda text: _parse_day_count(text, _DAY_COUNTS_AT_2000[name]))
    if name in _ISO:
        return TimeFormat(Epoch.parse)
    known = ", ".join([*_UNITS_S, *_GREGORIAN_SYSTEMS, *_DAY_COUNTS_AT_2000, *_ISO])
    raise file.error("TimeFormat", ErrorCode.INVALID_VALUE, f"{name:.40} is not one of {known}")


def _read_epoch(file: StkFile, keyword: str) -> Epoch:
    try:
        return Epoch.parse(_as_iso(file.value(keyword)))
    except ValueError as problem:
        raise file.error(keyword, ErrorCode.INVALID_VALUE, problem) from None


def _as_iso(text: str) -> str:
    """Rewrite a time like 12 Jan 2007 00:00:00.000, and leave any other as it is."""
    if match := _GREGORIAN.fullmatch(text):
        return f"{match[3]}-{_MONTHS.index(match[2].lower()) + 1}-{match[1]}T{match[4]}"
    return text


def _parse_day_count(text: str, at_2000: Decimal) -> Epoch:
    """Parse with Decimal: a float would round a Julian date to 40 µs, or 30 cm along track."""
    if not (_DAY_COUNT.fullmatch(text) and -15_000 < float(text) - float(at_2000) < 70_000):
        raise ValueError(f"{text:.40} is not the count of a day from 1959 to 2190")
    since = timedelta(microseconds=round((Decimal(text) - at_2000) * 86_400_000_000))
    return Epoch.from_datetime(datetime(2000, 1, 1, tzinfo=UTC) + since)


def _read_states(file: StkFile, time_format: TimeFormat) -> tuple[NumberTable, Frame | None]:
    """Return the rows, and the frame that the table's name implies in older files."""
    name, lines = file.section("ephemeris") or ("", [])
    if not lines:
        raise InputError(ErrorCode.MISSING_FIELD, "has no rows of EphemerisTimePosVel")
    if not (kind := _CARTESIAN.fullmatch(name)):
        cause = f"{name:.40} is not supported; EphemerisTimePos, PosVel and PosVelAcc are"
        raise InputError(ErrorCode.UNKNOWN_FORMAT, cause)
    states = NumberTable(_WIDTHS[kind[2]])
    for number, line in lines:
        words = line.split()
        states.begin(number, " ".join(words[: time_format.words]), words[time_format.words :])
    _require_count(file, "NumberOfEphemerisPoints", len(states))
    return states, _IMPLIED_FRAMES.get(kind[1])


def _read_covariances(
    file: StkFile, time_format: TimeFormat, unit_m: float, frame: EarthFrame
) -> list[StatedCovariance]:
    name, lines = file.section("covariance") or ("", [])
    ordering = _ORDERINGS.get(file.value("CovarianceFormat", "LT").lower())
    if ordering is None:
        cause = "must be LowerTriangular or UpperTriangular"
        raise file.error("CovarianceFormat", ErrorCode.INVALID_VALUE, cause)
    size = 6 if name.endswith("vel") else 3
    table = _read_wrapped_table(lines, time_format, ordering.term_count(size))
    _require_count(file, "NumberOfCovariancePoints", len(table))
    axes = _parse_frame(file, "CovarianceCoordinateSystem", parse_axes) or Axes(frame)
    matrices = matrices_si(table, ordering, [unit_m] * size)
    return stated_covariances(table.epochs(time_format.clock), matrices, [axes] * len(table))


def _read_wrapped_table(lines: list[Line], time_format: TimeFormat, width: int) -> NumberTable:
    """Read records that may run over several lines."""
    table = NumberTable(width)
    for number, line in lines:
        words = line.split()
        if table.missing_count:
            table.extend(number, words)
        else:
            table.begin(number, " ".join(words[: time_format.words]), words[time_format.words :])
    return table


def _read_boundaries(file: StkFile, time_format: TimeFormat) -> frozenset[Epoch]:
    lines = file.sections.get(_BOUNDARIES, [])
    check_count(len(lines), "segments")
    return frozenset(_read_wrapped_table(lines, time_format, 0).epochs(time_format.clock))


def _require_count(file: StkFile, keyword: str, count: int) -> None:
    if not re.fullmatch(r"[0-9]{1,9}", stated := file.value(keyword, "0")):
        raise file.error(keyword, ErrorCode.INVALID_VALUE, f"{stated[:40]!r} is not a count")
    if count < int(stated):
        cause = f"is {stated}, and {count} follow: the file may be cut short"
        raise file.error(keyword, ErrorCode.MALFORMED, cause)


def _distance_unit_m(file: StkFile) -> float:
    name = file.value("DistanceUnit", "meters").lower()
    if unit_m := name and (_OTHER_UNITS_M.get(name) or si_factor(name, "m")):
        return unit_m
    raise file.error("DistanceUnit", ErrorCode.DOUBTFUL_UNIT, f"{name[:40]!r} is not known")


def _read_frame(file: StkFile, implied: Frame | None) -> EarthFrame:
    return _parse_frame(file, "CoordinateSystem", parse_earth_frame) or implied or Frame.ITRF


def _parse_frame(
    file: StkFile, keyword: str, read: Callable[[str, Epoch | None], Named]
) -> Named | None:
    if keyword.lower() not in file.keywords:
        return None
    name, epoch_keyword = file.value(keyword), f"{keyword}Epoch"
    epoch = _read_epoch(file, epoch_keyword) if file.value(epoch_keyword) else None
    try:
        return read("ICRF" if name.lower() == "inertial" else name, epoch)
    except ValueError as problem:
        raise file.error(keyword, ErrorCode.UNSUPPORTED_FRAME, problem) from None


def _note_assumptions(file: StkFile, implied: Frame | None, unit_m: float) -> Iterator[Finding]:
    if not (implied or file.value("CoordinateSystem")):
        yield orbit_warning("it has no CoordinateSystem, so STK's default is taken, which is Fixed")
    if file.section("covariance") and unit_m != 1:
        yield orbit_note(f"its covariance is taken to be in {file.value('DistanceUnit')} too")
