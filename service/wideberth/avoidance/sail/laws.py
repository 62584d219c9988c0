"""The steering laws. Each names a direction to push along, from Gauss's equations."""

import numpy as np

from wideberth.avoidance.sail.course import Conditions
from wideberth.avoidance.timeline import Law
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.forces.sail import dots


def element_primers(conditions: Conditions) -> dict[Law, Array]:
    """Return the eight directions in which thrust changes an osculating element fastest."""
    r, v = conditions.states[:, :3], conditions.states[:, 3:]
    radial, transverse, normal = conditions.axes_rtn.transpose(1, 0, 2)
    apse = np.cross(v, np.cross(r, v)) / EARTH_MU - radial
    eccentricity = 2 * dots(apse, r) * v - dots(apse, v) * r - dots(r, v) * apse
    # The z components are sin i times the cosine and the sine of the argument of latitude.
    inclination, node = transverse[:, 2:] * normal, radial[:, 2:] * normal
    return {
        Law.A_MAX: v,
        Law.A_MIN: -v,
        Law.E_MAX: eccentricity,
        Law.E_MIN: -eccentricity,
        Law.I_MAX: inclination,
        Law.I_MIN: -inclination,
        Law.NODE_MAX: node,
        Law.NODE_MIN: -node,
    }
