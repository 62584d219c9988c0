"""The least size that is enough. Each search strides out to a bracket, and then bisects it."""

from collections.abc import Callable
from typing import TypeAlias

Test: TypeAlias = Callable[[float], bool]


def least_above(
    enough: Test, low: float, limit: float, stride: float, precision: float
) -> float | None:
    """Search upwards from a size that is too small. Return None if the limit is too.

    The first stride is a fraction of the size, and each further one is twice as long, up to 1.
    """
    while low < limit:
        high = min(low * (1 + stride), limit)
        if enough(high):
            return _bisect(enough, low, high, precision)
        low, stride = high, min(2 * stride, 1.0)
    return None


def least_below(enough: Test, high: float, limit: float, stride: float, precision: float) -> float:
    """Search downwards from a size that is enough."""
    while high > limit:
        low = max(high / (1 + stride), limit)
        if not enough(low):
            return _bisect(enough, low, high, precision)
        high, stride = low, min(2 * stride, 1.0)
    return high


def _bisect(enough: Test, low: float, high: float, precision: float) -> float:
    while high - low > precision * high:
        middle = (low + high) / 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high
