"""Axes that move with the satellite: for one state, and for thousands of states at once."""

from enum import StrEnum

import numpy as np

from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.constants import EARTH_MU


class LocalFrame(StrEnum):
    """The orbit-relative frames in which a file may state a burn or a covariance."""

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

    def from_rotating(self, state_eme2000: Array) -> Array:
        """Return the 6x6 matrix that adds ω × r to a velocity seen from the turning axes."""
        position, velocity = state_eme2000[:3], state_eme2000[3:]
        spin_rad_s = np.cross(position, velocity) / (position @ position)
        if self not in (LocalFrame.RTN, LocalFrame.LVLH):  # the velocity turns at v × a / v²
            spin_rad_s *= EARTH_MU / (np.linalg.norm(position) * (velocity @ velocity))
        matrix = np.eye(6)
        matrix[3:, :3] = np.cross(spin_rad_s, np.eye(3)).T
        return matrix


def rtn_along(states: Array) -> Array:
    """Return each state's radial, transverse and normal unit vectors, as rows."""
    return _axes_along(states[:, :3], states)


def rtn_rotations_between(states: Array, others: Array) -> Array:
    """Return the 6x6 rotations that take each state's RTN axes to those of its counterpart."""
    return _state_rotations(rtn_along(others).transpose(0, 2, 1) @ rtn_along(states))


def two_body_rates(states: Array) -> Array:
    """Return each state's two-body time derivative, which is the error of being a second early."""
    radii_m = np.linalg.norm(states[:, :3], axis=1, keepdims=True)
    return np.hstack([states[:, 3:], -EARTH_MU * states[:, :3] / radii_m**3])


def from_timing(states: Array) -> Array:
    """Return the 6x6 matrices that take an error in timing coordinates to EME2000.

    The first timing coordinate is seconds early. The other five are the remaining error: position
    inward and along the normal, then velocity forward, inward and along the normal. In these
    coordinates a covariance that is mostly timing error hardly changes round an orbit, however
    eccentric.
    """
    matrices = _state_rotations(_axes_along(states[:, 3:], states).transpose(0, 2, 1))
    matrices[:, :, 0] = two_body_rates(states)
    return matrices


def to_timing(states: Array) -> Array:
    """Return the inverses of `from_timing`."""
    matrices, rates = _state_rotations(_axes_along(states[:, 3:], states)), two_body_rates(states)
    matrices[:, 0] /= np.linalg.norm(states[:, 3:], axis=1, keepdims=True)
    matrices[:, 3:] -= matrices[:, 3:] @ rates[:, :, None] * matrices[:, :1]
    return matrices


def transform_covariances(matrices: Array, covariances: Array) -> Array:
    """Return M C Mᵀ for each matrix M and its covariance C."""
    return np.asarray(matrices @ covariances @ matrices.transpose(0, 2, 1))


def _axes_along(first: Array, states: Array) -> Array:
    """Return right-handed unit axes as rows: the first along `first`, the last the orbit normal."""
    normal = np.cross(states[:, :3], states[:, 3:])
    axes = np.stack([first, np.cross(normal, first), normal], axis=1)
    return np.asarray(axes / np.linalg.norm(axes, axis=2, keepdims=True))


def _state_rotations(rotations: Array) -> Array:
    matrices = np.zeros((len(rotations), 6, 6))
    matrices[:, :3, :3] = matrices[:, 3:, 3:] = rotations
    return matrices
