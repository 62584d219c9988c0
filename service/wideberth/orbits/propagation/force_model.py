"""The full force model, made ready for one stretch of a flight at a time."""

import math
from dataclasses import dataclass

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.forces.atmosphere import air_table, no_air
from wideberth.orbits.forces.gravity import MAX_DEGREE, gravity_field
from wideberth.orbits.forces.model import Surface, Surroundings
from wideberth.orbits.forces.sky import (
    positions_itrf,
    sky_table,
)
from wideberth.orbits.forces.space_weather import SpaceWeather
from wideberth.orbits.propagation.equinoctial import axis_and_eccentricity
from wideberth.orbits.propagation.j2 import track_j2
from wideberth.orbits.time import Epoch

_AIR_SPACING_S, _ROUGH_AIR_SPACING_S = 30.0, 120.0
_STEP_RAD, _ROUGH_STEP_RAD = 0.075, 0.16  # the first is just over a minute in the lowest orbits
_NEAR_CIRCULAR = 0.01


@dataclass(frozen=True, slots=True)
class ForceModel:
    surface: Surface
    weather: SpaceWeather | None = None  # default indices stand in for any day it lacks
    degree: int = MAX_DEGREE
    density_scale: float = 1.0  # on the days that the weather has
    default_density_scale: float = 1.0  # on the others
    is_rough: bool = False  # nearly three times as quick, and at 550 km 4 m off after two days

    def scale_at(self, epoch: Epoch) -> float:
        is_known = self.weather is not None and self.weather.indices(epoch) is not None
        return self.density_scale if is_known else self.default_density_scale

    def surroundings(
        self, origin: Epoch, state: Array, start_s: float, stop_s: float, thrust: Array
    ) -> Surroundings:
        """Tabulate a stretch, scouting with the J2 model for where to sample the air."""
        sky = sky_table(origin, min(start_s, stop_s), max(start_s, stop_s))
        step_rad = _ROUGH_STEP_RAD if self.is_rough else _STEP_RAD
        if not self.surface.drag_m2_kg:
            air = no_air(start_s, stop_s)
            return Surroundings(gravity_field(self.degree), sky, air, self.surface, step_rad)
        is_sparse = self.is_rough and axis_and_eccentricity(state)[1] < _NEAR_CIRCULAR
        spacing_s = _ROUGH_AIR_SPACING_S if is_sparse else _AIR_SPACING_S
        times_s = np.linspace(start_s, stop_s, math.ceil(abs(stop_s - start_s) / spacing_s) + 1)
        path = positions_itrf(sky, times_s, track_j2(state, start_s, times_s, thrust))
        air = air_table(origin, times_s, path, self.weather)
        air[:, 2] += np.log(self._scales(origin, times_s))
        return Surroundings(gravity_field(self.degree), sky, air, self.surface, step_rad)

    def _scales(self, origin: Epoch, times_s: Array) -> list[float]:
        first, last = (self.scale_at(origin + float(times_s[end])) for end in (0, -1))
        return [first] if first == last else [self.scale_at(origin + t) for t in times_s.tolist()]
