"""Where an ephemeris is cut at a short burn, so that no reader interpolates across it."""

from collections.abc import Iterable, Iterator

import numpy as np

from wideberth.avoidance.maneuver import Burn, thrust_of
from wideberth.formats.ephemeris.ephemeris import SUPPORT_ROWS, Break
from wideberth.orbits.arrays import Array
from wideberth.orbits.propagation.j2 import NO_THRUST, track_j2
from wideberth.orbits.time import Epoch


def find_breaks(
    burns: Iterable[Burn], origin: Epoch, times_s: Array, states_eme2000: Array
) -> Iterator[Break]:
    """Yield a break for each burn shorter than a step. The points themselves trace a longer one.

    J2 flights give only the burn's effect over a few steps, never the orbit itself.
    """
    for burn in burns:
        epoch = burn.epoch.rounded(1e-3)
        row = int(np.searchsorted(times_s, epoch - origin))
        has_room = 2 * SUPPORT_ROWS <= row < len(times_s) - 2 * SUPPORT_ROWS
        if has_room and burn.duration_s < times_s[1] - times_s[0]:
            # A point at the very epoch is usable on both sides, so it supports neither.
            rows = slice(row - SUPPORT_ROWS, row + SUPPORT_ROWS + (origin + times_s[row] == epoch))
            near_s, first = times_s[rows], states_eme2000[rows.start]
            flown = track_j2(first, near_s[0], near_s, thrust_of([burn], origin))
            earlier = track_j2(first, near_s[0], near_s, NO_THRUST)
            later = track_j2(flown[-1], near_s[-1], near_s[::-1].copy(), NO_THRUST)[::-1]
            yield Break(epoch, rows, earlier - flown, later - flown)
