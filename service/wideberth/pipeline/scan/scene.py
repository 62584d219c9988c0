"""What a scan searches: the catalogue, ephemerides that replace some of it, and the primaries."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wideberth.orbits.arrays import Indices
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.element_sets import Catalog, ElementSets
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.results.scan import CatalogResult
from wideberth.sieve.minima import Approaches
from wideberth.sieve.population import Population, Span
from wideberth.sieve.search import WindowApproaches, search

STALE_DAYS = 3.0  # most objects get a new element set every day


@dataclass(frozen=True, slots=True, eq=False)
class Scene:
    """The objects of a scan, and which of them are its primaries."""

    population: Population
    primaries: Indices | None  # rows of the population; None is all against all

    @classmethod
    def of(
        cls,
        population: Population,
        ours: Sequence[KnownOrbit] = (),
        numbers: Collection[int] = (),
        others: Sequence[KnownOrbit] = (),
    ) -> "Scene":
        """The primaries are `ours` and the objects with those numbers. With neither, all are."""
        first = len(population)
        population = population.with_orbits([*ours, *others])
        is_primary = np.isin(population.identity, list(numbers))
        is_primary[first : first + len(ours)] = True
        return cls(population, np.flatnonzero(is_primary) if ours or numbers else None)

    def windows(self, distance_m: float, threads: int = 1) -> Iterator[WindowApproaches]:
        for approaches, until_s in search(self.population, distance_m, self.primaries, threads):
            yield WindowApproaches(self._drop_superseded(approaches), until_s)

    def ephemerides_at(self, one: int, other: int) -> tuple[KnownOrbit, KnownOrbit] | None:
        """Return the ephemerides of two rows, or None if either row is an element set."""
        first, orbits = len(self.population.sets), self.population.orbits
        return (orbits[one - first], orbits[other - first]) if min(one, other) >= first else None

    def _drop_superseded(self, approaches: Approaches) -> Approaches:
        """Drop an element set's approaches at times when its object has an ephemeris."""
        population, superseded = self.population, np.zeros(approaches.size, bool)
        for row in range(len(population.sets), len(population)):
            for side in (approaches.primary, approaches.secondary):
                is_its_set = (population.identity[side] == population.identity[row]) & (
                    side < len(population.sets)
                )
                rows = np.flatnonzero(is_its_set)
                superseded[rows] |= population.exists(
                    np.full(len(rows), row), approaches.tca_s[rows]
                )
        return approaches.take(~superseded) if superseded.any() else approaches


def with_catalog_number(orbit: KnownOrbit, sets: ElementSets) -> KnownOrbit:
    """Give an ephemeris its catalogue number, by its designator or else by a unique name."""
    names = [name and name.upper() for name in sets.name] if not orbit.catalog_number else []
    for column, key in (
        (sets.international_designator, orbit.international_designator),
        (names, orbit.name and orbit.name.upper()),
    ):
        if orbit.catalog_number is None and key and column.count(key) == 1:
            return replace(orbit, catalog_number=int(sets.catalog_number[column.index(key)]))
    return orbit


def has_states_in(orbit: KnownOrbit, span: Span) -> bool:
    return any(max(each.start, span.start) < min(each.stop, span.stop) for each in orbit.segments)


def catalog_result(catalog: Catalog, population: Population) -> CatalogResult:
    count, life, span = len(population.sets), population.catalog.life, population.span
    present, is_sgp4 = population.present[:count], population.sets.is_sgp4
    no_orbit = is_sgp4 & (life.first_s == np.inf)
    ages_s = population.catalog.age_s[present]
    age_days = round(float(np.median(ages_s)) / DAY_S, 2) if len(ages_s) else None
    return CatalogResult(
        source=catalog.source,
        start=span.start.iso(),
        stop=span.stop.iso(),
        objects=int(present.sum()),
        ephemerides=len(population.orbits),
        median_age_days=age_days,
        stale=abs(age_days or 0.0) > STALE_DAYS,
        decaying=int((present & (life.last_s < span.length_s)).sum()),
        decayed=int((is_sgp4 & ~present & ~no_orbit).sum()),
        sgp4_xp=int((~is_sgp4).sum()),
        unusable=catalog.refused + int(no_orbit.sum()),
    )
