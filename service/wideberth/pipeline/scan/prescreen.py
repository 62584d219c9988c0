"""A satellite's orbit flown through the catalogue, with a maneuver and without.

An element set is good to about a kilometre while it is fresh. So only an approach under that is
close, and only a fresh one that the maneuver brings clearly nearer is an obstacle to it. Anything
less would let the catalogue's errors choose the burn.
"""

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
from wideberth.orbits.known_orbit import KnownOrbit, Segment
from wideberth.orbits.propagation.j2 import NO_THRUST, track_j2
from wideberth.orbits.propagation.track_axes import rtn_along, turns_between
from wideberth.orbits.time import Epoch
from wideberth.pipeline.publish.sent_orbit import as_known_orbit
from wideberth.pipeline.scan.kept_sky import prepare_sky
from wideberth.pipeline.scan.lines import Lines
from wideberth.pipeline.scan.scene import catalog_result, identified
from wideberth.results.scan import CLOSE_M, ApproachResult
from wideberth.sieve.approaches import Approaches, slow_m_s
from wideberth.sieve.sky import Sky

DISTANCE_M = 5e3
NEARER_M = 300.0  # about the radial error of an element set, which is its smallest
FRESH_DAYS = 4.0  # at TCA; by then the error along the track is several kilometres
# An approach of the coasting orbit is moved on straight lines, within these limits.
_WIDEST_M, _MOST_BEND_M = 60e3, 20.0
_NEAR_M = 1.5 * CLOSE_M
_SPARE_ROWS = 10


@dataclass(frozen=True, slots=True, eq=False)
class Sighting:
    """An approach of the orbit with the maneuver."""

    line: ApproachResult
    tca: Epoch
    state_eme2000: Array  # the other object's, then
    coasting_eme2000: Array  # ours then, with no maneuver
    miss_before_m: float

    @property
    def is_close(self) -> bool:
        return self.line.miss_distance_m < CLOSE_M

    @property
    def is_nearer(self) -> bool:
        return self.line.miss_distance_m < self.miss_before_m - NEARER_M

    @property
    def is_obstacle(self) -> bool:
        is_fresh = abs(self.line.secondary_age_days or 0.0) <= FRESH_DAYS
        return self.is_close and self.is_nearer and is_fresh


