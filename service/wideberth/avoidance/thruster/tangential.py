"""QUARTZ's maneuver: a burn along the velocity, N + 1/2 orbits before TCA.

Half an orbit on, it has made its greatest change of height (Gicquel and Bonaventure, §2.3.2).
"""

import math
from collections.abc import Iterator

from wideberth.avoidance.thruster.search import Shape
from wideberth.avoidance.thruster.situation import Situation
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.propagation.equinoctial import to_state
from wideberth.orbits.time import Epoch


def tangential_shapes(situation: Situation) -> Iterator[Shape]:
    """Yield both directions for each N. One of them first crosses the covariance ellipse."""
    for orbits, epoch in situation.half_orbits().items():
        forward = along_velocity(situation, epoch)
        for direction in (forward, -forward):
            yield impulse_shape(situation, epoch, direction, orbits)


def impulse_shape(
    situation: Situation, epoch: Epoch, direction_rtn: Array, orbits: int | None = None
) -> Shape:
    return Shape(
        lambda size: [situation.burn(epoch, size * direction_rtn)],
        *situation.sizes_m_s(2 * (situation.latest - epoch)),
        orbits,
    )


def along_velocity(situation: Situation, epoch: Epoch) -> Array:
    """Return the direction of flight in RTN, which on an eccentric orbit has a radial part."""
    orbit = situation.threat.sketch.orbit
    state = to_state(orbit.elements, orbit.axes, orbit.pace * (epoch - situation.threat.tca))
    return rtn_axes(state) @ state[3:] / math.hypot(*state[3:])
