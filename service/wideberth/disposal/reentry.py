"""A controlled re-entry: its burns, and the times at which one burn comes down over a zone."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, groupby
from typing import NamedTuple

import erfa
import numpy as np
from numpy.typing import NDArray

from wideberth.disposal.burns import MOST_BURNS, Apsides, DisposalPlatform, opposite_after_m
from wideberth.errors import ErrorCode, InputError
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.constants import EARTH_MU, EARTH_RADIUS_M
from wideberth.orbits.forces.celestial import celestial_table, positions_itrf
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.propagation.j2 import fly_j2, track_j2
from wideberth.orbits.propagation.propagator import ForceModel, propagate
from wideberth.orbits.propagation.two_body import axis_and_eccentricity, period_s
from wideberth.orbits.time import Epoch

CONTROLLED_PERIGEE_M = 50e3  # the highest altitude that makes sure of capture on the first pass

ENTRY_HEIGHT_M = 120e3  # geodetic

_ENTRY_STEP_S = 10.0
_DESCENT_ORBITS = 0.55  # a little past perigee
_DOWNRANGE_S = 1800.0

_COAST_STEP_S = 60.0
_ROUND_ECCENTRICITY = 0.005  # below this, any point of the orbit serves as its apogee


@dataclass(frozen=True, slots=True)
class LoweringBurn:
    """A backward burn at apogee."""

    delta_v_m_s: float
    after: Apsides


@dataclass(frozen=True, slots=True)
class Descent:
    """The burns that lower the perigee for re-entry."""

    delta_v_m_s: float
    least_last_burn_m_s: float
    burns: tuple[LoweringBurn, ...]
    obstacles: tuple[str, ...]  # why the platform cannot fly it


def plan_descent(
    start: Apsides, perigee_m: float, control_m: float, platform: DisposalPlatform
) -> Descent:
    """Lower the perigee to a radius, in as few burns as the platform allows.

    Two-body motion (Gicquel and Bonaventure, §3.2). Attitude control fails below the radius
    `control_m`, so only the last burn may pass it. If that burn is too large for the platform, the
    plan still shows it.
    """
    total_m_s = start.lowering_m_s(perigee_m)
    floor_m = max(min(control_m, start.perigee_m), perigee_m)
    least_m_s = Apsides(floor_m, start.apogee_m).lowering_m_s(perigee_m)
    sizes = _burn_sizes_m_s(total_m_s, least_m_s, platform.max_burn_m_s)
    lows_m = (
        opposite_after_m(start.apogee_m, start.perigee_m, -sum_m_s) for sum_m_s in accumulate(sizes)
    )
    orbits = (Apsides(low_m, start.apogee_m) for low_m in lows_m)
    burns = tuple(map(LoweringBurn, sizes, orbits))
    return Descent(total_m_s, least_m_s, burns, _find_obstacles(total_m_s, least_m_s, platform))


def _burn_sizes_m_s(total_m_s: float, least_last_m_s: float, largest_m_s: float) -> list[float]:
    last_m_s = min(total_m_s, max(least_last_m_s, largest_m_s))
    earlier = (total_m_s - last_m_s) / largest_m_s
    if earlier >= MOST_BURNS:
        cause = f"max_burn_m_s: at {largest_m_s:g} m/s, the descent takes over {MOST_BURNS} burns"
        raise InputError(ErrorCode.INVALID_VALUE, cause)
    count = math.ceil(earlier)
    return [*((total_m_s - last_m_s) / count for _ in range(count)), last_m_s]


def _find_obstacles(
    total_m_s: float, least_last_m_s: float, platform: DisposalPlatform
) -> tuple[str, ...]:
    obstacles = []
    if platform.has_propellant_for(total_m_s) is False:
        needed_kg = platform.propellant_for(total_m_s)
        obstacles.append(f"it needs {needed_kg:.2f} kg and has {platform.propellant_kg:g} kg")
    if least_last_m_s > platform.max_burn_m_s:
        limit = f"its largest is {platform.max_burn_m_s:g} m/s"
        obstacles.append(f"the last burn must be {least_last_m_s:.1f} m/s and {limit}")
    return tuple(obstacles)


@dataclass(frozen=True, slots=True)
class Zone:
    """A box of geodetic latitude and longitude. It runs east from its west edge, over 180° too."""

    name: str
    south_deg: float
    north_deg: float
    west_deg: float
    east_deg: float

    @classmethod
    def parse(cls, text: str) -> "Zone":
        """Read the name of a zone, or its edges as SOUTH,NORTH,WEST,EAST."""
        if text in ZONES:
            return ZONES[text]
        try:
            south, north, west, east = map(float, text.split(","))
        except ValueError:
            raise _zone_error(text, f"is not {', '.join(ZONES)} or SOUTH,NORTH,WEST,EAST") from None
        if not -90 <= south < north <= 90:
            raise _zone_error(text, "needs latitudes from -90 to 90, the southern one first")
        if not (-180 <= west <= 360 and -180 <= east <= 360 and west != east):
            raise _zone_error(text, "needs two different longitudes from -180 to 360")
        return cls("custom", south, north, west, east)

    @property
    def width_deg(self) -> float:
        return (self.east_deg - self.west_deg) % 360 or 360.0

    def holds(self, latitude_deg: Array, longitude_deg: Array) -> NDArray[np.bool_]:
        between = (self.south_deg <= latitude_deg) & (latitude_deg <= self.north_deg)
        return between & ((longitude_deg - self.west_deg) % 360 <= self.width_deg)


ZONES = {
    zone.name: zone
    for zone in (
        Zone("south-pacific", -60, -30, -175, -85),
        Zone("north-pacific", 30, 45, 165, -140),
        Zone("south-indian", -55, -30, 80, 110),
    )
}


def _zone_error(text: str, cause: str) -> InputError:
    return InputError(ErrorCode.INVALID_VALUE, f"zone: {text!r} {cause}")


@dataclass(frozen=True, slots=True, eq=False)
class AtmosphericEntry:
    """Where and when a satellite falls through 120 km after its last burn."""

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
        times_s = np.arange(0.0, _DOWNRANGE_S, _ENTRY_STEP_S)
        states = track_j2(self.state_eme2000, 0.0, times_s, NO_THRUST)
        places = _to_geodetic(self.epoch, times_s, states)[:, :2]
        places = places[np.logical_and.accumulate(zone.holds(*places.T))]
        north, east = np.radians(places.T)
        steps_rad = erfa.seps(east[:-1], north[:-1], east[1:], north[1:])
        return places, EARTH_RADIUS_M * float(steps_rad.sum())


def state_after_burn(state: Array, perigee_m: float) -> Array:
    """Slow a state along its velocity until its osculating perigee is at a radius."""
    radius_m, speed_m_s = np.linalg.norm(state[:3]), np.linalg.norm(state[3:])
    arm_m = np.linalg.norm(np.cross(state[:3], state[3:])) / speed_m_s
    # Energy and angular momentum are the same here and at perigee.
    speed_squared = 2 * EARTH_MU * (1 / perigee_m - 1 / radius_m) / ((arm_m / perigee_m) ** 2 - 1)
    return np.concatenate([state[:3], state[3:] * math.sqrt(speed_squared) / speed_m_s])


def entry_under_j2(epoch: Epoch, state: Array) -> AtmosphericEntry | None:
    """Return the entry under J2 alone, or None if the next perigee is too high for one."""
    times_s = _descent_times_s(state)
    states = track_j2(state, 0.0, times_s, NO_THRUST)
    places = _to_geodetic(epoch, times_s, states)
    below = int(np.argmax(places[:, 2] <= ENTRY_HEIGHT_M))
    if below == 0:
        return None
    over_m, under_m = places[below - 1 : below + 1, 2] - ENTRY_HEIGHT_M
    time_s = float(times_s[below - 1] + _ENTRY_STEP_S * over_m / (over_m - under_m))
    state = fly_j2(states[below - 1], times_s[below - 1], time_s, NO_THRUST)
    latitude_deg, longitude_deg, _ = _to_geodetic(epoch, np.array([time_s]), state[np.newaxis])[0]
    return AtmosphericEntry(epoch + time_s, state, float(latitude_deg), float(longitude_deg))


def entry_under_full_model(
    model: ForceModel, epoch: Epoch, state: Array
) -> AtmosphericEntry | None:
    """Return the entry under the full force model. J2 alone serves for the last seconds."""
    flight = propagate(model, epoch, state, _descent_times_s(state))
    heights_m = _to_geodetic(epoch, flight.times_s, flight.states)[:, 2]
    last = max(int(np.logical_and.accumulate(heights_m > ENTRY_HEIGHT_M).sum()) - 1, 0)
    return entry_under_j2(epoch + float(flight.times_s[last]), flight.states[last].copy())


def _descent_times_s(state: Array) -> Array:
    return np.arange(0.0, _DESCENT_ORBITS * period_s(state), _ENTRY_STEP_S)


def _to_geodetic(epoch: Epoch, times_s: Array, states: Array) -> Array:
    """Return rows of geodetic latitude and longitude in degrees, and height in metres."""
    celestial = celestial_table(epoch, float(times_s[0]), float(times_s[-1]))
    positions = positions_itrf(celestial, times_s, np.ascontiguousarray(states))
    longitude, latitude, height_m = erfa.gc2gd(erfa.WGS84, positions)
    return np.column_stack([np.degrees(latitude), np.degrees(longitude), height_m])


class _TrialBurn(NamedTuple):
    """A time to burn, with the states just before and just after the burn."""

    epoch: Epoch
    before: Array
    after: Array


@dataclass(frozen=True, slots=True, eq=False)
class Opportunity:
    """One burn that brings the satellite down over the zone."""

    epoch: Epoch  # of an impulse against the velocity
    delta_v_m_s: float
    window: tuple[Epoch, Epoch]  # the first and last times tried that also enter in the zone
    entry: AtmosphericEntry


@dataclass(frozen=True, slots=True, eq=False)
class Coast:
    """States a minute apart, with no burn."""

    start: Epoch
    times_s: Array
    states: Array

    @classmethod
    def along(cls, orbit: KnownOrbit, model: ForceModel, start: Epoch, span_s: float) -> "Coast":
        """Take the orbit's own states while it has them, and fly on from its last."""
        times_s, last_s = np.arange(0.0, span_s, _COAST_STEP_S), orbit.stop - start
        states = orbit.states_at(start, times_s[times_s < last_s])
        if len(later_s := times_s[len(states) :]):
            flight = propagate(model, *orbit.state_near(orbit.stop), later_s - last_s)
            states = np.vstack([states, flight.states])
        return cls(start, times_s[: len(states)], states)

    def apogees(self) -> Iterator[tuple[float, Array]]:
        climb = np.einsum("ij,ij->i", self.states[:, :3], self.states[:, 3:])
        for row in np.flatnonzero((climb[:-1] >= 0) & (climb[1:] < 0)):
            rest_s = _COAST_STEP_S * climb[row] / (climb[row] - climb[row + 1])
            yield self.times_s[row] + rest_s, fly_j2(self.states[row], 0.0, rest_s, NO_THRUST)