class Prescreen:
    """One satellite's orbit in the catalogue, for one maneuver after another."""

    def __init__(self, catalog: Catalog, fleet: Fleet, coasting: Ephemeris, now: Epoch) -> None:
        self._coasting, self._fleet = as_known_orbit(coasting), fleet
        self._prepared = prepare_sky(catalog, self._coasting, now, DISTANCE_M)
        sky, start = self._prepared.sky, now.rounded(1.0)
        self._now_s, self._coasting = sky.span.time_s(start), identified(self._coasting, sky.sets)
        stop = self._coasting.stop
        self.catalog = replace(catalog_result(catalog, sky), start=start.iso(), stop=stop.iso())
        self.without_maneuver = self._sightings(self._coasting)

    def sightings(self, ephemeris: Ephemeris) -> list[Sighting]:
        return self._sightings(identified(as_known_orbit(ephemeris), self._prepared.sky.sets))

    def obstacles_after(self, maneuvers: Sequence[Sequence[Burn]]) -> list[list[Sighting]]:
        """Return what each set of burns flies into, by what a J2 flight says that it changes.

        One wide scan of the coasting orbit serves for all that stay near it.
        """
        (coasting,), sky = self._coasting.segments, self._prepared.sky
        until_s = FRESH_DAYS * DAY_S - float(sky.catalog.age_s.min(initial=0.0))
        last = np.searchsorted(coasting.offsets_s, sky.span.epoch_at(until_s) - coasting.origin)
        fresh = replace(
            coasting,
            offsets_s=coasting.offsets_s[: last + _SPARE_ROWS],
            states=coasting.states[: last + _SPARE_ROWS],
        )
        orbits = [*_with_burns(self._coasting, fresh, maneuvers)]
        reaches_m = [_apart_m(each.segments[0].states, fresh.states) + _NEAR_M for each in orbits]
        wide_m = max((each for each in reaches_m if each < _WIDEST_M), default=_NEAR_M)
        sky, near = self._prepared.approaches_of(self._coasting, wide_m, until_s)
        ages_s = sky.catalog.age_s[near.secondary] + near.tca_s
        near = near.take(abs(ages_s) < FRESH_DAYS * DAY_S + HOUR_S)
        is_quick, found = bool((near.speed_m_s > slow_m_s(wide_m)).all()), []
        for orbit, reach_m in zip(orbits, reaches_m, strict=True):
            close = self._moved(near, orbit) if is_quick and reach_m <= wide_m else None
            if close is None:
                found.append(self._sightings(orbit, until_s))
            else:
                found.append(self._of_approaches(orbit, sky, close))
        return [[each for each in seen if each.is_obstacle] for seen in found]

    def _moved(self, near: Approaches, orbit: KnownOrbit) -> Approaches | None:
        """Return those of the coasting orbit's approaches that are close on another orbit.

        Return None if straight lines will not do for one that may be.
        """
        span = self._prepared.sky.span
        near = near.take(near.tca_s < span.time_s(orbit.stop))
        times_s = span.elapsed_s(near.tca_s)
        coasting, ours = (each.states_at(span.start, times_s) for each in (self._coasting, orbit))
        relative = np.stack([near.miss_rtn_m, near.velocity_rtn_m_s], axis=1) @ rtn_along(coasting)
        position, velocity = (relative + (coasting - ours).reshape(-1, 2, 3)).swapaxes(0, 1)
        later_s = -np.sum(position * velocity, axis=1) / np.sum(velocity**2, axis=1)
        moved = np.stack([position + later_s[:, None] * velocity, velocity], axis=1)
        miss, velocity = (moved @ rtn_along(ours).mT).swapaxes(0, 1)
        found = Approaches(near.primary, near.secondary, near.tca_s + later_s, miss, velocity)
        tide_per_s2 = 2 * EARTH_MU / np.linalg.norm(ours[:, :3], axis=1) ** 3
        bend_m = tide_per_s2 * np.linalg.norm(position, axis=1) * later_s**2 / 2
        is_close = found.miss_m < CLOSE_M + bend_m
        return None if (bend_m[is_close] > _MOST_BEND_M).any() else found.take(is_close)

    def _sightings(self, orbit: KnownOrbit, until_s: float = np.inf) -> list[Sighting]:
        return self._of_approaches(orbit, *self._prepared.approaches_of(orbit, None, until_s))

    def _of_approaches(self, orbit: KnownOrbit, sky: Sky, found: Approaches) -> list[Sighting]:
        found, sightings = found.take(found.tca_s >= self._now_s), []
        lines = Lines(sky, self._fleet, DISTANCE_M).of(found)
        for line, *relative_rtn in zip(
            lines, found.miss_rtn_m, found.velocity_rtn_m_s, strict=True
        ):
            tca = Epoch.parse(line.tca)
            ours, coasting = orbit.state_near(tca)[1], self._coasting.state_near(tca)[1]
            theirs = ours + (np.array(relative_rtn) @ rtn_axes(ours)).ravel()
            before_m = _miss_m(theirs - coasting, line.slow)
            sightings.append(Sighting(line, tca, theirs, coasting, before_m))
        return sightings


def _with_burns(
    orbit: KnownOrbit, coasting: Segment, maneuvers: Sequence[Sequence[Burn]]
) -> Iterator[KnownOrbit]:
    times_s, states = coasting.offsets_s, coasting.states
    unburnt = track_j2(states[0], times_s[0], times_s, NO_THRUST)
    turns, stop = turns_between(unburnt, states), coasting.origin + float(times_s[-1])
    for burns in maneuvers:
        change = change_by_thrust(times_s, unburnt, thrust_of(burns, coasting.origin), NO_THRUST)
        moved = states + np.einsum("nij,nj->ni", turns, change)
        yield replace(orbit, segments=(replace(coasting, stop=stop, states=moved),))


def _apart_m(states: Array, others: Array) -> float:
    return float(np.linalg.norm((states - others)[:, :3], axis=1).max())


def _miss_m(relative: Array, is_slow: bool) -> float:
    """A slow pair's path is no straight line, so it is compared at the same instant."""
    position, velocity = relative[:3], relative[3:]
    if not is_slow:
        position = position - velocity * (position @ velocity) / (velocity @ velocity)
    return float(np.linalg.norm(position))
