"""Searches for the least burn, miss or lead time that is enough: bracket it, then bisect."""

from collections.abc import Callable
from functools import cache
from typing import TypeAlias, TypeVar

from wideberth.orbits.constants import DAY_S

IsEnough: TypeAlias = Callable[[float], bool]

LONGEST_LEAD_S = 7 * DAY_S
_PRECISION = 0.25  # of a lead time

_Planned = TypeVar("_Planned")


def least_above(
    is_enough: IsEnough, low: float, limit: float, stride: float, precision: float
) -> float | None:
    """Return the least size above `low` that is enough, or None if not even `limit` is.

    `low` must be too small. The first step is the fraction `stride` of the size, and the fraction
    doubles at each step, up to 1. `precision` is relative.
    """
    while low < limit:
        high = min(low * (1 + stride), limit)
        if is_enough(high):
            return _bisect(is_enough, low, high, precision)
        low, stride = high, min(2 * stride, 1.0)
    return None


def least_below(
    is_enough: IsEnough, high: float, limit: float, stride: float, precision: float
) -> float:
    """Return the least size down to `limit` that is enough, given that `high` is."""
    while high > limit:
        low = max(high / (1 + stride), limit)
        if not is_enough(low):
            return _bisect(is_enough, low, high, precision)
        high, stride = low, min(2 * stride, 1.0)
    return high


def plan_with_least_lead(
    plan_within: Callable[[float], _Planned],
    succeeds: Callable[[_Planned], bool],
    usual_s: float,
    left_s: float,
) -> _Planned:
    """Plan within the usual lead time, or else within the shortest that succeeds, to 25%.

    An earlier maneuver is cheaper, but rests on worse data and leaves less time to decide.
    If every lead time fails, return the failed result of the longest.
    """
    plan_within = cache(plan_within)
    if succeeds(planned := plan_within(min(usual_s, left_s))):
        return planned
    longest_s = min(max(usual_s, LONGEST_LEAD_S), left_s)
    if not succeeds(planned := plan_within(longest_s)):
        return planned
    least_s = least_above(lambda s: succeeds(plan_within(s)), usual_s, longest_s, 1.0, _PRECISION)
    return plan_within(least_s or longest_s)


def _bisect(is_enough: IsEnough, low: float, high: float, precision: float) -> float:
    while high - low > precision * high:
        middle = (low + high) / 2
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high
