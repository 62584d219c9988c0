"""The Sun, the Moon and the Earth's attitude, and an hourly table of them for kernels.

Positions are from ERFA's series: geocentric, geometric, in EME2000. A row of the table holds its
time in seconds, the Earth rotation angle, the precession and polar-motion matrices, and the
positions of the Sun and the Moon. Interpolating between rows puts the Moon off by one part in
100,000. A parameter named `celestial` is one interpolated row.
"""

import math
from functools import lru_cache

import erfa
import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import ASTRONOMICAL_UNIT_M, HOUR_S
from wideberth.orbits.frames.rotations import GCRF_TO_EME2000, J2000_JD, earth_attitude
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.time import Epoch

# The first column of each quantity in a row.
_ANGLE, _PRECESSION, _POLAR_MOTION, _SUN, _MOON = 1, 2, 11, 20, 23
_FIRST_HOUR = Epoch(0)


def sun_position(epoch: Epoch) -> Array:
    # The bare ufunc does not warn after 2100, where the series only degrades slowly.
    earth_from_sun = erfa.ufunc.epv00(J2000_JD, epoch.tt_days)[0]["p"]
    return np.asarray(-ASTRONOMICAL_UNIT_M * (GCRF_TO_EME2000 @ earth_from_sun))


def moon_position(epoch: Epoch) -> Array:
    moon = erfa.ufunc.moon98(J2000_JD, epoch.tt_days)["p"]
    return np.asarray(ASTRONOMICAL_UNIT_M * (GCRF_TO_EME2000 @ moon))


def celestial_table(origin: Epoch, first_s: float, last_s: float) -> Array:
    """Return the rows that cover a span, with times counted from the origin."""
    first, last = (math.floor((origin + s - _FIRST_HOUR) / HOUR_S) for s in (first_s, last_s))
    hours = [_FIRST_HOUR + hour * HOUR_S for hour in range(first, last + 2)]
    table = np.array([(hour - origin, *celestial_row(hour)) for hour in hours])
    table[:, _ANGLE] = np.unwrap(table[:, _ANGLE])
    return table


@lru_cache(maxsize=2048)
def celestial_row(epoch: Epoch) -> tuple[float, ...]:
    """Return a row of the table, without its time."""
    earth = earth_attitude(epoch)
    matrices = (*earth.precession.flat, *earth.polar_motion.flat)
    return (earth.rotation_angle_rad, *matrices, *sun_position(epoch), *moon_position(epoch))


@kernel
def interpolate_row(table: Array, time_s: float, row: Array) -> None:
    """Fill `row` by linear interpolation in a table whose first column is evenly spaced times."""
    place = (time_s - table[0, 0]) / (table[1, 0] - table[0, 0])
    before = min(max(int(place), 0), len(table) - 2)
    for column in range(table.shape[1]):
        change = table[before + 1, column] - table[before, column]
        row[column] = table[before, column] + (place - before) * change


@kernel
def sun_and_moon(celestial: Array) -> tuple[Array, Array]:
    return celestial[_SUN : _SUN + 3], celestial[_MOON : _MOON + 3]


@kernel
def earth_axis(celestial: Array) -> tuple[float, float, float]:
    return celestial[_PRECESSION + 6], celestial[_PRECESSION + 7], celestial[_PRECESSION + 8]


@kernel
def to_itrf(celestial: Array, x: float, y: float, z: float) -> tuple[float, float, float]:
    """Rotate a vector from EME2000 to ITRF."""
    x, y, z = _rotate(celestial[_PRECESSION:], x, y, z)
    cos, sin = math.cos(celestial[_ANGLE]), math.sin(celestial[_ANGLE])
    return _rotate(celestial[_POLAR_MOTION:], cos * x + sin * y, cos * y - sin * x, z)


@kernel
def from_itrf(celestial: Array, x: float, y: float, z: float) -> tuple[float, float, float]:
    """Rotate a vector from ITRF to EME2000."""
    x, y, z = _rotate_back(celestial[_POLAR_MOTION:], x, y, z)
    cos, sin = math.cos(celestial[_ANGLE]), math.sin(celestial[_ANGLE])
    return _rotate_back(celestial[_PRECESSION:], cos * x - sin * y, cos * y + sin * x, z)


@kernel
def positions_itrf(table: Array, times_s: Array, states_eme2000: Array) -> Array:
    positions, celestial = np.empty((len(times_s), 3)), np.empty(table.shape[1])
    for row in range(len(times_s)):
        interpolate_row(table, times_s[row], celestial)
        state = states_eme2000[row]
        x, y, z = to_itrf(celestial, state[0], state[1], state[2])
        positions[row, 0], positions[row, 1], positions[row, 2] = x, y, z
    return positions


@kernel
def itrf_rotations(table: Array, times_s: Array) -> Array:
    """Return the rotation from ITRF to EME2000 at each time."""
    rotations, celestial = np.empty((len(times_s), 3, 3)), np.empty(table.shape[1])
    for row in range(len(times_s)):
        interpolate_row(table, times_s[row], celestial)
        for axis in range(3):
            column = from_itrf(celestial, 1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2))
            for index in range(3):
                rotations[row, index, axis] = column[index]
    return rotations


@kernel
def _rotate(matrix: Array, x: float, y: float, z: float) -> tuple[float, float, float]:
    """Multiply a vector by a 3x3 matrix that is stored flat, row by row."""
    return (
        matrix[0] * x + matrix[1] * y + matrix[2] * z,
        matrix[3] * x + matrix[4] * y + matrix[5] * z,
        matrix[6] * x + matrix[7] * y + matrix[8] * z,
    )


@kernel
def _rotate_back(matrix: Array, x: float, y: float, z: float) -> tuple[float, float, float]:
    """Multiply a vector by the transpose of a flat 3x3 matrix."""
    return (
        matrix[0] * x + matrix[3] * y + matrix[6] * z,
        matrix[1] * x + matrix[4] * y + matrix[7] * z,
        matrix[2] * x + matrix[5] * y + matrix[8] * z,
    )
