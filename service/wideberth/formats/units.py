"""Unit labels as senders write them, and their factors to SI."""

import math
import re
from collections import Counter
from functools import lru_cache

from wideberth.orbits.constants import DAY_S, HOUR_S

_SYMBOLS = {
    spelling: (dimension, size)
    for spellings, dimension, size in (
        ("m meter meters metre metres", "length", 1.0),
        ("km kilometer kilometers kilometre kilometres", "length", 1e3),
        ("cm", "length", 1e-2),
        ("mm", "length", 1e-3),
        ("ft", "length", 0.3048),
        ("s sec second seconds", "time", 1.0),
        ("min", "time", 60.0),
        ("h hr hour hours", "time", HOUR_S),
        ("d day days", "time", DAY_S),
        ("kg", "mass", 1.0),
        ("w", "power", 1.0),
        ("% percent", "", 1e-2),
    )
    for spelling in spellings.split()
}
_FACTOR = re.compile(r"([a-z%]+)(?:\^?(-?[1-4]))?")
_RESPELL = str.maketrans({"²": "2", "³": "3", "(": "", ")": "", "*": " ", ".": " ", "·": " "})


@lru_cache(maxsize=256)
def si_factor(label: str, standard: str) -> float | None:
    """Return the factor to SI of a unit label, or None if its dimension is not `standard`'s.

    An empty label means the standard unit.
    """
    stated, expected = _parse_unit(label.strip() or standard), _parse_unit(standard)
    if stated is None or expected is None or stated[0] != expected[0]:
        return None
    return stated[1]


def _parse_unit(label: str) -> tuple[Counter[str], float] | None:
    """Return a label's dimensions and its size in SI. Every factor after a slash divides."""
    if len(label) > 40:
        return None
    dimensions: Counter[str] = Counter()
    sizes = []
    for place, part in enumerate(label.lower().replace("**", "^").translate(_RESPELL).split("/")):
        for factor in part.split():
            match = _FACTOR.fullmatch(factor)
            if not match or match[1] not in _SYMBOLS:
                return None
            dimension, size = _SYMBOLS[match[1]]
            power = int(match[2] or 1) * (-1 if place else 1)
            dimensions[dimension] += power if dimension else 0
            sizes.append(size**power)
    return dimensions, math.prod(sizes, start=1.0)
