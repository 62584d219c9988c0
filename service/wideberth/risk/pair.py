"""Both objects as one Gaussian in equinoctial elements, where an uncertain orbit stays Gaussian.

In Cartesian axes a long cloud is bent along its orbit, and an ellipsoid drawn about its mean can
miss the other object by many sigmas while the cloud itself does not. Hall (2021) therefore
linearises, at every instant, about the point where the two clouds overlap most.
"""

import math
from typing import NamedTuple

import numpy as np

from wideberth.orbits.arrays import (
    Array,
    dot3,
    inverse,
    matvec,
    norm3,
    rtn_axes,
    transform_covariance,
)
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.propagation.two_body import jacobian, to_elements, to_state
from wideberth.risk.covariance import frobenius_norm, position_whitening
from wideberth.risk.encounter import SIGMA_FLOOR, Encounter

REMOTE_SIGMAS = 40.0  # this far out, a probability is below the smallest float
_TOLERANCE_SIGMAS = 1e-4
_MOST_STEPS = 60


class Pair(NamedTuple):
    """Both objects' equinoctial elements at TCA, with their joint covariance."""

    axes: Array  # 2 x 3 x 3: the axes from which each object's elements are measured
    # The primary's six elements at TCA, then the secondary's. Of each six, 0 is the mean motion,
    # 1 and 2 give the eccentricity, 3 and 4 the tilt, and 5 is the mean longitude.
    mean: Array
    covariance: Array  # 12 x 12
    radius_m: float


class Overlap(NamedTuple):
    """The relative state at one instant, as a Gaussian linearised where the objects may touch."""

    state: Array
    covariance: Array
    whitening: Array  # of the position block
    sigma_product_m3: float
    slopes: Array  # 6 x 12: the Jacobian of the state by the elements
    converged: bool


@kernel
def pair_of(encounter: Encounter) -> Pair:
    """Convert an encounter's states and covariances to equinoctial elements."""
    axes, mean = np.empty((2, 3, 3)), np.empty(12)
    cartesian, to_element_errors = np.zeros((12, 12)), np.zeros((12, 12))
    ((state1, cov1, shared1), (state2, cov2, shared2), radius_m) = encounter
    for body in range(2):
        state = state2 if body else state1
        own_axes, first = rtn_axes(state), 6 * body
        elements = to_elements(state, own_axes)
        by_state = inverse(jacobian(elements, own_axes, 0.0))
        for i in range(6):
            mean[first + i] = elements[i]
            for j in range(6):
                axes[body, i >> 1, j >> 1] = own_axes[i >> 1, j >> 1]
                to_element_errors[first + i, first + j] = by_state[i, j]
    for i in range(6):
        for j in range(6):
            cartesian[i, j], cartesian[6 + i, 6 + j] = (cov1[i, j], cov2[i, j])
            cartesian[i, 6 + j] = cartesian[6 + j, i] = shared1[i] * shared2[j]
    return Pair(axes, mean, transform_covariance(to_element_errors, cartesian), radius_m)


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
    elements, damping, previous_m = pair.mean.copy(), 1.0, math.inf
    orbit_m = (EARTH_MU / max(elements[0], elements[6]) ** 2) ** (1 / 3)
    converged = True
    for iteration in range(_MOST_STEPS):
        state, slopes = _linearise(pair, elements, time_s)
        covariance = transform_covariance(slopes, pair.covariance)
        whitening, sigma_product = position_whitening(covariance, SIGMA_FLOOR * pair.radius_m)
        longest_m = math.sqrt(covariance[0, 0] + covariance[1, 1] + covariance[2, 2])
        if iteration == 0 and norm3(state) - pair.radius_m > REMOTE_SIGMAS * longest_m:
            break
        whitened = matvec(whitening, state)
        step = _gauss_newton_step(pair, elements, slopes, whitening, whitened)
        move_m = _longest_move_m(slopes, step)
        # Moving the tangent point bends the cloud by move²/orbit, and tilts it by move/orbit.
        error_sigmas = move_m * max(move_m, longest_m) / orbit_m * frobenius_norm(whitening)
        remoteness = max(norm3(whitened) / REMOTE_SIGMAS, 1.0)
        if error_sigmas < _TOLERANCE_SIGMAS * remoteness**4 and error_sigmas < remoteness:
            break
        if iteration > 2 and move_m > 0.7 * previous_m:
            damping = max(0.7 * damping, 0.05)
        previous_m, fraction = move_m, min(damping, _safe_fraction(elements, step))
        for i in range(12):
            elements[i] += fraction * step[i]
        converged = iteration + 1 < _MOST_STEPS
    return Overlap(state, covariance, whitening, sigma_product, slopes, converged)


