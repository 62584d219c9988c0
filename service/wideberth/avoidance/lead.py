"""How long before TCA a maneuver has to begin."""

from collections.abc import Callable
from functools import cache
from typing import TypeVar

from wideberth.avoidance.bisection import least_above
from wideberth.orbits.constants import DAY_S

LONGEST_LEAD_S = 7 * DAY_S
_PRECISION = 0.25

Found = TypeVar("Found")


def with_least_lead(
    plan_within: Callable[[float], Found],
    works: Callable[[Found], bool],
    usual_s: float,
    left_s: float,
) -> Found:
    """Plan within the usual lead, or else within the shortest that works, to a quarter.

    An earlier maneuver is cheaper, but rests on worse data and leaves less time to decide.
    If no lead works, the failure returned is that of the longest.
    """
    plan_within = cache(plan_within)
    if works(found := plan_within(min(usual_s, left_s))):
        return found
    longest_s = min(max(usual_s, LONGEST_LEAD_S), left_s)
    if not works(found := plan_within(longest_s)):
        return found
    least_s = least_above(lambda s: works(plan_within(s)), usual_s, longest_s, 1.0, _PRECISION)
    return plan_within(least_s or longest_s)
