"""Encounter planes, and the integrand over their discs in many digits."""

import mpmath
import numpy as np

from wideberth.risk.encounter import Plane


def chords_of(plane):
    """Return the integrand along the major axis, the other way round from the product."""
    x, y, sigma_x, sigma_y, radius = map(mpmath.mpf, plane)

    def chord(angle):
        half = radius * mpmath.cos(angle)
        band = mpmath.ncdf(half, abs(y), sigma_y) - mpmath.ncdf(-half, abs(y), sigma_y)
        return half * band * mpmath.npdf(radius * mpmath.sin(angle), x, sigma_x)

    return chord


def random_planes(count, seed):
    """Yield seeded planes whose sigmas span many orders of magnitude."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        minor = 10 ** rng.uniform(-2, 3)
        major = minor * 10 ** rng.uniform(0, 4)
        x, y = rng.normal(size=2) * (2 * np.array([major, minor]) + 5)
        yield Plane(x, y, major, minor, 10.0)
