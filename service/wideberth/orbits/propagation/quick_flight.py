"""How errors grow along an orbit that is already known, at the cost of the J2 model."""

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.propagation.decay import steady_response
from wideberth.orbits.propagation.j2 import fly_j2
from wideberth.orbits.propagation.track_axes import from_timing, to_timing


def values_along(
    start: Array, times_s: Array, known: Array, thrust: Array, hastening: float
) -> Array:
    """Return a flight's rows for known states, at ascending times from a start.

    Where a known state is NaN, the J2 model's stands in.
    """
    first, split = np.concatenate([start, np.eye(6).ravel()]), int(np.searchsorted(times_s, 0.0))
    before = _flown(first, times_s[:split][::-1], thrust)[::-1]
    rows = np.vstack([before, _flown(first, times_s[split:], thrust)])
    states = np.where(np.isnan(known), rows[:, :6], known)
    turns = from_timing(states) @ to_timing(rows[:, :6])
    variations = rows[:, 6:].reshape(-1, 6, 6) @ turns.transpose(0, 2, 1)
    response = steady_response(states, times_s, hastening)
    return np.hstack([states, variations.reshape(-1, 36), response])


def _flown(values: Array, times_s: Array, thrust: Array) -> Array:
    rows, last_s = np.empty((len(times_s), len(values))), 0.0
    for row, time_s in enumerate(times_s.tolist()):
        rows[row] = values = fly_j2(values, last_s, time_s, thrust)
        last_s = time_s
    return rows
