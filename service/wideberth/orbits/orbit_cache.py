"""A cache of what was worked out from an orbit, which does not keep the orbit in memory."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Concatenate, ParamSpec, TypeVar
from weakref import WeakKeyDictionary, ref

from wideberth.orbits.known_orbit import KnownOrbit

Others = ParamSpec("Others")
Answer = TypeVar("Answer")

_ANSWERS_AN_ORBIT = 64


def cached_by_orbit(
    function: Callable[Concatenate[KnownOrbit, Others], Answer],
) -> Callable[Concatenate[KnownOrbit, Others], Answer]:
    """Neither the other arguments nor the answer may refer to the orbit, or it is never freed."""
    caches = WeakKeyDictionary[KnownOrbit, Callable[..., Answer]]()

    @wraps(function)
    def cached(orbit: KnownOrbit, /, *others: Others.args, **named: Others.kwargs) -> Answer:
        if orbit not in caches:
            weak: Callable[..., KnownOrbit] = ref(orbit)  # type: ignore[assignment]
            caches[orbit] = lru_cache(_ANSWERS_AN_ORBIT)(lambda *a, **k: function(weak(), *a, **k))
        return caches[orbit](*others, **named)

    return cached
