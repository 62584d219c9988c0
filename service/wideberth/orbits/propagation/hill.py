"""Motion near a circular orbit, by the Clohessy-Wiltshire equations, in its turning RTN axes."""

import math

import numpy as np

from wideberth.orbits.arrays import Array


def position_by_position(mean_motion_rad_s: float, time_s: float) -> Array:
    angle = mean_motion_rad_s * time_s
    sin, cos = math.sin(angle), math.cos(angle)
    return np.array([[4 - 3 * cos, 0, 0], [6 * (sin - angle), 1, 0], [0, 0, cos]])


def position_by_velocity(mean_motion_rad_s: float, time_s: float) -> Array:
    angle = mean_motion_rad_s * time_s
    sin, versine = math.sin(angle), 1 - math.cos(angle)
    rows = [[sin, 2 * versine, 0], [-2 * versine, 4 * sin - 3 * angle, 0], [0, 0, sin]]
    return np.array(rows, dtype=np.float64) / mean_motion_rad_s
