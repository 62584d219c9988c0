"""How thrust changes an orbit's equinoctial elements, in closed form.

These are Gauss's equations, taken from the analytic transition matrix, so they hold for circular,
equatorial and highly eccentric orbits alike. Elements are those at time zero, the orbit's epoch.
"""

import math
from typing import NamedTuple

import numpy as np

from wideberth.orbits.arrays import Array, dot3, inverse, norm3, rtn_axes
from wideberth.orbits.constants import EARTH_J2, EARTH_MU, EARTH_RADIUS_M
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.propagation.two_body import jacobian, to_elements, to_state

_PIECE_RAD = 0.6


class EquinoctialOrbit(NamedTuple):
    """An orbit's equinoctial elements, and the axes that they are measured in."""

    axes: Array
    elements: Array
    motion_ratio: float  # the true mean motion over the osculating one, which J2 makes differ

    @property
    def period_s(self) -> float:
        """From perigee to perigee."""
        return float(2 * math.pi / (self.motion_ratio * self.elements[0]))


@kernel
def equinoctial_orbit(state: Array) -> EquinoctialOrbit:
    """Return a state's orbit.

    With J2's potential in the energy, Kepler's third law gives the anomalistic mean motion.
    """
    axes, r = rtn_axes(state), norm3(state)
    kepler = EARTH_MU / r - dot3(state[3:], state[3:]) / 2
    bulge = EARTH_MU / r * EARTH_J2 * (EARTH_RADIUS_M / r) ** 2 * (0.5 - 1.5 * (state[2] / r) ** 2)
    return EquinoctialOrbit(axes, to_elements(state, axes), (1 + bulge / kepler) ** 1.5)


@kernel
def impulse_sensitivity(orbit: EquinoctialOrbit, time_s: float) -> Array:
    """Return the 6x3 change of the elements for each m/s along the RTN axes at a time."""
    axes = rtn_axes(to_state(orbit.elements, orbit.axes, orbit.motion_ratio * time_s))
    by_state = inverse(jacobian(orbit.elements, orbit.axes, orbit.motion_ratio * time_s))
    result = np.empty((6, 3))
    for i in range(6):
        for j in range(3):
            result[i, j] = dot3(by_state[i, 3:], axes[j])
    return result


@kernel
def arc_sensitivity(orbit: EquinoctialOrbit, start_s: float, stop_s: float) -> Array:
    """Return the mean `impulse_sensitivity` over an arc. Thrust after time zero has no effect."""
    result, length_s = np.zeros((6, 3)), min(stop_s, 0.0) - start_s
    if length_s <= 0:
        return result
    eccentricity = math.hypot(orbit.elements[1], orbit.elements[2])
    turn_rad = length_s * orbit.elements[0] / (1 - eccentricity) ** 1.5
    pieces = math.ceil(turn_rad / _PIECE_RAD)
    nodes = 1 if turn_rad < 0.05 else 2  # Gauss-Legendre
    weight = length_s / (stop_s - start_s) / (pieces * nodes)
    for piece in range(pieces):
        for node in range(nodes):
            place = piece + 0.5 + (2 * node + 1 - nodes) / math.sqrt(12)
            at_node = impulse_sensitivity(orbit, start_s + place * length_s / pieces)
            for i in range(6):
                for j in range(3):
                    result[i, j] += weight * at_node[i, j]
    return result
