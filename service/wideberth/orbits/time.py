"""Instants of time. They read and print as UTC, and subtract as SI seconds across leap seconds."""

import re
from bisect import bisect_right
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from pathlib import Path
from typing import overload

from astropy_iers_data import IERS_LEAP_SECOND_FILE

from wideberth.model import value

_SECOND_NS = 1_000_000_000
_DAY_NS = 86_400 * _SECOND_NS
_ORIGIN = datetime(2000, 1, 1, tzinfo=UTC)
_ORIGIN_ORDINAL = _ORIGIN.toordinal()
_ORIGIN_MJD = 51_544
_TT_MINUS_TAI_NS = 32_184_000_000
_TWO_DIGITS = [f"{number:02}" for number in range(61)]
_MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"
_YEARS = range(1957, 2200)

_TIME = re.compile(
    r"(?P<year>\d{4})[-/](?:(?P<month>\d\d?)[-/](?P<day>\d\d?)|(?P<day_of_year>\d{3}))"
    r"(?:(?:T|\s+)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d*))?)?)?"
    r"\s*(?:Z|UTC|(?P<sign>[-+])(?P<zone_hour>[01]\d):?(?P<zone_minute>[0-5]\d)?)?",
    re.IGNORECASE | re.ASCII,
)
_PLAIN_TIME = re.compile(
    r"([-\d]{8,10})[T ]([01]\d|2[0-3]):([0-5]\d):([0-5]\d)(?:\.(\d+))?Z?", re.A
)


