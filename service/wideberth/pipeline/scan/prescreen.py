"""A satellite's orbit flown through the catalogue, with a maneuver and without.

A fresh element set is good to about a kilometre. So an approach is *close* only under that
distance. It is an *obstacle* only if its element set is fresh, and the maneuver brings it clearly
nearer. A looser rule would let the catalogue's errors choose the burn.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wideberth.avoidance.flight import change_by_thrust
from wideberth.avoidance.maneuver import Burn, thrust_of
from wideberth.fleet.roster import Fleet
from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.constants import DAY_S, EARTH_MU, HOUR_S
from wideberth.orbits.element_sets import Catalog
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.frames.local import rtn_along, rtn_rotations_between
from wideberth.orbits.known_orbit import KnownOrbit, Segment
from wideberth.orbits.propagation.j2 import track_j2
from wideberth.orbits.time import Epoch
from wideberth.pipeline.publish.files import as_known_orbit
from wideberth.pipeline.scan.reporter import ApproachReporter
from wideberth.pipeline.scan.scene import catalog_result, with_catalog_number
from wideberth.results.scan import CLOSE_M, ApproachResult
from wideberth.sieve.minima import Approaches, slow_limit_m_s
from wideberth.sieve.population import EphemerisTrack, Population, Span
from wideberth.sieve.search import PreparedPopulation

DISTANCE_M = 5e3
NEARER_M = 300.0  # about the radial error of an element set, which is its smallest
FRESH_DAYS = 4.0  # at TCA; by then the error along the track is several kilometres
# Within these limits, the coasting orbit's approaches are shifted on straight lines, not rescanned.
_WIDEST_SCAN_M, _MOST_BEND_M = 60e3, 20.0
_NEAR_M = 1.5 * CLOSE_M
_SPARE_ROWS = 10

_ROOM_M = 5e3  # above and below the orbit, for what a maneuver adds
_WIDEST_SHELL_M = 150e3  # the range of radii that several satellites may share
_SPAN_STEP_S = 6 * HOUR_S

# One at most, because among Starlink's shells it takes 200 MB.
_last_prepared: list[PreparedPopulation] = []


@dataclass(frozen=True, slots=True, eq=False)
class CatalogApproach:
    """A catalogue object's approach to our satellite, and the miss there with no maneuver."""

    result: ApproachResult
    tca: Epoch
    state_eme2000: Array  # the other object's, at TCA
    coasting_eme2000: Array  # ours at TCA, with no maneuver
    miss_before_m: float

    @property
    def is_close(self) -> bool:
        return self.result.miss_distance_m < CLOSE_M

    @property
    def is_nearer(self) -> bool:
        return self.result.miss_distance_m < self.miss_before_m - NEARER_M

    @property
    def is_obstacle(self) -> bool:
        is_fresh = abs(self.result.secondary_age_days or 0.0) <= FRESH_DAYS
        return self.is_close and self.is_nearer and is_fresh


