"""Axes that go with a satellite, for thousands of states at once."""

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import EARTH_MU


def rtn_along(states: Array) -> Array:
    """Return each state's radial, transverse and normal unit vectors, as rows."""
    return _axes(states[:, :3], states)


def turns_between(states: Array, others: Array) -> Array:
    """Return the 6x6 rotations that take each state's RTN axes to those of its counterpart."""
    return _both_blocks(rtn_along(others).transpose(0, 2, 1) @ rtn_along(states))


def rates_of(states: Array) -> Array:
    """Return each state's two-body rate of change: the error of being a second early."""
    radii_m = np.linalg.norm(states[:, :3], axis=1, keepdims=True)
    return np.hstack([states[:, 3:], -EARTH_MU * states[:, :3] / radii_m**3])


def from_timing(states: Array) -> Array:
    """Return the 6x6 matrices that take an error in timing coordinates to EME2000.

    The first coordinate is seconds early. The others are what is left: position inward and along
    the normal, then velocity forward, inward and along the normal. A covariance that is mostly
    timing hardly changes in them round an orbit, however eccentric.
    """
    matrices = _both_blocks(_axes(states[:, 3:], states).transpose(0, 2, 1))
    matrices[:, :, 0] = rates_of(states)
    return matrices


def to_timing(states: Array) -> Array:
    """Return the inverses of `from_timing`."""
    matrices, rates = _both_blocks(_axes(states[:, 3:], states)), rates_of(states)
    matrices[:, 0] /= np.linalg.norm(states[:, 3:], axis=1, keepdims=True)
    matrices[:, 3:] -= matrices[:, 3:] @ rates[:, :, None] * matrices[:, :1]
    return matrices


def transformed(matrices: Array, covariances: Array) -> Array:
    return np.asarray(matrices @ covariances @ matrices.transpose(0, 2, 1))


def _axes(first: Array, states: Array) -> Array:
    normal = np.cross(states[:, :3], states[:, 3:])
    axes = np.stack([first, np.cross(normal, first), normal], axis=1)
    return np.asarray(axes / np.linalg.norm(axes, axis=2, keepdims=True))


def _both_blocks(rotations: Array) -> Array:
    matrices = np.zeros((len(rotations), 6, 6))
    matrices[:, :3, :3] = matrices[:, 3:, 3:] = rotations
    return matrices
