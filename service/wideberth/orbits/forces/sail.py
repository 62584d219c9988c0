"""The forces on an ideal flat sail, for each square metre of it and kilogram of the satellite.

Both faces are perfect mirrors (McInnes 1999, §2.6). Drag acts along the flow, on the area that the
sail shows to it: air in low orbit sticks to a surface and leaves slowly, so lift is slight. The
sign of a normal does not matter. Every argument has a row for each moment.
"""

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import ASTRONOMICAL_UNIT_M, EARTH_ROTATION_RAD_S, SOLAR_PRESSURE_PA
from wideberth.orbits.forces.shadow import sunlit_fraction
from wideberth.orbits.kernels.compiler import kernel


def row_dots(first: Array, second: Array) -> Array:
    """Return the scalar product of each pair of rows, as a column."""
    return np.asarray(np.einsum("ij,ij->i", first, second))[:, None]


def unit_rows(vectors: Array) -> Array:
    """Scale each row to length 1. A row of zeros stays so."""
    lengths: Array = np.sqrt(row_dots(vectors, vectors)).clip(1e-150)
    return vectors / lengths


def perpendicular_to(first: Array, second: Array, spare: Array) -> Array:
    """Return unit normals to `first` and `second`, or to `first` and `spare` where those align."""
    across = np.cross(unit_rows(first), unit_rows(second))
    return unit_rows(np.where(row_dots(across, across) > 1e-16, across, np.cross(first, spare)))


def airflow_m_s(states: Array) -> Array:
    """Return the velocity at which an atmosphere that turns with the Earth meets the satellite."""
    return np.cross([0.0, 0.0, EARTH_ROTATION_RAD_S], states[:, :3]) - states[:, 3:]


def light_pressure_pa(states: Array, sun_positions: Array) -> Array:
    """Return the pressure vector on a mirror that faces the Sun, allowing for eclipse."""
    rays = states[:, :3] - sun_positions
    full_pa = 2 * SOLAR_PRESSURE_PA * ASTRONOMICAL_UNIT_M**2 / row_dots(rays, rays)
    return full_pa * _sunlit_fractions(states, sun_positions)[:, None] * unit_rows(rays)


def air_pressure_pa(states: Array, density_kg_m3: Array, drag_coefficient: float) -> Array:
    """Return the pressure vector on a plate that faces the flow."""
    flow = airflow_m_s(states)
    return drag_coefficient / 2 * density_kg_m3[:, None] * np.sqrt(row_dots(flow, flow)) * flow


def push_of_light(light: Array, normals: Array) -> Array:
    """Return the light's force per unit area of a tilted sail, from its face-on pressure."""
    # McInnes's ideal sail: 2P cos²α along the normal, where α is the cone angle.
    return np.abs(row_dots(unit_rows(light), normals)) * row_dots(light, normals) * normals


def push_of_air(air: Array, normals: Array) -> Array:
    """Return the drag per unit area of a tilted sail, from its face-on pressure."""
    return np.abs(row_dots(unit_rows(air), normals)) * air


@kernel
def _sunlit_fractions(states: Array, sun_positions: Array) -> Array:
    fractions = np.empty(len(states))
    for row in range(len(states)):
        fractions[row] = sunlit_fraction(states[row], sun_positions[row])
    return fractions
