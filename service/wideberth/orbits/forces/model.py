"""The forces of the full model: gravity field, Sun, Moon, tides, drag and radiation pressure."""

import math
from typing import NamedTuple

import numpy as np

from wideberth.orbits.arrays import Array, dot3, norm3
from wideberth.orbits.constants import (
    ASTRONOMICAL_UNIT_M,
    EARTH_RADIUS_M,
    EARTH_ROTATION_RAD_S,
    MOON_MU,
    SOLAR_PRESSURE_PA,
    SUN_MU,
)
from wideberth.orbits.forces.atmosphere import density_near
from wideberth.orbits.forces.celestial import (
    earth_axis,
    from_itrf,
    interpolate_row,
    sun_and_moon,
    to_itrf,
)
from wideberth.orbits.forces.gravity import gravity
from wideberth.orbits.forces.shadow import sunlit_fraction
from wideberth.orbits.kernels.compiler import kernel

_LOVE_NUMBER = 0.30  # k2, by the IERS Conventions of 2010


class Surface(NamedTuple):
    """A body's drag and radiation coefficients, which are the same from every side."""

    drag_m2_kg: float  # Cd·A/m
    radiation_m2_kg: float  # Cr·A/m


class ForceTables(NamedTuple):
    """A force model tabulated for kernels, over one stretch of one flight."""

    field: Array
    celestial_table: Array
    air_table: Array
    surface: Surface
    step_rad: float  # the integrator's step, as an angle of the orbit
    has_tides: bool


@kernel
def add_gravity(field: Array, celestial: Array, state: Array, acceleration: Array) -> None:
    """Add the gravity of the Earth, the Sun and the Moon to an acceleration."""
    x, y, z = to_itrf(celestial, state[0], state[1], state[2])
    x, y, z = gravity(field, x, y, z)
    pull = from_itrf(celestial, x, y, z)
    sun, moon = sun_and_moon(celestial)
    by_sun, by_moon = (_third_body_pull(SUN_MU, sun, state), _third_body_pull(MOON_MU, moon, state))
    for index in range(3):
        acceleration[index] += pull[index] + by_sun[index] + by_moon[index]


@kernel
def add_tides(celestial: Array, state: Array, acceleration: Array) -> None:
    """Add the pull of the bulges that the Sun and the Moon raise in the solid Earth.

    It is the gradient of the tidal potential of degree two (Montenbruck and Gill, section 3.7.2).
    """
    sun, moon = sun_and_moon(celestial)
    radius_m = norm3(state)
    for mu, body in ((SUN_MU, sun), (MOON_MU, moon)):
        distance_m = norm3(body)
        cosine = dot3(state, body) / (radius_m * distance_m)
        scale = 1.5 * _LOVE_NUMBER * mu * EARTH_RADIUS_M**5 / (distance_m**3 * radius_m**4)
        for index in range(3):
            outward = (1 - 5 * cosine * cosine) * state[index] / radius_m
            acceleration[index] += scale * (outward + 2 * cosine * body[index] / distance_m)


@kernel
def drag(
    surface: Surface, celestial: Array, air: Array, state: Array
) -> tuple[float, float, float]:
    """Return the acceleration from drag, in an atmosphere that turns with the Earth."""
    pole_x, pole_y, pole_z = earth_axis(celestial)
    x = state[3] - EARTH_ROTATION_RAD_S * (pole_y * state[2] - pole_z * state[1])
    y = state[4] - EARTH_ROTATION_RAD_S * (pole_z * state[0] - pole_x * state[2])
    z = state[5] - EARTH_ROTATION_RAD_S * (pole_x * state[1] - pole_y * state[0])
    airspeed = math.sqrt(x * x + y * y + z * z)
    scale = -0.5 * surface.drag_m2_kg * density_near(air, norm3(state)) * airspeed
    return scale * x, scale * y, scale * z


@kernel
def radiation(surface: Surface, celestial: Array, state: Array) -> tuple[float, float, float]:
    """Return the acceleration from solar radiation pressure, allowing for the Earth's shadow."""
    sun = sun_and_moon(celestial)[0]
    x, y, z, per_distance3 = _vector_to(sun, state)
    pressure = SOLAR_PRESSURE_PA * ASTRONOMICAL_UNIT_M**2 * sunlit_fraction(state, sun)
    scale = -surface.radiation_m2_kg * pressure * per_distance3
    return scale * x, scale * y, scale * z


@kernel
def radiation_along(surface: Surface, table: Array, times_s: Array, states: Array) -> Array:
    """Return the acceleration from radiation pressure at each state of a flight."""
    accelerations, celestial = np.empty((len(times_s), 3)), np.empty(table.shape[1])
    for row in range(len(times_s)):
        interpolate_row(table, times_s[row], celestial)
        by_light = radiation(surface, celestial, states[row])
        for index in range(3):
            accelerations[row, index] = by_light[index]
    return accelerations


@kernel
def _third_body_pull(mu: float, body: Array, state: Array) -> tuple[float, float, float]:
    """Return a body's pull on the satellite less its pull on the Earth."""
    x, y, z, per_distance3 = _vector_to(body, state)
    direct, indirect = mu * per_distance3, mu / norm3(body) ** 3
    return (
        direct * x - indirect * body[0],
        direct * y - indirect * body[1],
        direct * z - indirect * body[2],
    )


@kernel
def _vector_to(body: Array, state: Array) -> tuple[float, float, float, float]:
    """Return the vector from the satellite to a body, and the inverse cube of its length."""
    x, y, z = body[0] - state[0], body[1] - state[1], body[2] - state[2]
    return x, y, z, 1 / math.sqrt(x * x + y * y + z * z) ** 3
