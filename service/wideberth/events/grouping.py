"""Which messages are about one event: those of one pair of objects whose TCAs are close."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.time import Epoch
from wideberth.risk.encounter import SLOW_M_S

SAME_EVENT_S = 300.0  # updates move the TCA of a fast encounter by seconds
_SAME_EVENT_ORBITS = 0.2  # the pair's next pass is about half an orbit later, at the soonest

Item = TypeVar("Item")


def tca_tolerance_s(first: Array, second: Array) -> float:
    """Return how far an update may move the TCA of an encounter between these two states.

    At 3 m/s, a correction of a kilometre moves it by over five minutes.
    """
    own, other = first.tolist(), second.tolist()
    if not math.dist(own[3:], other[3:]) < SLOW_M_S or not (radius_m := math.hypot(*own[:3])):
        return SAME_EVENT_S
    # Near the perigee of an eccentric orbit, passes follow as fast as on a circle at that height.
    inverse_axis = max(2 / radius_m - math.hypot(*own[3:]) ** 2 / EARTH_MU, 1 / radius_m)
    orbit_s = 2 * math.pi / math.sqrt(EARTH_MU * inverse_axis**3)
    return max(SAME_EVENT_S, _SAME_EVENT_ORBITS * orbit_s)


def by_event(
    items: Iterable[Item], place: Callable[[Item], tuple[Hashable, Epoch, float]]
) -> Iterator[list[Item]]:
    """Yield the items of each event, given each one's pair, TCA and `tca_tolerance_s`.

    An event goes on while each TCA is within the tolerance of the next, so a TCA may wander.
    """
    by_pair = defaultdict(list)
    for item in items:
        pair, tca, tolerance_s = place(item)
        by_pair[pair].append((tca, tolerance_s, item))
    for placed in by_pair.values():
        placed.sort(key=lambda each: each[0])
        event, (last, last_tolerance_s, _) = list[Item](), placed[0]
        for tca, tolerance_s, item in placed:
            if tca - last > max(tolerance_s, last_tolerance_s):
                yield event
                event = []
            event.append(item)
            last, last_tolerance_s = tca, tolerance_s
        yield event
