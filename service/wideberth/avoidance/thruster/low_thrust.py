"""Arcs of thrust along the orbit, for a thruster too weak to give an impulse."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from wideberth.avoidance.thruster.search import BurnShape, BurnWindow
from wideberth.orbits.time import Epoch

_ARC_COUNTS = (2, 3, 4, 6, 8, 12, 16, 24)
_PHASES = (0.0, 0.25, 0.5, 0.75)  # of an orbit; the others serve where eclipse bars the first


def low_thrust_shapes(window: BurnWindow) -> Iterator[BurnShape]:
    """Yield single arcs, and trains of equal arcs an orbit apart, each forwards and backwards."""
    centres = window.half_orbits()
    for sign in (1.0, -1.0):
        for orbits, centre in centres.items():
            yield _train_shape(window, [centre], sign, orbits)
        if window.orbits is not None:
            continue
        yield from (_train_shape(window, train, sign) for train in _train_centres(window, centres))
        # The earliest thrust drifts furthest, and a long arc may fit around none of the centres.
        for start in dict.fromkeys(max(each, window.earliest + 1.0) for each in window.starts):
            if start < window.latest:
                yield _single_arc_shape(window, start.rounded(1e-3), sign)


def _train_centres(window: BurnWindow, centres: dict[int, Epoch]) -> Iterator[list[Epoch]]:
    """Yield the arcs' centres for each train.

    Late trains change the height at TCA the most, and early trains the time of arrival.
    """
    times, blackouts = sorted(centres.values()), window.satellite.blackouts
    clear = [time for time in times if not any(each.overlaps(time, time) for each in blackouts)]
    commanded = ([time for time in clear if time > start] for start in window.starts)
    for usable in dict.fromkeys(map(tuple, (times, *commanded))):
        yield from _train_centres_among(window, usable)


def _train_centres_among(window: BurnWindow, times: Sequence[Epoch]) -> Iterator[list[Epoch]]:
    for phase in _PHASES[:1] if window.thruster.burn_in_eclipse else _PHASES:
        shifted = [time - phase * window.period_s for time in times]
        for count in dict.fromkeys(n for n in (*_ARC_COUNTS, len(times)) if 1 < n <= len(times)):
            for first in {0, min(1, len(times) - count), len(times) - count}:
                yield shifted[first : first + count]


def _train_shape(
    window: BurnWindow, centres: Sequence[Epoch], sign: float, orbits: int | None = None
) -> BurnShape:
    share_rtn = np.array([0.0, sign / len(centres), 0.0])
    spacing_s = window.period_s - 1.0 if len(centres) > 1 else math.inf
    return BurnShape(
        lambda size: [window.burn(centre, size * share_rtn) for centre in centres],
        *window.size_range_m_s(min(2 * (window.latest - centres[-1]), spacing_s), len(centres)),
        orbits,
    )


def _single_arc_shape(window: BurnWindow, start: Epoch, sign: float) -> BurnShape:
    return BurnShape(
        lambda size: [window.burn_from(start, np.array([0.0, sign * size, 0.0]))],
        *window.size_range_m_s(window.latest - start),
    )
