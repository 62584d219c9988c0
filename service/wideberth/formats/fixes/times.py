"""The times in a table of fixes. Their scale is never guessed: 18 s is 137 km."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.fixes_layout import ColumnRole, FixesLayout, ask_for
from wideberth.formats.dates import AmbiguousDateError, DayOrder, day_order, iso_time
from wideberth.formats.fixes.headings import CARTESIAN, GEODETIC, ColumnHeading
from wideberth.formats.fixes.scales import SECOND_NS, Readings, day_number
from wideberth.formats.fixes.table import Table
from wideberth.orbits.arrays import Array
from wideberth.orbits.time import LEAP_SECONDS_EXPIRE, Epoch

_TIME_ROLES = ColumnRole.WEEK, ColumnRole.SECOND, ColumnRole.DATE, ColumnRole.TIME, ColumnRole.UNIX
_UNIX_ORIGIN, _GPS_ORIGIN = date(1970, 1, 1), date(1980, 1, 6)
_WEEK_S, _ROLLOVER_WEEKS, _LAST_WEEK = 604_800, 1024, 9999
_UNIX_S, _GPS_S = (1e9, 4e9), (6e8, 4e9)  # from 2001 and from 1999, for about a century
_UNITS_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_FAR_FUTURE = LEAP_SECONDS_EXPIRE.date() + timedelta(days=5 * 365)
_ORDERS = {"day-first": DayOrder.DAY_FIRST, "month-first": DayOrder.MONTH_FIRST}

# A date is whatever stands before the clock. A file has few, so each is parsed once.
_DATE_AND_CLOCK = re.compile(
    r"""[\s='"]*+(\d{4}-\d\d-\d\d|\d{4}[-/:]\d{3}|.{6,40}?)(?:[T_:/-]|,? ++)"""
    r"(\d\d?):([0-5]\d)(?::([0-5]\d|60)(?:[.,](\d+))?)?"
    r""" ?([AP]M)? ?(Z|UTC|GMT|GPST?|TAI|TT|[-+][01]\d(?::?[0-5]\d)?)?[\s"]*""",
    re.IGNORECASE | re.ASCII,
)
_NUMBER = re.compile(r"""[\s='"]*\d[\d,. ]*+(?:E[-+]?\d+)?[\s"]*""", re.IGNORECASE | re.ASCII)
_EXPONENT_FORM = re.compile(r"\d[.,]?\d{0,30}E\+?\d\d?", re.IGNORECASE | re.ASCII)
_STATED_SCALE = re.compile(r"time[ _]?(?:scale|system)\W{1,5}(UTC|GPS|TAI|TT)", re.IGNORECASE)
_MIDNIGHT = re.compile(r"[T ]0?0:00(?::00)?$")
_NO_TIME = "", 0, 0, "", False
_REMEDY = "export the file again, or format the column as yyyy-mm-dd hh:mm:ss.000 before saving"


def read_times(table: Table, layout: FixesLayout) -> NDArray[np.int64]:
    """Return each row's TAI, and leave out the rows whose time cannot be read."""
    roles = [role for role in _TIME_ROLES if role in table.cells]
    stated = _find_stated_scales(table, roles)
    if ColumnRole.WEEK in roles:
        readings, stated = _read_weeks(table), stated or {"GPS"}
    elif len(roles) == 1 and (
        roles[0] in (ColumnRole.UNIX, ColumnRole.SECOND) or _has_counts(table, roles[0])
    ):
        readings, stated = _read_counts(table, roles[0], stated, layout)
    else:
        readings, zones = _read_calendar(table, roles, layout, needs_zone=not stated)
        stated |= zones
    return readings.to_tai_ns(_choose_scale(table, roles[-1], stated, layout.time_scale))


def _find_stated_scales(table: Table, roles: Sequence[ColumnRole]) -> set[str]:
    """Return the scales that the headings and the remarks name."""
    scales = {scale for role in roles for scale in table.headings[role].scales}
    words = {word for role in roles for word in table.headings[role].words}
    position = table.headings.get(CARTESIAN[0]) or table.headings[GEODETIC[0]]
    # In gps_utc, and in gps_time beside gps_x, the word names the receiver.
    if "gpst" not in words and (len(scales) > 1 or "gps" in position.words):
        scales.discard("GPS")
    return scales | {scale.upper() for scale in _STATED_SCALE.findall(table.remarks)}


