"""The Earth's attitude, the Sun and the Moon, tabulated by the hour for kernels to interpolate.

A row holds its time in seconds, the rotation angle, the precession and polar-motion matrices, and
the positions of the Sun and the Moon. Between rows the Moon is off by a hundred-thousandth.
"""

import math
from functools import lru_cache

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import HOUR_S
from wideberth.orbits.forces.bodies import moon_position, sun_position
from wideberth.orbits.frames.rotations import earth_attitude
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.time import Epoch

_ANGLE, _PRECESSION, _POLAR_MOTION, _SUN, _MOON = 1, 2, 11, 20, 23
_FIRST_HOUR = Epoch(0)


def sky_table(origin: Epoch, first_s: float, last_s: float) -> Array:
    """Return the rows that cover a span, with times counted from the origin."""
    first, last = (math.floor((origin + s - _FIRST_HOUR) / HOUR_S) for s in (first_s, last_s))
    hours = [_FIRST_HOUR + hour * HOUR_S for hour in range(first, last + 2)]
    table = np.array([(hour - origin, *sky_row(hour)) for hour in hours])
    table[:, _ANGLE] = np.unwrap(table[:, _ANGLE])
    return table


@lru_cache(maxsize=2048)
def sky_row(epoch: Epoch) -> tuple[float, ...]:
    earth = earth_attitude(epoch)
    matrices = (*earth.precession.flat, *earth.polar_motion.flat)
    return (earth.rotation_angle_rad, *matrices, *sun_position(epoch), *moon_position(epoch))


@kernel
def interpolate_row(table: Array, time_s: float, row: Array) -> None:
    """Interpolate linearly in a table whose first column holds evenly spaced times."""
    place = (time_s - table[0, 0]) / (table[1, 0] - table[0, 0])
    before = min(max(int(place), 0), len(table) - 2)
    for column in range(table.shape[1]):
        change = table[before + 1, column] - table[before, column]
        row[column] = table[before, column] + (place - before) * change


@kernel
def sun_and_moon(sky: Array) -> tuple[Array, Array]:
    return sky[_SUN : _SUN + 3], sky[_MOON : _MOON + 3]


@kernel
def earth_axis(sky: Array) -> tuple[float, float, float]:
    return sky[_PRECESSION + 6], sky[_PRECESSION + 7], sky[_PRECESSION + 8]


@kernel
def to_itrf(sky: Array, x: float, y: float, z: float) -> tuple[float, float, float]:
    x, y, z = _turn(sky[_PRECESSION:], x, y, z)
    cos, sin = math.cos(sky[_ANGLE]), math.sin(sky[_ANGLE])
    return _turn(sky[_POLAR_MOTION:], cos * x + sin * y, cos * y - sin * x, z)


@kernel
def from_itrf(sky: Array, x: float, y: float, z: float) -> tuple[float, float, float]:
    x, y, z = _turn_back(sky[_POLAR_MOTION:], x, y, z)
    cos, sin = math.cos(sky[_ANGLE]), math.sin(sky[_ANGLE])
    return _turn_back(sky[_PRECESSION:], cos * x - sin * y, cos * y + sin * x, z)


@kernel
def positions_itrf(table: Array, times_s: Array, states_eme2000: Array) -> Array:
    positions, sky = np.empty((len(times_s), 3)), np.empty(table.shape[1])
    for row in range(len(times_s)):
        interpolate_row(table, times_s[row], sky)
        state = states_eme2000[row]
        x, y, z = to_itrf(sky, state[0], state[1], state[2])
        positions[row, 0], positions[row, 1], positions[row, 2] = x, y, z
    return positions


@kernel
def _turn(matrix: Array, x: float, y: float, z: float) -> tuple[float, float, float]:
    return (
        matrix[0] * x + matrix[1] * y + matrix[2] * z,
        matrix[3] * x + matrix[4] * y + matrix[5] * z,
        matrix[6] * x + matrix[7] * y + matrix[8] * z,
    )


@kernel
def _turn_back(matrix: Array, x: float, y: float, z: float) -> tuple[float, float, float]:
    return (
        matrix[0] * x + matrix[3] * y + matrix[6] * z,
        matrix[1] * x + matrix[4] * y + matrix[7] * z,
        matrix[2] * x + matrix[5] * y + matrix[8] * z,
    )
