"""The names that orbit files give their frames."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from wideberth.errors import ErrorCode, InputError
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.frames.local import LocalFrame
from wideberth.orbits.frames.of_date import DatedFrame, Equator
from wideberth.orbits.frames.rotations import Frame
from wideberth.orbits.time import Epoch

EarthFrame: TypeAlias = Frame | DatedFrame

_LONGEST_DATED_DAYS = 3660  # the series of nutation is slow to sum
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
_LOCAL = {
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


@dataclass(frozen=True, slots=True)
class Axes:
    """Those of a covariance or a burn."""

    frame: EarthFrame | LocalFrame
    rotating: bool = False


def earth_frame(name: str, epoch: Epoch | None = None) -> EarthFrame:
    """Return the frame of that name and frame epoch, or raise ValueError."""
    plain = _plain(name).removesuffix("EARTH")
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


def any_axes(name: str, epoch: Epoch | None = None) -> Axes:
    plain = _plain(name)
    if local := _LOCAL.get(plain) or _LOCAL.get(re.sub("(INERTIAL|ROTATING)$", "", plain)):
        return Axes(local, rotating=plain.endswith("ROTATING"))
    try:
        return Axes(earth_frame(name, epoch))
    except ValueError as problem:
        raise ValueError(f"{problem}, as are RTN, TNW, NTW and VNC") from None


def turns_to_eme2000(frame: DatedFrame, epochs: Sequence[Epoch]) -> Array:
    """Return an n x 6 x 6 rotation."""
    times_ns = [epoch.tai_ns for epoch in epochs]
    if max(times_ns) - min(times_ns) > 1e9 * _LONGEST_DATED_DAYS * DAY_S:
        cause = f"spans over {_LONGEST_DATED_DAYS:,} days in {frame.equator}"
        raise InputError(ErrorCode.LIMIT_EXCEEDED, cause)
    turns = np.zeros((len(epochs), 6, 6))
    turns[:, :3, :3] = turns[:, 3:, 3:] = frame.to_eme2000(epochs)
    return turns


def _plain(name: str) -> str:
    return re.sub(r"[-_\s]", "", name.upper())
