"""The close approaches of two orbits that are known at even times."""

import numpy as np

from wideberth.orbits.arrays import Array, dot3, norm3
from wideberth.orbits.kernels.compiler import kernel


@kernel
def close_approaches(times_s: Array, relative_states: Array) -> Array:
    """Return the time and the distance of each minimum of range, as rows.

    A cubic joins each state to the next. With forty steps to an orbit, it is good to tens of
    metres at the highest closing speed.
    """
    found, count = np.empty((len(times_s), 2)), 0
    for row in range(len(times_s) - 1):
        first, last = relative_states[row], relative_states[row + 1]
        if dot3(first, first[3:]) < 0 <= dot3(last, last[3:]):
            step_s, low, high = times_s[row + 1] - times_s[row], 0.0, 1.0
            for _ in range(24):
                between = _hermite(first, last, step_s, (low + high) / 2)
                if dot3(between, between[3:]) < 0:
                    low = (low + high) / 2
                else:
                    high = (low + high) / 2
            found[count, 0], found[count, 1] = times_s[row] + low * step_s, norm3(between)
            count += 1
    return found[:count].copy()


@kernel
def _hermite(first: Array, last: Array, step_s: float, part: float) -> Array:
    state = np.empty(6)
    for i in range(3):
        start, end, rise = step_s * first[3 + i], step_s * last[3 + i], last[i] - first[i]
        square, cube = 3 * rise - 2 * start - end, start + end - 2 * rise
        state[i] = first[i] + part * (start + part * (square + part * cube))
        state[3 + i] = (start + part * (2 * square + 3 * part * cube)) / step_s
    return state
