"""Tests of a covariance, and its motion along an orbit."""

import math

import numpy as np

from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.matrices import apply, sandwich
from wideberth.orbits.propagation.equinoctial import kepler_transition
from wideberth.risk.encounter import Estimate

_SHARE_MARGIN = 1.02  # real messages put up to 100% of a variance down to density
_ROUNDING = 1e-5  # how far below zero printed digits can push an eigenvalue of the correlations


@kernel
def has_velocity(covariance: Array) -> bool:
    return bool(covariance[3, 3] + covariance[4, 4] + covariance[5, 5] > 0)


@kernel
def _is_positive_definite(covariance: Array, size: np.intp, slack: float) -> bool:
    """Try Cholesky's method on the leading block, with its variances raised by a fraction."""
    root = np.zeros((size, size))
    for i in range(size):
        for j in range(i + 1):
            rest = covariance[i, j] * (1 + slack if i == j else 1.0)
            for k in range(j):
                rest -= root[i, k] * root[j, k]
            if i == j and not rest > 0:
                return False
            root[i, j] = math.sqrt(rest) if i == j else rest / root[j, j]
    return True


@kernel
def shared_part(state: Array, change_rtn: Array, factor: float) -> Array:
    axes, shared = rtn_axes(state), np.zeros(6)
    for i in range(3):
        for j in range(3):
            shared[j] += change_rtn[i] * axes[i, j]
            shared[3 + j] += change_rtn[3 + i] * axes[i, j]
    for i in range(6):
        shared[i] *= factor
    return shared


@kernel
def holds_share(covariance: Array, shared: Array) -> bool:
    """A part of an error cannot exceed the whole. If it does, a pair has no joint covariance."""
    rest = np.empty((6, 6))
    for i in range(6):
        for j in range(6):
            rest[i, j] = _SHARE_MARGIN * covariance[i, j] - shared[i] * shared[j]
    return is_sound(rest)


@kernel
def moved_to(estimate: Estimate, state: Array) -> Estimate:
    """Give an object a nearby state, keeping its covariance fixed in its own RTN axes."""
    before, after = rtn_axes(estimate.state), rtn_axes(state)
    turn = np.zeros((6, 6))
    for i in range(3):
        for j in range(3):
            for k in range(3):
                turn[i, j] += after[k, i] * before[k, j]
            turn[3 + i, 3 + j] = turn[i, j]
    return Estimate(state, sandwich(turn, estimate.covariance), apply(turn, estimate.shared))


@kernel
def carried(estimate: Estimate, state: Array, transition: Array) -> Estimate:
    """Take an estimate to the end of a flight. With no velocity terms its covariance only turns."""
    if has_velocity(estimate.covariance):
        covariance = sandwich(transition, estimate.covariance)
        return Estimate(state, covariance, apply(transition, estimate.shared))
    return moved_to(estimate, state)


@kernel
def coasted(estimate: Estimate, time_s: float) -> Estimate:
    """Fly an estimate on its Kepler orbit."""
    state, transition = kepler_transition(estimate.state, time_s)
    return carried(estimate, state, transition)


def square_root(covariance: Array) -> Array:
    """Return L with L Lᵀ the covariance, less any negative eigenvalues of its correlations.

    Going through the correlations keeps terms of very different scales equally precise.
    """
    sigmas = np.sqrt(covariance.diagonal().clip(0))
    scale = np.where(sigmas > 0, sigmas, 1.0)
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    return np.asarray(sigmas[:, None] * vectors * np.sqrt(values.clip(0)))


@kernel
def position_is_sound(covariance: Array) -> bool:
    return _is_positive_definite(covariance, np.intp(3), 0.0)


@kernel
def is_sound(covariance: Array) -> bool:
    """Whether it is positive definite, as far as its printed digits can tell."""
    return position_is_sound(covariance) and (
        not has_velocity(covariance) or _is_positive_definite(covariance, np.intp(6), _ROUNDING)
    )


def repaired(estimate: Estimate) -> Estimate:
    """Raise negative eigenvalues to zero. A sound position block is left exactly as it is."""
    covariance = estimate.covariance.copy()
    if position_is_sound(covariance):
        explained = covariance[3:, :3] @ np.linalg.solve(covariance[:3, :3], covariance[:3, 3:])
        values, vectors = np.linalg.eigh(covariance[3:, 3:] - explained)
        covariance[3:, 3:] = explained + vectors * values.clip(0) @ vectors.T
    else:
        root = square_root(covariance)
        covariance = root @ root.T
    return estimate._replace(covariance=covariance)
