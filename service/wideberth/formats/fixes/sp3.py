"""SP3 versions a to d, the format of precise orbits: Earth-fixed positions in km."""

import re
from array import array
from dataclasses import dataclass, field
from datetime import date

import numpy as np
from numpy.typing import NDArray

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.fixes_layout import FixesLayout
from wideberth.formats.fixes import SP3_BEGINNING
from wideberth.formats.fixes.positions import is_earth_fixed, leave_out_impossible
from wideberth.formats.fixes.rows import MAX_LINES, Rows, list_names
from wideberth.formats.fixes.scales import SECOND_NS, TAI_MINUS_SCALE_S, Readings, day_number
from wideberth.formats.text import split_lines
from wideberth.orbits.arrays import Array
from wideberth.orbits.fixes import LeftOut
from wideberth.orbits.frames.rotations import DatedFrame, Frame

_EPOCH = re.compile(
    r"\* +((?:19|20|21)\d\d) +(\d\d?) +(\d\d?) +([01]?\d|2[0-3]) +([0-5]?\d)"
    r" +([0-5]?\d|60)?\.(\d+)\s*",
    re.ASCII,
)
# A wide number may touch the one before it. One with under six decimals has been cut.
_VECTOR = re.compile(r"(?:\s+|(?=-))(-?\d{0,7}\.\d{6,})" * 3 + r"(?:\s|-|$)", re.ASCII)
_NO_VALUE = 999_999.0
_FRAME_COLUMNS = slice(46, 51)
_INERTIAL = re.compile(r"EME|J2|GCR|ICR|ECI|INERT|TEME|TOD|MOD")
_UNSTATED_SCALE = "CCC"  # version a has no field for it, and is always in GPS time


@dataclass(frozen=True, slots=True, eq=False)
class Sp3:
    """An SP3 file's position records. `rows.kept` marks those of one satellite that have a fix."""

    rows: Rows
    tai_ns: NDArray[np.int64]
    positions_m: Array
    velocities: Array  # as written, since files disagree on the unit; NaN where there is none
    frame: Frame | DatedFrame


@dataclass(slots=True)
class _Records:
    """The position records so far, each with the epoch above it and the velocity below it."""

    frame: str
    has_end: bool
    lines: list[int] = field(default_factory=list)
    satellites: list[str] = field(default_factory=list)
    times: list[tuple[int, int]] = field(default_factory=list)
    numbers: "array[float]" = field(default_factory=lambda: array("d"))  # six to a record
    faults: dict[int, str] = field(default_factory=dict)
    scales: set[str] = field(default_factory=set)
    _time: tuple[int, int] | None = None
    _at_this_time: set[str] = field(default_factory=set)

    def add_epoch(self, line: str) -> None:
        self._time, self._at_this_time = _parse_epoch(line), set()

    def add_position(self, number: int, line: str) -> None:
        satellite, vector = line[1:4].strip(), _parse_vector(line)
        if self._time is None or satellite in self._at_this_time:
            self.faults[len(self.lines)] = "the epoch above this position is missing or unreadable"
        elif vector is None:
            self.faults[len(self.lines)] = f"{line[:50]!r} is not a whole position"
        self._at_this_time.add(satellite)
        self.lines.append(number)
        self.satellites.append(satellite)
        self.times.append(self._time or (0, 0))
        self.numbers.extend([*(vector or [0.0] * 3), *[np.nan] * 3])

    def add_velocity(self, line: str) -> None:
        is_of_last = self._at_this_time and self.satellites[-1] == line[1:4].strip()
        if is_of_last and (vector := _parse_vector(line)) and np.isnan(self.numbers[-1]):
            self.numbers[-3:] = array("d", vector)


def read_sp3(text: str, layout: FixesLayout) -> Sp3:
    """Read one satellite's positions. The layout's columns and unit are for tables alone."""
    return _choose_records(_read_records(text), layout)


def read_sp3_of_one_satellite(text: str) -> Sp3:
    """Read a file that comes with no layout, and so with no way to choose among satellites."""
    records = _read_records(text)
    names = [*dict.fromkeys(s for n, s in enumerate(records.satellites) if n not in records.faults)]
    if len(names) > 1:
        cause = f"holds {len(names):,} satellites ({list_names(names)}); keep only this one's"
        raise InputError(ErrorCode.CONFLICTING_VALUES, cause)
    return _choose_records(records, FixesLayout())


