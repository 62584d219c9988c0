"""The curved method: the 2D integral for a brief encounter, taken where the bent clouds meet.

In cost it lies between the 2D and 3D methods. It equals the plain 2D Pc when nothing bends, so it
also tests that Pc.
"""

import math
from typing import NamedTuple

import numpy as np

from wideberth.orbits.arrays import Array, dot3, matvec, norm3, subtract
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.propagation.two_body import period_s
from wideberth.risk.covariance import position_whitening
from wideberth.risk.encounter import (
    SIGMA_FLOOR,
    SLOW_M_S,
    Encounter,
    Plane,
    closest_approach,
    combined_covariance,
    project_to_plane,
)
from wideberth.risk.pair import (
    REMOTE_SIGMAS,
    Overlap,
    Pair,
    contact_velocity,
    gap_sigmas,
    overlap_at,
    pair_of,
)

# NASA CARA's limits: an encounter's length and its reach from TCA, and the 2D Pc's relative error.
_LONGEST_ORBITS, _FURTHEST_ORBITS, TOLERANCE = 0.02, 0.01, 0.02
_WINDOW_SIGMAS = 8.305  # all but 1e-16 of a Gaussian
# A cloud may fold if its second-order warp exceeds this fraction of the thinnest sigma. Errors of
# 5% in Pc begin near 0.1, and NASA's real cases reach 0.011.
_FOLDING = 0.02


class Passage(NamedTuple):
    """When the clouds pass through each other, in seconds from TCA."""

    middle_s: float
    half_length_s: float
    period_s: float  # the shorter of the two orbits' periods
    may_fold: bool  # a cloud may touch in more ways than linearising it can show

    @property
    def is_brief(self) -> bool:
        """Whether it is within NASA CARA's limits for a 2D Pc. False if it was not found."""
        return (
            2 * self.half_length_s <= _LONGEST_ORBITS * self.period_s
            and abs(self.middle_s) + self.half_length_s <= _FURTHEST_ORBITS * self.period_s
        )


@kernel
def straight_passage(encounter: Encounter) -> Passage:
    """Return the passage of two unbent clouds along straight paths."""
    primary, secondary, radius_m = encounter
    state = subtract(secondary.state, primary.state)
    whitening = position_whitening(combined_covariance(encounter), SIGMA_FLOOR * radius_m)[0]
    middle_s, width_s = _peak_time_and_width(whitening, state, state[3:])
    half_length_s = _WINDOW_SIGMAS * width_s + radius_m / norm3(state[3:])
    shorter_s = min(period_s(primary.state), period_s(secondary.state))
    return Passage(middle_s, half_length_s, shorter_s, False)


@kernel
def curved_plane(encounter: Encounter) -> tuple[Plane, Passage]:
    """Return the encounter plane at the peak of the overlap.

    The passage's length is NaN if no peak was found, or if the peak is not Gaussian in time.
    """
    pair, straight = pair_of(encounter), straight_passage(encounter)
    longest_step_s = straight.period_s / 20
    time_s, half_length_s = min(max(straight.middle_s, -longest_step_s), longest_step_s), math.nan
    for _ in range(12):
        overlap = overlap_at(pair, time_s)
        velocity = contact_velocity(overlap)
        step_s, width_s = _peak_time_and_width(overlap.whitening, overlap.state, velocity)
        gap = gap_sigmas(overlap, pair.radius_m)
        remote = gap > REMOTE_SIGMAS
        if abs(step_s) < (gap / 4 if remote else 0.1) * width_s:
            if overlap.converged and (remote or _is_gaussian(pair, overlap, time_s, width_s)):
                half_length_s = _WINDOW_SIGMAS * width_s + pair.radius_m / norm3(velocity)
            break
        time_s += min(max(step_s, -longest_step_s), longest_step_s)
    state = overlap.state.copy()
    for i in range(3):
        state[3 + i] = velocity[i]
    plane, axes = project_to_plane(state, overlap.covariance, pair.radius_m)
    orbit_m = norm3(encounter.primary.state)
    warp_m = free_warp_m = orbit_m * _squared_element_errors(pair, np.zeros((0, 12)))
    if half_length_s < _LONGEST_ORBITS / 2 * straight.period_s and norm3(velocity) > SLOW_M_S:
        bend_m = orbit_m * (pair.covariance[5, 5] + pair.covariance[11, 11]) / 2
        fixed = _errors_fixed_by_contact(pair, overlap, plane, axes, warp_m + bend_m)
        free_warp_m = orbit_m * _squared_element_errors(pair, fixed)
    may_fold = _may_fold(encounter, pair, warp_m, free_warp_m > _FOLDING * plane.sigma_minor_m)
    return plane, Passage(time_s, half_length_s, straight.period_s, may_fold)


