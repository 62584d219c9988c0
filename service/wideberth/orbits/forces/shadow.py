"""The conical shadow of a spherical, airless Earth (Montenbruck and Gill, section 3.4.2)."""

import math

import numpy as np

from wideberth.orbits.arrays import Array, norm3
from wideberth.orbits.constants import EARTH_RADIUS_M, SUN_RADIUS_M
from wideberth.orbits.kernels.compiler import kernel


@kernel
def sunlit_fraction(position: Array, sun_position: Array) -> float:
    """Return how much of the Sun's disc is in view: 0 in the umbra and 1 in full light."""
    sun, earth, separation = _discs_rad(position, sun_position)
    if separation >= sun + earth:
        return 1.0
    if separation <= abs(earth - sun):
        return max(1 - (earth / sun) ** 2, 0.0)
    # Montenbruck and Gill's occulted area: two circular segments on the discs' common chord.
    to_chord = (separation * separation + sun * sun - earth * earth) / (2 * separation)
    half_chord = math.sqrt(max(sun * sun - to_chord * to_chord, 0.0))
    hidden = (
        sun * sun * math.atan2(half_chord, to_chord)
        + earth * earth * math.atan2(half_chord, separation - to_chord)
        - separation * half_chord
    )
    return min(max(1 - hidden / (math.pi * sun * sun), 0.0), 1.0)


@kernel
def time_to_shadow_edge_s(state: Array, sun_position: Array, direction: float) -> float:
    """Estimate how soon the penumbra is entered or left, going forwards (1) or backwards (−1)."""
    later = np.empty(3)
    for index in range(3):
        later[index] = state[index] + direction * state[3 + index]
    sun, earth, separation = _discs_rad(state, sun_position)
    _, earth_later, separation_later = _discs_rad(later, sun_position)
    closing_rad_s = (separation - earth) - (separation_later - earth_later)
    soonest_s = math.inf
    for edge in (-sun, sun):
        wait_s = (separation - earth - edge) / closing_rad_s
        if 0 < wait_s < soonest_s:
            soonest_s = wait_s
    return soonest_s


@kernel
def _discs_rad(position: Array, sun_position: Array) -> tuple[float, float, float]:
    """Return the apparent radii of the Sun and the Earth, and the angle between their centres."""
    distance2 = towards_earth = 0.0
    for index in range(3):
        to_sun = sun_position[index] - position[index]
        distance2 += to_sun * to_sun
        towards_earth -= to_sun * position[index]
    distance, radius = math.sqrt(distance2), norm3(position)
    return (
        math.asin(SUN_RADIUS_M / distance),
        math.asin(min(EARTH_RADIUS_M / radius, 1.0)),
        _clamped_acos(towards_earth / (distance * radius)),
    )


@kernel
def _clamped_acos(cosine: float) -> float:
    return math.acos(min(max(cosine, -1.0), 1.0))