@kernel
def contact_velocity(overlap: Overlap) -> Array:
    """Return the mean relative velocity, conditional on zero separation."""
    pull = _inverse_covariance_times(overlap.whitening, matvec(overlap.whitening, overlap.state))
    velocity = np.empty(3)
    for i in range(3):
        velocity[i] = overlap.state[3 + i] - dot3(overlap.covariance[3 + i], pull)
    return velocity


@kernel
def gap_sigmas(overlap: Overlap, radius_m: float) -> float:
    """Return a lower bound on the Mahalanobis distance to the hard-body sphere."""
    whitened = matvec(overlap.whitening, overlap.state)
    reach = radius_m * norm3(_inverse_covariance_times(overlap.whitening, whitened))
    excess = dot3(whitened, whitened) - reach
    return 0.0 if excess <= 0 else excess / norm3(whitened)


@kernel
def segment_s(pair: Pair) -> tuple[float, float]:
    """Return the times of greatest separation before and after TCA.

    As for NASA CARA, these bound one conjunction. An approach outside them is another conjunction.
    """
    return _time_of_greatest_separation_s(pair, -1.0), _time_of_greatest_separation_s(pair, 1.0)


@kernel
def shorter_period_s(pair: Pair) -> float:
    return float(2 * math.pi / max(pair.mean[0], pair.mean[6]))


@kernel
def _linearise(pair: Pair, elements: Array, time_s: float) -> tuple[Array, Array]:
    """Return the mean relative state as the tangent at some elements gives it, and its slopes."""
    state, slopes = relative_state(pair, elements, time_s), np.empty((6, 12))
    primary = jacobian(elements[:6], pair.axes[0], time_s)
    secondary = jacobian(elements[6:], pair.axes[1], time_s)
    for i in range(6):
        for j in range(6):
            slopes[i, j], slopes[i, 6 + j] = -primary[i, j], secondary[i, j]
        for j in range(12):
            state[i] += slopes[i, j] * (pair.mean[j] - elements[j])
    return state, slopes


@kernel
def _inverse_covariance_times(whitening: Array, whitened: Array) -> Array:
    """Return A⁻¹r from W and Wr, where A is the position covariance and W its whitening."""
    pull = np.zeros(3)
    for i in range(3):
        for j in range(3):
            pull[j] += whitening[i, j] * whitened[i]
    return pull


@kernel
def _gauss_newton_step(
    pair: Pair, elements: Array, slopes: Array, whitening: Array, whitened: Array
) -> Array:
    """Return the step from `elements` to the mean elements conditional on zero separation."""
    pull, step = _inverse_covariance_times(whitening, whitened), np.empty(12)
    for i in range(12):
        step[i] = pair.mean[i] - elements[i]
    for j in range(12):
        force = slopes[0, j] * pull[0] + slopes[1, j] * pull[1] + slopes[2, j] * pull[2]
        for i in range(12):
            step[i] -= pair.covariance[j, i] * force
    return step


@kernel
def _longest_move_m(slopes: Array, step: Array) -> float:
    """Return the larger of the distances by which a step moves the two objects."""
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
def _safe_fraction(elements: Array, step: Array) -> float:
    """Return how much of a step keeps both orbits closed, and near enough to be linear."""
    fraction = 1.0
    for first in (0, 6):
        room = 1 - math.hypot(elements[first + 1], elements[first + 2])
        fraction = min(
            fraction,
            0.1 * elements[first] / abs(step[first]),
            0.5 * room / math.hypot(step[first + 1], step[first + 2]),
            1 / abs(step[first + 5]),
        )
    return fraction


@kernel
def _time_of_greatest_separation_s(pair: Pair, direction: float) -> float:
    """Step away from TCA to the first maximum of separation. Without one, allow half an orbit.

    A low maximum within half an orbit is treated as none. It is a ripple in a slow drift, which
    does not part the objects, and the peak of the risk may lie just beyond it.
    """
    if math.isnan(pair.mean[0] + pair.mean[6]):
        return math.nan
    period_s = shorter_period_s(pair)
    reach_s = min(1.1 * 2 * math.pi / min(pair.mean[0], pair.mean[6]), 2.2 * period_s)
    step_s = direction * period_s / 50
    at_tca_m = behind_m = norm3(relative_state(pair, pair.mean, 0.0))
    here_m = norm3(relative_state(pair, pair.mean, step_s))
    for count in range(1, int(reach_s / abs(step_s))):
        ahead_m = norm3(relative_state(pair, pair.mean, (count + 1) * step_s))
        if behind_m < here_m > ahead_m:
            vertex = count + (behind_m - ahead_m) / (2 * (behind_m - 2 * here_m + ahead_m))
            if here_m < 2 * at_tca_m and vertex * abs(step_s) < period_s / 2:
                break
            return vertex * step_s
        behind_m, here_m = here_m, ahead_m
    return direction * period_s / 2