class Prescreen:
    """Scans one satellite's orbit against the catalogue, for one maneuver after another."""

    def __init__(self, catalog: Catalog, fleet: Fleet, coasting: Ephemeris, now: Epoch) -> None:
        self._coasting, self._fleet = as_known_orbit(coasting), fleet
        self._prepared = _prepare_population(catalog, self._coasting, now, DISTANCE_M)
        population, start = self._prepared.population, now.rounded(1.0)
        self._now_s = population.span.time_s(start)
        self._coasting = with_catalog_number(self._coasting, population.sets)
        stop = self._coasting.stop
        self.catalog = replace(
            catalog_result(catalog, population), start=start.iso(), stop=stop.iso()
        )
        self.without_maneuver = self._scan(self._coasting)

    def approaches_of(self, ephemeris: Ephemeris) -> list[CatalogApproach]:
        return self._scan(
            with_catalog_number(as_known_orbit(ephemeris), self._prepared.population.sets)
        )

    def obstacles_after(self, maneuvers: Sequence[Sequence[Burn]]) -> list[list[CatalogApproach]]:
        """Return the obstacles of each set of burns, whose effect is found by a J2 flight.

        One wide scan of the coasting orbit serves for every maneuver that stays near that orbit.
        """
        (coasting,), population = self._coasting.segments, self._prepared.population
        until_s = FRESH_DAYS * DAY_S - float(population.catalog.age_s.min(initial=0.0))
        last = np.searchsorted(
            coasting.offsets_s, population.span.epoch_at(until_s) - coasting.origin
        )
        rows = slice(last + _SPARE_ROWS)
        fresh = replace(coasting, offsets_s=coasting.offsets_s[rows], states=coasting.states[rows])
        orbits = [*_orbits_with_burns(self._coasting, fresh, maneuvers)]
        reaches_m = [
            _largest_separation_m(each.segments[0].states, fresh.states) + _NEAR_M
            for each in orbits
        ]
        wide_m = max((each for each in reaches_m if each < _WIDEST_SCAN_M), default=_NEAR_M)
        population, near = self._prepared.approaches_of(self._coasting, wide_m, until_s)
        ages_s = population.catalog.age_s[near.secondary] + near.tca_s
        near = near.take(abs(ages_s) < FRESH_DAYS * DAY_S + HOUR_S)
        are_fast, by_maneuver = bool((near.speed_m_s > slow_limit_m_s(wide_m)).all()), []
        for orbit, reach_m in zip(orbits, reaches_m, strict=True):
            close = self._shift_approaches(near, orbit) if are_fast and reach_m <= wide_m else None
            if close is None:
                by_maneuver.append(self._scan(orbit, until_s))
            else:
                by_maneuver.append(self._describe(orbit, population, close))
        return [[each for each in approaches if each.is_obstacle] for approaches in by_maneuver]

    def _shift_approaches(self, near: Approaches, orbit: KnownOrbit) -> Approaches | None:
        """Shift the coasting orbit's approaches to another orbit, and return the close approaches.

        Return None if straight lines are too rough for any approach that may be close.
        """
        span = self._prepared.population.span
        near = near.take(near.tca_s < span.time_s(orbit.stop))
        times_s = span.elapsed_s(near.tca_s)
        coasting, ours = (each.states_at(span.start, times_s) for each in (self._coasting, orbit))
        relative = np.stack([near.miss_rtn_m, near.velocity_rtn_m_s], axis=1) @ rtn_along(coasting)
        position, velocity = (relative + (coasting - ours).reshape(-1, 2, 3)).swapaxes(0, 1)
        later_s = -np.sum(position * velocity, axis=1) / np.sum(velocity**2, axis=1)
        moved = np.stack([position + later_s[:, None] * velocity, velocity], axis=1)
        miss, velocity = (moved @ rtn_along(ours).mT).swapaxes(0, 1)
        shifted = Approaches(near.primary, near.secondary, near.tca_s + later_s, miss, velocity)
        tide_per_s2 = 2 * EARTH_MU / np.linalg.norm(ours[:, :3], axis=1) ** 3
        bend_m = tide_per_s2 * np.linalg.norm(position, axis=1) * later_s**2 / 2
        is_close = shifted.miss_m < CLOSE_M + bend_m
        return None if (bend_m[is_close] > _MOST_BEND_M).any() else shifted.take(is_close)

    def _scan(self, orbit: KnownOrbit, until_s: float = np.inf) -> list[CatalogApproach]:
        return self._describe(orbit, *self._prepared.approaches_of(orbit, None, until_s))

    def _describe(
        self, orbit: KnownOrbit, population: Population, approaches: Approaches
    ) -> list[CatalogApproach]:
        approaches, described = approaches.take(approaches.tca_s >= self._now_s), []
        results = ApproachReporter(population, self._fleet, DISTANCE_M).of(approaches)
        for result, *relative_rtn in zip(
            results, approaches.miss_rtn_m, approaches.velocity_rtn_m_s, strict=True
        ):
            tca = Epoch.parse(result.tca)
            ours, coasting = orbit.state_near(tca)[1], self._coasting.state_near(tca)[1]
            theirs = ours + (np.array(relative_rtn) @ rtn_axes(ours)).ravel()
            before_m = _miss_m(theirs - coasting, result.slow)
            described.append(CatalogApproach(result, tca, theirs, coasting, before_m))
        return described


def _prepare_population(
    catalog: Catalog, orbit: KnownOrbit, now: Epoch, distance_m: float
) -> PreparedPopulation:
    """Return the part of the catalogue that an orbit can meet from now on.

    The last result is cached, and serves a constellation's next plans. That never changes what a
    scan finds.
    """
    start = now.rounded(_SPAN_STEP_S)
    span = Span(start, _SPAN_STEP_S * math.ceil((orbit.stop - start) / _SPAN_STEP_S))
    lowest_m, highest_m = EphemerisTrack(orbit, span).radius_bounds_m()
    low_m, high_m, population = lowest_m - _ROOM_M, highest_m + _ROOM_M, None
    for last in _last_prepared[:]:
        if last.population.sets is catalog.sets and (last.population.span, last.distance_m) == (
            span,
            distance_m,
        ):
            if last.low_m <= low_m and high_m <= last.high_m:
                return last
            union_m = (min(low_m, last.low_m), max(high_m, last.high_m))
            population = last.population
            if union_m[1] - union_m[0] < _WIDEST_SHELL_M:
                low_m, high_m = union_m
        del last  # so that its memory is free before the next is built
    _last_prepared.clear()
    prepared = PreparedPopulation(
        population or Population(catalog.sets, span), distance_m, low_m, high_m
    )
    _last_prepared[:] = [prepared]
    return prepared


def _orbits_with_burns(
    orbit: KnownOrbit, coasting: Segment, maneuvers: Sequence[Sequence[Burn]]
) -> Iterator[KnownOrbit]:
    times_s, states = coasting.offsets_s, coasting.states
    unburnt = track_j2(states[0], times_s[0], times_s, NO_THRUST)
    turns, stop = rtn_rotations_between(unburnt, states), coasting.origin + float(times_s[-1])
    for burns in maneuvers:
        change = change_by_thrust(times_s, unburnt, thrust_of(burns, coasting.origin), NO_THRUST)
        moved = states + np.einsum("nij,nj->ni", turns, change)
        yield replace(orbit, segments=(replace(coasting, stop=stop, states=moved),))


def _largest_separation_m(states: Array, others: Array) -> float:
    return float(np.linalg.norm((states - others)[:, :3], axis=1).max())


def _miss_m(relative: Array, is_slow: bool) -> float:
    """Return the miss on straight lines. A slow pair's path curves, so take its present range."""
    position, velocity = relative[:3], relative[3:]
    if not is_slow:
        position = position - velocity * (position @ velocity) / (velocity @ velocity)
    return float(np.linalg.norm(position))
