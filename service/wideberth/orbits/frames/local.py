"""Axes that go with the satellite."""

from enum import StrEnum

import numpy as np

from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.constants import EARTH_MU


class LocalFrame(StrEnum):
    RTN = "RTN"  # radial, transverse, orbit normal
    LVLH = "LVLH"  # transverse, against the orbit normal, down
    TNW = "TNW"  # along the velocity, inward, orbit normal
    NTW = "NTW"  # outward, along the velocity, orbit normal
    VNC = "VNC"  # along the velocity, orbit normal, outward

    def axes(self, state_eme2000: Array) -> Array:
        """Return the unit vectors in EME2000, as rows."""
        radial, transverse, normal = rtn = rtn_axes(state_eme2000)
        if self is LocalFrame.RTN:
            return rtn
        if self is LocalFrame.LVLH:
            return np.array([transverse, -normal, -radial])
        along = state_eme2000[3:] / np.linalg.norm(state_eme2000[3:])
        outward = np.cross(along, normal)
        if self is LocalFrame.TNW:
            return np.array([along, -outward, normal])
        return np.array(
            [outward, along, normal] if self is LocalFrame.NTW else [along, normal, outward]
        )

    def adding_spin(self, state_eme2000: Array) -> Array:
        """Return the 6x6 matrix that adds ω × r to a velocity seen from the turning axes."""
        position, velocity = state_eme2000[:3], state_eme2000[3:]
        spin_rad_s = np.cross(position, velocity) / (position @ position)
        if self not in (LocalFrame.RTN, LocalFrame.LVLH):  # the velocity turns at v × a / v²
            spin_rad_s *= EARTH_MU / (np.linalg.norm(position) * (velocity @ velocity))
        matrix = np.eye(6)
        matrix[3:, :3] = np.cross(spin_rad_s, np.eye(3)).T
        return matrix
