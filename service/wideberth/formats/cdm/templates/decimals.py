"""Decimal numbers in a kernel, rounded exactly as Python's `float` rounds them."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from wideberth.orbits.kernels.compiler import inner

Bytes = NDArray[np.uint8]

_MOST_DIGITS, _MOST_POWER = 19, 280  # beyond that power, the exact product would underflow
_NO_EXPONENT = 9999  # and so out of range
_PLUS, _MINUS, _POINT, _ZERO, _NINE, _E = b"+-.09e"
# Each power of ten as the sum of two floats, which is good to 32 digits.
_POWERS = [Fraction(10) ** power for power in range(-_MOST_POWER, _MOST_POWER + 1)]
_TENS = np.array([(float(ten), float(ten - Fraction(float(ten)))) for ten in _POWERS])


@inner
def decimal_at(data: Bytes, start: int, stop: int) -> float:
    """Return NaN for what is not plainly a number, and infinity for one that Python must round."""
    at = start + (data[start] == _MINUS or data[start] == _PLUS)
    digits, count, significant, point = np.uint64(0), 0, 0, -1
    while at < stop and (_ZERO <= data[at] <= _NINE or (data[at] == _POINT and point < 0)):
        if data[at] == _POINT:
            point = count
        else:
            digits = np.uint64(10) * digits + np.uint64(data[at] - _ZERO)
            count, significant = count + 1, significant + (significant > 0 or data[at] != _ZERO)
        at += 1
    power = _exponent_at(data, at, stop) + (point - count if point >= 0 else 0)
    if not count or power + significant > _MOST_POWER:
        return math.nan
    if significant > _MOST_DIGITS or power < -_MOST_POWER:
        return math.inf
    size = _scaled(digits, power)
    return -size if data[start] == _MINUS else size


@inner
def _exponent_at(data: Bytes, at: int, stop: int) -> int:
    if at == stop:
        return 0
    if not (data[at] | 32 == _E and 2 <= stop - at <= 5):
        return _NO_EXPONENT
    first, power = at + 1 + (data[at + 1] == _MINUS or data[at + 1] == _PLUS), 0
    for place in range(first, stop):
        if not _ZERO <= data[place] <= _NINE:
            return _NO_EXPONENT
        power = 10 * power + data[place] - _ZERO
    return _NO_EXPONENT if first == stop else -power if data[at + 1] == _MINUS else power


@inner
def _scaled(digits: np.uint64, power: int) -> float:
    """Multiply in twice the precision, by Dekker's exact product. A near tie gives infinity."""
    high = float(digits)
    low = float(np.int64(digits - np.uint64(high)))
    ten, ten_low = _TENS[_MOST_POWER + power, 0], _TENS[_MOST_POWER + power, 1]
    a, b, product = _upper_half(high), _upper_half(ten), high * ten
    error = (a * b - product) + a * (ten - b) + (high - a) * b + (high - a) * (ten - b)
    error += high * ten_low + low * ten
    result = product + error
    return float(result if result + ((product - result) + error) * 1.000001 == result else math.inf)


@inner
def _upper_half(x: float) -> float:
    spread = 134_217_729.0 * x
    return spread - (spread - x)
