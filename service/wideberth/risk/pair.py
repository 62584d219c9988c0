"""Both objects as one Gaussian in equinoctial elements, where an uncertain orbit stays Gaussian.

In Cartesian axes a long cloud is bent along its orbit, and an ellipsoid drawn about its mean can
miss the other object by many sigmas while the cloud itself does not. Hall (2021) therefore
linearises, at every instant, about the point where the two clouds overlap most.
"""

import math
from typing import NamedTuple

import numpy as np

from wideberth.orbits.arrays import Array, dot3, norm3, rtn_axes
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.matrices import apply, inverse, sandwich
from wideberth.orbits.propagation.equinoctial import jacobian, to_elements, to_state
from wideberth.risk.encounter import SIGMA_FLOOR, Encounter
from wideberth.risk.whitening import sharpness, whitener

REMOTE_SIGMAS = 40.0  # nothing that a float can hold is this far out
_TOLERANCE_SIGMAS = 1e-4
_MOST_STEPS = 60


class Pair(NamedTuple):
    axes: Array  # 2 x 3 x 3: those that each object's elements are measured from
    mean: Array  # the primary's six elements at TCA, then the secondary's
    covariance: Array  # 12 x 12
    radius_m: float


class Overlap(NamedTuple):
    """The secondary less the primary, as a Gaussian that is right where they might touch."""

    state: Array
    covariance: Array
    whitening: Array  # of the position block
    sigma_product_m3: float
    slopes: Array  # of the state by the twelve elements
    converged: bool


@kernel
def pair_of(encounter: Encounter) -> Pair:
    axes, mean = np.empty((2, 3, 3)), np.empty(12)
    cartesian, to_mean = np.zeros((12, 12)), np.zeros((12, 12))
    (one, own, shared), (other, theirs, their_shared), radius_m = encounter
    for body in range(2):
        state = other if body else one
        own_axes, first = rtn_axes(state), 6 * body
        elements = to_elements(state, own_axes)
        by_state = inverse(jacobian(elements, own_axes, 0.0))
        for i in range(6):
            mean[first + i] = elements[i]
            for j in range(6):
                axes[body, i >> 1, j >> 1] = own_axes[i >> 1, j >> 1]
                to_mean[first + i, first + j] = by_state[i, j]
    for i in range(6):
        for j in range(6):
            cartesian[i, j], cartesian[6 + i, 6 + j] = own[i, j], theirs[i, j]
            cartesian[i, 6 + j] = cartesian[6 + j, i] = shared[i] * their_shared[j]
    return Pair(axes, mean, sandwich(to_mean, cartesian), radius_m)


@kernel
def relative_state(pair: Pair, elements: Array, time_s: float) -> Array:
    """Return the secondary less the primary, for any twelve elements."""
    state = to_state(elements[6:], pair.axes[1], time_s)
    primary = to_state(elements[:6], pair.axes[0], time_s)
    for i in range(6):
        state[i] -= primary[i]
    return state


@kernel
def overlap_at(pair: Pair, time_s: float) -> Overlap:
    """Find the likeliest elements that put both objects in one place, by Gauss-Newton steps."""
    at, damping, previous_m = pair.mean.copy(), 1.0, math.inf
    orbit_m = (EARTH_MU / max(at[0], at[6]) ** 2) ** (1 / 3)
    converged = True
    for iteration in range(_MOST_STEPS):
        state, slopes = _linearised(pair, at, time_s)
        covariance = sandwich(slopes, pair.covariance)
        whitening, sigma_product = whitener(covariance, SIGMA_FLOOR * pair.radius_m)
        longest_m = math.sqrt(covariance[0, 0] + covariance[1, 1] + covariance[2, 2])
        if iteration == 0 and norm3(state) - pair.radius_m > REMOTE_SIGMAS * longest_m:
            break
        whitened = apply(whitening, state)
        step = _step(pair, at, slopes, whitening, whitened)
        move_m = _longest_move_m(slopes, step)
        # Moving the tangent point bends the cloud by move²/orbit, and tilts it by move/orbit.
        error_sigmas = move_m * max(move_m, longest_m) / orbit_m * sharpness(whitening)
        remoteness = max(norm3(whitened) / REMOTE_SIGMAS, 1.0)
        if error_sigmas < _TOLERANCE_SIGMAS * remoteness**4 and error_sigmas < remoteness:
            break
        if iteration > 2 and move_m > 0.7 * previous_m:
            damping = max(0.7 * damping, 0.05)
        previous_m, fraction = move_m, min(damping, _safe_fraction(at, step))
        for i in range(12):
            at[i] += fraction * step[i]
        converged = iteration + 1 < _MOST_STEPS
    return Overlap(state, covariance, whitening, sigma_product, slopes, converged)


