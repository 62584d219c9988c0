"""A burn whose best time is barred, moved along the orbit to the nearest time that is not."""

import numpy as np

from wideberth.avoidance.maneuver import Burn
from wideberth.avoidance.thruster.search import Shape
from wideberth.avoidance.thruster.tangential import along_velocity
from wideberth.avoidance.thruster.window import BurnWindow
from wideberth.orbits.time import Epoch


def shifted_shape(
    window: BurnWindow, best: Burn, first: Epoch, last: Epoch, *, is_tangential: bool
) -> Shape:
    """Fit a burn of any size between two times, as near as it can be to the best one."""
    direction = np.array(best.delta_v_rtn_m_s) / best.delta_v_m_s
    if is_tangential:
        nearest = min(max(best.epoch, first), last)
        direction = np.sign(direction[1]) * along_velocity(window, nearest)

    def burns(size: float) -> list[Burn]:
        burn = window.burn(best.epoch, size * direction)
        start = max(min(burn.start, last - burn.duration_s), first)
        return [window.burn((start + burn.lead_in_s).rounded(1e-3), size * direction)]

    return Shape(burns, *window.sizes_m_s(last - first))
