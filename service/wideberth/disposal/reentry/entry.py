"""Where a satellite meets the atmosphere after its last burn."""

import math
from dataclasses import dataclass

import erfa
import numpy as np

from wideberth.disposal.reentry.zones import Zone
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.constants import EARTH_MU, EARTH_RADIUS_M
from wideberth.orbits.forces.sky import positions_itrf, sky_table
from wideberth.orbits.propagation.equinoctial import period_s
from wideberth.orbits.propagation.force_model import ForceModel
from wideberth.orbits.propagation.j2 import NO_THRUST, fly_j2, track_j2
from wideberth.orbits.propagation.propagator import propagate
from wideberth.orbits.time import Epoch

ENTRY_HEIGHT_M = 120e3  # geodetic

_STEP_S = 10.0
_DESCENT_ORBITS = 0.55  # a little past perigee
_DOWNRANGE_S = 1800.0


@dataclass(frozen=True, slots=True, eq=False)
class Entry:
    epoch: Epoch
    state_eme2000: Array
    latitude_deg: float
    longitude_deg: float

    @property
    def speed_m_s(self) -> float:
        return float(np.linalg.norm(self.state_eme2000[3:]))

    @property
    def flight_path_angle_deg(self) -> float:
        radial, transverse, _ = rtn_axes(self.state_eme2000) @ self.state_eme2000[3:]
        return math.degrees(math.atan2(radial, transverse))

    def lies_in(self, zone: Zone) -> bool:
        return bool(zone.holds(np.array(self.latitude_deg), np.array(self.longitude_deg)))

    def track_in(self, zone: Zone) -> tuple[Array, float]:
        """Follow the ground track, with no drag, until it leaves the zone or half an hour is up.

        Return rows of latitude and longitude, and their length in metres.
        """
        times_s = np.arange(0.0, _DOWNRANGE_S, _STEP_S)
        states = track_j2(self.state_eme2000, 0.0, times_s, NO_THRUST)
        places = _places(self.epoch, times_s, states)[:, :2]
        places = places[np.logical_and.accumulate(zone.holds(*places.T))]
        north, east = np.radians(places.T)
        steps_rad = erfa.seps(east[:-1], north[:-1], east[1:], north[1:])
        return places, EARTH_RADIUS_M * float(steps_rad.sum())


def after_burn(state: Array, perigee_m: float) -> Array:
    """Slow a state along its velocity until its osculating perigee is at a radius."""
    radius_m, speed_m_s = np.linalg.norm(state[:3]), np.linalg.norm(state[3:])
    arm_m = np.linalg.norm(np.cross(state[:3], state[3:])) / speed_m_s
    # Energy and angular momentum are the same here and at perigee.
    speed_squared = 2 * EARTH_MU * (1 / perigee_m - 1 / radius_m) / ((arm_m / perigee_m) ** 2 - 1)
    return np.concatenate([state[:3], state[3:] * math.sqrt(speed_squared) / speed_m_s])


def scouted_entry(epoch: Epoch, state: Array) -> Entry | None:
    """Return the entry under J2 alone, or None if the next perigee is too high for one."""
    times_s = _descent_times_s(state)
    states = track_j2(state, 0.0, times_s, NO_THRUST)
    places = _places(epoch, times_s, states)
    below = int(np.argmax(places[:, 2] <= ENTRY_HEIGHT_M))
    if below == 0:
        return None
    over_m, under_m = places[below - 1 : below + 1, 2] - ENTRY_HEIGHT_M
    time_s = float(times_s[below - 1] + _STEP_S * over_m / (over_m - under_m))
    state = fly_j2(states[below - 1], times_s[below - 1], time_s, NO_THRUST)
    latitude_deg, longitude_deg, _ = _places(epoch, np.array([time_s]), state[np.newaxis])[0]
    return Entry(epoch + time_s, state, float(latitude_deg), float(longitude_deg))


def flown_entry(model: ForceModel, epoch: Epoch, state: Array) -> Entry | None:
    """Return the entry under the full force model. J2 alone serves for the last seconds."""
    flight = propagate(model, epoch, state, _descent_times_s(state))
    heights_m = _places(epoch, flight.times_s, flight.states)[:, 2]
    last = max(int(np.logical_and.accumulate(heights_m > ENTRY_HEIGHT_M).sum()) - 1, 0)
    return scouted_entry(epoch + float(flight.times_s[last]), flight.states[last].copy())


def _descent_times_s(state: Array) -> Array:
    return np.arange(0.0, _DESCENT_ORBITS * period_s(state), _STEP_S)


def _places(epoch: Epoch, times_s: Array, states: Array) -> Array:
    """Return rows of geodetic latitude and longitude in degrees, and height in metres."""
    sky = sky_table(epoch, float(times_s[0]), float(times_s[-1]))
    positions = positions_itrf(sky, times_s, np.ascontiguousarray(states))
    longitude, latitude, height_m = erfa.gc2gd(erfa.WGS84, positions)
    return np.column_stack([np.degrees(latitude), np.degrees(longitude), height_m])
