"""The objects to be removed, and how J2 turns their orbits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from wideberth.orbits.constants import EARTH_J2, EARTH_MU, EARTH_RADIUS_M
from wideberth.orbits.time import Epoch

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]


@dataclass(frozen=True, slots=True)
class Target:
    """A catalogued object, with mean elements at its own epoch."""

    catalog_number: int
    epoch: Epoch
    semi_major_axis_m: float
    eccentricity: float
    inclination_rad: float
    node_rad: float
    perigee_rad: float
    name: str | None = None
    mass_kg: float | None = None


@dataclass(frozen=True, slots=True)
class Orbits:
    """The elements of many targets at one date, an array for each element."""

    semi_major_axis_m: Floats
    eccentricity: Floats
    inclination_rad: Floats
    node_rad: Floats
    perigee_rad: Floats
    node_rate_rad_s: Floats
    perigee_rate_rad_s: Floats
    node_slope_rad_s: Floats  # the change of the node rate with inclination

    @classmethod
    def at(cls, start: Epoch, targets: Sequence[Target]) -> "Orbits":
        """Bring each target to the start by the secular rates of J2, equations 3.66 and 3.67."""
        axis_m = np.array([target.semi_major_axis_m for target in targets])
        eccentricity = np.array([target.eccentricity for target in targets])
        inclination = np.array([target.inclination_rad for target in targets])
        age_s = np.array([start - target.epoch for target in targets])
        nearness = EARTH_RADIUS_M / (axis_m * (1 - eccentricity**2))
        rate = 1.5 * EARTH_J2 * nearness**2 * np.sqrt(EARTH_MU / axis_m**3)
        node_rate = -rate * np.cos(inclination)
        perigee_rate = rate * (5 * np.cos(inclination) ** 2 - 1) / 2
        node = np.array([target.node_rad for target in targets]) + node_rate * age_s
        perigee = np.array([target.perigee_rad for target in targets]) + perigee_rate * age_s
        slope = rate * np.sin(inclination)
        return cls(axis_m, eccentricity, inclination, node, perigee, node_rate, perigee_rate, slope)

    def __len__(self) -> int:
        return len(self.node_rad)