@kernel
def contact_velocity(overlap: Overlap) -> Array:
    """Return the mean relative velocity of those pairs that are in one place."""
    pull = _pull(overlap.whitening, apply(overlap.whitening, overlap.state))
    velocity = np.empty(3)
    for i in range(3):
        velocity[i] = overlap.state[3 + i] - dot3(overlap.covariance[3 + i], pull)
    return velocity


@kernel
def gap_sigmas(overlap: Overlap, radius_m: float) -> float:
    """Return a lower bound on the Mahalanobis distance to the hard-body sphere."""
    whitened = apply(overlap.whitening, overlap.state)
    reach = radius_m * norm3(_pull(overlap.whitening, whitened))
    excess = dot3(whitened, whitened) - reach
    return 0.0 if excess <= 0 else excess / norm3(whitened)


@kernel
def _linearised(pair: Pair, at: Array, time_s: float) -> tuple[Array, Array]:
    """Return the mean relative state as the tangent at some elements gives it, and its slopes."""
    state, slopes = relative_state(pair, at, time_s), np.empty((6, 12))
    primary = jacobian(at[:6], pair.axes[0], time_s)
    secondary = jacobian(at[6:], pair.axes[1], time_s)
    for i in range(6):
        for j in range(6):
            slopes[i, j], slopes[i, 6 + j] = -primary[i, j], secondary[i, j]
        for j in range(12):
            state[i] += slopes[i, j] * (pair.mean[j] - at[j])
    return state, slopes


@kernel
def _pull(whitening: Array, whitened: Array) -> Array:
    """Return A⁻¹r, from W and Wr."""
    pull = np.zeros(3)
    for i in range(3):
        for j in range(3):
            pull[j] += whitening[i, j] * whitened[i]
    return pull


@kernel
def _step(pair: Pair, at: Array, slopes: Array, whitening: Array, whitened: Array) -> Array:
    """Return the way from some elements to the mean of those that give no separation."""
    pull, step = _pull(whitening, whitened), np.empty(12)
    for i in range(12):
        step[i] = pair.mean[i] - at[i]
    for j in range(12):
        force = slopes[0, j] * pull[0] + slopes[1, j] * pull[1] + slopes[2, j] * pull[2]
        for i in range(12):
            step[i] -= pair.covariance[j, i] * force
    return step


@kernel
def _longest_move_m(slopes: Array, step: Array) -> float:
    longest_m2 = 0.0
    for first in (0, 6):
        move_m2 = 0.0
        for i in range(3):
            along_m = 0.0
            for j in range(first, first + 6):
                along_m += slopes[i, j] * step[j]
            move_m2 += along_m**2
        longest_m2 = move_m2 if not move_m2 <= longest_m2 else longest_m2  # keeps a NaN
    return math.sqrt(longest_m2)


@kernel
def _safe_fraction(at: Array, step: Array) -> float:
    """Return how much of a step keeps both orbits closed, and near enough to be linear."""
    fraction = 1.0
    for first in (0, 6):
        room = 1 - math.hypot(at[first + 1], at[first + 2])
        fraction = min(
            fraction,
            0.1 * at[first] / abs(step[first]),
            0.5 * room / math.hypot(step[first + 1], step[first + 2]),
            1 / abs(step[first + 5]),
        )
    return fraction
