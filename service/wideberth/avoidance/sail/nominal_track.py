"""The satellite's nominal track, and what turning its sail along that track would change.

A message's orbit already includes the usual attitude, so a maneuver is the difference from that.
The edge area is modelled as a body that looks the same from every side, so it cancels out.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wideberth.avoidance.timeline import Timeline
from wideberth.errors import CalculationError
from wideberth.fleet.satellite import Attitude, Sail, SailKind, Satellite
from wideberth.orbits.arrays import Array
from wideberth.orbits.forces.atmosphere import air_table
from wideberth.orbits.forces.celestial import celestial_table, positions_itrf, sun_and_moon
from wideberth.orbits.forces.sail import (
    air_pressure_pa,
    airflow_m_s,
    light_pressure_pa,
    perpendicular_to,
    push_of_air,
    push_of_light,
    unit_rows,
)
from wideberth.orbits.propagation.interpolation import interpolate
from wideberth.orbits.propagation.propagator import ForceModel, propagate
from wideberth.orbits.time import Epoch

_SPACING_S = 60.0
_FRACTIONS = (np.arange(6) + 0.5) / 6  # of a timeline's interval, at which the force is taken
_VACUUM_KG_M3 = 1e-30


@dataclass(frozen=True, eq=False)
class SailConditions:
    """The light and the air that the sail meets, with a row for each moment, in EME2000."""

    sail: Sail
    states: Array
    rays: Array  # from the Sun
    light_m_s2: Array  # face-on to the Sun; zero for a drag sail, whose optics are unknown
    air_m_s2: Array  # face-on to the flow

    @cached_property
    def axes_rtn(self) -> Array:
        radial = unit_rows(self.states[:, :3])
        normal = unit_rows(np.cross(radial, self.states[:, 3:]))
        return np.stack([radial, np.cross(normal, radial), normal], axis=1)

    @cached_property
    def face_on(self) -> Array:
        return unit_rows(airflow_m_s(self.states))

    @cached_property
    def edge_on(self) -> Array:
        """A solar sail is edge-on to the Sun too. A drag sail lies in the plane of its orbit."""
        radial = self.states[:, :3]
        other = self.rays if self.sail.kind is SailKind.SOLAR else radial
        return perpendicular_to(self.face_on, other, radial)

    @property
    def usual(self) -> Array:
        return self.face_on if self.sail.usual is Attitude.FACE_ON else self.edge_on

    @property
    def edge_drag_m_s2(self) -> Array:
        """The drag of the edge area, which is the same in every attitude."""
        return self.sail.edge_area_m2 / (self.sail.area_m2 - self.sail.edge_area_m2) * self.air_m_s2

    def change_rtn(self, normals: Array, drag_scales: Array) -> Array:
        """Return the acceleration less that of the usual attitude, for each scale of the drag."""
        light = push_of_light(self.light_m_s2, normals) - push_of_light(self.light_m_s2, self.usual)
        air = push_of_air(self.air_m_s2, normals) - push_of_air(self.air_m_s2, self.usual)
        light, air = (np.einsum("nij,nj->ni", self.axes_rtn, part) for part in (light, air))
        return np.asarray(light + drag_scales[:, None, None] * air)


@dataclass(frozen=True, slots=True, eq=False)
class NominalTrack:
    """The orbit in the usual attitude, with the Sun and the air's density along it."""

    satellite: Satellite
    origin: Epoch
    times_s: Array
    states: Array
    sun_positions: Array
    log_density: Array
    log_density_per_m: Array

    def at(self, times_s: Array) -> SailConditions:
        satellite, sail = self.satellite, self.satellite.sail
        assert sail is not None
        states = interpolate(self.times_s, self.states, times_s)
        sun = np.column_stack([np.interp(times_s, self.times_s, x) for x in self.sun_positions.T])
        density = np.exp(np.interp(times_s, self.times_s, self.log_density))
        density[density < _VACUUM_KG_M3] = 0.0
        plate_m2_kg = (sail.area_m2 - sail.edge_area_m2) / satellite.mass_kg
        mirror_m2_kg = plate_m2_kg if sail.kind is SailKind.SOLAR else 0.0
        light = mirror_m2_kg * light_pressure_pa(states, sun)
        air = plate_m2_kg * air_pressure_pa(states, density, satellite.drag_coefficient)
        return SailConditions(sail, states, unit_rows(states[:, :3] - sun), light, air)

    def thrust(self, timeline: Timeline, origin: Epoch, drag_scale: float = 1.0) -> Array:
        """Return the thrust rows by which a timeline differs from the usual attitude."""
        return self.thrusts(timeline, origin, np.array([drag_scale]))[0]

    def thrusts(self, timeline: Timeline, origin: Epoch, drag_scales: Array) -> list[Array]:
        """Return a timeline's thrust rows for each scale of the drag."""
        starts_s, stops_s = timeline.times_s[:-1], timeline.times_s[1:]
        within_s = starts_s[:, None] + np.outer(stops_s - starts_s, _FRACTIONS)
        conditions = self.at(within_s.ravel() + (timeline.origin - self.origin))
        changes = conditions.change_rtn(timeline.between(_FRACTIONS), drag_scales)
        means = changes.reshape(len(drag_scales), -1, len(_FRACTIONS), 3).mean(axis=2)
        spans_s = np.column_stack([starts_s, stops_s]) + (timeline.origin - origin)
        return [np.hstack([spans_s, mean]) for mean in means]


def fly_nominal_track(
    state_at_tca: Array,
    tca: Epoch,
    start: Epoch,
    stop: Epoch,
    satellite: Satellite,
    force_model: ForceModel,
) -> NominalTrack:
    """Fly the usual attitude with the full model. A re-entry is a `CalculationError`."""
    first, last = math.floor((start - tca) / _SPACING_S), math.ceil((stop - tca) / _SPACING_S)
    times_s = _SPACING_S * np.arange(first - 1, last + 2, dtype=np.float64)
    states = np.ascontiguousarray(propagate(force_model, tca, state_at_tca, times_s).states)
    if len(states) < len(times_s):
        raise CalculationError(f"the satellite does not stay in orbit from {start} to {stop}")
    celestial = celestial_table(tca, times_s[0], times_s[-1])
    hourly = np.array([sun_and_moon(row)[0] for row in celestial])
    sun = np.column_stack([np.interp(times_s, celestial[:, 0], x) for x in hourly.T])
    air = air_table(tca, times_s, positions_itrf(celestial, times_s, states), force_model.weather)
    return NominalTrack(satellite, tca, times_s, states, sun, air[:, 2], air[:, 3])
