"""The last stage of SGP4: from mean elements to a position, on 16 objects or instants at once."""

import math
from typing import Any, TypeAlias

from wideberth.orbits.kernels.compiler import inline
from wideberth.orbits.kernels.lanes import Lanes, bits_where_less, maximum, minimum, rint, sqrt
from wideberth.orbits.sgp4.terms import J2, J3, RADIUS_M

Angle: TypeAlias = tuple[Lanes, Lanes]  # its sine and cosine
Vector: TypeAlias = tuple[Lanes, Lanes, Lanes]

_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(9)))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in reversed(range(10)))


@inline
def position(a: Lanes, e: Lanes, i: Angle, node: Lanes, perigee: Lanes, latitude: Lanes) -> Vector:
    """Return TEME metres. `latitude` is the mean anomaly plus the argument of perigee."""
    sin_perigee, cos_perigee = sin_cos(perigee)
    pear = (-0.5 * J3 / J2) * i[0] / (a * (1.0 - e * e))
    ex, ey = e * cos_perigee, e * sin_perigee + pear
    latitude = latitude + pear * ex * (1.5 + 2.5 * i[1]) / maximum(1.0 + i[1], 1.5e-12)
    sin_e, cos_e = _solve_kepler(latitude, ex, ey)
    beta = sqrt(1.0 - ex * ex - ey * ey)
    r_over_a, lag = 1.0 - ex * cos_e - ey * sin_e, (ex * sin_e - ey * cos_e) / (1.0 + beta)
    a_over_r = 1.0 / r_over_a
    u = (sin_e - ey - ex * lag) * a_over_r, (cos_e - ex + ey * lag) * a_over_r
    return _with_short_periods(a * r_over_a, a * beta * beta, beta, i, node, u)


@inline
def sin_cos(angle: Lanes) -> Angle:
    """Taylor's series of the half angle, good to 1e-13. The C library has no vector form."""
    half = 0.5 * angle - math.pi * rint(angle * (0.5 / math.pi))
    sin, cos = half * _series(half * half, _SINE), _series(half * half, _COSINE)
    return 2.0 * sin * cos, 1.0 - 2.0 * sin * sin


@inline
def _solve_kepler(latitude: Lanes, ex: Lanes, ey: Lanes) -> Angle:
    """Return the eccentric argument of latitude, by Halley's method."""
    lead = 0.0 * latitude
    for _ in range(30):
        sin, cos = sin_cos(latitude + lead)
        e_sin, slope = ex * sin - ey * cos, 1.0 - ex * cos - ey * sin
        short = e_sin - lead
        step = short * slope / maximum(slope * slope + 0.5 * short * e_sin, 0.25 * slope * slope)
        lead = lead + minimum(maximum(step, -1.0), 1.0)
        if not bits_where_less(1e-4, abs(step)):  # the error is now the step cubed
            break
    return _turned((sin, cos), step)


@inline
def _with_short_periods(r: Lanes, p: Lanes, beta: Lanes, i: Angle, node: Lanes, u: Angle) -> Vector:
    sin_2u, cos_2u, c2 = 2.0 * u[0] * u[1], 1.0 - 2.0 * u[0] * u[0], i[1] * i[1]
    k = 0.75 * J2 / (p * p)
    r = RADIUS_M * (r - k * (r * beta * (3.0 * c2 - 1.0) - (1 / 3) * p * (1.0 - c2) * cos_2u))
    sin_u, cos_u = _turned(u, k * (1 / 6 - 7 / 6 * c2) * sin_2u)
    sin_node, cos_node = sin_cos(node + k * i[1] * sin_2u)
    sin_i, cos_i = _turned(i, k * i[1] * i[0] * cos_2u)
    along_node, across = r * cos_u, r * sin_u * cos_i
    x, y = along_node * cos_node - across * sin_node, along_node * sin_node + across * cos_node
    return x, y, r * sin_u * sin_i


@inline
def _turned(angle: Angle, small: Lanes) -> Angle:
    """Add a milliradian or less."""
    square = small * small
    s, c = small - (1 / 6) * small * square, 1.0 - 0.5 * square
    return angle[0] * c + angle[1] * s, angle[1] * c - angle[0] * s


@inline
def _series(x: Lanes, coefficients: tuple[float, ...]) -> Lanes:
    total: Any = x * coefficients[0] + coefficients[1]
    for k in range(2, len(coefficients)):
        total = total * x + coefficients[k]
    return total
