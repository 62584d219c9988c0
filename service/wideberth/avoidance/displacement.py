"""When two objects come closest, and how an encounter changes if the primary is displaced."""

import math

import numpy as np

from wideberth.orbits.arrays import Array, dot3, norm3, rtn_axes, subtract
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.propagation.two_body import period_s, to_elements, to_state
from wideberth.risk.covariance import coast_estimate, has_velocity, move_to_state
from wideberth.risk.encounter import Encounter, StateEstimate


@kernel
def displace_primary(encounter: Encounter, state: Array) -> tuple[float, Encounter]:
    """Give the primary a new state at the old TCA; return the shift of TCA and the encounter."""
    primary, secondary = move_to_state(encounter.primary, state), encounter.secondary
    shift_s = next_closest_s(state, secondary.state)
    return shift_s, Encounter(
        coast_estimate(primary, shift_s), coast_estimate(secondary, shift_s), encounter.radius_m
    )


@kernel
def add_primary_covariance(encounter: Encounter, covariance: Array) -> Encounter:
    """Add to the primary's covariance. If it has no velocity terms, add only to the position's."""
    state, own, shared = encounter.primary
    total, size = own.copy(), 6 if has_velocity(own) else 3
    for i in range(size):
        for j in range(size):
            total[i, j] += covariance[i, j]
    primary = StateEstimate(state, total, shared)
    return Encounter(primary, encounter.secondary, encounter.radius_m)


@kernel
def next_closest_s(first: Array, second: Array) -> float:
    """Return the time to the least distance of two Kepler orbits, downhill within half an orbit.

    Objects this close feel the same perturbations, so Kepler motion is enough for the difference.
    """
    first_axes, second_axes = rtn_axes(first), rtn_axes(second)
    first_orbit, second_orbit = to_elements(first, first_axes), to_elements(second, second_axes)
    reach_s = min(period_s(first), period_s(second)) / 2
    time_s, relative, longest_s = 0.0, subtract(second, first), reach_s / 8
    for _ in range(60):
        step_s = -dot3(relative, relative[3:]) / dot3(relative[3:], relative[3:])
        step_s = math.copysign(min(abs(step_s), longest_s), step_s)
        if not abs(step_s) > 1e-7 or abs(time_s + step_s) > reach_s:
            break
        trial = to_state(second_orbit, second_axes, time_s + step_s)
        trial = subtract(trial, to_state(first_orbit, first_axes, time_s + step_s))
        if norm3(trial) < norm3(relative):
            time_s, relative = time_s + step_s, trial
        else:
            longest_s = abs(step_s) / 4
    return time_s


@kernel
def close_approaches(times_s: Array, relative_states: Array) -> Array:
    """Return the time and the distance of each minimum of range, as rows.

    A cubic joins each state to the next. With forty steps to an orbit, it is good to tens of
    metres at the highest closing speed.
    """
    minima, count = np.empty((len(times_s), 2)), 0
    for row in range(len(times_s) - 1):
        first, last = relative_states[row], relative_states[row + 1]
        if dot3(first, first[3:]) < 0 <= dot3(last, last[3:]):
            step_s, low, high = times_s[row + 1] - times_s[row], 0.0, 1.0
            for _ in range(24):
                between = _hermite_state(first, last, step_s, (low + high) / 2)
                if dot3(between, between[3:]) < 0:
                    low = (low + high) / 2
                else:
                    high = (low + high) / 2
            minima[count, 0], minima[count, 1] = times_s[row] + low * step_s, norm3(between)
            count += 1
    return minima[:count].copy()


@kernel
def _hermite_state(first: Array, last: Array, step_s: float, fraction: float) -> Array:
    state = np.empty(6)
    for i in range(3):
        start, end, rise = step_s * first[3 + i], step_s * last[3 + i], last[i] - first[i]
        square, cube = 3 * rise - 2 * start - end, start + end - 2 * rise
        state[i] = first[i] + fraction * (start + fraction * (square + fraction * cube))
        state[3 + i] = (start + fraction * (2 * square + 3 * fraction * cube)) / step_s
    return state
