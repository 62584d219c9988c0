"""Propagation under the full force model, with derivatives by the initial state and the density."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wideberth.errors import CalculationError
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import HOUR_S
from wideberth.orbits.forces.atmosphere import air_table, vacuum_table
from wideberth.orbits.forces.celestial import celestial_table, positions_itrf
from wideberth.orbits.forces.gravity import USUAL_DEGREE, gravity_field
from wideberth.orbits.forces.model import ForceTables, Surface
from wideberth.orbits.forces.space_weather import SpaceWeather
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.frames.local import rtn_along
from wideberth.orbits.propagation.integrator import fly_stretch, is_in_orbit
from wideberth.orbits.propagation.j2 import track_j2
from wideberth.orbits.propagation.two_body import (
    axis_and_eccentricity,
    curvilinear_difference,
    period_s,
)
from wideberth.orbits.time import Epoch

STRETCH_S = 3 * HOUR_S  # the J2 model predicts the path to about a kilometre over this long

_AIR_SPACING_S, _ROUGH_AIR_SPACING_S = 30.0, 120.0
_STEP_RAD, _ROUGH_STEP_RAD = 0.075, 0.16  # the first is just over a minute in the lowest orbits
_NEAR_CIRCULAR = 0.01

_ARCS_AN_ORBIT = 8
_NEAR_ENOUGH_M = 0.5
_MOST_FLIGHTS = 8


@dataclass(frozen=True, slots=True)
class ForceModel:
    """The settings of the full force model for one satellite."""

    surface: Surface
    weather: SpaceWeather | None = None  # default indices stand in for any day it lacks
    degree: int = USUAL_DEGREE
    density_scale: float = 1.0  # on the days that the weather has
    default_density_scale: float = 1.0  # on the days that it lacks
    is_rough: bool = False  # nearly three times as quick, and at 550 km 4 m off after two days
    has_tides: bool = False
    density_factor: Callable[[Epoch, Array], Array] | None = None  # at times from an origin

    def scale_at(self, epoch: Epoch) -> float:
        """Return the factor on the density at an instant."""
        is_known = self.weather is not None and self.weather.indices(epoch) is not None
        return self.density_scale if is_known else self.default_density_scale

    def tabulate_forces(
        self, origin: Epoch, state: Array, start_s: float, stop_s: float, thrust: Array
    ) -> ForceTables:
        """Tabulate the forces over a stretch, sampling the air along the J2 model's path."""
        celestial = celestial_table(origin, min(start_s, stop_s), max(start_s, stop_s))
        step_rad = _ROUGH_STEP_RAD if self.is_rough else _STEP_RAD
        air = self._tabulate_air(origin, state, start_s, stop_s, thrust, celestial)
        field = gravity_field(self.degree)
        return ForceTables(field, celestial, air, self.surface, step_rad, self.has_tides)

    def _tabulate_air(
        self,
        origin: Epoch,
        state: Array,
        start_s: float,
        stop_s: float,
        thrust: Array,
        celestial: Array,
    ) -> Array:
        if not self.surface.drag_m2_kg:
            return vacuum_table(start_s, stop_s)
        is_sparse = self.is_rough and axis_and_eccentricity(state)[1] < _NEAR_CIRCULAR
        spacing_s = _ROUGH_AIR_SPACING_S if is_sparse else _AIR_SPACING_S
        times_s = np.linspace(start_s, stop_s, math.ceil(abs(stop_s - start_s) / spacing_s) + 1)
        path = positions_itrf(celestial, times_s, track_j2(state, start_s, times_s, thrust))
        air = air_table(origin, times_s, path, self.weather)
        air[:, 2] += np.log(self._scales(origin, times_s))
        if self.density_factor:
            air[:, 2] += np.log(self.density_factor(origin, times_s))
        return air

    def _scales(self, origin: Epoch, times_s: Array) -> list[float]:
        first, last = (self.scale_at(origin + float(times_s[end])) for end in (0, -1))
        return [first] if first == last else [self.scale_at(origin + t) for t in times_s.tolist()]


