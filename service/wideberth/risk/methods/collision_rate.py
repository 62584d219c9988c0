"""The 3D method: the expected number of entries into the hard-body sphere (Hall 2021).

It holds for curved paths, bent clouds and uncertain velocities, at any speed. It counts a pair that
enters twice as two, so it can only overstate a probability.
"""

import math
from dataclasses import dataclass

import numpy as np

from wideberth.errors import CalculationError
from wideberth.orbits.arrays import Array, dot3, matmul, matvec, norm3, transform_covariance
from wideberth.orbits.kernels.compiler import inline, kernel
from wideberth.risk.covariance import frobenius_norm, position_whitening, principal_axes
from wideberth.risk.effort import spend_effort
from wideberth.risk.encounter import SIGMA_FLOOR, perpendicular_axes
from wideberth.risk.pair import (
    REMOTE_SIGMAS,
    Overlap,
    Pair,
    contact_velocity,
    gap_sigmas,
    overlap_at,
    shorter_period_s,
)

FURTHEST_SIGMAS = REMOTE_SIGMAS - 1
_MOST_STEPS = 20_000
_SIGNIFICANT_SIGMAS2 = 36.0  # beyond the closest gap; the density there is 1e-8 of the peak's
_TOLERANCE = 2e-4  # on each panel, as a fraction of the whole integral
_MOST_PANELS = 1000
_MOST_HALVINGS = 3000
_NEGLIGIBLE = 1e-20
_STEP_EFFORT, _RATE_EFFORT = 6, 60

# Gauss-Legendre rules: a row of nodes and a row of weights.
_COARSE = np.array(np.polynomial.legendre.leggauss(6))
_FINE = np.array(np.polynomial.legendre.leggauss(20))
_REACH_SIGMAS = 6.5


@dataclass(frozen=True, slots=True)
class ExpectedEntries:
    """The expected number of entries into the sphere, and when they happen."""

    expected: float
    start_s: float  # of the span in which they happen, from TCA
    stop_s: float
    searched_s: tuple[float, float]  # the whole span that was searched

    @property
    def is_prolonged(self) -> bool:
        """Whether the objects stay together long enough to meet more than once."""
        return self.stop_s - self.start_s > (self.searched_s[1] - self.searched_s[0]) / 2


@dataclass(frozen=True, slots=True)
class GapProfile:
    """The gap between the cloud and the sphere, in sigmas, at each step through a span."""

    steps_s: Array  # a start and a stop in each row
    least_gaps: Array  # a lower bound in each step
    closest_gap: float  # at the end of any step; NaN if an overlap could not be found
    finished: bool  # False if the steps ran out


def expected_entries(pair: Pair, span_s: tuple[float, float]) -> ExpectedEntries:
    """Integrate the entry rate from a time before TCA to one after it."""
    if not np.isfinite(pair.mean).all():
        raise CalculationError("an object is not on a closed orbit")
    panels = _panels(pair, span_s)
    if not len(panels):
        return ExpectedEntries(0.0, 0.0, 0.0, span_s)
    expected, rates = _integrate(pair, panels) if len(panels) <= _MOST_PANELS else (math.nan, 0)
    spend_effort(_RATE_EFFORT * rates)
    if math.isnan(expected):
        raise CalculationError("the entry rate could not be followed through the encounter")
    return ExpectedEntries(expected, float(panels[0, 0]), float(panels[-1, 1]), span_s)


def profile_gaps(pair: Pair, span_s: tuple[float, float], floor_m: float) -> GapProfile:
    """Find the gap at each step through a span, raising any smaller sigma to `floor_m`."""
    before, after = (_sample_gaps(pair, end_s, floor_m) for end_s in span_s)
    spend_effort(_STEP_EFFORT * (len(before) + len(after)))
    times_s, gaps, closing_rates = np.concatenate([before[:0:-1], after]).T
    travel = np.diff(times_s) * np.maximum(closing_rates[:-1], closing_rates[1:])
    least = np.minimum((gaps[:-1] + gaps[1:] - travel) / 2, np.minimum(gaps[:-1], gaps[1:]))
    closest = gaps.min() if np.isfinite(gaps + times_s).all() else math.nan
    finished = max(len(before), len(after)) < _MOST_STEPS
    return GapProfile(np.column_stack([times_s[:-1], times_s[1:]]), least, closest, finished)


