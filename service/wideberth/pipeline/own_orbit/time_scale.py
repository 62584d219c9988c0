"""Whether an orbit's times are in the wrong scale, judged by a state from another source.

Fixes fit an orbit equally well in any time scale. But if their times are late, the satellite seems
behind. If they are Earth-fixed, the orbit's plane also seems turned by the Earth's rotation in that
time, which no error of drag and no in-track burn can do.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.constants import DAY_S, EARTH_ROTATION_RAD_S, HOUR_S
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.frames.rotations import earth_attitude
from wideberth.orbits.propagation.j2 import fly_j2
from wideberth.orbits.propagation.two_body import curvilinear_difference
from wideberth.orbits.time import Epoch, tt_minus_utc_s
from wideberth.pipeline.own_orbit.ownership import KnownState

_TT_MINUS_SCALE_S = {"GPS": 51.184, "TAI": 32.184, "TT": 0.0}
_ZONES_S = HOUR_S / 2 * np.arange(1, 29)
# How far two orbits of one satellite may differ: at once, and with each day of prediction.
_PLANE_RAD, _ALONG_M, _ALONG_M_A_DAY, _SIGMAS = 3e-4, 6e3, 3e3, 4.0
_J2_M_S = 0.5  # the error of flying the J2 model over a shift
_CLEARLY = 2.0  # times as far as they may


@dataclass(frozen=True, slots=True)
class TimeShift:
    """By how much an orbit's times are ahead of the true ones, and the likely reason."""

    ahead_s: float
    reason: str
    scale: str | None = None  # the one that the times are really in

    def __str__(self) -> str:
        seconds = abs(self.ahead_s)
        size = f"{seconds:g} s" if seconds < HOUR_S / 2 else f"{seconds / HOUR_S:g} h"
        return f"{size} {'late' if self.ahead_s > 0 else 'early'}, as if {self.reason}"


NO_SHIFT = TimeShift(0.0, "their scale were right")


def find_time_shift(
    state: Array, sigma_m: float, known: KnownState, is_earth_fixed: bool
) -> TimeShift | None:
    """Compare our state at the known one's epoch, whose in-track sigma is `sigma_m`.

    Return NO_SHIFT if only the stated times agree with it, and None if it cannot tell.
    """
    along_m = _ALONG_M + _ALONG_M_A_DAY * known.lead_s / DAY_S
    along_m += _SIGMAS * math.hypot(sigma_m, known.sigma_m)

    def misfit(shift: TimeShift) -> float:
        moved = _undo_shift(state, known.epoch, shift.ahead_s, is_earth_fixed)
        axes = rtn_axes(known.state_eme2000)
        tilt_rad = np.linalg.norm(rtn_axes(moved)[2] - axes[2])
        off_m = np.linalg.norm(curvilinear_difference(moved, known.state_eme2000)[:3])
        return math.hypot(tilt_rad / _PLANE_RAD, off_m / (along_m + _J2_M_S * abs(shift.ahead_s)))

    as_stated, scales = misfit(NO_SHIFT), [*_scale_shifts(known.epoch)]
    if as_stated < 1:
        return NO_SHIFT if min(map(misfit, scales)) > _CLEARLY else None
    zones = [TimeShift(s, "they were in a time zone") for s in (*_ZONES_S, *-_ZONES_S)]
    best = min([*scales, *(zones if is_earth_fixed else ())], key=misfit)
    return best if as_stated > _CLEARLY and misfit(best) < 1 else None


def _scale_shifts(epoch: Epoch) -> Iterator[TimeShift]:
    for scale, behind_tt_s in _TT_MINUS_SCALE_S.items():
        if ahead_s := round(tt_minus_utc_s(epoch.utc_mjd) - behind_tt_s, 3):
            yield TimeShift(ahead_s, f"{scale} time had been taken for UTC", scale)
            yield TimeShift(-ahead_s, f"UTC had been taken for {scale} time", "UTC")


def _undo_shift(state: Array, epoch: Epoch, ahead_s: float, is_earth_fixed: bool) -> Array:
    from scipy.spatial.transform import Rotation

    later = fly_j2(state, 0.0, ahead_s, NO_THRUST)
    turn_rad = -EARTH_ROTATION_RAD_S * ahead_s * is_earth_fixed
    rotation = Rotation.from_rotvec(turn_rad * earth_attitude(epoch).precession[2])
    return np.asarray(rotation.apply(later.reshape(2, 3))).ravel()
