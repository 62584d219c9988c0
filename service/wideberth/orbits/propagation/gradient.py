"""What the variations of a flight owe to gravity beyond J2, and to air that thins upwards.

It is a few millionths of the whole gradient. But it acts on an in-track error that grows all the
time, and left out it would make that error wrong by half after a week. It is small enough for the
trapezoid rule, so it is found once a step and not at every stage.
"""

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.forces.model import Surroundings, add_gravity, drag
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.propagation.j2 import state_slope

_NUDGE_M = 10.0


@kernel
def gradient_beyond_j2(world: Surroundings, sky: Array, air: Array, state: Array) -> Array:
    """Return, by differences, a row for the change of that pull along each axis."""
    gradient, nudged = np.empty((3, 3)), state[:6].copy()
    here = _pull_beyond_j2(world, sky, air, nudged)
    for axis in range(3):
        nudged[axis] += _NUDGE_M
        there = _pull_beyond_j2(world, sky, air, nudged)
        nudged[axis] = state[axis]
        for index in range(3):
            gradient[axis, index] = (there[index] - here[index]) / _NUDGE_M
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
def _pull_beyond_j2(world: Surroundings, sky: Array, air: Array, state: Array) -> Array:
    slope = np.empty(6)
    state_slope(state, slope)
    pull, by_air = slope[3:], drag(world.surface, sky, air, state)
    for index in range(3):
        pull[index] = by_air[index] - pull[index]
    add_gravity(world.field, sky, state, pull)
    return pull
