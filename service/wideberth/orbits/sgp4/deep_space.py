"""SGP4 for periods of 225 minutes or more, with the Sun, the Moon and the Earth's resonances.

The lunar and solar terms are Hujsak's (1979). A body's effect on each element is a quadratic form
in the body's direction. Its mean over the body's orbit is a steady drift, and the rest is periodic
in the body's true anomaly.
"""

import math
from typing import NamedTuple

import numpy as np

from wideberth.orbits.arrays import Array, Indices
from wideberth.orbits.element_sets import ElementSets
from wideberth.orbits.kernels.compiler import inline, kernel
from wideberth.orbits.kernels.lanes import WIDTH, load, store
from wideberth.orbits.sgp4 import near_earth as column
from wideberth.orbits.sgp4.near_earth import position_from_elements, sin_cos, table_of
from wideberth.orbits.sgp4.resonance import KNOT_MIN, Resonance, resonance
from wideberth.orbits.sgp4.terms import terms_of

_A, _E, _I, _ANOMALY, _PERIGEE, _NODE = range(6)
_LYDDANE_RAD = 0.2  # below this inclination the node is found another way, and the position jumps
_MARGIN_MIN = 30.0  # the resonances are also tabulated this long before and after the span

# Each has an entry for the Sun and for the Moon. Times are minutes.
_BODY_MOTION, _BODY_ECCENTRICITY = (1.19459e-5, 1.5835218e-4), (0.01675, 0.0549)
_STRENGTH = 2.9864797e-6, 4.7968065e-7
_SIN_OBLIQUITY, _COS_OBLIQUITY = 0.39785416, 0.91744867
_SUNS_PERIGEE = -0.98088458, 0.1945905  # its sine and cosine
_DAY_ZERO = np.datetime64("1899-12-31T12")
_NO_NODE_RAD = 5.2359877e-2  # within three degrees of the equator, the node does not drift


class ThirdBodies(NamedTuple):
    """The lunar and solar terms. The first axis of each array is the object.

    The five elements are e, i, M, ω + Ω·cos i and Ω·sin i.
    """

    anomaly: Array  # [body], at the epoch
    periodic: Array  # [body, element, factor of −cos 2f / 4, of −sin 2f / 4 and of sin f]
    rates: Array  # [element], but the last two are those of ω and Ω themselves


class _BodyOrbit(NamedTuple):
    """The Sun's or the Moon's orbit at each element set's epoch."""

    axes: Array  # unit vectors to its perigee, and to a quarter turn past it
    anomaly: Array


class DeepSpace(NamedTuple):
    """All that the kernels need of the deep-space objects, a row for each."""

    table: Array
    inclination: Array
    bodies: ThirdBodies
    resonance: Resonance

    @classmethod
    def of(cls, sets: ElementSets, age_s: Array, span_s: float) -> "DeepSpace":
        terms = terms_of(sets)
        bodies = third_bodies(sets, terms.motion)
        from_min, span_min = age_s / 60.0 - _MARGIN_MIN, span_s / 60.0 + 2 * _MARGIN_MIN
        resonant = resonance(sets, terms, bodies.rates, from_min, span_min)
        return cls(table_of(terms, age_s), sets.inclination_rad, bodies, resonant)


@kernel
def fill_positions(deep: DeepSpace, objects: Indices, times_s: Array, out: Array) -> None:
    """Write the position of `objects[k]` at `times_s[k]` into `out[axis, k]`, in whole lanes."""
    mean, angles, shifts = np.empty((6, WIDTH)), np.empty((3, WIDTH)), np.empty((5, WIDTH))
    rows = np.empty(WIDTH, np.intp)
    for first in range(0, len(objects), WIDTH):
        for lane in range(WIDTH):
            k = min(first + lane, len(objects) - 1)
            rows[lane], t = objects[k], deep.table[objects[k], column.AGE] + times_s[k] / 60.0
            _put_mean_elements(deep, objects[k], t, mean, lane)
            for body in range(2):
                angles[body, lane] = deep.bodies.anomaly[objects[k], body] + _BODY_MOTION[body] * t
        _fill_shifts(deep.bodies.periodic, rows, angles, shifts)
        i = sin_cos(load(mean, (_I, 0)) + load(shifts, (1, 0)))
        store(angles, (0, 0), i[0])
        store(angles, (1, 0), i[1])
        for lane in range(WIDTH):
            _shift_angles(mean, shifts, lane, angles[0, lane], angles[1, lane])
        e, perigee = load(mean, (_E, 0)) + load(shifts, (0, 0)), load(mean, (_PERIGEE, 0))
        latitude = load(mean, (_ANOMALY, 0)) + load(shifts, (2, 0)) + perigee
        position = position_from_elements(
            load(mean, (_A, 0)), e, i, load(mean, (_NODE, 0)), perigee, latitude
        )
        for axis in range(3):
            store(out, (axis, first), position[axis])


