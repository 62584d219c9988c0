"""Our satellite with a state to propagate from, which comes from a message or an orbit file."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from wideberth.fleet.satellite import Satellite
from wideberth.formats.cdm.conjunction import Conjunction, SpaceObject
from wideberth.orbits.frames.rotations import Frame
from wideberth.orbits.known_orbit import cached_by_orbit
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.ownership import KnownState, find_other_owner

if TYPE_CHECKING:
    from wideberth.orbits.arrays import Array
    from wideberth.orbits.forces.space_weather import SpaceWeather
    from wideberth.orbits.known_orbit import KnownOrbit


@dataclass(frozen=True, slots=True, eq=False)
class SatelliteState:
    """A satellite's profile and state at one epoch, with all that is needed to propagate it."""

    satellite: Satellite
    body: SpaceObject
    epoch: Epoch  # of the body's state: a message's TCA
    message: Conjunction | None
    orbit: KnownOrbit | None  # the operator's orbit file
    space_weather: SpaceWeather | None
    now: Epoch

    @property
    def lead_s(self) -> float:
        """How far ahead the body's state was predicted, or zero if the message does not say."""
        tracked = self.body.fit.last_observation or (self.message.created if self.message else None)
        return max(self.epoch - tracked, 0.0) if tracked else 0.0

    @property
    def orbit_mismatch(self) -> str | None:
        """Why the orbit file is another object's, by the profile or the message. None if not."""
        orbit, satellite = self.orbit, self.satellite
        designator = satellite.international_designator
        if orbit and (other := orbit.other_object(None, designator)):
            return f"{orbit.source} is the orbit of {other}, and {satellite.name} is {designator}"
        # One message is not enough to set aside a file that bears our name.
        if not (orbit and self.message) or orbit.names(satellite.catalog_number, designator):
            return None
        return _find_other_owner(orbit, satellite, self.message, self.body)

    @classmethod
    def on_own_orbit(
        cls, satellite: Satellite, orbit: KnownOrbit, weather: SpaceWeather | None, now: Epoch
    ) -> SatelliteState:
        """Build one without a message, from the orbit file's state nearest to now."""
        start = cls.at(satellite, now.rounded(60.0), orbit.state_near(now)[1], weather)
        return replace(start, orbit=orbit, now=now)

    @classmethod
    def at(
        cls, satellite: Satellite, epoch: Epoch, state: Array, weather: SpaceWeather | None
    ) -> SatelliteState:
        number = satellite.catalog_number
        body = SpaceObject(
            str(number), number, satellite.name, state, None, Frame.EME2000, state.tolist()
        )
        return cls(satellite, body, epoch, None, None, weather, epoch)


@cached_by_orbit
def _find_other_owner(
    orbit: KnownOrbit, satellite: Satellite, message: Conjunction, body: SpaceObject
) -> str | None:
    return find_other_owner(orbit, satellite, [KnownState.in_message(message, body)])