def _read_leap_seconds() -> tuple[list[int], list[int], datetime]:
    """Return the days since 2000 on which TAI − UTC changed, and its new values in nanoseconds.

    The third result is the table's expiry date, after which it may lack a leap second.
    """
    text = Path(IERS_LEAP_SECOND_FILE).read_text(encoding="utf-8")
    rows = [line.split() for line in text.splitlines() if line.strip() and not line.startswith("#")]
    day, month, year = text.partition("File expires on")[2].split()[:3]
    return (
        [int(float(row[0])) - _ORIGIN_MJD for row in rows],
        [int(row[4]) * _SECOND_NS for row in rows],
        datetime(int(year), _MONTHS.index(month[:3]) // 3 + 1, int(day), tzinfo=UTC),
    )


_LEAP_DAYS, _LEAP_OFFSETS_NS, LEAP_SECONDS_EXPIRE = _read_leap_seconds()


@lru_cache(maxsize=1024)
def _midnight_ns(day: int) -> int:
    """Return the TAI count at which a UTC day begins. Before 1972 the first offset is held."""
    return day * _DAY_NS + _LEAP_OFFSETS_NS[max(bisect_right(_LEAP_DAYS, day) - 1, 0)]


@lru_cache(maxsize=4096)
def _parse_midnight_ns(day: str) -> int:
    return Epoch.parse(f"{day}T00:00:00").tai_ns


@lru_cache(maxsize=4096)
def _iso_date(day: int) -> str:
    return date.fromordinal(_ORIGIN_ORDINAL + day).isoformat()


def _utc_day_and_ns(tai_ns: int) -> tuple[int, int]:
    """Return the UTC day since 2000, and the nanoseconds into it."""
    day = tai_ns // _DAY_NS
    if tai_ns < _midnight_ns(day):
        day -= 1
    return day, tai_ns - _midnight_ns(day)


@value(order=True, repr=False)
class Epoch:
    """An instant. Add or subtract seconds to move it; subtract another to get seconds."""

    tai_ns: int  # since 2000-01-01T00:00:00 TAI

    @classmethod
    def parse(cls, text: str) -> "Epoch":
        """Read an ISO 8601 calendar or day-of-year time, UTC unless it states an offset."""
        match = _TIME.fullmatch(text.strip())
        if not match:
            raise ValueError(f"{text!r} is not a time like 2026-03-24T15:10:47.417")
        try:
            return cls(_tai_ns_from_match(match))
        except ValueError as problem:
            raise ValueError(f"{text!r} is not a real time: {problem}") from None

    @classmethod
    def parse_plain(cls, text: str) -> "Epoch":
        """Read only the usual form, with seconds and no offset. It is several times as fast."""
        if not (match := _PLAIN_TIME.fullmatch(text)):
            raise ValueError(f"{text!r} is not a time like 2026-03-24T15:10:47.417")
        day, hour, minute, second, fraction = match.groups("")
        seconds = 3600 * int(hour) + 60 * int(minute) + int(second)
        return cls(_parse_midnight_ns(day) + seconds * _SECOND_NS + int(fraction[:9].ljust(9, "0")))

    @classmethod
    def from_datetime(cls, moment: datetime) -> "Epoch":
        """Convert a datetime, taking one without a zone as UTC."""
        since = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)) - _ORIGIN
        into_day_ns = since.seconds * _SECOND_NS + since.microseconds * 1000
        return cls(_midnight_ns(since.days) + into_day_ns)

    def to_datetime(self) -> datetime:
        """Convert to a datetime. A leap second reads as the last instant before it."""
        day, into_day_ns = _utc_day_and_ns(self.tai_ns)
        return _ORIGIN + timedelta(days=day, microseconds=min(into_day_ns, _DAY_NS - 1) // 1000)

    def calendar(self, digits: int = 3) -> str:
        """Return UTC as CCSDS writes it, with no zone: 2026-03-24T15:10:47.417."""
        unit_ns = 10 ** (9 - digits)
        day, into_day_ns = _utc_day_and_ns((self.tai_ns + unit_ns // 2) // unit_ns * unit_ns)
        seconds, fraction_ns = divmod(into_day_ns, _SECOND_NS)
        minutes = min(seconds // 60, 1439)  # a leap second belongs to the day's last minute
        fraction = "." + str(fraction_ns // unit_ns).zfill(digits) if digits else ""
        hh, mm = _TWO_DIGITS[minutes // 60], _TWO_DIGITS[minutes % 60]
        return f"{_iso_date(day)}T{hh}:{mm}:{_TWO_DIGITS[seconds - 60 * minutes]}{fraction}"

    def iso(self, digits: int = 3) -> str:
        return self.calendar(digits) + "Z"

    def rounded(self, step_s: float) -> "Epoch":
        """Round down to a whole number of steps since the start of the UTC day."""
        return Epoch(self.tai_ns - _utc_day_and_ns(self.tai_ns)[1] % round(step_s * _SECOND_NS))

    @property
    def utc_mjd(self) -> float:
        day, into_day_ns = _utc_day_and_ns(self.tai_ns)
        return _ORIGIN_MJD + day + into_day_ns / _DAY_NS

    @property
    def tt_days(self) -> float:
        """Terrestrial Time in days since J2000.0, which is Julian date 2451545.0."""
        return (self.tai_ns + _TT_MINUS_TAI_NS) / _DAY_NS - 0.5

    def __add__(self, seconds: float) -> "Epoch":
        return Epoch(self.tai_ns + round(seconds * _SECOND_NS))

    @overload
    def __sub__(self, other: "Epoch") -> float: ...
    @overload
    def __sub__(self, other: float) -> "Epoch": ...
    def __sub__(self, other: "Epoch | float") -> "float | Epoch":
        if isinstance(other, Epoch):
            return (self.tai_ns - other.tai_ns) / _SECOND_NS
        return self + -other

    def __str__(self) -> str:
        return self.iso()

    def __repr__(self) -> str:
        return f"Epoch.parse({self.iso(6)!r})"


def tt_minus_utc_s(utc_mjd: float) -> float:
    day = int(utc_mjd) - _ORIGIN_MJD
    return (_midnight_ns(day) - day * _DAY_NS + _TT_MINUS_TAI_NS) / _SECOND_NS


def _day_since_2000(year: int, month: str, day: str, day_of_year: str) -> int:
    if year not in _YEARS:
        raise ValueError(f"the year must be from {_YEARS[0]} to {_YEARS[-1]}")
    if month:
        return date(year, int(month), int(day)).toordinal() - _ORIGIN_ORDINAL
    ordinal = date(year, 1, 1).toordinal() + int(day_of_year) - 1
    if date.fromordinal(ordinal).year != year:
        raise ValueError(f"{year} has no day {day_of_year}")
    return ordinal - _ORIGIN_ORDINAL


def _tai_ns_from_match(match: re.Match[str]) -> int:
    year, month, day, day_of_year, hh, mm, ss, fraction, sign, zone_hh, zone_mm = match.groups("")
    hour, minute, second = int(hh or 0), int(mm or 0), int(ss or 0)
    if hour > 23 or minute > 59 or second > 60:
        raise ValueError("the clock is out of range")
    minutes = 1440 * _day_since_2000(int(year), month, day, day_of_year) + 60 * hour + minute
    if sign:
        minutes -= 60 * int(sign + zone_hh) + int(sign + (zone_mm or "0"))
    days, minutes = divmod(minutes, 1440)
    if second == 60 and minutes != 1439:
        raise ValueError("a leap second comes only at 23:59 UTC")
    fraction_ns = int(fraction[:9].ljust(9, "0"))
    return _midnight_ns(days) + (60 * minutes + second) * _SECOND_NS + fraction_ns


def iso(moment: datetime) -> str:
    """Format a datetime as results do: 2026-03-24T15:10:47.417Z."""
    return Epoch.from_datetime(moment).iso()
