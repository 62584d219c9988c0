"""QUARTZ's maneuver: a burn along the velocity, N + 1/2 orbits before TCA.

Half an orbit on, a burn has made its greatest change of height (Gicquel and Bonaventure, §2.3.2).
"""

import math
from collections.abc import Iterator

import numpy as np

from wideberth.avoidance.maneuver import Burn
from wideberth.avoidance.thruster.search import BurnShape, BurnWindow
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.propagation.two_body import to_state
from wideberth.orbits.time import Epoch


def tangential_shapes(window: BurnWindow) -> Iterator[BurnShape]:
    """Yield both directions for each N. One of them first crosses the covariance ellipse."""
    for orbits, epoch in window.half_orbits().items():
        forward = velocity_direction_rtn(window, epoch)
        for direction in (forward, -forward):
            yield impulse_shape(window, epoch, direction, orbits)


def impulse_shape(
    window: BurnWindow, epoch: Epoch, direction_rtn: Array, orbits: int | None = None
) -> BurnShape:
    return BurnShape(
        lambda size: [window.burn(epoch, size * direction_rtn)],
        *window.size_range_m_s(2 * (window.latest - epoch)),
        orbits,
    )


def shifted_shape(
    window: BurnWindow, barred: Burn, first: Epoch, last: Epoch, *, is_tangential: bool
) -> BurnShape:
    """Move a burn whose time is barred to the nearest time between `first` and `last`."""
    direction = np.array(barred.delta_v_rtn_m_s) / barred.delta_v_m_s
    if is_tangential:
        nearest = min(max(barred.epoch, first), last)
        direction = np.sign(direction[1]) * velocity_direction_rtn(window, nearest)

    def burns(size: float) -> list[Burn]:
        burn = window.burn(barred.epoch, size * direction)
        start = max(min(burn.start, last - burn.duration_s), first)
        return [window.burn((start + burn.lead_in_s).rounded(1e-3), size * direction)]

    return BurnShape(burns, *window.size_range_m_s(last - first))


def velocity_direction_rtn(window: BurnWindow, epoch: Epoch) -> Array:
    """Return the direction of flight in RTN, which on an eccentric orbit has a radial part."""
    orbit = window.threat.linear.orbit
    state = to_state(orbit.elements, orbit.axes, orbit.motion_ratio * (epoch - window.threat.tca))
    return rtn_axes(state) @ state[3:] / math.hypot(*state[3:])