@kernel
def floor_sigmas(overlap: Overlap, floor_m: float) -> Overlap:
    """Return the overlap with its whitening redone, so that no sigma is below a floor."""
    state, covariance, _, _, slopes, converged = overlap
    whitening, sigma_product_m3 = position_whitening(covariance, floor_m)
    return Overlap(state, covariance, whitening, sigma_product_m3, slopes, converged)


def _panels(pair: Pair, span_s: tuple[float, float]) -> Array:
    """Return the start and stop of each step that may hold entries."""
    profile = profile_gaps(pair, span_s, SIGMA_FLOOR * pair.radius_m)
    if not profile.finished:
        raise CalculationError("the clouds are too thin to follow through the encounter")
    if math.isnan(profile.closest_gap):
        raise CalculationError("the overlap of the two clouds could not be found")
    furthest = min(math.sqrt(profile.closest_gap**2 + _SIGNIFICANT_SIGMAS2), FURTHEST_SIGMAS)
    return profile.steps_s[profile.least_gaps < furthest]


@kernel
def _sample_gaps(pair: Pair, end_s: float, floor_m: float) -> Array:
    """Step from TCA to one end, in steps too short to jump over the cloud.

    Each row has a time, the gap to the sphere in sigmas, and how many sigmas a second the gap can
    close.
    """
    rows, time_s = np.empty((_MOST_STEPS, 3)), 0.0
    for count in range(_MOST_STEPS):
        overlap = floor_sigmas(overlap_at(pair, time_s), floor_m)
        gap, closing_rate = _gap_and_closing_rate(overlap, pair.radius_m)
        rows[count, 0], rows[count, 1], rows[count, 2] = time_s, gap, closing_rate
        step_s = min(max(2.0, 0.3 * gap) / closing_rate, shorter_period_s(pair) / 48)
        if time_s == end_s or not step_s > 0:
            break
        time_s = end_s if step_s > abs(end_s - time_s) else time_s + math.copysign(step_s, end_s)
    return rows[: count + 1].copy()


@kernel
def _gap_and_closing_rate(overlap: Overlap, radius_m: float) -> tuple[float, float]:
    """Return the gap to the sphere in sigmas, and how many sigmas a second it can close."""
    covariance = overlap.covariance
    longest_m = math.sqrt(covariance[0, 0] + covariance[1, 1] + covariance[2, 2])
    plain_gap = (norm3(overlap.state) - radius_m) / longest_m
    if plain_gap > REMOTE_SIGMAS:  # this far out, only the cloud's length is reliable
        spreading = math.sqrt(abs(covariance[3, 3] + covariance[4, 4] + covariance[5, 5]))
        return plain_gap, (norm3(overlap.state[3:]) + spreading) / longest_m
    drift = matvec(overlap.whitening, contact_velocity(overlap))
    spread = transform_covariance(overlap.whitening, velocity_given_position(overlap)[1])
    diffusion = max(spread[0, 0] + spread[1, 1] + spread[2, 2], 0.0)
    return gap_sigmas(overlap, radius_m), math.sqrt(dot3(drift, drift) + diffusion)


@kernel
def _integrate(pair: Pair, panels: Array) -> tuple[float, int]:
    """Integrate the entry rate by adaptive Simpson's rule, and count the rate's evaluations.

    The integral is NaN if the rate is too ragged for the halving to end.
    """
    pending, rough, last = [], 0.0, 0.0
    for i in range(len(panels)):
        start_s, length_s = panels[i, 0], panels[i, 1] - panels[i, 0]
        first = last if i > 0 and panels[i - 1, 1] == start_s else _rate_at(pair, start_s)
        middle, last = (_rate_at(pair, start_s + length_s / 2), _rate_at(pair, start_s + length_s))
        pending.append((start_s, length_s, first, middle, last))
        rough += _simpson(length_s, first, middle, last)
    total = 0.0
    for count in range(len(panels) + _MOST_HALVINGS):
        if len(pending) == 0:
            return total, 2 * (len(panels) + count)
        start_s, length_s, first, middle, last = pending.pop()
        half_s = length_s / 2
        early, late = (_rate_at(pair, start_s + half_s / 2), _rate_at(pair, start_s + 1.5 * half_s))
        whole = _simpson(length_s, first, middle, last)
        halves = _simpson(half_s, first, early, middle) + _simpson(half_s, middle, late, last)
        if abs(halves - whole) > _TOLERANCE * max(rough, total, halves, _NEGLIGIBLE):
            pending.append((start_s, half_s, first, early, middle))
            pending.append((start_s + half_s, half_s, middle, late, last))
        else:
            total += halves + (halves - whole) / 15
    return math.nan, 2 * (2 * len(panels) + _MOST_HALVINGS)


