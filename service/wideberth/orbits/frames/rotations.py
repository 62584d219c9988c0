"""Inertial, Earth-fixed and of-date frames, by IAU 2006/2000A. Wideberth works in EME2000."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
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
_NODES_A_DAY = 3  # at which the precession series is evaluated
_TO_COEFFICIENTS = np.linalg.inv(np.vander(np.arange(-2.0, 4.0), increasing=True))
_IDENTITY = np.eye(3)

_DATED_NODES_A_DAY = 12  # linear interpolation is then within 2 mm of the series in LEO


class Frame(StrEnum):
    """The inertial and Earth-fixed frames in which a file may state an orbit."""

    EME2000 = "EME2000"
    GCRF = "GCRF"
    ITRF = "ITRF"
    TDR = "TDR"  # Earth-fixed without polar motion; also called EFG or PEF

    @classmethod
    def named(cls, name: str) -> "Frame | None":
        """Return the frame that has this name, or None.

        All realisations of ITRF count as one, since they differ by centimetres.
        """
        name = name.strip().upper()
        return cls.ITRF if name.startswith("ITRF") else _NAMES.get(name)

    @property
    def is_earth_fixed(self) -> bool:
        return self in _EARTH_FIXED


_EARTH_FIXED = (Frame.ITRF, Frame.TDR)


_NAMES = {
    **dict.fromkeys(("EME2000", "J2000", "MEME", "MEME2000"), Frame.EME2000),
    **dict.fromkeys(("GCRF", "ICRF"), Frame.GCRF),
    **dict.fromkeys(("TDR", "EFG", "PEF"), Frame.TDR),
}


class Equator(StrEnum):
    """The equators and equinoxes of date, which follow the Earth's precession and nutation."""

    MOD = "MOD"  # mean equator and equinox
    TOD = "TOD"  # true equator and equinox
    TEME = "TEME"  # true equator and mean equinox, as in SGP4


@dataclass(frozen=True, slots=True)
class DatedFrame:
    """A frame of date: either frozen at one epoch, or following each state's own epoch."""

    equator: Equator
    epoch: Epoch | None = None  # at which the axes are frozen; None if they follow each state

    def to_eme2000(self, epochs: Sequence[Epoch]) -> Array:
        """Return an n x 3 x 3 array of rotations.

        By convention they apply to velocities too, which is off by 0.1 mm/s in LEO.
        """
        places = _DATED_NODES_A_DAY * np.array([(self.epoch or epoch).tt_days for epoch in epochs])
        earlier = np.floor(places)
        nodes = np.union1d(earlier, earlier + 1)
        rotations = GCRF_TO_EME2000 @ self._from_gcrf(nodes / _DATED_NODES_A_DAY).transpose(0, 2, 1)
        rows, fraction = np.searchsorted(nodes, earlier), (places - earlier)[:, None, None]
        return np.asarray((1 - fraction) * rotations[rows] + fraction * rotations[rows + 1])

    def _from_gcrf(self, tt_days: Array) -> Array:
        if self.equator is Equator.MOD:
            return np.asarray(ufunc.pmat06(J2000_JD, tt_days))
        if self.equator is Equator.TOD:
            return np.asarray(ufunc.pnm06a(J2000_JD, tt_days))
        # Sidereal time of 1982 takes TEME to the Earth (Vallado et al., AIAA 2006-6753). Its lead
        # over the rotation angle grows so slowly that TT may stand in for UT1.
        lag_rad = ufunc.era00(J2000_JD, tt_days) - ufunc.gmst82(J2000_JD, tt_days)
        return np.asarray(ufunc.rz(lag_rad, ufunc.c2i06a(J2000_JD, tt_days)))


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


def to_eme2000(frame: Frame, epoch: Epoch) -> Array:
    """Return the 6x6 matrix that takes a state in the frame to EME2000."""
    if frame is Frame.EME2000:
        return np.eye(6)
    if frame is Frame.GCRF:
        return state_rotation(GCRF_TO_EME2000)
    attitude = earth_attitude(epoch)
    pole = attitude.polar_motion if frame is Frame.ITRF else _IDENTITY
    return _from_earth_fixed(attitude.precession, attitude.rotation_angle_rad, pole)


def earth_attitude(epoch: Epoch) -> EarthAttitude:
    orientation, tt_days = earth_orientation(epoch), epoch.tt_days
    return EarthAttitude(
        _precession(tt_days),
        float(ufunc.era00(J2000_JD, tt_days + orientation.ut1_minus_tt_s / DAY_S)),
        ufunc.pom00(orientation.pole_x_rad, orientation.pole_y_rad, ufunc.sp00(J2000_JD, tt_days)),
    )


def state_rotation(rotation: Array) -> Array:
    """Return the 6x6 matrix that rotates position and velocity alike."""
    matrix = np.zeros((6, 6))
    matrix[:3, :3] = matrix[3:, 3:] = rotation
    return matrix


def covariance_from_rtn(state_eme2000: Array, covariance_rtn: Array) -> Array:
    """Rotate a 6x6 covariance to EME2000 as CCSDS does, with no term for the axes' spin."""
    rotation = _rotation_to_rtn(state_eme2000)
    return np.asarray(rotation.T.dot(covariance_rtn).dot(rotation))  # `@` has more overhead


def covariance_to_rtn(state_eme2000: Array, covariance_eme2000: Array) -> Array:
    rotation = _rotation_to_rtn(state_eme2000)
    return rotation @ covariance_eme2000 @ rotation.T


def _precession(tt_days: float) -> Array:
    """Return the matrix from EME2000 to the celestial intermediate frame.

    The full series is slow. A polynomial through six nodes is within 1e-12 rad of it.
    """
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


@kernel
def _from_earth_fixed(precession: Array, angle_rad: float, pole: Array) -> Array:
    """Undo the three rotations, and add the Earth's spin, ω x r, to the velocity."""
    cos, sin, matrix = math.cos(angle_rad), math.sin(angle_rad), np.zeros((6, 6))
    for i in range(3):
        x = cos * precession[0, i] + sin * precession[1, i]
        y = cos * precession[1, i] - sin * precession[0, i]
        for j in range(3):
            rotation = x * pole[j, 0] + y * pole[j, 1] + precession[2, i] * pole[j, 2]
            matrix[i, j] = matrix[3 + i, 3 + j] = rotation
            matrix[3 + i, j] = EARTH_ROTATION_RAD_S * (y * pole[j, 0] - x * pole[j, 1])
    return matrix


@kernel
def _rotation_to_rtn(state: Array) -> Array:
    axes, rotation = rtn_axes(state), np.zeros((6, 6))
    for i in range(3):
        for j in range(3):
            rotation[i, j] = rotation[3 + i, 3 + j] = axes[i, j]
    return rotation
