"""Times as orbit files give them: in one of several systems, or as a count from an origin."""

from collections.abc import Callable
from functools import lru_cache

from erfa import ufunc

from wideberth.formats.ephemeris.stated.table import Clock
from wideberth.formats.text import parse_number
from wideberth.orbits.frames.earth_orientation import earth_orientation
from wideberth.orbits.frames.rotations import J2000_JD
from wideberth.orbits.time import Epoch, tt_minus_utc_s

_EARLIEST, _LATEST = Epoch.parse("1957-01-01"), Epoch.parse("2199-12-31")


@lru_cache(maxsize=64)
def _tdb_minus_tt_s(tt_hours: int) -> float:
    """It changes by about a microsecond an hour."""
    return float(ufunc.dtdb(J2000_JD, tt_hours / 24, 0.0, 0.0, 0.0, 0.0))


_TT_MINUS_SYSTEM_S: dict[str, Callable[[Epoch], float]] = {
    "TAI": lambda _: 32.184,
    "GPS": lambda _: 51.184,
    "TT": lambda _: 0.0,
    "TDT": lambda _: 0.0,
    "TDB": lambda epoch: -_tdb_minus_tt_s(round(24 * epoch.tt_days)),
    "UT1": lambda epoch: -earth_orientation(epoch).ut1_minus_tt_s,
}


def clock_of(system: str) -> Clock:
    """Return what reads calendar times in a system. Raises ValueError if it is not known."""
    if system.upper() == "UTC":
        return Epoch.parse
    if (behind_s := _TT_MINUS_SYSTEM_S.get(system.upper())) is None:
        raise ValueError(f"{system:.40} is not supported; UTC, {', '.join(_TT_MINUS_SYSTEM_S)} are")

    def clock(text: str) -> Epoch:
        as_utc = Epoch.parse(text)
        return as_utc + (behind_s(as_utc) - tt_minus_utc_s(as_utc.utc_mjd))

    return clock


def counted_from(origin: Epoch, unit_s: float = 1.0) -> Clock:
    def clock(text: str) -> Epoch:
        elapsed_s = parse_number(text) * unit_s
        if not _EARLIEST - origin < elapsed_s < _LATEST - origin:
            raise ValueError(f"the time {text:.40} is not in the years 1957 to 2199")
        return origin + elapsed_s

    return clock
