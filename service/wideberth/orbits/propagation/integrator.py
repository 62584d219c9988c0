"""The steps of the full model.

What is integrated is the state followed by seven variations of it, six numbers each: by the six
components of the state at time zero, and by the density's scale.
"""

import math

import numpy as np

from wideberth.orbits.arrays import Array, norm3
from wideberth.orbits.constants import EARTH_RADIUS_M
from wideberth.orbits.forces.atmosphere import has_strayed
from wideberth.orbits.forces.model import Surroundings, add_gravity, drag, radiation
from wideberth.orbits.forces.shadow import time_to_shadow_edge_s
from wideberth.orbits.forces.sky import interpolate_row, sun_and_moon
from wideberth.orbits.forces.thrust import add_thrust, next_switch
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.propagation.gradient import gradient_beyond_j2, kick_variations
from wideberth.orbits.propagation.j2 import variation_slopes
from wideberth.orbits.propagation.runge_kutta import (
    STAGES,
    dynamical_time_s,
    stage_time,
    stage_values,
    step_towards,
)

REENTRY_HEIGHT_M = 100e3  # above the equatorial radius

_PAST_EDGE_S = 0.2  # so that an estimate that falls short does not cost another step


@kernel
def in_orbit(state: Array) -> bool:
    return norm3(state) > EARTH_RADIUS_M + REENTRY_HEIGHT_M


@kernel
def fly_stretch(
    world: Surroundings, thrust: Array, values: Array, times_s: Array, rows: Array
) -> tuple[int, float]:
    """Advance `values` in place, and copy them to a row on reaching each of the times.

    Return how many rows were filled and the time reached. That is the end of the air table,
    unless the flight has left the table's path or has come down.
    """
    time_s, last_s = world.air_table[0, 0], world.air_table[-1, 0]
    sky, air = np.empty(world.sky_table.shape[1]), np.empty(world.air_table.shape[1])
    slopes, trial = np.empty((STAGES, len(values))), np.empty(len(values))
    interpolate_row(world.sky_table, time_s, sky)
    interpolate_row(world.air_table, time_s, air)
    filled, gradient = 0, gradient_beyond_j2(world, sky, air, values)
    while True:
        stop_s = times_s[filled] if abs(times_s[filled] - time_s) < abs(last_s - time_s) else last_s
        end_s = _end_of_step(world.step_rad, thrust, sky, values, time_s, stop_s)
        kick_variations(values, gradient, (end_s - time_s) / 2)
        for stage in range(STAGES):
            stage_values(values, slopes, end_s - time_s, stage, trial)
            interpolate_row(world.sky_table, stage_time(time_s, end_s - time_s, stage), sky)
            interpolate_row(world.air_table, sky[0], air)
            _write_slope(world, thrust, sky, air, (time_s + end_s) / 2, trial, slopes[stage])
        stage_values(values, slopes, end_s - time_s, len(slopes), values)
        gradient = gradient_beyond_j2(world, sky, air, values)
        kick_variations(values, gradient, (end_s - time_s) / 2)
        time_s = end_s
        if not in_orbit(values):
            return filled, time_s
        while filled < len(times_s) and time_s == times_s[filled]:
            for index in range(len(values)):
                rows[filled, index] = values[index]
            filled += 1
        if filled == len(times_s) or time_s == last_s or has_strayed(air, norm3(values)):
            return filled, time_s


@kernel
def _end_of_step(
    step_rad: float, thrust: Array, sky: Array, state: Array, time_s: float, stop_s: float
) -> float:
    """End a step where a force changes abruptly, which the formula cannot follow."""
    direction = math.copysign(1.0, stop_s - time_s)
    to_edge_s = time_to_shadow_edge_s(state, sun_and_moon(sky)[0], direction) + _PAST_EDGE_S
    longest_s = min(step_rad * dynamical_time_s(state), to_edge_s)
    return step_towards(time_s, next_switch(thrust, time_s, stop_s), longest_s)


@kernel
def _write_slope(
    world: Surroundings,
    thrust: Array,
    sky: Array,
    air: Array,
    middle_s: float,
    values: Array,
    slope: Array,
) -> None:
    variation_slopes(values, slope)
    by_air, by_light = drag(world.surface, sky, air, values), radiation(world.surface, sky, values)
    for index in range(3):
        slope[index], slope[3 + index] = values[3 + index], by_air[index] + by_light[index]
        slope[index - 3] += by_air[index]
    add_gravity(world.field, sky, values, slope[3:6])
    add_thrust(thrust, middle_s, values, slope)
