"""The Sun and the Moon in the deep-space theory (Hujsak, 1979), for many element sets at a time.

A body's pull on each element is a quadratic form in the body's direction. Its mean over the body's
orbit is a steady drift, and the rest is periodic in the body's true anomaly.
"""

from typing import NamedTuple

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.element_sets import ElementSets

# Each has an entry for the Sun and for the Moon. Times are minutes.
MOTION, ECCENTRICITY = (1.19459e-5, 1.5835218e-4), (0.01675, 0.0549)
_STRENGTH = 2.9864797e-6, 4.7968065e-7
_SIN_OBLIQUITY, _COS_OBLIQUITY = 0.39785416, 0.91744867
_SUNS_PERIGEE = -0.98088458, 0.1945905  # its sine and cosine
_DAY_ZERO = np.datetime64("1899-12-31T12")
_NO_NODE_RAD = 5.2359877e-2  # within three degrees of the equator, the node does not drift


class ThirdBodies(NamedTuple):
    """The five elements are e, i, M, ω + Ω·cos i and Ω·sin i. The first axis is the object."""

    anomaly: Array  # [body], at the epoch
    periodic: Array  # [body, element, factor of −cos 2f / 4, of −sin 2f / 4 and of sin f]
    rates: Array  # [element], but the last two are those of ω and Ω themselves


class _Orbit(NamedTuple):
    axes: Array  # to its perigee, and to a quarter turn past it
    anomaly: Array


def third_bodies(sets: ElementSets, motion: Array) -> ThirdBodies:
    days = (sets.epoch_utc - _DAY_ZERO) / np.timedelta64(1, "D")
    orbits, periodic, rates = (_sun(days), _moon(days)), [], np.zeros((5, len(sets)))
    for body, orbit in enumerate(orbits):
        z, constant = (_STRENGTH[body] / motion * each for each in _forms(sets, orbit))
        by_sine = 3 * ECCENTRICITY[body] * constant
        periodic.append([2 * (z[:, 0, 1] + z[:, 1, 0]), 2 * (z[:, 1, 1] - z[:, 0, 0]), by_sine])
        rates += MOTION[body] * (z[:, 0, 0] + z[:, 1, 1] + constant)
    i = sets.inclination_rad
    rates[4] = np.where(np.minimum(i, np.pi - i) < _NO_NODE_RAD, 0.0, rates[4] / np.sin(i))
    rates[3] -= np.cos(i) * rates[4]
    anomaly = np.column_stack([orbit.anomaly for orbit in orbits])
    return ThirdBodies(anomaly, np.transpose(periodic, (3, 0, 2, 1)).copy(), rates.T.copy())


def _sun(days: Array) -> _Orbit:
    ecliptic, (sin, cos) = np.array([0.0, _COS_OBLIQUITY, _SIN_OBLIQUITY]), _SUNS_PERIGEE
    equinox = np.array([1.0, 0.0, 0.0])
    axes = np.array([equinox * cos + ecliptic * sin, ecliptic * cos - equinox * sin])
    return _Orbit(axes[:, :, None], 6.2565837 + 0.017201977 * days)


def _moon(days: Array) -> _Orbit:
    """Its node and perigee move steadily on the ecliptic, and are referred to the equator here."""
    on_ecliptic, longitude = 4.523602 - 9.2422029e-4 * days, 5.8351514 + 0.001944368 * days
    sin, cos = np.sin(on_ecliptic), np.cos(on_ecliptic)
    inclination = np.arccos(0.91375164 - 0.03568096 * cos)
    node = np.arcsin(0.089683511 * sin / np.sin(inclination))
    across = np.cos(node) * cos + _COS_OBLIQUITY * np.sin(node) * sin
    between_nodes = np.arctan2(_SIN_OBLIQUITY * sin / np.sin(inclination), across)
    perigee = longitude - on_ecliptic + between_nodes
    return _Orbit(_axes(inclination, node, perigee)[:2], 4.7199672 + 0.2299715 * days - longitude)


def _forms(sets: ElementSets, body: _Orbit) -> tuple[Array, Array]:
    """Return each element's 2 x 2 form, in the axes of the body's perigee, and its constant."""
    e, sin_w, cos_w = sets.eccentricity, np.sin(sets.perigee_rad), np.cos(sets.perigee_rad)
    e2, beta = e * e, np.sqrt(1 - e * e)
    ours = _axes(sets.inclination_rad, sets.node_rad, 0 * e)
    node, ahead, pole = (ours[:, None] * body.axes).sum(axis=2)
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


def _axes(inclination: Array, node: Array, perigee: Array) -> Array:
    """Return unit vectors to the perigee, to a quarter turn past it, and to the pole."""
    to_node = np.array([np.cos(node), np.sin(node), 0 * node])
    sin_i = np.sin(inclination)
    pole = np.array([sin_i * to_node[1], -sin_i * to_node[0], np.cos(inclination)])
    ahead, sin, cos = np.cross(pole, to_node, axis=0), np.sin(perigee), np.cos(perigee)
    return np.array([to_node * cos + ahead * sin, ahead * cos - to_node * sin, pole])
