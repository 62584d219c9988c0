"""Who is in a scan: the catalogue, ephemerides that stand for some of it, and the primaries."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wideberth.orbits.arrays import Indices
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.element_sets import Catalog, ElementSets
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.results.scan import CatalogResult
from wideberth.sieve.approaches import Approaches
from wideberth.sieve.search import Window, search
from wideberth.sieve.sky import Sky
from wideberth.sieve.span import Span

STALE_DAYS = 3.0  # most objects get a new element set every day


@dataclass(frozen=True, slots=True, eq=False)
class Scene:
    sky: Sky
    primaries: Indices | None  # rows of the sky; None is all against all

    @classmethod
    def of(
        cls,
        sky: Sky,
        ours: Sequence[KnownOrbit] = (),
        numbers: Collection[int] = (),
        others: Sequence[KnownOrbit] = (),
    ) -> "Scene":
        """The primaries are `ours` and the objects with those numbers. With neither, all are."""
        first = len(sky)
        sky = sky.with_orbits([*ours, *others])
        is_primary = np.isin(sky.identity, list(numbers))
        is_primary[first : first + len(ours)] = True
        return cls(sky, np.flatnonzero(is_primary) if ours or numbers else None)

    def windows(self, distance_m: float, threads: int = 1) -> Iterator[Window]:
        for found, until_s in search(self.sky, distance_m, self.primaries, threads):
            yield Window(self._on_best_orbits(found), until_s)

    def ephemerides_at(self, one: int, other: int) -> tuple[KnownOrbit, KnownOrbit] | None:
        """Return the orbits of two rows, unless one is an element set."""
        first, orbits = len(self.sky.sets), self.sky.orbits
        return (orbits[one - first], orbits[other - first]) if min(one, other) >= first else None

    def _on_best_orbits(self, found: Approaches) -> Approaches:
        """An element set stands for its object only at times that no ephemeris of it covers."""
        sky, outranked = self.sky, np.zeros(found.size, bool)
        for row in range(len(sky.sets), len(sky)):
            for side in (found.primary, found.secondary):
                its = np.flatnonzero(
                    (sky.identity[side] == sky.identity[row]) & (side < len(sky.sets))
                )
                outranked[its] |= sky.exists(np.full(len(its), row), found.tca_s[its])
        return found.take(~outranked) if outranked.any() else found


def identified(orbit: KnownOrbit, sets: ElementSets) -> KnownOrbit:
    """Give an ephemeris its catalogue number, by its designator or else by a name of its own."""
    names = [name and name.upper() for name in sets.name] if not orbit.catalog_number else []
    for column, key in (
        (sets.international_designator, orbit.international_designator),
        (names, orbit.name and orbit.name.upper()),
    ):
        if orbit.catalog_number is None and key and column.count(key) == 1:
            return replace(orbit, catalog_number=int(sets.catalog_number[column.index(key)]))
    return orbit


def overlaps(orbit: KnownOrbit, span: Span) -> bool:
    return any(max(one.start, span.start) < min(one.stop, span.stop) for one in orbit.segments)


def catalog_result(catalog: Catalog, sky: Sky) -> CatalogResult:
    count, life, span = len(sky.sets), sky.catalog.life, sky.span
    present, is_sgp4 = sky.present[:count], sky.sets.is_sgp4
    no_orbit = is_sgp4 & (life.first_s == np.inf)
    ages_s = sky.catalog.age_s[present]
    age_days = round(float(np.median(ages_s)) / DAY_S, 2) if len(ages_s) else None
    return CatalogResult(
        source=catalog.source,
        start=span.start.iso(),
        stop=span.stop.iso(),
        objects=int(present.sum()),
        ephemerides=len(sky.orbits),
        median_age_days=age_days,
        stale=abs(age_days or 0.0) > STALE_DAYS,
        decaying=int((present & (life.last_s < span.length_s)).sum()),
        decayed=int((is_sgp4 & ~present & ~no_orbit).sum()),
        sgp4_xp=int((~is_sgp4).sum()),
        unusable=catalog.refused + int(no_orbit.sum()),
    )
