"""NRLMSISE-00 density, tabulated along a path because a kernel cannot call the model.

A row holds a time, the path's radius, the logarithm of the density there and its derivative by
radius. A table is valid for any flight that stays within a fraction of a scale height of its path.
"""

import math

import erfa
import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.forces.space_weather import DEFAULT_INDICES, ActivityIndices, SpaceWeather
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.time import Epoch

CEILING_M = 2.5e6  # the density is taken as zero above this height

_VACUUM = -100.0  # a logarithm of density that stands for no air
_RISE_M = 1000.0  # the step of the finite difference in height
_NEAR_SCALE_HEIGHTS = 0.2


def air_table(
    origin: Epoch, times_s: Array, positions_itrf: Array, weather: SpaceWeather | None
) -> Array:
    """Tabulate the density at the times and positions of a path."""
    table = np.zeros((len(times_s), 4))
    table[:, 0], table[:, 1], table[:, 2] = times_s, np.linalg.norm(positions_itrf, axis=1), _VACUUM
    longitude, latitude, height_m = erfa.gc2gd(erfa.WGS84, positions_itrf)
    low = height_m < CEILING_M
    if low.any():
        places = np.column_stack([longitude, latitude, np.maximum(height_m, 0.0)])[low]
        # The model reuses its work when consecutive rows differ only in height.
        place_pairs = np.repeat(places, 2, axis=0)
        place_pairs[1::2, 2] += _RISE_M
        density = density_kg_m3(origin, np.repeat(times_s[low], 2), place_pairs, weather)
        here, above = np.log(density).reshape(-1, 2).T
        table[low, 2], table[low, 3] = here, (above - here) / _RISE_M
    return table


def vacuum_table(start_s: float, stop_s: float) -> Array:
    """Return an air table with no air in it."""
    return np.array([[time_s, 0.0, _VACUUM, 0.0] for time_s in (start_s, stop_s)])


def density_kg_m3(
    origin: Epoch, times_s: Array, places: Array, weather: SpaceWeather | None
) -> Array:
    """Run the model at rows of geodetic longitude and latitude in radians, and height in metres."""
    import pymsis  # slow to load, and not needed until something is flown

    start = np.datetime64(origin.to_datetime().replace(tzinfo=None))
    moments = start + (times_s * 1e6).astype("timedelta64[us]")
    days, day_of_row = np.unique(moments.astype("datetime64[D]"), return_inverse=True)
    daily = [_indices_or_default(weather, Epoch.parse(f"{day}T12:00")) for day in days]
    f107, f107_mean, ap = np.array([(d.f107, d.f107_mean, d.ap) for d in daily])[day_of_row].T
    longitude_deg, latitude_deg = np.degrees(places[:, :2]).T
    where = (longitude_deg, latitude_deg, places[:, 2] / 1000)
    # Pass every index, or pymsis would try to download it.
    air = pymsis.calculate(moments, *where, f107, f107_mean, np.outer(ap, np.ones(7)), version=0)
    return np.asarray(air[:, pymsis.Variable.MASS_DENSITY], dtype=np.float64)


def _indices_or_default(weather: SpaceWeather | None, epoch: Epoch) -> ActivityIndices:
    return (weather.indices(epoch) if weather else None) or DEFAULT_INDICES


@kernel
def density_near(air: Array, radius_m: float) -> float:
    """Return the density at a radius, from the table's row for that moment."""
    return math.exp(air[2] + air[3] * (radius_m - air[1]))


@kernel
def has_strayed(air: Array, radius_m: float) -> bool:
    """Tell whether a radius is too far from the tabulated path for the row to be valid."""
    return bool(abs(air[3] * (radius_m - air[1])) > _NEAR_SCALE_HEIGHTS)
