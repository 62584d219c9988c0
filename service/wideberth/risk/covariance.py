"""An object's covariance: testing, repairing, completing, moving and whitening it."""

import math

import numpy as np

from wideberth.orbits.arrays import Array, matvec, rtn_axes, transform_covariance
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.propagation.two_body import kepler_transition
from wideberth.risk.encounter import Encounter, StateEstimate

_SHARE_MARGIN = 1.02  # real CDMs attribute up to 100% of a variance to density error
_ROUNDING = 1e-5  # how far below zero printed digits can push an eigenvalue of the correlations


@kernel
def has_velocity(covariance: Array) -> bool:
    """Tell whether a 6x6 covariance has velocity terms."""
    return bool(covariance[3, 3] + covariance[4, 4] + covariance[5, 5] > 0)


@kernel
def is_sound(covariance: Array) -> bool:
    """Tell whether a covariance is positive definite, as far as its printed digits can tell."""
    return has_sound_position(covariance) and (
        not has_velocity(covariance) or _is_positive_definite(covariance, np.intp(6), _ROUNDING)
    )


@kernel
def has_sound_position(covariance: Array) -> bool:
    return _is_positive_definite(covariance, np.intp(3), 0.0)


def repair_covariance(estimate: StateEstimate) -> StateEstimate:
    """Raise negative eigenvalues to zero. A sound position block is left exactly as it is."""
    covariance = estimate.covariance.copy()
    if has_sound_position(covariance):
        explained = covariance[3:, :3] @ np.linalg.solve(covariance[:3, :3], covariance[:3, 3:])
        values, vectors = np.linalg.eigh(covariance[3:, 3:] - explained)
        covariance[3:, 3:] = explained + vectors * values.clip(0) @ vectors.T
    else:
        root = square_root(covariance)
        covariance = root @ root.T
    return estimate._replace(covariance=covariance)


def add_velocity_terms(encounter: Encounter) -> Encounter:
    """Give velocity terms to each covariance that lacks them. Position terms do not change.

    Zeros would not be neutral. An object that is 10 km ahead with the same inertial velocity is on
    another orbit, and a cloud of such objects bends twice as fast as the track that it should
    follow.
    """
    primary, secondary, radius_m = encounter
    if has_velocity(primary.covariance) and has_velocity(secondary.covariance):
        return encounter
    return Encounter(_assume_velocity_terms(primary), _assume_velocity_terms(secondary), radius_m)


def conditional_velocity_sigma_m_s(estimate: StateEstimate) -> float:
    """Return the largest sigma of the velocity, conditional on the position."""
    covariance = estimate.covariance
    explained = covariance[3:, :3] @ np.linalg.pinv(covariance[:3, :3]) @ covariance[:3, 3:]
    return float(np.sqrt(np.linalg.eigvalsh(covariance[3:, 3:] - explained)[-1].clip(0)))


@kernel
def shared_error_from_rtn(state: Array, change_rtn: Array, factor: float) -> Array:
    """Return `StateEstimate.shared` in EME2000: a change of state in RTN axes, times a factor."""
    axes, shared = rtn_axes(state), np.zeros(6)
    for i in range(3):
        for j in range(3):
            shared[j] += change_rtn[i] * axes[i, j]
            shared[3 + j] += change_rtn[3 + i] * axes[i, j]
    for i in range(6):
        shared[i] *= factor
    return shared


@kernel
def contains_shared_error(covariance: Array, shared: Array) -> bool:
    """Tell whether a covariance contains its shared error, as a joint covariance requires."""
    rest = np.empty((6, 6))
    for i in range(6):
        for j in range(6):
            rest[i, j] = _SHARE_MARGIN * covariance[i, j] - shared[i] * shared[j]
    return is_sound(rest)


@kernel
def move_to_state(estimate: StateEstimate, state: Array) -> StateEstimate:
    """Give an object a nearby state, keeping its covariance fixed in its own RTN axes."""
    before, after = rtn_axes(estimate.state), rtn_axes(state)
    rotation = np.zeros((6, 6))
    for i in range(3):
        for j in range(3):
            for k in range(3):
                rotation[i, j] += after[k, i] * before[k, j]
            rotation[3 + i, 3 + j] = rotation[i, j]
    return StateEstimate(
        state,
        transform_covariance(rotation, estimate.covariance),
        matvec(rotation, estimate.shared),
    )


@kernel
def apply_transition(estimate: StateEstimate, state: Array, transition: Array) -> StateEstimate:
    """Propagate an estimate to a new state. A covariance with no velocity terms is only rotated."""
    if has_velocity(estimate.covariance):
        covariance = transform_covariance(transition, estimate.covariance)
        return StateEstimate(state, covariance, matvec(transition, estimate.shared))
    return move_to_state(estimate, state)


