"""The reference frames and time systems that orbit files name."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from erfa import ufunc

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.ephemeris.stated.table import Clock
from wideberth.formats.text import parse_number
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.frames.earth_orientation import earth_orientation
from wideberth.orbits.frames.local import LocalFrame
from wideberth.orbits.frames.rotations import J2000_JD, DatedFrame, Equator, Frame
from wideberth.orbits.time import Epoch, tt_minus_utc_s

EarthFrame: TypeAlias = Frame | DatedFrame

_LONGEST_DATED_DAYS = 3660  # a limit on a file's span, as the nutation series is slow to sum
# Names are compared without blanks, hyphens and underscores, and without a closing EARTH.
_FRAMES = {
    name: frame
    for frame, names in {
        Frame.EME2000: "J2K EMEJ2000 MJ2000EQ EARTHMJ2000EQ MJ2000 MEANOFJ2000",
        Frame.GCRF: "ICRF1 ICRF2 ICRF3 GCRF1 GCRF2 GCRF3 GCRS",
        Frame.ITRF: "ITRS ECEF ECF FIXED EARTHFIXED WGS84",
        Frame.TDR: "GTOD",
    }.items()
    for name in names.split()
}
_OF_DATE = {"MEANOFDATE": Equator.MOD, "TRUEOFDATE": Equator.TOD, "TEMEOFDATE": Equator.TEME}
_OF_EPOCH = {
    **dict.fromkeys(("MEANOFEPOCH", "MOE"), Equator.MOD),
    **dict.fromkeys(("TRUEOFEPOCH", "TOE"), Equator.TOD),
    "TEMEOFEPOCH": Equator.TEME,
}
_LOCAL_FRAMES = {
    name: frame
    for frame, names in {
        LocalFrame.RTN: "RTN RSW RIC UVW QSW RTC GAUSSIAN",
        LocalFrame.TNW: "TNW",
        LocalFrame.NTW: "NTW NTC TVN PTW",
        LocalFrame.VNC: "VNC VNB",
        # A bare LVLH is refused: CCSDS and STK mean different axes by it.
        LocalFrame.LVLH: "VVLH LVLHINERTIAL LVLHROTATING",
    }.items()
    for name in names.split()
}

_EARLIEST, _LATEST = Epoch.parse("1957-01-01"), Epoch.parse("2199-12-31")


@dataclass(frozen=True, slots=True)
class Axes:
    """The axes in which a covariance or a burn is stated."""

    frame: EarthFrame | LocalFrame
    rotating: bool = False


def parse_earth_frame(name: str, epoch: Epoch | None = None) -> EarthFrame:
    """Return the frame of that name and frame epoch, or raise ValueError."""
    plain = _normalize_name(name).removesuffix("EARTH")
    if frame := Frame.named(plain) or _FRAMES.get(plain):
        return frame
    if plain in Equator.__members__:
        return DatedFrame(Equator(plain), epoch)
    if plain in _OF_DATE:
        return DatedFrame(_OF_DATE[plain])
    if plain not in _OF_EPOCH:
        raise ValueError(f"{name:.40} is not supported; {', '.join([*Frame, *Equator])} are")
    if epoch is None:
        raise ValueError(f"{name:.40} needs the frame's epoch")
    return DatedFrame(_OF_EPOCH[plain], epoch)


def parse_axes(name: str, epoch: Epoch | None = None) -> Axes:
    """Return the local orbital or Earth-centred axes of that name, or raise ValueError."""
    plain = _normalize_name(name)
    if local := _LOCAL_FRAMES.get(plain) or _LOCAL_FRAMES.get(
        re.sub("(INERTIAL|ROTATING)$", "", plain)
    ):
        return Axes(local, rotating=plain.endswith("ROTATING"))
    try:
        return Axes(parse_earth_frame(name, epoch))
    except ValueError as problem:
        raise ValueError(f"{problem}, as are RTN, TNW, NTW and VNC") from None


def rotations_to_eme2000(frame: DatedFrame, epochs: Sequence[Epoch]) -> Array:
    """Return a 6 x 6 rotation for each epoch."""
    times_ns = [epoch.tai_ns for epoch in epochs]
    if max(times_ns) - min(times_ns) > 1e9 * _LONGEST_DATED_DAYS * DAY_S:
        cause = f"spans over {_LONGEST_DATED_DAYS:,} days in {frame.equator}"
        raise InputError(ErrorCode.LIMIT_EXCEEDED, cause)
    rotations = np.zeros((len(epochs), 6, 6))
    rotations[:, :3, :3] = rotations[:, 3:, 3:] = frame.to_eme2000(epochs)
    return rotations


def _normalize_name(name: str) -> str:
    return re.sub(r"[-_\s]", "", name.upper())


@lru_cache(maxsize=64)
def _tdb_minus_tt_s(tt_hours: int) -> float:
    """Cached by the hour, as the difference changes by only about a microsecond an hour."""
    return float(ufunc.dtdb(J2000_JD, tt_hours / 24, 0.0, 0.0, 0.0, 0.0))


_TT_MINUS_SYSTEM_S: dict[str, Callable[[Epoch], float]] = {
    "TAI": lambda _: 32.184,
    "GPS": lambda _: 51.184,
    "TT": lambda _: 0.0,
    "TDT": lambda _: 0.0,
    "TDB": lambda epoch: -_tdb_minus_tt_s(round(24 * epoch.tt_days)),
    "UT1": lambda epoch: -earth_orientation(epoch).ut1_minus_tt_s,
}


def calendar_clock(system: str) -> Clock:
    """Return a parser of calendar times in a time system. Raises ValueError if it is unknown."""
    if system.upper() == "UTC":
        return Epoch.parse
    if (tt_minus_system_s := _TT_MINUS_SYSTEM_S.get(system.upper())) is None:
        raise ValueError(f"{system:.40} is not supported; UTC, {', '.join(_TT_MINUS_SYSTEM_S)} are")

    def clock(text: str) -> Epoch:
        as_utc = Epoch.parse(text)
        return as_utc + (tt_minus_system_s(as_utc) - tt_minus_utc_s(as_utc.utc_mjd))

    return clock


def elapsed_time_clock(origin: Epoch, unit_s: float = 1.0) -> Clock:
    """Return a parser of times that are counted from an origin, in units of `unit_s`."""

    def clock(text: str) -> Epoch:
        elapsed_s = parse_number(text) * unit_s
        if not _EARLIEST - origin < elapsed_s < _LATEST - origin:
            raise ValueError(f"the time {text:.40} is not in the years 1957 to 2199")
        return origin + elapsed_s

    return clock
