"""The rate at which pairs enter the hard-body sphere at one instant (Coppola 2012; Hall 2021).

It is R² ∮ density × mean inward speed dΩ. The sphere is summed by octants with Gauss-Legendre
rules, each cut to the part that the cloud reaches, so that a cloud far thinner than the sphere is
resolved as well as a wide one.
"""

import math

import numpy as np

from wideberth.orbits.arrays import Array, dot3, norm3
from wideberth.orbits.kernels.compiler import inline, kernel
from wideberth.orbits.matrices import apply, product
from wideberth.risk.encounter import SIGMA_FLOOR, across
from wideberth.risk.pair import Overlap, contact_velocity
from wideberth.risk.whitening import principal_axes, sharpness

_COARSE = np.array(np.polynomial.legendre.leggauss(6))
_FINE = np.array(np.polynomial.legendre.leggauss(20))
_REACH_SIGMAS = 6.5


@kernel
def entry_rate(overlap: Overlap, radius_m: float) -> float:
    """Return the expected entries a second."""
    gain, spread = velocity_given_position(overlap)
    drift = contact_velocity(overlap)
    thinness = radius_m * sharpness(overlap.whitening)
    # A wide cloud goes by the velocity: the inward speed's kink is then an edge of the octants.
    axes = _thinnest_last(overlap.covariance, radius_m) if thinness > 4 else _along(drift)
    smooth = thinness * (2 + norm3(apply(overlap.whitening, overlap.state))) < 4
    sheared = radius_m * sharpness(gain) > 0.02 * norm3(drift)
    rule = _COARSE.copy() if smooth and not sheared else _FINE.copy()
    total = 0.0
    for octant in range(8):
        mirrored = axes.copy()
        for i in range(3):
            for j in range(3):
                mirrored[i, j] *= -1.0 if octant >> i & 1 else 1.0
        total += _octant(overlap, radius_m, mirrored, rule, drift, gain, spread)
    return total * radius_m**2 / (math.sqrt(2 * math.pi) ** 3 * overlap.sigma_product_m3)


@kernel
def velocity_given_position(overlap: Overlap) -> tuple[Array, Array]:
    """Return how the mean velocity changes with position, and the covariance that is left."""
    whitened, spread = np.empty((3, 3)), np.empty((3, 3))
    for i in range(3):
        for j in range(3):
            whitened[i, j] = dot3(overlap.covariance[3 + i], overlap.whitening[j])
    for i in range(3):
        for j in range(3):
            spread[i, j] = overlap.covariance[3 + i, 3 + j] - dot3(whitened[i], whitened[j])
    return product(whitened, overlap.whitening), spread


@kernel
def _octant(
    overlap: Overlap,
    radius_m: float,
    axes: Array,
    rule: Array,
    drift: Array,
    gain: Array,
    spread: Array,
) -> float:
    """Sum over the directions that lie on the positive side of all three axes."""
    x_low, x_high = _reach(overlap, axes[0], radius_m)
    y_low, y_high = _reach(overlap, axes[1], radius_m)
    z_low, z_high = _reach(overlap, axes[2], radius_m)
    north = max(math.acos(z_high), _asin(math.hypot(x_low, y_low)))
    south = min(math.acos(z_low), _asin(math.hypot(x_high, y_high)))
    total, direction = 0.0, np.empty(3)
    bearings, arc = np.empty((rule.shape[1], 2)), (0.0, 0.0)  # a wide cloud's rings share theirs
    for ring in range(rule.shape[1] if south > north else 0):
        polar = north + (south - north) * (1 + rule[0, ring]) / 2
        sin, cos = math.sin(polar), math.cos(polar)
        west = max(_asin(y_low / sin), math.pi / 2 - _asin(x_high / sin))
        east = min(_asin(y_high / sin), math.pi / 2 - _asin(x_low / sin))
        if east > west and (west, east) != arc:
            arc = west, east
            _write_bearings(rule, west, east, bearings)
        for node in range(rule.shape[1] if east > west else 0):
            x, y = sin * bearings[node, 0], sin * bearings[node, 1]
            for i in range(3):
                direction[i] = x * axes[0, i] + y * axes[1, i] + cos * axes[2, i]
            weight = rule[1, ring] * rule[1, node] * sin * (south - north) * (east - west) / 4
            total += weight * _inflow(overlap, radius_m, direction, drift, gain, spread)
    return total


@inline
def _write_bearings(rule: Array, west: float, east: float, bearings: Array) -> None:
    for node in range(len(bearings)):
        azimuth = west + (east - west) * (1 + rule[0, node]) / 2
        bearings[node, 0], bearings[node, 1] = math.cos(azimuth), math.sin(azimuth)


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
    scaled = outward / math.sqrt(2 * variance)
    inward = math.sqrt(variance / (2 * math.pi)) * math.exp(-scaled * scaled)
    return (inward - outward * math.erfc(scaled) / 2) * math.exp(-distance2 / 2)


@kernel
def _reach(overlap: Overlap, axis: Array, radius_m: float) -> tuple[float, float]:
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
def _asin(sine: float) -> float:
    return math.asin(min(sine, 1.0))


@kernel
def _along(velocity: Array) -> Array:
    """Return three axes, the last along a velocity."""
    axes, plane, speed = np.empty((3, 3)), across(velocity), norm3(velocity)
    for i in range(3):
        axes[0, i], axes[1, i], axes[2, i] = plane[0, i], plane[1, i], velocity[i] / speed
    if not speed > 0:
        return principal_axes(np.zeros((6, 6)), 0.0)[1]
    return axes


@kernel
def _thinnest_last(covariance: Array, radius_m: float) -> Array:
    sigmas, axes = principal_axes(covariance, SIGMA_FLOOR * radius_m)
    for i in range(2):
        if sigmas[i] < sigmas[2]:
            sigmas[i], sigmas[2] = sigmas[2], sigmas[i]
            for j in range(3):
                axes[i, j], axes[2, j] = axes[2, j], axes[i, j]
    return axes
