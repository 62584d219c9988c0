"""A quick model for planners: point mass, J2 about the EME2000 z axis, and thrust.

It is accurate enough for the difference that a maneuver makes, but not for the orbit itself. Times
are seconds from any origin, and flights go forwards or backwards.
"""

import math

import numpy as np

from wideberth.orbits.arrays import Array, dot3
from wideberth.orbits.constants import EARTH_J2, EARTH_MU, EARTH_RADIUS_M
from wideberth.orbits.forces.thrust import add_thrust, next_switch
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.propagation.runge_kutta import (
    STAGES,
    dynamical_time_s,
    stage_values,
    step_towards,
)

_STEP_RAD = 0.15
_OBLATENESS_M2 = 1.5 * EARTH_J2 * EARTH_RADIUS_M**2


@kernel
def fly_j2(state: Array, start_s: float, stop_s: float, thrust: Array) -> Array:
    """Return the state at the stop. Variations after the state, six values each, are flown too."""
    values, trial = state.copy(), state.copy()
    slopes = np.empty((STAGES, len(state)))
    time_s, stop_s = float(start_s), float(stop_s)
    while abs(stop_s - time_s) > 0:
        switch_s = next_switch(thrust, time_s, stop_s)
        end_s = step_towards(time_s, switch_s, _STEP_RAD * dynamical_time_s(values))
        for stage in range(STAGES + 1):
            stage_values(values, slopes, end_s - time_s, stage, trial)
            if stage < STAGES:
                slope = slopes[stage]
                state_slope(trial, slope)
                add_thrust(thrust, (time_s + end_s) / 2, trial, slope)
                if len(state) > 6:
                    variation_slopes(trial, slope)
        values, trial, time_s = trial, values, end_s
    return values


@kernel
def track_j2(state: Array, start_s: float, times_s: Array, thrust: Array) -> Array:
    """Return a row for the state at each of the times, which are sorted either way."""
    states = np.empty((len(times_s), 6))
    current, time_s = state.copy(), float(start_s)
    for row in range(len(times_s)):
        current = fly_j2(current, time_s, times_s[row], thrust)
        time_s = times_s[row]
        for index in range(6):
            states[row, index] = current[index]
    return states


@kernel
def transition_j2(state: Array, start_s: float, stop_s: float) -> tuple[Array, Array]:
    """Coast, and return the state at the stop with its 6x6 derivative by that at the start."""
    values = np.zeros(42)
    for index in range(6):
        values[index], values[6 + 7 * index] = state[index], 1.0
    values = fly_j2(values, start_s, stop_s, np.zeros((0, 5)))
    matrix = np.empty((6, 6))
    for column in range(6):
        for row in range(6):
            matrix[row, column] = values[6 + 6 * column + row]
    return values[:6].copy(), matrix


@kernel
def state_slope(state: Array, slope: Array) -> None:
    """Write a coasting state's rate of change."""
    per_r2 = 1 / dot3(state, state)
    central, oblate = -EARTH_MU * per_r2 * math.sqrt(per_r2), _OBLATENESS_M2 * per_r2
    radial = central * (1 + oblate * (1 - 5 * state[2] ** 2 * per_r2))
    for index in range(3):
        slope[index], slope[3 + index] = state[3 + index], radial * state[index]
    slope[5] += 2 * central * oblate * state[2]


@kernel
def variation_slopes(values: Array, slope: Array) -> None:
    """Write the time derivatives of the variations that follow the state in `values`."""
    z, per_r2 = values[2], 1 / dot3(values, values)
    central, oblate = -EARTH_MU * per_r2 * math.sqrt(per_r2), _OBLATENESS_M2 * per_r2
    sine2 = z * z * per_r2
    radial = central * (1 + oblate * (1 - 5 * sine2))
    outward = -central * per_r2 * (3 + oblate * (5 - 35 * sine2))
    mixed = -10 * central * oblate * z * per_r2
    for first in range(6, len(values), 6):
        along = values[0] * values[first] + values[1] * values[first + 1] + z * values[first + 2]
        stretch = outward * along + mixed * values[first + 2]
        for index in range(3):
            slope[first + index] = values[first + 3 + index]
            slope[first + 3 + index] = radial * values[first + index] + stretch * values[index]
        slope[first + 5] += mixed * along + 2 * central * oblate * values[first + 2]
