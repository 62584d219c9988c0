"""The Earth's gravity field, EGM2008, in Pines's form, which has no singularity at the poles."""

import math
from functools import cache
from pathlib import Path

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.kernels.compiler import kernel

USUAL_DEGREE, MAX_DEGREE = 36, 70  # the screeners fly the first, and an orbit fit the second

# The coefficients are scaled to these, which differ slightly from WGS 84's.
_MU = 3.986004415e14
_RADIUS_M = 6378136.3

# A row of the field is six blocks, each with a value for each order. A fixed block length that is a
# multiple of eight lets the compiler work on several orders at once, which halves the time.
_ORDERS = 8 * (MAX_DEGREE // 8 + 1)
_UP, _BACK, _C, _S, _POLAR_C, _POLAR_S = range(0, 6 * _ORDERS, _ORDERS)


@cache
def gravity_field(degree: int) -> Array:
    """Return the terms that `gravity` sums, a row for each degree.

    A row holds the two factors of the Legendre recursion, C and S, and the C and S of the order
    below, scaled so that this order's function is their derivative.
    """
    if not 0 <= degree <= MAX_DEGREE:
        raise ValueError(f"the degree must be from 0 to {MAX_DEGREE}")
    up, back, c, s, polar_c, polar_s = np.zeros((6, _ORDERS, _ORDERS))
    table = np.loadtxt(Path(__file__).with_name("egm2008.txt"))
    places = tuple(table[:, :2].T.astype(int))
    c[places], s[places] = table[:, 2:].T
    c[0, 0] = diagonal = 1.0
    back[0, 0] = -diagonal  # an order's recursion starts from a 0 with a 1 before it
    for n in range(1, degree + 1):
        diagonal *= math.sqrt((2 * n + 1) / (2 * n) * (2 if n == 1 else 1))
        back[n, n] = -diagonal
        for m in range(n):
            # The normalised recursion: A(n, m) = up · sin φ · A(n − 1, m) − back · A(n − 2, m).
            up[n, m] = math.sqrt((4 * n * n - 1) / (n * n - m * m))
            back[n, m] = up[n, m] / up[n - 1, m] if n > m + 1 else 0.0
            scale = math.sqrt((n - m) * (n + m + 1) / (2 if m == 0 else 1))
            polar_c[n, m + 1], polar_s[n, m + 1] = scale * c[n, m], scale * s[n, m]
    return np.hstack([up, back, c, s, polar_c, polar_s])[: degree + 1]


@kernel
def gravity(field: Array, x: float, y: float, z: float) -> tuple[float, float, float]:
    """Return the acceleration at a point, central term included, both in ITRF."""
    r = math.sqrt(x * x + y * y + z * z)
    x, y, z = x / r, y / r, z / r
    sums = _sums_over_degrees(field, z, _RADIUS_M / r)
    by_x = by_y = by_z = by_r = 0.0
    cos, sin, cos_below, sin_below = 1.0, 0.0, 0.0, 0.0  # real and imaginary parts of (x + iy)ᵐ
    for order in range(len(field)):
        by_x += order * (sums[0, order] * cos_below + sums[1, order] * sin_below)
        by_y += order * (sums[1, order] * cos_below - sums[0, order] * sin_below)
        by_r += sums[2, order] * cos + sums[3, order] * sin
        by_z += sums[4, order] * cos_below + sums[5, order] * sin_below
        cos, sin, cos_below, sin_below = cos * x - sin * y, sin * x + cos * y, cos, sin
    # Pines's a1, a2 and a3 are the sums by x, y and z, and his a4 is minus `inward`.
    inward, scale = by_r + x * by_x + y * by_y + z * by_z, _MU / (r * r)
    return scale * (by_x - inward * x), scale * (by_y - inward * y), scale * (by_z - inward * z)


@kernel
def _sums_over_degrees(field: Array, sine: float, ratio: float) -> Array:
    """Sum C and S for each order: as they stand, and differentiated by radius and by latitude.

    The sums are the first six rows. Rows 6 and 7 hold the Legendre functions of the last two
    degrees.
    """
    sums, power = np.zeros((8, _ORDERS)), 1.0
    for order in range(_ORDERS):
        sums[7, order] = 1.0
    for degree in range(len(field)):
        row = field[degree]
        for order in range(degree + 1):
            last, before = sums[6, order], sums[7, order]
            legendre = row[_UP + order] * sine * last - row[_BACK + order] * before
            sums[6, order], sums[7, order] = legendre, last
            term = power * legendre
            c, s = term * row[_C + order], term * row[_S + order]
            sums[0, order] += c
            sums[1, order] += s
            sums[2, order] += (degree + 1) * c
            sums[3, order] += (degree + 1) * s
            sums[4, order] += term * row[_POLAR_C + order]
            sums[5, order] += term * row[_POLAR_S + order]
        power *= ratio
    return sums
