"""Thrust as the integrators take it.

A table has a row for each arc: start and stop in seconds, then a constant acceleration along the
turning radial, transverse and normal axes. Arcs that overlap add up.
"""

import numpy as np

from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.kernels.compiler import kernel

NO_THRUST: Array = np.zeros((0, 5))


@kernel
def next_switch(thrust: Array, time_s: float, stop_s: float) -> float:
    """Return the first time on the way to the stop at which the thrust changes, else the stop."""
    for row in range(len(thrust)):
        for edge in range(2):
            if min(time_s, stop_s) < thrust[row, edge] < max(time_s, stop_s):
                stop_s = thrust[row, edge]
    return stop_s


@kernel
def add_thrust(thrust: Array, time_s: float, state: Array, slope: Array) -> None:
    """Add the thrust to a state's rate of change. Pass the middle of a step, never its edge."""
    for row in range(len(thrust)):
        if thrust[row, 0] <= time_s < thrust[row, 1]:
            axes = rtn_axes(state)
            for axis in range(3):
                for index in range(3):
                    slope[3 + index] += thrust[row, 2 + axis] * axes[axis, index]