@inline
def _put_mean_elements(deep: DeepSpace, k: int, t: float, mean: Array, lane: int) -> None:
    """Write object k's mean elements, `t` minutes after its epoch, into one lane of `mean`."""
    table, rates, knots = deep.table, deep.bodies.rates, deep.resonance.knots
    knot = min(max(int(t / KNOT_MIN) - deep.resonance.first_knot[k], 0), knots.shape[1] - 1)
    since = t - KNOT_MIN * (deep.resonance.first_knot[k] + knot)
    anomaly_change = knots[k, knot, 0] + since * (
        knots[k, knot, 1] + 0.5 * since * knots[k, knot, 2]
    )
    motion_change = knots[k, knot, 1] + since * (
        knots[k, knot, 2] + 0.5 * since * knots[k, knot, 3]
    )
    n, c1, node_drag = table[k, column.MOTION], table[k, column.C1], table[k, column.NODE_DRAG]
    mean[_A, lane] = table[k, column.AXIS] * (1.0 - c1 * t) ** 2
    if motion_change:
        mean[_A, lane] *= (1.0 + motion_change / n) ** (-2 / 3)
        # The resonant longitude includes the node once for a daily orbit, and otherwise twice.
        anomaly_change -= (1.0 if n < 0.006 else 2.0) * node_drag * t * t
    e_rate = rates[k, 0] - table[k, column.C4]
    mean[_E, lane] = max(table[k, column.ECCENTRICITY] + e_rate * t, 1e-6)
    mean[_I, lane] = deep.inclination[k] + rates[k, 1] * t
    anomaly_rate = table[k, column.ANOMALY_RATE] + rates[k, 2] + 1.5 * n * c1 * t
    mean[_ANOMALY, lane] = table[k, column.ANOMALY] + anomaly_rate * t + anomaly_change
    perigee_rate = table[k, column.PERIGEE_RATE] + rates[k, 3]
    mean[_PERIGEE, lane] = table[k, column.PERIGEE] + perigee_rate * t
    node_rate = table[k, column.NODE_RATE] + rates[k, 4] + node_drag * t
    mean[_NODE, lane] = table[k, column.NODE] + node_rate * t


@inline
def _fill_shifts(periodic: Array, rows: Indices, anomalies: Array, shifts: Array) -> None:
    """Write the periodic terms of the Sun and the Moon, in the elements of `ThirdBodies`."""
    shifts[:] = 0.0
    for body in range(2):
        anomaly = load(anomalies, (body, 0))
        sin, cos = sin_cos(anomaly + 2.0 * _BODY_ECCENTRICITY[body] * sin_cos(anomaly)[0])
        store(anomalies, (body, 0), sin)
        store(anomalies, (2, 0), cos)
        for lane in range(WIDTH):
            k, s, c = rows[lane], anomalies[body, lane], anomalies[2, lane]
            for j in range(5):
                twice = periodic[k, body, j, 0] * (s * s - 0.5) - periodic[k, body, j, 1] * s * c
                shifts[j, lane] += 0.5 * twice + periodic[k, body, j, 2] * s


@inline
def _shift_angles(mean: Array, shifts: Array, lane: int, sin_i: float, cos_i: float) -> None:
    """Add the periodic terms to one lane's perigee and node."""
    tilt, along, across = shifts[1, lane], shifts[3, lane], shifts[4, lane]
    if mean[_I, lane] + tilt >= _LYDDANE_RAD:
        turn = across / sin_i
    else:
        # Lyddane's modification, which avoids dividing by a small sin i.
        turn, node = math.atan2(across, sin_i + tilt * cos_i), mean[_NODE, lane]
        along -= tilt * sin_i * (node - math.tau * int(node / math.tau))
    mean[_PERIGEE, lane] += along - cos_i * turn
    mean[_NODE, lane] += turn


