"""The 2D Pc: the mass of a plane Gaussian inside the hard-body disc.

It assumes straight paths and constant covariances during the encounter. Both methods here add
positive terms only, so the result keeps nine digits far into the tail, until it underflows to zero.
"""

import math

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.kernels.compiler import kernel
from wideberth.risk.encounter import Plane

_UNDERFLOW_SIGMAS = 39.0  # exp(−39²/2) is below the smallest float
_SERIES_LIMIT = 500.0  # the logarithm of the largest sum that the series may reach
_CUTOFF_LOG_DROP = 40.0  # the integrand is dropped where its logarithm is this far below the peak
_GOLDEN = (math.sqrt(5) - 1) / 2


@kernel
def disc_probability(plane: Plane) -> float:
    """Return the probability of collision, or NaN if the plane is not finite."""
    x, y, sigma_x, sigma_y, radius = plane
    if not math.isfinite(x + y + sigma_x + sigma_y + radius):
        return math.nan
    if max((abs(x) - radius) / sigma_x, (abs(y) - radius) / sigma_y) > _UNDERFLOW_SIGMAS:
        return 0.0
    slope = math.sqrt((x / sigma_x**2) ** 2 + (y / sigma_y**2) ** 2)
    if (radius / sigma_y) ** 2 / 2 + radius * slope < _SERIES_LIMIT:
        return min(_pc_by_series(plane), 1.0)
    return min(_pc_by_quadrature(plane), 1.0)


@kernel
def disc_probabilities(values: Array) -> Array:
    """Return the Pc of each column of `Plane`'s five values. Either axis may be the major one."""
    result = np.empty(values.shape[1])
    for i in range(len(result)):
        major = 0 if values[2, i] >= values[3, i] else 1
        x, y = values[major, i], values[1 - major, i]
        plane = Plane(x, y, values[2 + major, i], values[3 - major, i], values[4, i])
        result[i] = disc_probability(plane)
    return result


def square_probability(plane: Plane) -> float:
    """Return the mass in the square around the disc, which is what the US Space Force states."""

    def band(miss_m: float, sigma_m: float) -> float:
        near, far = abs(miss_m) - plane.radius_m, abs(miss_m) + plane.radius_m
        scale = math.sqrt(2) * sigma_m
        return (math.erfc(near / scale) - math.erfc(far / scale)) / 2

    along_major = band(plane.miss_major_m, plane.sigma_major_m)
    return along_major * band(plane.miss_minor_m, plane.sigma_minor_m)


@kernel
def _pc_by_series(plane: Plane) -> float:
    """Sum Ruben's (1962) mixture of chi-squares, regrouped as Σ Poisson(j; z) · (c₀ + … + cⱼ₋₁).

    The weights c have the generating function √ρ (1 − γs)^−½ exp(−a(1 − s)/(1 − γs) − b(1 − s)),
    with γ = 1 − ρ. Its logarithmic derivative gives each weight from two running sums.
    """
    x, y, sigma_x, sigma_y, radius = plane
    a, b, z = (x / sigma_x) ** 2 / 2, (y / sigma_y) ** 2 / 2, (radius / sigma_y) ** 2 / 2
    rho = (sigma_y / sigma_x) ** 2
    weight = once = twice = term = total = z  # each carries the Poisson factor zʲ/j!
    j = 1
    while term > 1e-16 * total:
        poisson = z / (j + 1)
        weight = poisson / j * (b * weight + (1 - rho) / 2 * once + a * rho * twice)
        once = weight + poisson * (1 - rho) * once
        twice = once + poisson * (1 - rho) * twice
        term = weight + poisson * term
        total += term
        j += 1
    return math.exp(math.log(total * sigma_y / sigma_x) - a - b - z)


@kernel
def _pc_by_quadrature(plane: Plane) -> float:
    """Integrate chords across the minor axis, for an ellipse much thinner than the disc.

    The integrand is log-concave, so it has one peak and falls steadily on both sides.
    """
    peak = _find_peak(plane)
    log_peak = _log_chord(plane, peak)
    if log_peak < -(_UNDERFLOW_SIGMAS**2) / 2:
        return 0.0
    total = 0.0
    for edge in (-plane.radius_m, plane.radius_m):
        total += _integrate_side(plane, peak, _find_cutoff(plane, peak, edge, log_peak), log_peak)
    return math.exp(log_peak) * total / (plane.sigma_minor_m * math.sqrt(2 * math.pi))


@kernel
def _log_chord(plane: Plane, y: float) -> float:
    """Return the logarithm of the unnormalised mass on the disc's chord at height y."""
    half = math.sqrt(max((plane.radius_m - y) * (plane.radius_m + y), 0.0))
    scale = math.sqrt(2.0) * plane.sigma_major_m
    near, far = (abs(plane.miss_major_m) - half) / scale, (abs(plane.miss_major_m) + half) / scale
    if near > 26:  # erfc underflows; its leading term still steers the search
        along = -near * near - math.log(2 * near * math.sqrt(math.pi))
    elif near > 0.5:
        along = math.log((math.erfc(near) - math.erfc(far)) / 2)
    else:
        along = math.log((math.erf(far) - math.erf(near)) / 2)
    return along - ((y - plane.miss_minor_m) / plane.sigma_minor_m) ** 2 / 2


@kernel
def _find_peak(plane: Plane) -> float:
    """Return the height of the chord with the most mass, by golden-section search."""
    low, high = -plane.radius_m, plane.radius_m
    for _ in range(50):
        left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
        if _log_chord(plane, left) < _log_chord(plane, right):
            low = left
        else:
            high = right
    return (low + high) / 2


@kernel
def _find_cutoff(plane: Plane, peak: float, edge: float, log_peak: float) -> float:
    """Return where the chords become negligible on the way from the peak to an edge."""
    inner, outer = peak, edge
    for _ in range(36):
        middle = (inner + outer) / 2
        if _log_chord(plane, middle) > log_peak - _CUTOFF_LOG_DROP:
            inner = middle
        else:
            outer = middle
    return outer


@kernel
def _integrate_side(plane: Plane, peak: float, cutoff: float, log_peak: float) -> float:
    """Integrate from the peak to a cutoff by the tanh-sinh rule, which is dense at both ends."""
    total, previous = 0.0, math.inf
    for level in range(2, 11):
        step, last = 0.5**level, 13 << (level - 2)
        first_level = level == 2
        for i in range(-last if first_level else 1 - last, last + 1, 1 if first_level else 2):
            growth = math.exp(i * step)
            fraction = 1 / (1 + math.exp(math.pi / 2 * (growth - 1 / growth)))
            weight = math.pi / 2 * (growth + 1 / growth) * fraction * (1 - fraction)
            chord = _log_chord(plane, peak + fraction * (cutoff - peak))
            total += weight * math.exp(chord - log_peak)
        if abs(total * step - previous) < 1e-10 * previous:
            break
        previous = total * step
    return total * step * abs(cutoff - peak)