@kernel
def coast_estimate(estimate: StateEstimate, time_s: float) -> StateEstimate:
    """Propagate an estimate on its two-body orbit."""
    state, transition = kepler_transition(estimate.state, time_s)
    return apply_transition(estimate, state, transition)


def square_root(covariance: Array) -> Array:
    """Return L with L Lᵀ the covariance, less any negative eigenvalues of its correlations.

    Going through the correlations keeps terms of very different scales equally precise.
    """
    sigmas = np.sqrt(covariance.diagonal().clip(0))
    scale = np.where(sigmas > 0, sigmas, 1.0)
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    return np.asarray(sigmas[:, None] * vectors * np.sqrt(values.clip(0)))


@kernel
def position_whitening(covariance: Array, floor_m: float) -> tuple[Array, float]:
    """Return W with WᵀW the inverse of the position block, and the product of its three sigmas.

    A sigma below the floor is raised to it.
    """
    a = math.sqrt(covariance[0, 0])  # Cholesky's factor, and then its inverse
    b, d = covariance[1, 0] / a, covariance[2, 0] / a
    c = math.sqrt(covariance[1, 1] - b * b)
    e = (covariance[2, 1] - d * b) / c
    f = math.sqrt(covariance[2, 2] - d * d - e * e)
    whitening = np.zeros((3, 3))
    whitening[0, 0], whitening[1, 1], whitening[2, 2] = 1 / a, 1 / c, 1 / f
    whitening[1, 0], whitening[2, 1] = -b / (a * c), -e / (c * f)
    whitening[2, 0] = (b * e - c * d) / (a * c * f)
    if frobenius_norm(whitening) * floor_m < 1:
        return whitening, a * c * f
    sigmas, whitening = principal_axes(covariance, floor_m)
    for i in range(3):
        for j in range(3):
            whitening[i, j] /= sigmas[i]
    return whitening, sigmas[0] * sigmas[1] * sigmas[2]


@kernel
def frobenius_norm(matrix: Array) -> float:
    """Return a 3x3 matrix's norm. For a whitening matrix it is 1 to √3 over the least sigma."""
    total = 0.0
    for i in range(3):
        for j in range(3):
            total += matrix[i, j] ** 2
    return math.sqrt(total)


@kernel
def principal_axes(covariance: Array, floor_m: float) -> tuple[Array, Array]:
    """Return the position block's sigmas, and their axes as rows, by Jacobi's rotations."""
    work, axes, sigmas = np.empty((3, 3)), np.zeros((3, 3)), np.empty(3)
    for i in range(3):
        axes[i, i] = 1.0
        for j in range(3):
            work[i, j] = covariance[i, j]
    for rotation in range(18):
        p, q = rotation % 3, (rotation + 1) % 3
        if work[p, q] != 0:
            angle = math.atan(2 * work[p, q] / (work[p, p] - work[q, q])) / 2
            cos, sin = math.cos(angle), math.sin(angle)
            for k in range(3):
                axes[p, k], axes[q, k] = _rotate_in_plane(axes[p, k], axes[q, k], cos, sin)
                work[p, k], work[q, k] = _rotate_in_plane(work[p, k], work[q, k], cos, sin)
            for k in range(3):
                work[k, p], work[k, q] = _rotate_in_plane(work[k, p], work[k, q], cos, sin)
    for i in range(3):
        sigmas[i] = math.sqrt(max(work[i, i], floor_m * floor_m))
    return sigmas, axes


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


def _assume_velocity_terms(estimate: StateEstimate) -> StateEstimate:
    """Take an error along the path as a timing error, and an error across it as an oscillation.

    Neither changes the orbit's energy. The oscillation has the orbit's rate, and any phase.
    """
    state, covariance, shared = estimate
    position_m2, velocity = covariance[:3, :3], state[3:]
    rate2 = EARTH_MU / (state[:3] @ state[:3]) ** 1.5
    gravity, timing = -rate2 * state[:3], velocity / (velocity @ velocity)
    with_timing = position_m2 @ timing
    if has_velocity(covariance) or not timing @ with_timing > 0:
        return estimate
    across = gravity - velocity * (timing @ gravity)
    to_state = np.vstack([np.eye(3), np.outer(gravity, timing) + np.outer(timing, across)])
    full = to_state @ position_m2 @ to_state.T
    unexplained_m2 = position_m2 - np.outer(with_timing, with_timing) / (timing @ with_timing)
    full[3:, 3:] += rate2 * unexplained_m2
    return StateEstimate(state, full, to_state @ shared[:3])


@kernel
def _rotate_in_plane(x: float, y: float, cos: float, sin: float) -> tuple[float, float]:
    return cos * x + sin * y, cos * y - sin * x