@kernel
def _squared_element_errors(pair: Pair, fixed: Array) -> float:
    """Return the sum of ε² over both orbits, less the part that the rows of `fixed` explain.

    An error ε in an orbit's size, shape or tilt also moves the object by about rε². That warps the
    cloud, or folds it so that it touches in two places. A timing error only slides the cloud along.
    """
    errors2 = 0.0
    for i in (0, 1, 2, 3, 4, 6, 7, 8, 9, 10):
        variance = pair.covariance[i, i]
        for row in range(len(fixed)):
            variance -= fixed[row, i] ** 2
        errors2 += variance / pair.mean[i] ** 2 if i % 6 == 0 else variance
    return errors2


@kernel
def _errors_fixed_by_contact(
    pair: Pair, overlap: Overlap, plane: Plane, axes: Array, second_order_m: float
) -> Array:
    """Return the element errors that a contact determines, a row for each axis of the plane.

    If an error moves the miss by far more than its square can move it back, the objects touch at
    only one value of it. The cloud was linearised at that value, so this error cannot fold it.
    """
    fold_m, fixed = 2 * _WINDOW_SIGMAS * second_order_m, np.zeros((2, 12))
    for row in range(2):
        width_m = math.hypot(plane.sigma_minor_m if row else plane.sigma_major_m, fold_m)
        for j in range(12):
            slope = dot3(axes[row], overlap.slopes[:, j]) / width_m
            for i in range(12):
                fixed[row, i] += pair.covariance[j, i] * slope
    return fixed


@kernel
def _may_fold(encounter: Encounter, pair: Pair, warp_m: float, is_warped: bool) -> bool:
    """Tell whether the cloud reaches the other object, and may touch it in more than one way.

    That happens if the cloud is warped. It also happens if the objects part so little that the
    cloud can touch again half an orbit later.
    """
    (primary, secondary, radius_m), spread_m2 = encounter, 0.0
    for i in range(3):
        spread_m2 += primary.covariance[i, i] + secondary.covariance[i, i]
    reach_m = radius_m + _WINDOW_SIGMAS * math.sqrt(spread_m2) + _WINDOW_SIGMAS**2 * warp_m
    relative = subtract(secondary.state, primary.state)
    miss_m, speed_m_s = closest_approach(relative)[1], norm3(relative[3:])
    barely_parts = SLOW_M_S < speed_m_s < 2 * miss_m * pair.mean[0]  # a slow pair gets 3D anyway
    return miss_m < reach_m and (is_warped or barely_parts)


@kernel
def _peak_time_and_width(whitening: Array, position: Array, velocity: Array) -> tuple[float, float]:
    """Return the time to the least Mahalanobis distance on a straight line, and its sigma."""
    rate = matvec(whitening, velocity)
    return -dot3(matvec(whitening, position), rate) / dot3(rate, rate), 1 / norm3(rate)


@kernel
def _is_gaussian(pair: Pair, peak: Overlap, time_s: float, width_s: float) -> bool:
    """Check that two sigmas before and after the peak, the density has fallen as it should."""
    before, after = overlap_at(pair, time_s - 2 * width_s), overlap_at(pair, time_s + 2 * width_s)
    fall = (_log_density(peak) - (_log_density(before) + _log_density(after)) / 2) / 2
    return before.converged and after.converged and abs(fall - 1) < TOLERANCE


@kernel
def _log_density(overlap: Overlap) -> float:
    """Return the logarithm of the density at zero separation, less a constant."""
    whitened = matvec(overlap.whitening, overlap.state)
    return -dot3(whitened, whitened) / 2 - math.log(overlap.sigma_product_m3)