@dataclass(frozen=True, slots=True, eq=False)
class Flight:
    """A propagated orbit at ascending times. Times after re-entry are left out."""

    model: ForceModel
    origin: Epoch
    times_s: Array
    values: Array  # a row for each time: the state, then its seven variations

    @property
    def states(self) -> Array:
        return self.values[:, :6]

    @property
    def transitions(self) -> Array:
        """The 6x6 derivative of each state by the state at the origin."""
        return self.values[:, 6:42].reshape(-1, 6, 6).transpose(0, 2, 1)

    @property
    def density_response(self) -> Array:
        """The derivative of each state by the density's scale, with the origin's state held."""
        return self.values[:, 42:]

    def states_or_nan(self, times_s: Array) -> Array:
        """Return a state for each of the times that were asked for, NaN if it was not reached."""
        states = np.full((len(times_s), 6), np.nan)
        states[np.isin(times_s, self.times_s)] = self.states
        return states

    def measured_from(self, coast: "Flight", time_s: float, rows: NDArray[np.bool_]) -> "Flight":
        """Return some rows, with times and derivatives counted from a new origin.

        The new origin is at `time_s` on `coast`, the flight from which this flight branched.
        """
        if not time_s:
            return Flight(self.model, self.origin, self.times_s[rows], self.values[rows])
        row = int(np.searchsorted(coast.times_s, time_s))
        transitions = self.transitions[rows] @ np.linalg.inv(coast.transitions[row])
        response = self.density_response[rows] - transitions @ coast.density_response[row]
        columns = transitions.transpose(0, 2, 1).reshape(-1, 36)
        values = np.hstack([self.states[rows], columns, response])
        return Flight(self.model, self.origin + time_s, self.times_s[rows] - time_s, values)

    def branch_at(self, start_s: float, times_s: Array, thrust: Array) -> "Flight":
        """Keep this flight up to its last time before `start_s`, and fly the later times anew."""
        kept = max(int(np.searchsorted(self.times_s, start_s)), 1)
        fork_s, fork = float(self.times_s[kept - 1]), self.values[kept - 1]
        later_s = times_s[times_s > fork_s]
        rows = _fly_one_way(self.model, self.origin, fork, fork_s, later_s, thrust)
        reached_s = np.concatenate([self.times_s[:kept], later_s[: len(rows)]])
        return Flight(self.model, self.origin, reached_s, np.vstack([self.values[:kept], rows]))


def propagate(
    model: ForceModel,
    origin: Epoch,
    state_eme2000: Array,
    times_s: Array,
    thrust: Array = NO_THRUST,
) -> Flight:
    """Fly a state from its epoch to ascending times, which may lie on both sides of it."""
    values = np.concatenate([state_eme2000, np.eye(6).ravel(), np.zeros(6)])
    split = int(np.searchsorted(times_s, 0.0))
    before = _fly_one_way(model, origin, values, 0.0, times_s[:split][::-1], thrust)
    after = _fly_one_way(model, origin, values, 0.0, times_s[split:], thrust)
    reached_s = times_s[split - len(before) : split + len(after)]
    return Flight(model, origin, reached_s, np.vstack([before[::-1], after]))


def join_states(
    model: ForceModel, origin: Epoch, state: Array, time_s: float, target: Array, most_m_s2: float
) -> Array:
    """Return the thrust table of least mean square that takes a state to a target at a time.

    The thrust stands for the forces that the model lacks. Raises CalculationError if it would
    exceed `most_m_s2`.
    """
    orbit_s = period_s(state)
    arcs = math.ceil(max(abs(time_s) / orbit_s, 1) * _ARCS_AN_ORBIT)
    edges_s = np.linspace(min(time_s, 0.0), max(time_s, 0.0), arcs + 1)
    middles_s, end = (edges_s[:-1] + edges_s[1:]) / 2, -1 if time_s > 0 else 0
    times_s = np.union1d(middles_s, [time_s])
    thrust = np.column_stack([edges_s[:-1], edges_s[1:], np.zeros((arcs, 3))])
    to_metres = np.repeat([1.0, orbit_s / math.tau], 3)
    for _ in range(_MOST_FLIGHTS):
        flight = propagate(model, origin, state, times_s, thrust)
        if len(flight.times_s) < len(times_s):
            break
        miss = to_metres * curvilinear_difference(target, flight.states[end])
        if np.linalg.norm(miss) < _NEAR_ENOUGH_M:
            return thrust
        states, transitions = (np.delete(a, end, 0) for a in (flight.states, flight.transitions))
        kicks = np.pad(rtn_along(states).transpose(0, 2, 1), ((0, 0), (3, 0), (0, 0)))
        partials = flight.transitions[end] @ np.linalg.solve(transitions, kicks) * time_s / arcs
        matrix = to_metres[:, None] * np.hstack(partials)
        wanted = miss + matrix @ thrust[:, 2:].ravel()
        thrust[:, 2:] = np.linalg.lstsq(matrix, wanted)[0].reshape(-1, 3)
        if np.linalg.norm(thrust[:, 2:], axis=1).max() > most_m_s2:
            break
    raise CalculationError(f"no natural force joins the states at {origin} and {origin + time_s}")


def _fly_one_way(
    model: ForceModel, origin: Epoch, values: Array, time_s: float, times_s: Array, thrust: Array
) -> Array:
    """Fly one way, a stretch at a time, and return a row for each time that is reached."""
    values, times_s = values.copy(), np.array(times_s, dtype=np.float64)
    rows = np.empty((len(times_s), len(values)))
    filled = np.count_nonzero(times_s == time_s)
    rows[:filled] = values
    while filled < len(times_s) and is_in_orbit(values):
        stop_s = float(np.clip(times_s[-1], time_s - STRETCH_S, time_s + STRETCH_S))
        tables = model.tabulate_forces(origin, values[:6], time_s, stop_s, thrust)
        count, time_s = fly_stretch(tables, thrust, values, times_s[filled:], rows[filled:])
        filled += count
    return rows[:filled]
