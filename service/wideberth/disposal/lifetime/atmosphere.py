"""NRLMSISE-00 density around an orbit: on one day, or averaged over all days and orientations."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum, auto
from functools import lru_cache
from typing import TypeAlias

import erfa
import numpy as np
from scipy.interpolate import CubicSpline

from wideberth.disposal.lifetime.mean_orbit import j2_short_period_m, plane_axes
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import DAY_S, EARTH_RADIUS_M, EARTH_ROTATION_RAD_S
from wideberth.orbits.forces.atmosphere import density_kg_m3
from wideberth.orbits.forces.space_weather import ActivityIndices, SpaceWeather
from wideberth.orbits.frames.rotations import J2000_JD
from wideberth.orbits.time import Epoch

ACTIVITY_SOURCE = "ECSS-E-ST-10-04C, annex G"

YEAR_S = 365.25 * DAY_S
DensityProfile: TypeAlias = Callable[[Array], Array]  # from radii to densities

_ALTITUDES_M = np.geomspace(60e3, 12_000e3, 48)
_ANY_YEAR = Epoch.parse("2020-01-01")
_FROM_NODE_RAD = np.linspace(0, math.tau, 9, endpoint=False)
_NODES_RAD = np.linspace(0, math.tau, 3, endpoint=False)
_SEASONS_S = np.linspace(0, YEAR_S, 8, endpoint=False)  # each falls at another time of day


@dataclass(frozen=True, slots=True, eq=False)
class SteadyWeather(SpaceWeather):
    level: ActivityIndices

    def indices(self, epoch: Epoch) -> ActivityIndices:
        return self.level


class Activity(StrEnum):
    """A steady level of solar and geomagnetic activity, under which a lifetime is judged."""

    LOW = auto()
    MEAN = auto()
    HIGH = auto()

    @property
    def weather(self) -> SteadyWeather:
        f107, ap = _F107_AND_AP[self]
        return SteadyWeather(ACTIVITY_SOURCE, {}, ActivityIndices(f107, f107, ap))


_F107_AND_AP = {
    Activity.LOW: (65.0, 0.0),
    Activity.MEAN: (140.0, 15.0),
    Activity.HIGH: (250.0, 45.0),
}


def density_at(origin: Epoch, times_s: Array, positions: Array, activity: Activity) -> Array:
    """Return the density at rows of inertial positions, in the frame of the true equator."""
    angle_rad = erfa.era00(J2000_JD, origin.tt_days) + EARTH_ROTATION_RAD_S * times_s
    ascension, latitude, height_m = erfa.gc2gd(erfa.WGS84, positions)
    places = np.column_stack([erfa.anpm(ascension - angle_rad), latitude, height_m.clip(min=0)])
    return density_kg_m3(origin, times_s, places, activity.weather)


@lru_cache(maxsize=16)
def smoothed_profile(inclination_rad: float, activity: Activity) -> DensityProfile:
    """Average the density over the latitudes of an inclination, the local times and the seasons."""
    in_plane = np.column_stack([np.cos(_FROM_NODE_RAD), np.sin(_FROM_NODE_RAD)])
    directions = np.array([in_plane @ plane_axes(inclination_rad, node) for node in _NODES_RAD])
    conics_m = EARTH_RADIUS_M + _ALTITUDES_M[:, np.newaxis]
    radii_m = conics_m + j2_short_period_m(conics_m, inclination_rad, _FROM_NODE_RAD)
    positions = np.einsum("hu,nux->nuhx", radii_m, directions).reshape(-1, 3)
    seasons = [
        density_at(_ANY_YEAR, np.full(len(positions), time_s), positions, activity)
        for time_s in _SEASONS_S
    ]
    mean = np.reshape(seasons, (-1, len(_ALTITUDES_M))).mean(axis=0)
    curve = CubicSpline(np.log(_ALTITUDES_M), np.log(mean))

    def profile(radii_m: Array) -> Array:
        altitudes_m = (radii_m - EARTH_RADIUS_M).clip(_ALTITUDES_M[0], _ALTITUDES_M[-1])
        return np.asarray(np.exp(curve(np.log(altitudes_m))))

    return profile
