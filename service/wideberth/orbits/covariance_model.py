"""How position sigmas grow with the time to TCA, by class of object (Gottumukkala 2025, §4.3)."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import EARTH_RADIUS_M
from wideberth.orbits.propagation.equinoctial import axis_and_eccentricity

if TYPE_CHECKING:
    from wideberth.orbits.forces.space_weather import Indices

AXES = ("radial", "in_track", "cross_track")
Cell: TypeAlias = tuple[int | None, ...]  # a bin for each trait; None where it is not known
Edges: TypeAlias = tuple[tuple[float, ...], ...]  # between the bins of each trait

_REGIME_PERIGEES_M, _REGIME_ECCENTRICITY = (2e6, 3e7), 0.2
_STEP_COSTS = np.array([1.0, 1.0, 0.5, 0.5, 1.0])  # drag and size matter most to a covariance

# The thesis's Table 4.3, with open bins beyond its ranges so that every orbit has a cell.
EDGES: Edges = (
    (*(400e3 + 75e3 * step for step in range(9)), *_REGIME_PERIGEES_M),
    (*(0.2 * step / 6 for step in range(1, 6)), _REGIME_ECCENTRICITY),
    tuple(180 * step / 7 for step in range(1, 7)),
    tuple(70.0 + 30 * step for step in range(1, 6)),
    tuple(10 ** (0.8 * step - 3) for step in range(1, 5)),
)


class Traits(NamedTuple):
    """What an object is classed by."""

    perigee_altitude_m: float
    eccentricity: float
    inclination_deg: float
    solar_flux_sfu: float | None
    area_m2: float | None

    @classmethod
    def of(cls, state: Array, area_m2: float | None, indices: Indices | None) -> Traits | None:
        """Return None for an orbit that is not closed."""
        axis_m, eccentricity = axis_and_eccentricity(state)
        if not (0 < axis_m < math.inf and eccentricity < 1):
            return None
        x, y, z = np.cross(state[:3], state[3:])
        inclination_deg = math.degrees(math.atan2(math.hypot(x, y), z))
        perigee_m = axis_m * (1 - eccentricity) - EARTH_RADIUS_M
        flux_sfu = None if indices is None else indices.f107
        return cls(perigee_m, eccentricity, inclination_deg, flux_sfu, area_m2)

    def cell(self, edges: Edges) -> Cell:
        pairs = zip(edges, self, strict=True)
        return tuple(None if value is None else bisect_right(row, value) for row, value in pairs)


@dataclass(frozen=True, slots=True)
class Growth:
    """sigma = a + b t + c t², with t the time to TCA. No coefficient is negative."""

    a_m: float
    b_m_s: float
    c_m_s2: float
    scatter: float  # a robust standard deviation of log(sigma) about the curve
    rms_m: float  # of all the residuals, outliers included

    def sigma_m(self, lead_s: float) -> float:
        return self.a_m + lead_s * (self.b_m_s + lead_s * self.c_m_s2)


@dataclass(frozen=True, slots=True)
class ObjectClass:
    cells: tuple[Cell, ...]
    samples: int
    shortest_lead_s: float
    longest_lead_s: float
    growth_rtn: tuple[Growth, ...]

    def sigmas_rtn_m(self, lead_s: float) -> Array:
        """The curves are held level outside the times that the history covers."""
        lead_s = min(max(lead_s, self.shortest_lead_s), self.longest_lead_s)
        return np.array([growth.sigma_m(lead_s) for growth in self.growth_rtn])


@dataclass(frozen=True, slots=True)
class CovarianceModel:
    edges: Edges
    classes: tuple[ObjectClass, ...]

    def class_of(self, traits: Traits) -> ObjectClass | None:
        """Return the nearest class, or None if the history has no orbit of this kind."""
        owners = [each for each in self.classes for _ in each.cells]
        cells = [cell for each in self.classes for cell in each.cells]
        apart = separations([traits.cell(self.edges)], cells, self.edges)[0]
        return owners[int(apart.argmin())] if apart.min() < math.inf else None


def separations(these: Sequence[Cell], those: Sequence[Cell], edges: Edges) -> Array:
    """Return how far each cell is from each other one: infinitely, between kinds of orbit."""
    first, second = np.array(these, dtype=float)[:, None], np.array(those, dtype=float)[None]
    one_unknown = np.isnan(first) != np.isnan(second)
    steps = np.where(one_unknown, 1.0, np.nan_to_num(abs(first - second)))
    alike = _regime(first, edges) == _regime(second, edges)
    return np.where(alike, steps @ _STEP_COSTS, math.inf)


def _regime(cells: Array, edges: Edges) -> Array:
    """Number the kinds of orbit: low, medium or geostationary, and each round or eccentric."""
    bounds = [bisect_right(edges[0], perigee_m) for perigee_m in _REGIME_PERIGEES_M]
    eccentric = cells[..., 1] >= bisect_right(edges[1], _REGIME_ECCENTRICITY)
    return np.asarray(2 * np.digitize(cells[..., 0], bounds) + eccentric, dtype=float)