def third_bodies(sets: ElementSets, motion: Array) -> ThirdBodies:
    """Return the lunar and solar terms of each element set. `motion` is Brouwer's mean motion."""
    days = (sets.epoch_utc - _DAY_ZERO) / np.timedelta64(1, "D")
    orbits, periodic, rates = (_sun_orbit(days), _moon_orbit(days)), [], np.zeros((5, len(sets)))
    for body, orbit in enumerate(orbits):
        z, constant = (_STRENGTH[body] / motion * each for each in _quadratic_forms(sets, orbit))
        by_sine = 3 * _BODY_ECCENTRICITY[body] * constant
        periodic.append([2 * (z[:, 0, 1] + z[:, 1, 0]), 2 * (z[:, 1, 1] - z[:, 0, 0]), by_sine])
        rates += _BODY_MOTION[body] * (z[:, 0, 0] + z[:, 1, 1] + constant)
    i = sets.inclination_rad
    rates[4] = np.where(np.minimum(i, np.pi - i) < _NO_NODE_RAD, 0.0, rates[4] / np.sin(i))
    rates[3] -= np.cos(i) * rates[4]
    anomaly = np.column_stack([orbit.anomaly for orbit in orbits])
    return ThirdBodies(anomaly, np.transpose(periodic, (3, 0, 2, 1)).copy(), rates.T.copy())


def _sun_orbit(days: Array) -> _BodyOrbit:
    ecliptic, (sin, cos) = np.array([0.0, _COS_OBLIQUITY, _SIN_OBLIQUITY]), _SUNS_PERIGEE
    equinox = np.array([1.0, 0.0, 0.0])
    axes = np.array([equinox * cos + ecliptic * sin, ecliptic * cos - equinox * sin])
    return _BodyOrbit(axes[:, :, None], 6.2565837 + 0.017201977 * days)


def _moon_orbit(days: Array) -> _BodyOrbit:
    """Return the Moon's orbit, referred to the equator.

    Its node and perigee move steadily on the ecliptic.
    """
    on_ecliptic, longitude = 4.523602 - 9.2422029e-4 * days, 5.8351514 + 0.001944368 * days
    sin, cos = np.sin(on_ecliptic), np.cos(on_ecliptic)
    inclination = np.arccos(0.91375164 - 0.03568096 * cos)
    node = np.arcsin(0.089683511 * sin / np.sin(inclination))
    across = np.cos(node) * cos + _COS_OBLIQUITY * np.sin(node) * sin
    between_nodes = np.arctan2(_SIN_OBLIQUITY * sin / np.sin(inclination), across)
    perigee = longitude - on_ecliptic + between_nodes
    return _BodyOrbit(
        _perifocal_axes(inclination, node, perigee)[:2], 4.7199672 + 0.2299715 * days - longitude
    )


def _quadratic_forms(sets: ElementSets, body: _BodyOrbit) -> tuple[Array, Array]:
    """Return each element's 2 x 2 form, in the axes of the body's perigee, and its constant."""
    e, sin_w, cos_w = sets.eccentricity, np.sin(sets.perigee_rad), np.cos(sets.perigee_rad)
    e2, beta = e * e, np.sqrt(1 - e * e)
    orbit_axes = _perifocal_axes(sets.inclination_rad, sets.node_rad, 0 * e)
    node, ahead, pole = (orbit_axes[:, None] * body.axes).sum(axis=2)
    p, q = node * cos_w + ahead * sin_w, ahead * cos_w - node * sin_w
    apsidal = 12 * p[:, None] * p - 3 * q[:, None] * q
    forms = (
        -15 * e * beta * p[:, None] * q,
        3 / beta * (node + e2 * (4 * p * cos_w + q * sin_w))[:, None] * pole,
        -6 * (p[:, None] * p + q[:, None] * q) - (1 + e2) * apsidal,
        beta * apsidal,
        3 / beta * (ahead + e2 * (4 * p * sin_w - q * cos_w))[:, None] * pole,
    )
    return np.array(forms), np.array([0 * e, 0 * e, 14 + 6 * e2, -6 * beta, 0 * e])


def _perifocal_axes(inclination: Array, node: Array, perigee: Array) -> Array:
    """Return unit vectors to the perigee, to a quarter turn past it, and to the pole."""
    to_node = np.array([np.cos(node), np.sin(node), 0 * node])
    sin_i = np.sin(inclination)
    pole = np.array([sin_i * to_node[1], -sin_i * to_node[0], np.cos(inclination)])
    ahead, sin, cos = np.cross(pole, to_node, axis=0), np.sin(perigee), np.cos(perigee)
    return np.array([to_node * cos + ahead * sin, ahead * cos - to_node * sin, pole])
