"""Arcs of thrust along the orbit, for a thruster too weak to give an impulse."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from wideberth.avoidance.thruster.search import Shape
from wideberth.avoidance.thruster.situation import Situation
from wideberth.orbits.time import Epoch

_ARC_COUNTS = (2, 3, 4, 6, 8, 12, 16, 24)
_PHASES = (0.0, 0.25, 0.5, 0.75)  # of an orbit; the others serve where eclipse bars the first


def low_thrust_shapes(situation: Situation) -> Iterator[Shape]:
    """Yield single arcs, and trains of equal arcs an orbit apart, each forwards and backwards."""
    centres = situation.half_orbits()
    for sign in (1.0, -1.0):
        for orbits, centre in centres.items():
            yield _train(situation, [centre], sign, orbits)
        if situation.orbits is not None:
            continue
        yield from (_train(situation, train, sign) for train in _trains(situation, centres))
        # The earliest thrust makes the most drift, and an arc of many orbits can have no centre.
        notice_s = situation.satellite.policy.notice_s
        for start in (situation.earliest + 1.0, situation.earliest + notice_s + 1.0):
            if start < situation.latest:
                yield _arc_from(situation, start.rounded(1e-3), sign)


def _trains(situation: Situation, centres: dict[int, Epoch]) -> Iterator[list[Epoch]]:
    """Late trains change the height at TCA the most, and early ones the time of arrival."""
    times = sorted(centres.values())
    for phase in _PHASES[:1] if situation.thruster.burn_in_eclipse else _PHASES:
        shifted = [time - phase * situation.period_s for time in times]
        for count in dict.fromkeys(n for n in (*_ARC_COUNTS, len(times)) if 1 < n <= len(times)):
            for first in {0, min(1, len(times) - count), len(times) - count}:
                yield shifted[first : first + count]


def _train(
    situation: Situation, centres: Sequence[Epoch], sign: float, orbits: int | None = None
) -> Shape:
    each = np.array([0.0, sign / len(centres), 0.0])
    spacing_s = situation.period_s - 1.0 if len(centres) > 1 else math.inf
    return Shape(
        lambda size: [situation.burn(centre, size * each) for centre in centres],
        *situation.sizes_m_s(min(2 * (situation.latest - centres[-1]), spacing_s), len(centres)),
        orbits,
    )


def _arc_from(situation: Situation, start: Epoch, sign: float) -> Shape:
    return Shape(
        lambda size: [situation.burn_from(start, np.array([0.0, sign * size, 0.0]))],
        *situation.sizes_m_s(situation.latest - start),
    )