def _choose_scale(table: Table, role: ColumnRole, stated: set[str], given: str | None) -> str:
    names = " and ".join(sorted(stated))
    if given and stated - {given}:
        table.rows.warn(f"its times are read as {given}, as time_scale says, and not as {names}")
    if given or len(stated) == 1:
        if not given and names != "UTC" and role is not ColumnRole.SECOND:
            table.rows.note(f"its times are read as {names}, as it says")
        return given or names
    raise _scale_error(table, role, stated, table.rows.first)


def _scale_error(table: Table, role: ColumnRole, stated: set[str], row: int) -> InputError:
    names = " and ".join(sorted(stated))
    fault = f"and the file says both {names}" if stated else "which does not say its time scale"
    cause = f"{table.quote(role, row)}, {fault}. GPS time is 18 s ahead of UTC"
    advice = f"{ask_for('time_scale', 'UTC')} (or GPS, TAI or TT)"
    code = ErrorCode.CONFLICTING_VALUES if stated else ErrorCode.MISSING_FIELD
    return table.rows.error(code, f"{cause}, which is 137 km; {advice}", row)


# Counts of seconds


def _has_counts(table: Table, role: ColumnRole) -> bool:
    kept = np.flatnonzero(table.rows.kept)
    sample = [table.cells[role][row] for row in kept[:: len(kept) // 100 + 1]]
    return 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in sample) > len(sample)


def _read_weeks(table: Table) -> Readings:
    rows, heading = table.rows, table.headings[ColumnRole.SECOND]
    unit_s = _UNITS_S.get(heading.unit or ("ms" if _is_ublox_time(heading) else "s"), 1.0)
    weeks, seconds = (
        table.read_numbers(ColumnRole.WEEK),
        unit_s * table.read_numbers(ColumnRole.SECOND),
    )
    if rows.is_usual(weeks < _ROLLOVER_WEEKS):
        row = int(((weeks < _ROLLOVER_WEEKS) & rows.kept).argmax())
        cause = (
            f"{table.quote(ColumnRole.WEEK, row)}, which is before 2000: the count has rolled over"
        )
        advice = "write the full week, which is 2,048 more from April 2019 to November 2038"
        raise rows.error(ErrorCode.INVALID_VALUE, f"{cause}; {advice}", row)
    is_week = (weeks >= _ROLLOVER_WEEKS) & (weeks <= _LAST_WEEK) & (weeks == weeks.round())
    rows.leave_out_unreadable(
        ~is_week, lambda row: f"{table.quote(ColumnRole.WEEK, row)}, which is no full GPS week"
    )
    rows.leave_out_unreadable(
        ~((seconds >= 0) & (seconds <= _WEEK_S)),
        lambda row: (
            f"{table.quote(ColumnRole.SECOND, row)}, which is no second of a week "
            "(if it counts milliseconds, put ms in the heading)"
        ),
    )
    _require_whole_seconds(table, ColumnRole.SECOND, unit_s)
    kept = np.flatnonzero(rows.kept)
    for row in kept[1:][np.diff(seconds[kept]) < -0.9 * _WEEK_S]:
        if weeks[kept].min() == weeks[kept].max():
            cause = (
                f"{table.name(ColumnRole.SECOND)} starts again, and the week stays {weeks[row]:.0f}"
            )
            raise rows.error(ErrorCode.INVALID_VALUE, f"{cause}; correct the weeks from here", row)
    weeks, seconds = np.where(rows.kept, (weeks, seconds), 0.0)
    return _count_from(_GPS_ORIGIN, seconds, 7 * weeks.astype(np.int64))


def _is_ublox_time(heading: ColumnHeading) -> bool:
    return "".join(heading.words).endswith("itow")


def _read_counts(
    table: Table, role: ColumnRole, stated: set[str], layout: FixesLayout
) -> tuple[Readings, set[str]]:
    """Read Unix time, or seconds since GPS time began. Return the scales that it states too."""
    rows, counts = table.rows, table.read_numbers(role)
    rows.leave_out_unreadable(~np.isfinite(counts), lambda row: table.quote(role, row))
    is_gps = role is ColumnRole.SECOND or (role is not ColumnRole.UNIX and "GPS" in stated)
    low_s, high_s = _GPS_S if is_gps else _UNIX_S
    middle, first = float(np.median(counts[rows.kept])), table.quote(role, rows.first)
    units = [unit for unit, unit_s in _UNITS_S.items() if low_s <= middle * unit_s < high_s]
    if not units:
        cause = f"{first}, which is neither a date nor a count of seconds since 1970 or 1980"
        advice = f"A second of the week needs its week. If it is a spreadsheet's date, {_REMEDY}"
        raise rows.error(ErrorCode.INVALID_VALUE, f"{cause}. {advice}")
    seconds = counts * _UNITS_S[units[0]]
    _require_whole_seconds(table, role, _UNITS_S[units[0]])
    rows.leave_out_unreadable(
        (seconds < low_s) | (seconds >= high_s),
        lambda row: f"{table.quote(role, row)}, which is decades from the other times",
    )
    origin = _GPS_ORIGIN if is_gps else _UNIX_ORIGIN
    day = origin + timedelta(seconds=middle * _UNITS_S[units[0]])
    if role not in (ColumnRole.UNIX, ColumnRole.SECOND):
        if day > _FAR_FUTURE if is_gps else layout.time_scale == "GPS":
            cause = f"{first}, which may count from 1970, as Unix does, or from 1980, as GPS does"
            advice = f"{ask_for('columns', f'unix={table.name(role)}')}; or second= for 1980"
            raise rows.error(ErrorCode.INVALID_VALUE, f"{cause}; {advice}")
        rows.note(f"{table.name(role)} is taken to count from {origin}, which puts it on {day}")
    by_role = {ColumnRole.UNIX: {"UTC"}, ColumnRole.SECOND: {"GPS"}}.get(role, set())
    return _count_from(origin, np.where(rows.kept, seconds, 0.0)), stated or by_role


def _count_from(origin: date, seconds: Array, more_days: NDArray[np.int64] | int = 0) -> Readings:
    """Such counts skip leap seconds. A float holds them to a quarter of a microsecond."""
    days, into_day_s = np.divmod(seconds, 86_400)
    into_day_ns = 1000 * np.round(into_day_s * 1e6).astype(np.int64)
    return Readings(day_number(origin) + more_days + days.astype(np.int64), into_day_ns)


def _require_whole_seconds(table: Table, role: ColumnRole, unit_s: float) -> None:
    """Refuse counts that a spreadsheet has cut to the likes of 1.74176E+09."""
    cells = [table.cells[role][row].strip() for row in np.flatnonzero(table.rows.kept)[:1000]]
    if all(map(_EXPONENT_FORM.fullmatch, cells)):
        last_digit = min(int(Decimal(c.replace(",", ".")).as_tuple().exponent) for c in cells)
        if (step_s := 10.0**last_digit * unit_s) > 1.5:
            cause = f"{table.quote(role, table.rows.first)}, which is cut to {step_s:,.0f} s"
            advice = "export the file again, or format the column as a whole number before saving"
            raise table.rows.error(ErrorCode.INVALID_VALUE, f"{cause}; {advice}")


# Dates with a time of day


def _read_calendar(
    table: Table, roles: Sequence[ColumnRole], layout: FixesLayout, *, needs_zone: bool
) -> tuple[Readings, set[str]]:
    """Return the readings, and the scales that the cells name by their endings."""
    rows, texts = table.rows, _join_date_and_time(table, roles)
    clocks = [_read_clock(text) for text in texts]
    dates, minutes, within_ns, zones, has_seconds = zip(*clocks, strict=True)
    name = " with ".join(map(table.name, roles))
    day_of = _parse_dates(table, {dates[row] for row in np.flatnonzero(rows.kept)}, layout)
    days = np.array([day_of.get(each, np.nan) for each in dates])
    ahead_min = {zone: _zone_minutes(zone) for zone in set(zones)}
    carried, into_day_min = np.divmod(np.array(minutes) - [ahead_min[z] for z in zones], 1440)
    is_false_leap = (np.array(within_ns) >= 60 * SECOND_NS) & (into_day_min != 1439)
    rows.leave_out_unreadable(
        np.isnan(days) | is_false_leap,
        lambda row: f"{name} is {texts[row].strip()[:50]!r}, {_describe_bad_time(texts[row])}",
    )
    if rows.is_usual(lacks_seconds := ~np.array(has_seconds)):
        row = int((lacks_seconds & rows.kept).argmax())
        cause = f"{name} is {texts[row].strip()[:50]!r}, with no seconds, as a spreadsheet saves it"
        raise rows.error(ErrorCode.INVALID_VALUE, f"{cause}; {_REMEDY}", row)
    has_zone = np.array([bool(zone) for zone in zones])
    if needs_zone and layout.time_scale is None and not has_zone[rows.kept].all():
        if not rows.is_usual(has_zone):
            raise _scale_error(table, roles[-1], set(), int((~has_zone & rows.kept).argmax()))
        rows.leave_out_unreadable(~has_zone, lambda row: f"{name} lacks the zone of the others")
    scales = {_scale_of(zone) for zone in {zones[row] for row in np.flatnonzero(rows.kept)} if zone}
    days = np.where(rows.kept, days + carried, 0).astype(np.int64)
    into_day_ns = 60 * SECOND_NS * into_day_min + np.array(within_ns)
    return Readings(days, into_day_ns), scales


def _join_date_and_time(table: Table, roles: Sequence[ColumnRole]) -> Sequence[str]:
    """A time that has its own date needs no other. A spreadsheet may give a date a midnight."""
    times = table.cells[roles[-1]]
    if len(roles) == 1 or _DATE_AND_CLOCK.fullmatch(times[table.rows.first]):
        return times
    dates = table.cells[ColumnRole.DATE]
    bare = {each: _MIDNIGHT.sub("", each.strip()) for each in set(dates)}
    return [f"{bare[day]} {time.strip()}" for day, time in zip(dates, times, strict=True)]


def _read_clock(text: str) -> tuple[str, int, int, str, bool]:
    """Return the date, the minute of the day, the rest in ns, the zone, and if it has seconds."""
    if not (found := _DATE_AND_CLOCK.fullmatch(text)):
        return _NO_TIME
    day, hours, minute, second, fraction, half, zone = found.groups("")
    hour = int(hours)
    if hour > (12 if half else 23):
        return _NO_TIME
    if half:
        hour = hour % 12 + 12 * (half.upper() == "PM")
    within_ns = int(second + fraction[:9].ljust(9, "0"))
    return day, 60 * hour + int(minute), within_ns, zone, bool(second)


def _parse_dates(table: Table, texts: set[str], layout: FixesLayout) -> dict[str, int]:
    """Return the day number of each text that is a date."""
    given, shown = _ORDERS.get(layout.date_order or ""), day_order("\n".join(texts))
    if given and shown and given is not shown:
        cause = f"date_order is {layout.date_order}, and its dates are the other way round"
        raise InputError(ErrorCode.CONFLICTING_VALUES, cause)
    days = {}
    for text in sorted(texts):
        try:
            midnight = Epoch.parse(iso_time(text.replace(":", "-"), given or shown))
        except AmbiguousDateError:
            cause = f"{text!r} could have the day or the month first, and no other date settles it"
            advice = f"{ask_for('date_order', 'day-first')} (or month-first)"
            raise InputError(ErrorCode.INVALID_VALUE, f"{cause}; {advice}") from None
        except ValueError:
            continue
        days[text] = day_number(midnight.to_datetime().date())
    return days


def _describe_bad_time(text: str) -> str:
    if re.fullmatch(r"(?:.* )?\d\d:\d\d[.,]\d", text.strip()):
        return f"which a spreadsheet has cut to minutes and seconds ({_REMEDY})"
    if re.match(r"\s*\d\d?([-/.])\w{1,3}\1\d\d\s", text):
        return f"whose year has only two digits ({_REMEDY})"
    return "which is not a time like 2026-03-24T15:10:47.417Z"


def _zone_minutes(zone: str) -> int:
    if not zone.startswith(("+", "-")):
        return 0
    return 60 * int(zone[:3]) + int(zone[0] + (zone[3:].lstrip(":") or "0"))


def _scale_of(zone: str) -> str:
    return name if (name := zone.upper()[:3]) in ("GPS", "TAI", "TT") else "UTC"