@kernel
def _simpson(length_s: float, first: float, middle: float, last: float) -> float:
    return length_s * (first + 4 * middle + last) / 6


@kernel
def _rate_at(pair: Pair, time_s: float) -> float:
    """Return the entry rate, or NaN if it matters and cannot be found."""
    overlap = overlap_at(pair, time_s)
    if gap_sigmas(overlap, pair.radius_m) > REMOTE_SIGMAS:
        return 0.0
    return entry_rate(overlap, pair.radius_m) if overlap.converged else math.nan


@kernel
def entry_rate(overlap: Overlap, radius_m: float) -> float:
    """Return the expected entries a second at one instant (Coppola 2012; Hall 2021).

    The sphere is summed by octants with Gauss-Legendre rules. Each octant is cut to the part that
    the cloud reaches, so that a cloud far thinner than the sphere is resolved as well as a wide
    one.
    """
    gain, spread = velocity_given_position(overlap)
    drift = contact_velocity(overlap)
    thinness = radius_m * frobenius_norm(overlap.whitening)
    # For a wide cloud, align the axes with the velocity. The kink in the inward speed then lies on
    # an edge of the octants.
    axes = _axes_thinnest_last(overlap.covariance, radius_m) if thinness > 4 else _axes_along(drift)
    smooth = thinness * (2 + norm3(matvec(overlap.whitening, overlap.state))) < 4
    sheared = radius_m * frobenius_norm(gain) > 0.02 * norm3(drift)
    rule = _COARSE.copy() if smooth and not sheared else _FINE.copy()
    total = 0.0
    for octant in range(8):
        mirrored = axes.copy()
        for i in range(3):
            for j in range(3):
                mirrored[i, j] *= -1.0 if octant >> i & 1 else 1.0
        total += _sum_octant(overlap, radius_m, mirrored, rule, drift, gain, spread)
    # Coppola's rate: R² ∮ density × mean inward speed dΩ.
    return total * radius_m**2 / (math.sqrt(2 * math.pi) ** 3 * overlap.sigma_product_m3)


@kernel
def velocity_given_position(overlap: Overlap) -> tuple[Array, Array]:
    """Return the mean velocity's change with position (gain), and the covariance left (spread)."""
    whitened, spread = np.empty((3, 3)), np.empty((3, 3))
    for i in range(3):
        for j in range(3):
            whitened[i, j] = dot3(overlap.covariance[3 + i], overlap.whitening[j])
    for i in range(3):
        for j in range(3):
            spread[i, j] = overlap.covariance[3 + i, 3 + j] - dot3(whitened[i], whitened[j])
    return matmul(whitened, overlap.whitening), spread


@kernel
def _sum_octant(
    overlap: Overlap,
    radius_m: float,
    axes: Array,
    rule: Array,
    drift: Array,
    gain: Array,
    spread: Array,
) -> float:
    """Sum over the directions that lie on the positive side of all three axes."""
    x_low, x_high = _cloud_extent(overlap, axes[0], radius_m)
    y_low, y_high = _cloud_extent(overlap, axes[1], radius_m)
    z_low, z_high = _cloud_extent(overlap, axes[2], radius_m)
    north = max(math.acos(z_high), _clamped_asin(math.hypot(x_low, y_low)))
    south = min(math.acos(z_low), _clamped_asin(math.hypot(x_high, y_high)))
    total, direction = 0.0, np.empty(3)
    azimuths, arc = np.empty((rule.shape[1], 2)), (0.0, 0.0)  # reused if the arc repeats
    for ring in range(rule.shape[1] if south > north else 0):
        polar = north + (south - north) * (1 + rule[0, ring]) / 2
        sin, cos = math.sin(polar), math.cos(polar)
        west = max(_clamped_asin(y_low / sin), math.pi / 2 - _clamped_asin(x_high / sin))
        east = min(_clamped_asin(y_high / sin), math.pi / 2 - _clamped_asin(x_low / sin))
        if east > west and (west, east) != arc:
            arc = west, east
            _write_azimuths(rule, west, east, azimuths)
        for node in range(rule.shape[1] if east > west else 0):
            x, y = sin * azimuths[node, 0], sin * azimuths[node, 1]
            for i in range(3):
                direction[i] = x * axes[0, i] + y * axes[1, i] + cos * axes[2, i]
            weight = rule[1, ring] * rule[1, node] * sin * (south - north) * (east - west) / 4
            total += weight * _inflow(overlap, radius_m, direction, drift, gain, spread)
    return total


