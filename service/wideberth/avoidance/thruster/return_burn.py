"""Burns that put the orbit back once the danger has passed."""

import math
from collections.abc import Sequence
from dataclasses import replace

from wideberth.avoidance.maneuver import Burn
from wideberth.fleet.satellite import Blackout
from wideberth.orbits.time import Epoch

_MOST_POSTPONEMENTS = 100


def return_burns(
    burns: Sequence[Burn], after: Epoch, period_s: float, blackouts: Sequence[Blackout]
) -> list[Burn]:
    """Mirror each burn a whole number of orbits later, at the first chance outside a blackout.

    That restores the orbit's size, shape and plane. The distance gained along it stays.
    """
    first = math.ceil((after - burns[0].start) / period_s)
    for orbits in range(first, first + _MOST_POSTPONEMENTS):
        mirrored = [_mirrored(burn, orbits * period_s) for burn in burns]
        if not any(gap.overlaps(burn.start, burn.end) for gap in blackouts for burn in mirrored):
            break
    return mirrored


def _mirrored(burn: Burn, later_s: float) -> Burn:
    radial, transverse, normal = burn.delta_v_rtn_m_s
    epoch = (burn.epoch + later_s).rounded(1e-3)
    return replace(
        burn, epoch=epoch, delta_v_rtn_m_s=(-radial, -transverse, -normal), restores=True
    )
