"""How thrust changes a later state, by the planners' quick model: a flight with J2 alone.

Thrust is a table, with a row for each arc: its start and stop in seconds, and RTN acceleration.
"""

from itertools import pairwise

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.propagation.j2 import fly_j2, track_j2

_ROWS_AT_ONCE = 64


def fly_rows(state: Array, start_s: float, stop_s: float, thrust: Array) -> Array:
    """Fly a state forwards or backwards under a table of thrust.

    Each integration step reads every row that it is given, so a long table is flown in parts.
    """
    low_s, high_s = sorted((start_s, stop_s))
    breaks_s = np.sort(thrust[:, 0])[_ROWS_AT_ONCE::_ROWS_AT_ONCE]
    edges_s = [low_s, *breaks_s[(low_s < breaks_s) & (breaks_s < high_s)], high_s]
    for from_s, to_s in pairwise(edges_s if start_s < stop_s else edges_s[::-1]):
        acting = (thrust[:, 0] < max(from_s, to_s)) & (thrust[:, 1] > min(from_s, to_s))
        state = fly_j2(state, float(from_s), float(to_s), thrust[acting])
    return state


def change_by_thrust(times_s: Array, states: Array, thrust: Array, scheduled: Array) -> Array:
    """Return what `thrust` adds to each state of a J2 flight that has the `scheduled` thrust."""
    change = np.zeros_like(states)
    if len(thrust):
        row = max(int(np.searchsorted(times_s, thrust[:, 0].min())) - 1, 0)
        both = np.vstack([scheduled, thrust])
        change[row:] = track_j2(states[row], times_s[row], times_s[row:], both) - states[row:]
    return change


def with_other_thrust(state: Array, flown: Array, instead: Array) -> Array:
    """Return the state at time zero, had the thrust `instead` replaced the thrust `flown`."""
    start_s = float(np.concatenate([flown[:, 0], instead[:, 0], [0.0]]).min())
    before = fly_rows(state, 0.0, start_s, flown)
    change = fly_rows(before, start_s, 0.0, instead) - fly_rows(before, start_s, 0.0, flown)
    return np.asarray(state + change)
