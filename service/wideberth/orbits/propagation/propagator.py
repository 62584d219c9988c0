"""Flights under the full force model, with how they depend on their start and on the density."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import HOUR_S
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.propagation.force_model import ForceModel
from wideberth.orbits.propagation.integrator import fly_stretch, in_orbit
from wideberth.orbits.time import Epoch

STRETCH_S = 3 * HOUR_S  # over which the J2 model scouts to about a kilometre


@dataclass(frozen=True, slots=True, eq=False)
class Flight:
    """An orbit at ascending times. Those at which it has come down are left out."""

    model: ForceModel
    origin: Epoch
    times_s: Array
    values: Array  # a row of the integrator's for each time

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
        """Return some rows with a new origin, at a time of the flight that this branched off."""
        if not time_s:
            return Flight(self.model, self.origin, self.times_s[rows], self.values[rows])
        row = int(np.searchsorted(coast.times_s, time_s))
        transitions = self.transitions[rows] @ np.linalg.inv(coast.transitions[row])
        response = self.density_response[rows] - transitions @ coast.density_response[row]
        columns = transitions.transpose(0, 2, 1).reshape(-1, 36)
        values = np.hstack([self.states[rows], columns, response])
        return Flight(self.model, self.origin + time_s, self.times_s[rows] - time_s, values)

    def branched(self, start_s: float, times_s: Array, thrust: Array) -> "Flight":
        """Keep this flight up to its last time before `start_s`, and fly the later times anew."""
        kept = max(int(np.searchsorted(self.times_s, start_s)), 1)
        fork_s, fork = float(self.times_s[kept - 1]), self.values[kept - 1]
        later_s = times_s[times_s > fork_s]
        rows = _fly(self.model, self.origin, fork, fork_s, later_s, thrust)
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
    before = _fly(model, origin, values, 0.0, times_s[:split][::-1], thrust)
    after = _fly(model, origin, values, 0.0, times_s[split:], thrust)
    reached_s = times_s[split - len(before) : split + len(after)]
    return Flight(model, origin, reached_s, np.vstack([before[::-1], after]))


def _fly(
    model: ForceModel, origin: Epoch, values: Array, time_s: float, times_s: Array, thrust: Array
) -> Array:
    """Fly one way, a stretch at a time, and return a row for each time that is reached."""
    values, times_s = values.copy(), np.array(times_s, dtype=np.float64)
    rows = np.empty((len(times_s), len(values)))
    filled = np.count_nonzero(times_s == time_s)
    rows[:filled] = values
    while filled < len(times_s) and in_orbit(values):
        stop_s = float(np.clip(times_s[-1], time_s - STRETCH_S, time_s + STRETCH_S))
        world = model.surroundings(origin, values[:6], time_s, stop_s, thrust)
        count, time_s = fly_stretch(world, thrust, values, times_s[filled:], rows[filled:])
        filled += count
    return rows[:filled]
