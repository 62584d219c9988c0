"""Resonance with the Earth's gravity field, for 24-hour and 12-hour orbits in deep-space SGP4.

The field drives a resonant longitude λ like a pendulum. The theory steps λ from the epoch by half
days, and between those knots λ is a parabola. The constants are those of Spacetrack Report 3.
"""

import math
from typing import NamedTuple

import erfa
import numpy as np
from numpy.polynomial.polynomial import polyval

from wideberth.orbits.arrays import Array, Indices
from wideberth.orbits.element_sets import ElementSets
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.sgp4.terms import Terms

KNOT_MIN = 720.0
_EARTH_RATE = 4.37526908801129966e-3  # radians a minute

# The mean motion's rate is a sum of terms, each with the sine of a·ω + b·λ − phase.
_DAILY = (0, 1, 0.13130908), (0, 2, 2 * 2.8843198), (0, 3, 3 * 0.37448087)
_TWICE_DAILY = (
    *((2, 1, 5.7686396), (0, 1, 5.7686396), (1, 1, 0.95240898), (-1, 1, 0.95240898)),
    *((2, 2, 1.8014998), (0, 2, 1.8014998), (1, 1, 1.050833), (-1, 1, 1.050833)),
    *((1, 2, 4.4108898), (-1, 2, 4.4108898)),
)
_ARGUMENTS = np.array([*_DAILY, *_TWICE_DAILY], np.float64)
_Q22, _Q31, _Q33 = 1.7891679e-6, 2.1460748e-6, 2.2123015e-7
_Q32, _Q44, _Q52, _Q54 = 3.7393792e-7, 7.3636953e-9, 1.1428639e-7, 2.1765803e-9

# Kaula's functions of the eccentricity, as polynomials: below the joint, and above it.
_G211 = (3.616, -13.247, 16.29), (-72.099, 331.819, -508.738, 266.724)
_G310 = (-19.302, 117.39, -228.419, 156.591), (-346.844, 1582.851, -2415.925, 1246.113)
_G322 = (-18.9068, 109.7927, -214.6334, 146.5816), (-342.585, 1554.908, -2366.899, 1215.972)
_G410 = (-41.122, 242.694, -471.094, 313.953), (-1052.797, 4758.686, -7193.992, 3651.957)
_G422 = (-146.407, 841.88, -1629.014, 1083.435), (-3581.69, 16178.11, -24462.77, 12422.52)
_G520 = (-532.114, 3017.977, -5740.032, 3708.276), (1464.74, -4664.75, 3763.64)
_G520_HIGHEST = -5149.66, 29936.92, -54087.36, 31324.56
_G521 = (
    (-822.71072, 4568.6173, -8491.4146, 5337.524),
    (-51752.104, 218913.95, -309468.16, 146349.42),
)
_G532 = (-853.666, 4690.25, -8624.77, 5341.4), (-40023.88, 170470.89, -242699.48, 115605.82)
_G533 = (-919.2277, 4988.61, -9064.77, 5542.21), (-37995.78, 161616.52, -229838.2, 109377.94)


class Resonance(NamedTuple):
    """What resonance adds at each knot of a span. An object that is not resonant has zeros."""

    knots: Array  # [object, knot, the anomaly, the motion and the motion's two derivatives]
    first_knot: Indices  # counted from each object's epoch


def resonance(
    sets: ElementSets, terms: Terms, rates: Array, from_min: Array, span_min: float
) -> Resonance:
    """Tabulate the resonance over a span that starts `from_min` after each object's epoch.

    `rates` are the secular rates that the Sun and the Moon cause.
    """
    n, e = terms.motion, terms.eccentricity
    daily = (n > 0.0034906585) & (n < 0.0052359877)
    twice_daily = (n >= 0.00826) & (n <= 0.00924) & (e >= 0.5)
    amplitudes = [
        *(daily * _daily_amplitudes(terms)),
        *(twice_daily * _twice_daily_amplitudes(terms)),
    ]
    node = terms.node - erfa.gmst82(*sets.julian_dates())
    node_rate = terms.node_rate + rates[:, 4] - _EARTH_RATE
    perigee_rate = terms.perigee_rate + rates[:, 3]
    longitude = terms.anomaly + node + np.where(daily, terms.perigee, node)
    drift = terms.anomaly_rate + rates[:, 2] + node_rate + np.where(daily, perigee_rate, node_rate)
    angles = np.column_stack([longitude, drift, terms.perigee, terms.perigee_rate])
    knots = np.zeros((len(n), math.ceil(span_min / KNOT_MIN) + 2, 4))
    table = Resonance(knots, np.trunc(from_min / KNOT_MIN).astype(np.intp))
    _integrate_knots(
        3 * n * n * np.array(amplitudes), angles, np.flatnonzero(daily | twice_daily), table
    )
    return table


