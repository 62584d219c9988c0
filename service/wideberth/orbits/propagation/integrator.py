"""The integration steps of the full force model.

`values` is the state followed by seven variations of it, six numbers each: its derivatives by the
six components of the state at time zero, and by the density's scale.
"""

import math

import numpy as np

from wideberth.orbits.arrays import Array, norm3
from wideberth.orbits.constants import EARTH_RADIUS_M
from wideberth.orbits.forces.atmosphere import has_strayed
from wideberth.orbits.forces.celestial import interpolate_row, sun_and_moon
from wideberth.orbits.forces.model import ForceTables, add_gravity, add_tides, drag, radiation
from wideberth.orbits.forces.shadow import time_to_shadow_edge_s
from wideberth.orbits.forces.thrust import add_thrust, next_switch
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.propagation.j2 import state_slope, variation_slopes
from wideberth.orbits.propagation.runge_kutta import (
    STAGES,
    dynamical_time_s,
    stage_time,
    stage_values,
    step_towards,
)

REENTRY_HEIGHT_M = 100e3  # above the equatorial radius

_PAST_EDGE_S = 0.2  # step this far past a shadow edge, so that a short estimate costs no extra step


@kernel
def is_in_orbit(state: Array) -> bool:
    return norm3(state) > EARTH_RADIUS_M + REENTRY_HEIGHT_M


@kernel
def fly_stretch(
    tables: ForceTables, thrust: Array, values: Array, times_s: Array, rows: Array
) -> tuple[int, float]:
    """Advance `values` in place, and copy them to a row on reaching each of the times.

    Return how many rows were filled and the time reached. That is the end of the air table,
    unless the flight has left the table's path or has come down.
    """
    time_s, last_s = tables.air_table[0, 0], tables.air_table[-1, 0]
    celestial, air = np.empty(tables.celestial_table.shape[1]), np.empty(tables.air_table.shape[1])
    slopes, trial = np.empty((STAGES, len(values))), np.empty(len(values))
    interpolate_row(tables.celestial_table, time_s, celestial)
    interpolate_row(tables.air_table, time_s, air)
    filled, gradient = 0, gradient_beyond_j2(tables, celestial, air, values)
    while True:
        stop_s = times_s[filled] if abs(times_s[filled] - time_s) < abs(last_s - time_s) else last_s
        end_s = _end_of_step(tables.step_rad, thrust, celestial, values, time_s, stop_s)
        kick_variations(values, gradient, (end_s - time_s) / 2)
        for stage in range(STAGES):
            stage_values(values, slopes, end_s - time_s, stage, trial)
            interpolate_row(
                tables.celestial_table, stage_time(time_s, end_s - time_s, stage), celestial
            )
            interpolate_row(tables.air_table, celestial[0], air)
            _write_slope(tables, thrust, celestial, air, (time_s + end_s) / 2, trial, slopes[stage])
        stage_values(values, slopes, end_s - time_s, len(slopes), values)
        gradient = gradient_beyond_j2(tables, celestial, air, values)
        kick_variations(values, gradient, (end_s - time_s) / 2)
        time_s = end_s
        if not is_in_orbit(values):
            return filled, time_s
        while filled < len(times_s) and time_s == times_s[filled]:
            for index in range(len(values)):
                rows[filled, index] = values[index]
            filled += 1
        if filled == len(times_s) or time_s == last_s or has_strayed(air, norm3(values)):
            return filled, time_s


@kernel
def _end_of_step(
    step_rad: float, thrust: Array, celestial: Array, state: Array, time_s: float, stop_s: float
) -> float:
    """Return when the next step ends: no later than a thrust switch or a shadow edge.

    The Runge-Kutta formula cannot follow an abrupt change of force within a step.
    """
    direction = math.copysign(1.0, stop_s - time_s)
    to_edge_s = time_to_shadow_edge_s(state, sun_and_moon(celestial)[0], direction) + _PAST_EDGE_S
    longest_s = min(step_rad * dynamical_time_s(state), to_edge_s)
    return step_towards(time_s, next_switch(thrust, time_s, stop_s), longest_s)


@kernel
def _write_slope(
    tables: ForceTables,
    thrust: Array,
    celestial: Array,
    air: Array,
    middle_s: float,
    values: Array,
    slope: Array,
) -> None:
    """Write the time derivative of `values` into `slope`."""
    variation_slopes(values, slope)
    by_air = drag(tables.surface, celestial, air, values)
    by_light = radiation(tables.surface, celestial, values)
    for index in range(3):
        slope[index], slope[3 + index] = values[3 + index], by_air[index] + by_light[index]
        slope[index - 3] += by_air[index]  # the last variation is by the density's scale
    add_gravity(tables.field, celestial, values, slope[3:6])
    if tables.has_tides:
        add_tides(celestial, values, slope[3:6])
    add_thrust(thrust, middle_s, values, slope)


_DIFFERENCE_STEP_M = 10.0


@kernel
def gradient_beyond_j2(tables: ForceTables, celestial: Array, air: Array, state: Array) -> Array:
    """Return the gradient of drag and of gravity beyond J2, a row for each axis, by differences.

    It is a few millionths of the whole gradient. But it acts on an in-track error that keeps
    growing, and without it that error would be wrong by half after a week. It is small enough for
    the trapezoid rule, so it is found once a step and not at every stage.
    """
    gradient, nudged = np.empty((3, 3)), state[:6].copy()
    here = _pull_beyond_j2(tables, celestial, air, nudged)
    for axis in range(3):
        nudged[axis] += _DIFFERENCE_STEP_M
        there = _pull_beyond_j2(tables, celestial, air, nudged)
        nudged[axis] = state[axis]
        for index in range(3):
            gradient[axis, index] = (there[index] - here[index]) / _DIFFERENCE_STEP_M
    return gradient


@kernel
def kick_variations(values: Array, gradient: Array, duration_s: float) -> None:
    """Let a gradient act for a time on the variations that follow the state in `values`."""
    for first in range(6, len(values), 6):
        for axis in range(3):
            exposure = values[first + axis] * duration_s
            for index in range(3):
                values[first + 3 + index] += gradient[axis, index] * exposure


@kernel
def _pull_beyond_j2(tables: ForceTables, celestial: Array, air: Array, state: Array) -> Array:
    slope = np.empty(6)
    state_slope(state, slope)
    pull, by_air = slope[3:], drag(tables.surface, celestial, air, state)
    for index in range(3):
        pull[index] = by_air[index] - pull[index]
    add_gravity(tables.field, celestial, state, pull)
    return pull
