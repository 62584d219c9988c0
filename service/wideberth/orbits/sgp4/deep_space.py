"""SGP4 for periods of 225 minutes or more, with the Sun, the Moon and the Earth's resonances."""

import math
from typing import NamedTuple

import numpy as np

from wideberth.orbits.arrays import Array, Indices
from wideberth.orbits.element_sets import ElementSets
from wideberth.orbits.kernels.compiler import inline, kernel
from wideberth.orbits.kernels.lanes import WIDTH, load, store
from wideberth.orbits.sgp4 import near_earth as column
from wideberth.orbits.sgp4.near_earth import table_of
from wideberth.orbits.sgp4.position import position, sin_cos
from wideberth.orbits.sgp4.resonance import KNOT_MIN, Resonance, resonance
from wideberth.orbits.sgp4.terms import terms_of
from wideberth.orbits.sgp4.third_bodies import ECCENTRICITY, MOTION, ThirdBodies, third_bodies

_A, _E, _I, _ANOMALY, _PERIGEE, _NODE = range(6)
_LYDDANE_RAD = 0.2  # below this inclination the node is found another way, and the position jumps
_MARGIN_MIN = 30.0  # before and after the span, for which the resonances are known too


class DeepSpace(NamedTuple):
    table: Array
    inclination: Array
    bodies: ThirdBodies
    resonance: Resonance

    @classmethod
    def of(cls, sets: ElementSets, age_s: Array, span_s: float) -> "DeepSpace":
        terms = terms_of(sets)
        bodies = third_bodies(sets, terms.motion)
        from_min, span_min = age_s / 60.0 - _MARGIN_MIN, span_s / 60.0 + 2 * _MARGIN_MIN
        driven = resonance(sets, terms, bodies.rates, from_min, span_min)
        return cls(table_of(terms, age_s), sets.inclination_rad, bodies, driven)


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
                angles[body, lane] = deep.bodies.anomaly[objects[k], body] + MOTION[body] * t
        _fill_shifts(deep.bodies.periodic, rows, angles, shifts)
        i = sin_cos(load(mean, (_I, 0)) + load(shifts, (1, 0)))
        store(angles, (0, 0), i[0])
        store(angles, (1, 0), i[1])
        for lane in range(WIDTH):
            _shift_angles(mean, shifts, lane, angles[0, lane], angles[1, lane])
        e, perigee = load(mean, (_E, 0)) + load(shifts, (0, 0)), load(mean, (_PERIGEE, 0))
        latitude = load(mean, (_ANOMALY, 0)) + load(shifts, (2, 0)) + perigee
        found = position(load(mean, (_A, 0)), e, i, load(mean, (_NODE, 0)), perigee, latitude)
        for axis in range(3):
            store(out, (axis, first), found[axis])


@inline
def _put_mean_elements(deep: DeepSpace, k: int, t: float, mean: Array, lane: int) -> None:
    table, rates, knots = deep.table, deep.bodies.rates, deep.resonance.knots
    knot = min(max(int(t / KNOT_MIN) - deep.resonance.first_knot[k], 0), knots.shape[1] - 1)
    since = t - KNOT_MIN * (deep.resonance.first_knot[k] + knot)
    lead = knots[k, knot, 0] + since * (knots[k, knot, 1] + 0.5 * since * knots[k, knot, 2])
    faster = knots[k, knot, 1] + since * (knots[k, knot, 2] + 0.5 * since * knots[k, knot, 3])
    n, c1, node_drag = table[k, column.MOTION], table[k, column.C1], table[k, column.NODE_DRAG]
    mean[_A, lane] = table[k, column.AXIS] * (1.0 - c1 * t) ** 2
    if faster:  # a resonant longitude holds the node once in a daily orbit, and else twice
        mean[_A, lane] *= (1.0 + faster / n) ** (-2 / 3)
        lead -= (1.0 if n < 0.006 else 2.0) * node_drag * t * t
    e_rate = rates[k, 0] - table[k, column.C4]
    mean[_E, lane] = max(table[k, column.ECCENTRICITY] + e_rate * t, 1e-6)
    mean[_I, lane] = deep.inclination[k] + rates[k, 1] * t
    anomaly_rate = table[k, column.ANOMALY_RATE] + rates[k, 2] + 1.5 * n * c1 * t
    mean[_ANOMALY, lane] = table[k, column.ANOMALY] + anomaly_rate * t + lead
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
        sin, cos = sin_cos(anomaly + 2.0 * ECCENTRICITY[body] * sin_cos(anomaly)[0])
        store(anomalies, (body, 0), sin)
        store(anomalies, (2, 0), cos)
        for lane in range(WIDTH):
            k, s, c = rows[lane], anomalies[body, lane], anomalies[2, lane]
            for j in range(5):
                twice = periodic[k, body, j, 0] * (s * s - 0.5) - periodic[k, body, j, 1] * s * c
                shifts[j, lane] += 0.5 * twice + periodic[k, body, j, 2] * s


@inline
def _shift_angles(mean: Array, shifts: Array, lane: int, sin_i: float, cos_i: float) -> None:
    tilt, along, across = shifts[1, lane], shifts[3, lane], shifts[4, lane]
    if mean[_I, lane] + tilt >= _LYDDANE_RAD:
        turn = across / sin_i
    else:
        turn, node = math.atan2(across, sin_i + tilt * cos_i), mean[_NODE, lane]
        along -= tilt * sin_i * (node - math.tau * int(node / math.tau))
    mean[_PERIGEE, lane] += along - cos_i * turn
    mean[_NODE, lane] += turn
