"""When a ground station sees a satellite. Elevation is geometric, above the WGS 84 horizon."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import erfa
import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import EARTH_ROTATION_RAD_S
from wideberth.orbits.frames.rotations import earth_attitude
from wideberth.orbits.propagation.interpolation import interpolate
from wideberth.orbits.time import Epoch

_HALVINGS = 20  # narrows a bracket of two minutes to a tenth of a millisecond
_SLOPE_STEP_S = 1e-3

Curve: TypeAlias = Callable[[Array], Array]


@dataclass(frozen=True, slots=True)
class Site:
    """A ground station's location and elevation mask."""

    latitude_deg: float  # geodetic
    longitude_deg: float  # east
    altitude_m: float
    min_elevation_deg: float


def find_visibility_windows(
    origin: Epoch, offsets_s: Array, states_eme2000: Array, site: Site
) -> list[tuple[Epoch, Epoch]]:
    """Return each rise and set, from states at ascending offsets about a minute apart.

    A window shorter than a step is found too. A window that is open at either end of the grid is
    cut there.
    """
    if len(offsets_s) < 2:
        return []
    clearance = _clearance(origin, offsets_s, states_eme2000, site)
    times_s = np.union1d(offsets_s, _culminations(clearance, offsets_s))
    visible = clearance(times_s) > 0
    changes = np.flatnonzero(visible[:-1] != visible[1:])
    crossings_s = _bisect(clearance, times_s[changes], times_s[changes + 1])
    edges_s = np.concatenate([times_s[:1][visible[:1]], crossings_s, times_s[-1:][visible[-1:]]])
    return [(origin + rise_s, origin + set_s) for rise_s, set_s in edges_s.reshape(-1, 2).tolist()]


def _clearance(origin: Epoch, offsets_s: Array, states_eme2000: Array, site: Site) -> Curve:
    """Return the sine of the elevation less that of the mask, as a function of the offset.

    The Earth's axis is frozen at mid-span, which moves a station by some metres a day.
    """
    middle_s = float(offsets_s[0] + offsets_s[-1]) / 2
    attitude = earth_attitude(origin + middle_s)
    longitude, latitude = math.radians(site.longitude_deg), math.radians(site.latitude_deg)
    station = attitude.polar_motion.T @ erfa.gd2gc(erfa.WGS84, longitude, latitude, site.altitude_m)
    zenith = attitude.polar_motion.T @ erfa.s2c(longitude, latitude)
    mask = math.sin(math.radians(site.min_elevation_deg))

    def clearance(times_s: Array) -> Array:
        angles = attitude.rotation_angle_rad + EARTH_ROTATION_RAD_S * (times_s - middle_s)
        positions = interpolate(offsets_s, states_eme2000, times_s)[:, :3]
        sight = erfa.rxp(erfa.rz(angles, attitude.precession), positions) - station
        return np.asarray(sight @ zenith / np.linalg.norm(sight, axis=1) - mask)

    return clearance


def _culminations(clearance: Curve, times_s: Array) -> Array:
    """Return the times of greatest elevation."""

    def slope(at_s: Array) -> Array:
        return clearance(at_s + _SLOPE_STEP_S) - clearance(at_s - _SLOPE_STEP_S)

    rising = slope(times_s) > 0
    peaks = np.flatnonzero(rising[:-1] & ~rising[1:])
    return _bisect(slope, times_s[peaks], times_s[peaks + 1])


def _bisect(curve: Curve, early_s: Array, late_s: Array) -> Array:
    """Find where the curve changes sign, in all the brackets at once."""
    positive_early = curve(early_s) > 0
    for _ in range(_HALVINGS):
        middle_s = (early_s + late_s) / 2
        later = (curve(middle_s) > 0) == positive_early
        early_s, late_s = np.where(later, middle_s, early_s), np.where(later, late_s, middle_s)
    return (early_s + late_s) / 2