def _choose_records(records: _Records, layout: FixesLayout) -> Sp3:
    rows = Rows(records.lines)
    rows.require_some("it has no position record")
    is_faulty = np.isin(np.arange(len(records.lines)), [*records.faults])
    rows.leave_out_unreadable(is_faulty, records.faults.__getitem__)
    rows.choose_satellite(records.satellites, layout.satellite_id)
    numbers = np.array(records.numbers).reshape(-1, 6)
    rows.leave_out(np.asarray((abs(numbers[:, :3]) >= _NO_VALUE).any(axis=1)), LeftOut.NO_FIX)
    leave_out_impossible(rows, positions_m := 1e3 * numbers[:, :3])
    if not records.has_end:
        rows.warn("it does not end with EOF, so it may be cut short")
    scale = _choose_scale(rows, records.scales, layout.time_scale)
    tai_ns = Readings(*np.array(records.times, np.int64).T).to_tai_ns(scale)
    frame = _choose_frame(records.frame, layout)
    return Sp3(rows, tai_ns, positions_m, numbers[:, 3:], frame)


def _read_records(text: str) -> _Records:
    """Joined files each bring their own header."""
    start = SP3_BEGINNING.search(text)
    assert start is not None
    has_end = re.search(r"^ *EOF", text[-1000:], re.MULTILINE) is not None
    records = _Records(start[0][_FRAME_COLUMNS].strip().upper(), has_end)
    first, previous = text.count("\n", 0, start.start()), ""
    for number, line in enumerate(split_lines(text, 2 * MAX_LINES)[first:], first + 1):
        if line.startswith("*"):
            records.add_epoch(line)
        elif line.startswith("P"):
            records.add_position(number, line)
        elif line.startswith("V"):
            records.add_velocity(line)
        elif line.startswith("%c") and not previous.startswith("%c"):
            records.scales.update(line.upper().split()[3:4])
        previous = line if line.strip() else previous
    return records


def _parse_epoch(line: str) -> tuple[int, int] | None:
    if not (found := _EPOCH.fullmatch(line)):
        return None
    year, month, day, hour, minute, second = map(int, found.groups("0")[:6])
    into_day_ns = (3600 * hour + 60 * minute + second) * SECOND_NS + int(found[7][:9].ljust(9, "0"))
    try:
        return day_number(date(year, month, day)), into_day_ns
    except ValueError:
        return None


def _parse_vector(line: str) -> list[float] | None:
    found = _VECTOR.match(line, 4)
    return [*map(float, found.groups())] if found else None


def _choose_scale(rows: Rows, stated: set[str], given: str | None) -> str:
    """The format's own field is believed. A `time_scale` may have been meant for other files."""
    stated = stated - {_UNSTATED_SCALE}
    names = f"{' and '.join(sorted(stated)):.40}"
    if not stated:
        if given is None:
            rows.note("it names no time system, and is read in GPS time, as SP3 then means")
        return given or "GPS"
    if len(stated) > 1:
        cause = f"it joins files in {names}; give each by itself"
        raise InputError(ErrorCode.CONFLICTING_VALUES, cause)
    if names not in (known := ["UTC", *TAI_MINUS_SCALE_S]):
        if given:
            rows.warn(f"its times are read as {given}, as time_scale says, and not as {names}")
            return given
        cause = f"its time system, {names}, is not supported; {', '.join(known)} are"
        raise InputError(ErrorCode.UNSUPPORTED_FRAME, cause)
    if given and TAI_MINUS_SCALE_S.get(given) != TAI_MINUS_SCALE_S.get(names):
        cause = f"time_scale is {given}, and its first %c line says {names}; change one of them"
        raise InputError(ErrorCode.WRONG_TIME_SCALE, cause)
    return names


def _choose_frame(name: str, layout: FixesLayout) -> Frame | DatedFrame:
    """Earth-fixed frames have many names, such as IGS20 and ITR05, and differ by centimetres."""
    given, is_inertial = layout.named_frame(), bool(_INERTIAL.match(name))
    if given and is_earth_fixed(given) == is_inertial:
        cause = f"frame is {layout.frame}, and its first line says {name}; change one of them"
        raise InputError(ErrorCode.WRONG_FRAME, cause)
    if frame := given or (
        Frame.named(name.replace("EME00", "J2000")) if is_inertial else Frame.ITRF
    ):
        return frame
    cause = f"its frame, {name}, is not supported; Earth-fixed frames, J2000 and GCRF are"
    raise InputError(ErrorCode.UNSUPPORTED_FRAME, cause)
