"""A satellite's orbit flown through the catalogue, with a maneuver and without.

An element set is good to about a kilometre while it is fresh. So only an approach under that is
close, and only a fresh one that the maneuver brings clearly nearer is an obstacle to it. Anything
less would let the catalogue's errors choose the burn.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wideberth.avoidance.maneuver import Burn, thrust_of
from wideberth.fleet.roster import Fleet
from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.element_sets import Catalog
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.propagation.j2 import NO_THRUST, track_j2
from wideberth.orbits.propagation.track_axes import turns_between
from wideberth.orbits.time import Epoch
from wideberth.pipeline.publish.sent_orbit import as_known_orbit
from wideberth.pipeline.scan.lines import Lines
from wideberth.pipeline.scan.scene import catalog_result, identified
from wideberth.results.scan import CLOSE_M, ApproachResult
from wideberth.sieve.search import PreparedSky
from wideberth.sieve.sky import Sky
from wideberth.sieve.span import Span

DISTANCE_M = 5e3
NEARER_M = 300.0  # about the radial error of an element set, which is its smallest
FRESH_DAYS = 4.0  # at TCA; by then the error along the track is several kilometres
_ROOM_M = 5e3  # above and below the orbit, for what a maneuver adds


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
    """It prepares the catalogue once, for one maneuver after another."""

    def __init__(self, catalog: Catalog, fleet: Fleet, coasting: Ephemeris, now: Epoch) -> None:
        self._coasting, start = as_known_orbit(coasting), now.rounded(1.0)
        sky = Sky(catalog.sets, Span(start, float(int(self._coasting.stop - start))))
        ours = sky.with_orbits([self._coasting])
        low_m, high_m = ours.lowest_m[-1] - _ROOM_M, ours.highest_m[-1] + _ROOM_M
        self._prepared, self._fleet = PreparedSky(sky, DISTANCE_M, low_m, high_m), fleet
        self.catalog = catalog_result(catalog, sky)
        self.without_maneuver = self.sightings(coasting)

    def sightings(self, ephemeris: Ephemeris) -> list[Sighting]:
        return list(self._sightings(identified(as_known_orbit(ephemeris), self._prepared.sky.sets)))

    def sightings_after(self, burns: Sequence[Burn]) -> list[Sighting]:
        """Do the same without an ephemeris, by adding what a J2 flight says that burns change."""
        (coasting,) = self._coasting.segments
        times_s, states = coasting.offsets_s, coasting.states
        burned = track_j2(states[0], times_s[0], times_s, thrust_of(burns, coasting.origin))
        turns = turns_between(self._coasting_j2, states)
        moved = states + np.einsum("nij,nj->ni", turns, burned - self._coasting_j2)
        orbit = replace(self._coasting, segments=(replace(coasting, states=moved),))
        return list(self._sightings(identified(orbit, self._prepared.sky.sets)))

    @cached_property
    def _coasting_j2(self) -> Array:
        (coasting,) = self._coasting.segments
        return track_j2(coasting.states[0], coasting.offsets_s[0], coasting.offsets_s, NO_THRUST)

    def _sightings(self, orbit: KnownOrbit) -> Iterator[Sighting]:
        sky, found = self._prepared.approaches_of(orbit)
        lines = Lines(sky, self._fleet, DISTANCE_M).of(found)
        for line, *relative_rtn in zip(
            lines, found.miss_rtn_m, found.velocity_rtn_m_s, strict=True
        ):
            tca = Epoch.parse(line.tca)
            ours, coasting = orbit.state_near(tca)[1], self._coasting.state_near(tca)[1]
            theirs = ours + (np.array(relative_rtn) @ rtn_axes(ours)).ravel()
            yield Sighting(line, tca, theirs, coasting, _miss_m(theirs - coasting, line.slow))


def _miss_m(relative: Array, is_slow: bool) -> float:
    """A slow pair's path is no straight line, so it is compared at the same instant."""
    position, velocity = relative[:3], relative[3:]
    if not is_slow:
        position = position - velocity * (position @ velocity) / (velocity @ velocity)
    return float(np.linalg.norm(position))
