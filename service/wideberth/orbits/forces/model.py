"""The forces of the full model: gravity field, Sun, Moon, drag and radiation pressure."""

import math
from typing import NamedTuple

from wideberth.orbits.arrays import Array, norm3
from wideberth.orbits.constants import (
    ASTRONOMICAL_UNIT_M,
    EARTH_ROTATION_RAD_S,
    MOON_MU,
    SOLAR_PRESSURE_PA,
    SUN_MU,
)
from wideberth.orbits.forces.atmosphere import density_near
from wideberth.orbits.forces.gravity import gravity
from wideberth.orbits.forces.shadow import sunlit_fraction
from wideberth.orbits.forces.sky import (
    earth_axis,
    from_itrf,
    sun_and_moon,
    to_itrf,
)
from wideberth.orbits.kernels.compiler import kernel


class Surface(NamedTuple):
    """A body that meets air and light alike from every side."""

    drag_m2_kg: float  # Cd·A/m
    radiation_m2_kg: float  # Cr·A/m


class Surroundings(NamedTuple):
    """A force model laid out for kernels, over one stretch of one flight."""

    field: Array
    sky_table: Array
    air_table: Array
    surface: Surface
    step_rad: float  # the integrator's


@kernel
def add_gravity(field: Array, sky: Array, state: Array, acceleration: Array) -> None:
    """Add the pull of the Earth, the Sun and the Moon."""
    x, y, z = to_itrf(sky, state[0], state[1], state[2])
    x, y, z = gravity(field, x, y, z)
    pull = from_itrf(sky, x, y, z)
    sun, moon = sun_and_moon(sky)
    by_sun, by_moon = _tide(SUN_MU, sun, state), _tide(MOON_MU, moon, state)
    for index in range(3):
        acceleration[index] += pull[index] + by_sun[index] + by_moon[index]


@kernel
def drag(surface: Surface, sky: Array, air: Array, state: Array) -> tuple[float, float, float]:
    """Return the drag of an atmosphere that turns with the Earth."""
    pole_x, pole_y, pole_z = earth_axis(sky)
    x = state[3] - EARTH_ROTATION_RAD_S * (pole_y * state[2] - pole_z * state[1])
    y = state[4] - EARTH_ROTATION_RAD_S * (pole_z * state[0] - pole_x * state[2])
    z = state[5] - EARTH_ROTATION_RAD_S * (pole_x * state[1] - pole_y * state[0])
    airspeed = math.sqrt(x * x + y * y + z * z)
    scale = -0.5 * surface.drag_m2_kg * density_near(air, norm3(state)) * airspeed
    return scale * x, scale * y, scale * z


@kernel
def radiation(surface: Surface, sky: Array, state: Array) -> tuple[float, float, float]:
    sun = sun_and_moon(sky)[0]
    x, y, z, per_distance3 = _towards(sun, state)
    pressure = SOLAR_PRESSURE_PA * ASTRONOMICAL_UNIT_M**2 * sunlit_fraction(state, sun)
    scale = -surface.radiation_m2_kg * pressure * per_distance3
    return scale * x, scale * y, scale * z


@kernel
def _tide(mu: float, body: Array, state: Array) -> tuple[float, float, float]:
    """Return a body's pull on the satellite less its pull on the Earth."""
    x, y, z, per_distance3 = _towards(body, state)
    near, far = mu * per_distance3, mu / norm3(body) ** 3
    return near * x - far * body[0], near * y - far * body[1], near * z - far * body[2]


@kernel
def _towards(body: Array, state: Array) -> tuple[float, float, float, float]:
    """Return the vector from the satellite to a body, and the inverse cube of its length."""
    x, y, z = body[0] - state[0], body[1] - state[1], body[2] - state[2]
    return x, y, z, 1 / math.sqrt(x * x + y * y + z * z) ** 3
