"""The mean orbit: the conic that the radius follows once J2's short-period term is removed.

Angles are in the frame of the Earth's true equator. An eccentricity vector is a complex number,
with its real axis towards the ascending node.
"""

import math
from dataclasses import dataclass

import numpy as np

from wideberth.disposal.burns import Apsides
from wideberth.errors import ErrorCode, InputError
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.constants import EARTH_J2, EARTH_MU, EARTH_RADIUS_M
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.frames.rotations import earth_attitude, state_rotation
from wideberth.orbits.propagation.j2 import track_j2
from wideberth.orbits.propagation.two_body import period_s
from wideberth.orbits.time import Epoch

_EARTH_J3 = -2.5326565e-6


@dataclass(frozen=True, slots=True)
class MeanOrbit:
    """A mean orbit's size, shape and plane at an epoch."""

    epoch: Epoch
    axis_m: float
    eccentricity: complex
    inclination_rad: float
    node_rad: float

    @classmethod
    def of_state(cls, epoch: Epoch, state_eme2000: Array) -> "MeanOrbit":
        """Fit the conic to one revolution under J2, centred on the state."""
        _require_an_ellipse(state_eme2000)
        state = state_rotation(earth_attitude(epoch).precession) @ state_eme2000
        normal = rtn_axes(state)[2]
        inclination = math.atan2(math.hypot(normal[0], normal[1]), normal[2])
        node = math.atan2(normal[0], -normal[1])
        times_s = np.linspace(-0.5, 0.5, 256, endpoint=False) * period_s(state)
        positions = track_j2(state, 0.0, times_s, NO_THRUST)[:, :3]
        x, y = plane_axes(inclination, node) @ positions.T
        angles, radii_m = np.arctan2(y, x), np.linalg.norm(positions, axis=1)
        conic_m = radii_m - j2_short_period_m(1 / np.mean(1 / radii_m), inclination, angles)
        terms = np.column_stack([np.ones_like(angles), np.cos(angles), np.sin(angles)])
        weights = (radii_m.min() / radii_m) ** 4  # the fit must be best where the air is
        fit = np.linalg.lstsq(weights[:, np.newaxis] * terms, weights / conic_m)
        level, along, across = fit[0]  # 1/r = (1 + e·r̂)/p
        eccentricity = complex(along, across) / float(level)
        axis_m = 1 / float(level) / (1 - abs(eccentricity) ** 2)
        return cls(epoch, axis_m, eccentricity, inclination, node)

    @property
    def frozen_eccentricity(self) -> complex:
        """The point, set by J3, about which J2 turns the eccentricity vector."""
        latus_m = self.axis_m * (1 - abs(self.eccentricity) ** 2)
        ratio = _EARTH_J3 / EARTH_J2 * EARTH_RADIUS_M / latus_m
        return -0.5j * ratio * math.sin(self.inclination_rad)

    @property
    def apsides(self) -> Apsides:
        return self._apsides(abs(self.eccentricity))

    @property
    def long_term_apsides(self) -> Apsides:
        """The apsides, averaged over a turn of the perigee."""
        return self._apsides(abs(self.eccentricity - self.frozen_eccentricity))

    def _apsides(self, eccentricity: float) -> Apsides:
        return Apsides(self.axis_m * (1 - eccentricity), self.axis_m * (1 + eccentricity))


def plane_axes(inclination_rad: float, node_rad: float) -> Array:
    """Return, as rows, unit vectors to the ascending node and to a quarter of a turn after it."""
    cos, sin, tilt = math.cos(node_rad), math.sin(node_rad), math.cos(inclination_rad)
    return np.array([[cos, sin, 0.0], [-sin * tilt, cos * tilt, math.sin(inclination_rad)]])


def j2_short_period_m(
    latus_m: float | Array, inclination_rad: float, from_node_rad: Array
) -> Array:
    """Return what J2 adds to the conic's radius, twice a revolution."""
    size_m = EARTH_J2 * EARTH_RADIUS_M**2 * math.sin(inclination_rad) ** 2 / (4 * latus_m)
    return np.asarray(size_m * np.cos(2 * from_node_rad))


def _require_an_ellipse(state: Array) -> None:
    radius_m, momentum = np.linalg.norm(state[:3]), np.cross(state[:3], state[3:])
    eccentricity = np.linalg.norm(np.cross(state[3:], momentum) / EARTH_MU - state[:3] / radius_m)
    if eccentricity >= 1:
        raise InputError(ErrorCode.IMPOSSIBLE_STATE, "the state is not on a closed orbit")
    if momentum @ momentum / EARTH_MU / (1 + eccentricity) < EARTH_RADIUS_M:
        raise InputError(ErrorCode.IMPOSSIBLE_STATE, "the orbit's perigee is inside the Earth")
