"""QUARTZ's maneuver: a burn along the velocity, N + 1/2 orbits before TCA.

Half an orbit on, it has made its greatest change of height (Gicquel and Bonaventure, §2.3.2).
"""

import math
from collections.abc import Iterator

from wideberth.avoidance.thruster.search import Shape
from wideberth.avoidance.thruster.window import BurnWindow
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.propagation.equinoctial import to_state
from wideberth.orbits.time import Epoch


def tangential_shapes(window: BurnWindow) -> Iterator[Shape]:
    """Yield both directions for each N. One of them first crosses the covariance ellipse."""
    for orbits, epoch in window.half_orbits().items():
        forward = along_velocity(window, epoch)
        for direction in (forward, -forward):
            yield impulse_shape(window, epoch, direction, orbits)


def impulse_shape(
    window: BurnWindow, epoch: Epoch, direction_rtn: Array, orbits: int | None = None
) -> Shape:
    return Shape(
        lambda size: [window.burn(epoch, size * direction_rtn)],
        *window.sizes_m_s(2 * (window.latest - epoch)),
        orbits,
    )


def along_velocity(window: BurnWindow, epoch: Epoch) -> Array:
    """Return the direction of flight in RTN, which on an eccentric orbit has a radial part."""
    orbit = window.threat.sketch.orbit
    state = to_state(orbit.elements, orbit.axes, orbit.pace * (epoch - window.threat.tca))
    return rtn_axes(state) @ state[3:] / math.hypot(*state[3:])
