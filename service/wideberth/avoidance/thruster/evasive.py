"""With only minutes left: thrust at once, in the best direction, for as short a time as will do.

This is the maneuver of Jesus et al., flown on the real orbit and judged by Pc.
"""

from collections.abc import Iterator

import numpy as np

from wideberth.avoidance.maneuver import Burn
from wideberth.avoidance.sensitivity import arc_sensitivity
from wideberth.avoidance.strategy import Strategy
from wideberth.avoidance.thruster.direction import best_direction, measure_of
from wideberth.avoidance.thruster.search import Shape
from wideberth.avoidance.thruster.window import BurnWindow
from wideberth.orbits.time import Epoch


def evasive_shapes(window: BurnWindow, start: Epoch) -> Iterator[Shape]:
    threat = window.threat
    offset, by_elements = measure_of(threat, Strategy.MIN_PC)
    start_s = start - threat.tca

    def shape(side: float) -> Shape:
        def burns(size: float) -> list[Burn]:
            stop_s = start_s + window.burn(start, np.array([size, 0.0, 0.0])).duration_s
            slopes = by_elements @ arc_sensitivity(threat.sketch.orbit, start_s, stop_s)
            return [window.burn_from(start, size * best_direction(offset, slopes, size, side))]

        return Shape(burns, *window.sizes_m_s(window.latest - start))

    if start < window.latest:
        yield from map(shape, (1.0, -1.0))
