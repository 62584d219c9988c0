"""Our satellite with a state to fly it from, whether or not a message is behind that."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from wideberth.fleet.satellite import Satellite
from wideberth.formats.cdm.conjunction import Conjunction, SpaceObject
from wideberth.orbits.frames.rotations import Frame
from wideberth.orbits.time import Epoch

if TYPE_CHECKING:
    from wideberth.orbits.forces.space_weather import SpaceWeather
    from wideberth.orbits.known_orbit import KnownOrbit


@dataclass(frozen=True, slots=True, eq=False)
class Craft:
    satellite: Satellite
    body: SpaceObject
    epoch: Epoch  # of the body's state: a message's TCA
    message: Conjunction | None
    orbit: KnownOrbit | None  # the operator's
    space_weather: SpaceWeather | None
    now: Epoch

    @property
    def lead_s(self) -> float:
        """How far ahead the body's state was predicted, or zero if the message does not say."""
        made = self.body.fit.last_observation or (self.message.created if self.message else None)
        return max(self.epoch - made, 0.0) if made else 0.0

    @classmethod
    def on_own_orbit(
        cls, satellite: Satellite, orbit: KnownOrbit, weather: SpaceWeather | None, now: Epoch
    ) -> Craft:
        """Stand in for a message with the file's state nearest to now."""
        number, state = satellite.catalog_number, orbit.state_near(now)[1]
        body = SpaceObject(
            str(number), number, satellite.name, state, None, Frame.EME2000, state.tolist()
        )
        return cls(satellite, body, now.rounded(60.0), None, orbit, weather, now)
