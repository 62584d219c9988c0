"""The least force that carries a flight through a later, or an earlier, state."""

import math

import numpy as np

from wideberth.errors import CalculationError
from wideberth.orbits.arrays import Array
from wideberth.orbits.propagation.equinoctial import curved_difference, period_s
from wideberth.orbits.propagation.force_model import ForceModel
from wideberth.orbits.propagation.propagator import propagate
from wideberth.orbits.propagation.track_axes import rtn_along
from wideberth.orbits.time import Epoch

_ARCS_AN_ORBIT = 8
_NEAR_ENOUGH_M = 0.5
_MOST_FLIGHTS = 8


def join_states(
    model: ForceModel, origin: Epoch, state: Array, time_s: float, target: Array, most_m_s2: float
) -> Array:
    """Return the table of thrust, least in the mean square, that reaches a target at a time.

    It stands for what the model lacks. Raises CalculationError if it would exceed `most_m_s2`.
    """
    orbit_s = period_s(state)
    count = math.ceil(max(abs(time_s) / orbit_s, 1) * _ARCS_AN_ORBIT)
    edges_s = np.linspace(min(time_s, 0.0), max(time_s, 0.0), count + 1)
    middles_s, end = (edges_s[:-1] + edges_s[1:]) / 2, -1 if time_s > 0 else 0
    times_s = np.union1d(middles_s, [time_s])
    thrust = np.column_stack([edges_s[:-1], edges_s[1:], np.zeros((count, 3))])
    to_metres = np.repeat([1.0, orbit_s / math.tau], 3)
    for _ in range(_MOST_FLIGHTS):
        flight = propagate(model, origin, state, times_s, thrust)
        if len(flight.times_s) < len(times_s):
            break
        miss = to_metres * curved_difference(target, flight.states[end])
        if np.linalg.norm(miss) < _NEAR_ENOUGH_M:
            return thrust
        states, transitions = (np.delete(a, end, 0) for a in (flight.states, flight.transitions))
        kicks = np.pad(rtn_along(states).transpose(0, 2, 1), ((0, 0), (3, 0), (0, 0)))
        effects = flight.transitions[end] @ np.linalg.solve(transitions, kicks) * time_s / count
        matrix = to_metres[:, None] * np.hstack(effects)
        wanted = miss + matrix @ thrust[:, 2:].ravel()
        thrust[:, 2:] = np.linalg.lstsq(matrix, wanted)[0].reshape(-1, 3)
        if np.linalg.norm(thrust[:, 2:], axis=1).max() > most_m_s2:
            break
    raise CalculationError(f"no natural force joins the states at {origin} and {origin + time_s}")