def _daily_amplitudes(terms: Terms) -> Array:
    a, e2, s, c = terms.axis, terms.eccentricity**2, terms.sin_i, terms.cos_i
    first = _Q31 / a**3 * (0.9375 * s * s * (1 + 3 * c) - 0.75 * (1 + c)) * (1 + 2 * e2)
    second = 2 * _Q22 / a**2 * 0.75 * (1 + c) ** 2 * polyval(e2, (1, -2.5, 0.8125))
    third = 3 * _Q33 / a**3 * 1.875 * (1 + c) ** 3 * polyval(e2, (1, -6, 6.60937))
    return np.array([first, second, third])


def _twice_daily_amplitudes(terms: Terms) -> Array:
    a, e, s, c = terms.axis, terms.eccentricity, terms.sin_i, terms.cos_i

    def g(pieces: tuple[tuple[float, ...], ...], joint: float = 0.6500000001) -> Array:
        return np.where(e < joint, polyval(e, pieces[0]), polyval(e, pieces[1]))

    g520 = np.where(e > 0.715, polyval(e, _G520_HIGHEST), g(_G520))
    f522 = s * s * polyval(c, (1, -2, -5)) + 0.33333333 * polyval(c, (-2, 4, 6))
    f523 = 4.92187512 * s * s * polyval(c, (-2, -4, 10)) + 6.56250012 * polyval(c, (1, 2, -3))
    amplitudes = (
        _Q22 / a**2 * 0.75 * (1 + c) ** 2 * (-0.306 - 0.44 * (e - 0.64)),
        _Q22 / a**2 * 1.5 * s * s * g(_G211),
        _Q32 / a**3 * 1.875 * s * polyval(c, (1, -2, -3)) * g(_G310),
        _Q32 / a**3 * -1.875 * s * polyval(c, (1, 2, -3)) * g(_G322),
        2 * _Q44 / a**4 * 26.25 * (s * (1 + c)) ** 2 * g(_G410),
        2 * _Q44 / a**4 * 39.375 * s**4 * g(_G422),
        _Q52 / a**5 * 9.84375 * s * f522 * g520,
        _Q52 / a**5 * s * f523 * g(_G532, 0.7),
        2 * _Q54 / a**5 * 29.53125 * s * polyval(c, (2, -8, -12, 8, 10)) * g(_G521, 0.7),
        2 * _Q54 / a**5 * 29.53125 * s * polyval(c, (-2, -8, 12, 8, -10)) * g(_G533, 0.7),
    )
    return np.array(amplitudes)


@kernel
def _integrate_knots(amplitudes: Array, angles: Array, resonant: Indices, table: Resonance) -> None:
    """Step each resonant object forwards and backwards from its epoch, and fill in its knots."""
    for k in resonant:
        first, count = table.first_knot[k], table.knots.shape[1]
        for direction, steps in ((1, first + count), (-1, 1 - first)):
            anomaly = motion = 0.0
            for knot in range(0, direction * max(steps, 0), direction):
                t, step = knot * KNOT_MIN, direction * KNOT_MIN
                longitude = angles[k, 0] + angles[k, 1] * t + anomaly
                rate, slope = _mean_motion_rate(
                    amplitudes, k, angles[k, 2] + angles[k, 3] * t, longitude
                )
                jerk = slope * (angles[k, 1] + motion)
                if 0 <= knot - first < count:
                    for place, value in enumerate((anomaly, motion, rate, jerk)):
                        table.knots[k, knot - first, place] = value
                # The report's second-order step of XLI and XNI, here less their unperturbed values.
                anomaly += step * (motion + 0.5 * step * rate)
                motion += step * (rate + 0.5 * step * jerk)


@kernel
def _mean_motion_rate(
    amplitudes: Array, k: int, perigee: float, longitude: float
) -> tuple[float, float]:
    """Return the rate of the mean motion, and its derivative by λ."""
    rate = slope = 0.0
    for term in range(len(amplitudes)):
        if amplitudes[term, k] != 0.0:
            a, b, phase = _ARGUMENTS[term]
            rate += amplitudes[term, k] * math.sin(a * perigee + b * longitude - phase)
            slope += amplitudes[term, k] * b * math.cos(a * perigee + b * longitude - phase)
    return rate, slope
