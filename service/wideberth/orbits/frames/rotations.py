"""Reference frames, by the IAU 2006/2000A conventions. EME2000 is the one used inside."""

import math
from enum import StrEnum
from functools import lru_cache

import numpy as np
from erfa import ufunc  # the bare routines, for those that have no status to check

from wideberth.model import value
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.constants import DAY_S, EARTH_ROTATION_RAD_S
from wideberth.orbits.frames.earth_orientation import earth_orientation
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.time import Epoch

J2000_JD = 2451545.0
GCRF_TO_EME2000: Array = ufunc.bp06(J2000_JD, 0.0)[0]
_NODES_A_DAY = 3
_TO_COEFFICIENTS = np.linalg.inv(np.vander(np.arange(-2.0, 4.0), increasing=True))
_NO_TURN = np.eye(3)


class Frame(StrEnum):
    EME2000 = "EME2000"
    GCRF = "GCRF"
    ITRF = "ITRF"
    TDR = "TDR"  # Earth-fixed without polar motion; also called EFG or PEF

    @classmethod
    def named(cls, name: str) -> "Frame | None":
        """Recognise any of a frame's usual names. Realisations of ITRF differ by centimetres."""
        name = name.strip().upper()
        return cls.ITRF if name.startswith("ITRF") else _NAMES.get(name)

    @property
    def earth_fixed(self) -> bool:
        return self in _EARTH_FIXED


_EARTH_FIXED = (Frame.ITRF, Frame.TDR)
_NAMES = {
    **dict.fromkeys(("EME2000", "J2000", "MEME", "MEME2000"), Frame.EME2000),
    **dict.fromkeys(("GCRF", "ICRF"), Frame.GCRF),
    **dict.fromkeys(("TDR", "EFG", "PEF"), Frame.TDR),
}


@value(eq=False)
class EarthAttitude:
    """EME2000 to ITRF in three factors, of which only the middle one changes quickly."""

    precession: Array  # EME2000 to the celestial intermediate frame
    rotation_angle_rad: float
    polar_motion: Array  # the terrestrial intermediate frame to ITRF

    @property
    def eme2000_to_tdr(self) -> Array:
        return np.asarray(ufunc.rz(self.rotation_angle_rad, self.precession))

    @property
    def eme2000_to_itrf(self) -> Array:
        return self.polar_motion @ self.eme2000_to_tdr


def earth_attitude(epoch: Epoch) -> EarthAttitude:
    orientation, tt_days = earth_orientation(epoch), epoch.tt_days
    return EarthAttitude(
        _precession(tt_days),
        float(ufunc.era00(J2000_JD, tt_days + orientation.ut1_minus_tt_s / DAY_S)),
        ufunc.pom00(orientation.pole_x_rad, orientation.pole_y_rad, ufunc.sp00(J2000_JD, tt_days)),
    )


def _precession(tt_days: float) -> Array:
    """The series is slow. A polynomial through six nodes is within 1e-12 rad of it."""
    node = math.floor(_NODES_A_DAY * tt_days)
    x = _NODES_A_DAY * tt_days - node
    powers = np.array((1.0, x, x**2, x**3, x**4, x**5))
    return np.asarray(powers.dot(_polynomial_at(node)).reshape(3, 3))


@lru_cache(maxsize=8192)
def _polynomial_at(node: int) -> Array:
    around = np.array([_series_at(node + step) for step in range(-2, 4)])
    coefficients = _TO_COEFFICIENTS.dot(around - around[2])
    coefficients[0] = around[2]
    return np.asarray(coefficients)


@lru_cache(maxsize=8192)
def _series_at(node: int) -> Array:
    return np.asarray(ufunc.c2i06a(J2000_JD, node / _NODES_A_DAY).dot(GCRF_TO_EME2000.T).ravel())


def to_eme2000(frame: Frame, epoch: Epoch) -> Array:
    """Return the 6x6 matrix that takes a state in the frame to EME2000."""
    if frame is Frame.EME2000:
        return np.eye(6)
    if frame is Frame.GCRF:
        return both_blocks(GCRF_TO_EME2000)
    attitude = earth_attitude(epoch)
    pole = attitude.polar_motion if frame is Frame.ITRF else _NO_TURN
    return _from_earth_fixed(attitude.precession, attitude.rotation_angle_rad, pole)


@kernel
def _from_earth_fixed(precession: Array, angle_rad: float, pole: Array) -> Array:
    """Undo the three turns, and add the Earth's spin, ω x r, to the velocity."""
    cos, sin, matrix = math.cos(angle_rad), math.sin(angle_rad), np.zeros((6, 6))
    for i in range(3):
        x = cos * precession[0, i] + sin * precession[1, i]
        y = cos * precession[1, i] - sin * precession[0, i]
        for j in range(3):
            turn = x * pole[j, 0] + y * pole[j, 1] + precession[2, i] * pole[j, 2]
            matrix[i, j] = matrix[3 + i, 3 + j] = turn
            matrix[3 + i, j] = EARTH_ROTATION_RAD_S * (y * pole[j, 0] - x * pole[j, 1])
    return matrix


def both_blocks(rotation: Array) -> Array:
    """Return the 6x6 matrix that turns position and velocity alike."""
    matrix = np.zeros((6, 6))
    matrix[:3, :3] = matrix[3:, 3:] = rotation
    return matrix


def covariance_from_rtn(state_eme2000: Array, covariance_rtn: Array) -> Array:
    """Turn a 6x6 covariance as CCSDS does: with no term for the rotation of the axes."""
    turn = _to_rtn(state_eme2000)
    return np.asarray(turn.T.dot(covariance_rtn).dot(turn))  # `@` takes longer to start


def covariance_to_rtn(state_eme2000: Array, covariance_eme2000: Array) -> Array:
    turn = _to_rtn(state_eme2000)
    return turn @ covariance_eme2000 @ turn.T


@kernel
def _to_rtn(state: Array) -> Array:
    axes, turn = rtn_axes(state), np.zeros((6, 6))
    for i in range(3):
        for j in range(3):
            turn[i, j] = turn[3 + i, 3 + j] = axes[i, j]
    return turn