@inline
def _write_azimuths(rule: Array, west: float, east: float, azimuths: Array) -> None:
    for node in range(len(azimuths)):
        azimuth = west + (east - west) * (1 + rule[0, node]) / 2
        azimuths[node, 0], azimuths[node, 1] = math.cos(azimuth), math.sin(azimuth)


@inline
def _inflow(
    overlap: Overlap, radius_m: float, direction: Array, drift: Array, gain: Array, spread: Array
) -> float:
    """Return the unnormalised density at a point of the sphere, times the mean inward speed."""
    outward, variance, distance2 = dot3(direction, drift), 0.0, 0.0
    for i in range(3):
        whitened = 0.0
        for j in range(3):
            outward += radius_m * direction[i] * gain[i, j] * direction[j]
            variance += direction[i] * spread[i, j] * direction[j]
            whitened += overlap.whitening[i, j] * (radius_m * direction[j] - overlap.state[j])
        distance2 += whitened * whitened
    if outward * outward >= 60 * variance:
        return 0.0 if outward > 0 else -outward * math.exp(-distance2 / 2)
    # The mean of max(−v, 0) for a Gaussian outward speed v.
    scaled = outward / math.sqrt(2 * variance)
    inward = math.sqrt(variance / (2 * math.pi)) * math.exp(-scaled * scaled)
    return (inward - outward * math.erfc(scaled) / 2) * math.exp(-distance2 / 2)


@kernel
def _cloud_extent(overlap: Overlap, axis: Array, radius_m: float) -> tuple[float, float]:
    """Return the part of an axis from 0 to 1 radius where the cloud has any weight."""
    variance = 0.0
    for i in range(3):
        variance += axis[i] * dot3(overlap.covariance[i], axis)
    centre_m = dot3(overlap.state, axis)
    outside_m = max(abs(centre_m) - radius_m, 0.0)
    floor_m2 = (SIGMA_FLOOR * radius_m) ** 2
    half_m = math.sqrt(outside_m**2 + _REACH_SIGMAS**2 * max(variance, floor_m2))
    low, high = (centre_m - half_m) / radius_m, (centre_m + half_m) / radius_m
    return min(max(low, 0.0), 1.0), min(max(high, 0.0), 1.0)


@kernel
def _clamped_asin(sine: float) -> float:
    return math.asin(min(sine, 1.0))


@kernel
def _axes_along(velocity: Array) -> Array:
    """Return three axes, the last along a velocity."""
    axes, plane, speed = np.empty((3, 3)), perpendicular_axes(velocity), norm3(velocity)
    for i in range(3):
        axes[0, i], axes[1, i], axes[2, i] = plane[0, i], plane[1, i], velocity[i] / speed
    if not speed > 0:
        return principal_axes(np.zeros((6, 6)), 0.0)[1]
    return axes


@kernel
def _axes_thinnest_last(covariance: Array, radius_m: float) -> Array:
    """Return the cloud's principal axes as rows, the thinnest last."""
    sigmas, axes = principal_axes(covariance, SIGMA_FLOOR * radius_m)
    for i in range(2):
        if sigmas[i] < sigmas[2]:
            sigmas[i], sigmas[2] = sigmas[2], sigmas[i]
            for j in range(3):
                axes[i, j], axes[2, j] = axes[2, j], axes[i, j]
    return axes