def find_opportunities(
    coast: Coast, model: ForceModel, perigee_m: float, zone: Zone
) -> list[Opportunity]:
    """Try every burn time under J2, and confirm one in each window under the full force model."""
    opportunities = (
        _confirm_window(each, model, zone) for each in _find_windows(coast, perigee_m, zone)
    )
    return [opportunity for opportunity in opportunities if opportunity]


def _find_windows(coast: Coast, perigee_m: float, zone: Zone) -> Iterator[list[_TrialBurn]]:
    """Yield each run of consecutive burn times that enter over the zone, under J2."""
    if not len(coast.states):
        return
    is_round = axis_and_eccentricity(coast.states[0])[1] < _ROUND_ECCENTRICITY
    moments = zip(coast.times_s, coast.states, strict=True) if is_round else coast.apogees()
    trials = (
        _TrialBurn(coast.start + float(time_s), state, state_after_burn(state, perigee_m))
        for time_s, state in moments
        if np.linalg.norm(state[:3]) > perigee_m
    )
    for enters, run in groupby(trials, key=lambda trial: _enters_zone(trial, zone)):
        if enters:
            yield from [list(run)] if is_round else ([trial] for trial in run)


def _enters_zone(trial: _TrialBurn, zone: Zone) -> bool:
    entry = entry_under_j2(trial.epoch, trial.after)
    return entry is not None and entry.lies_in(zone)


def _confirm_window(window: list[_TrialBurn], model: ForceModel, zone: Zone) -> Opportunity | None:
    """Return the window's first burn that enters over the zone under the full force model.

    An early burn is best, since debris falls downrange. In a window of three or more the very first
    is skipped, to keep clear of the zone's edge.
    """
    for trial in window[1:] if len(window) > 2 else window:
        entry = entry_under_full_model(model, trial.epoch, trial.after)
        if entry and entry.lies_in(zone):
            delta_v_m_s = float(np.linalg.norm(trial.after - trial.before))
            return Opportunity(trial.epoch, delta_v_m_s, (window[0].epoch, window[-1].epoch), entry)
    return None
