"""The ways in which an STK ephemeris writes a time."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from dateutil.parser import parserinfo

from wideberth.errors import ErrorCode
from wideberth.formats.ephemeris.readers.stk.sections import StkFile
from wideberth.formats.ephemeris.stated.clock import clock_of, counted_from
from wideberth.formats.ephemeris.stated.table import Clock
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.orbits.time import Epoch

_MONTHS = [names[0].lower() for names in parserinfo.MONTHS]
_GREGORIAN = re.compile(rf"(\d\d?) ({'|'.join(_MONTHS)}) (\d{{4}}) (\S+?)(?: UTCG)?", re.IGNORECASE)
_UNITS_S = {"EPSEC": 1.0, "EPMIN": 60.0, "EPHR": HOUR_S, "EPDAY": DAY_S}
_GREGORIAN_SYSTEMS = {"UTCG": "UTC", "TAIG": "TAI", "GPSG": "GPS", "TDTG": "TT", "TDBG": "TDB"}
_DAY_COUNTS_AT_2000 = {"JDATE": Decimal("2451544.5"), "MODJDATE": Decimal(51_544)}
_ISO = ("ISO-YMD", "ISO-YD")
_DAY_COUNT = re.compile(r"\d+\.?\d*(?:[eE]\+?\d+)?", re.ASCII)


@dataclass(frozen=True, slots=True)
class TimeFormat:
    clock: Clock
    words: int = 1


def time_format(file: StkFile) -> TimeFormat:
    if file.value("TimeScale", "TAI").upper() not in ("TAI", "TDB"):
        raise file.error("TimeScale", ErrorCode.INVALID_VALUE, "must be TAI or TDB")
    name = file.value("TimeFormat", "EpSec").upper()
    if name in _UNITS_S:  # seconds of TDB and TAI part by 30 microseconds a day at most
        return TimeFormat(counted_from(stated_epoch(file, "ScenarioEpoch"), _UNITS_S[name]))
    if name in _GREGORIAN_SYSTEMS:
        clock = clock_of(_GREGORIAN_SYSTEMS[name])
        return TimeFormat(lambda text: clock(_as_iso(text)), words=4)
    if name in _DAY_COUNTS_AT_2000:
        return TimeFormat(lambda text: _from_day_count(text, _DAY_COUNTS_AT_2000[name]))
    if name in _ISO:
        return TimeFormat(Epoch.parse)
    known = ", ".join([*_UNITS_S, *_GREGORIAN_SYSTEMS, *_DAY_COUNTS_AT_2000, *_ISO])
    raise file.error("TimeFormat", ErrorCode.INVALID_VALUE, f"{name:.40} is not one of {known}")


def stated_epoch(file: StkFile, keyword: str) -> Epoch:
    try:
        return Epoch.parse(_as_iso(file.value(keyword)))
    except ValueError as problem:
        raise file.error(keyword, ErrorCode.INVALID_VALUE, problem) from None


def _as_iso(text: str) -> str:
    """Rewrite a time like 12 Jan 2007 00:00:00.000, and leave any other as it is."""
    if found := _GREGORIAN.fullmatch(text):
        return f"{found[3]}-{_MONTHS.index(found[2].lower()) + 1}-{found[1]}T{found[4]}"
    return text


def _from_day_count(text: str, at_2000: Decimal) -> Epoch:
    """A float would round a Julian date to 40 microseconds, which is 30 cm along the track."""
    if not (_DAY_COUNT.fullmatch(text) and -15_000 < float(text) - float(at_2000) < 70_000):
        raise ValueError(f"{text:.40} is not the count of a day from 1959 to 2190")
    since = timedelta(microseconds=round((Decimal(text) - at_2000) * 86_400_000_000))
    return Epoch.from_datetime(datetime(2000, 1, 1, tzinfo=UTC) + since)
