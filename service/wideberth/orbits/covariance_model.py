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
from wideberth.orbits.propagation.two_body import axis_and_eccentricity

if TYPE_CHECKING:
    from wideberth.orbits.forces.space_weather import ActivityIndices

AXES = ("radial", "in_track", "cross_track")
Cell: TypeAlias = tuple[int | None, ...]  # a bin index for each trait; None if unknown
Edges: TypeAlias = tuple[tuple[float, ...], ...]  # the boundaries between each trait's bins

_REGIME_PERIGEES_M, _REGIME_ECCENTRICITY = (2e6, 3e7), 0.2
# The weight of one bin's difference in each trait. Drag and size matter most to a covariance.
_STEP_COSTS = np.array([1.0, 1.0, 0.5, 0.5, 1.0])

# The thesis's Table 4.3, with open bins beyond its ranges so that every orbit has a cell.
EDGES: Edges = (
    (*(400e3 + 75e3 * step for step in range(9)), *_REGIME_PERIGEES_M),
    (*(0.2 * step / 6 for step in range(1, 6)), _REGIME_ECCENTRICITY),
    tuple(180 * step / 7 for step in range(1, 7)),
    tuple(70.0 + 30 * step for step in range(1, 6)),
    tuple(10 ** (0.8 * step - 3) for step in range(1, 5)),
)


class ObjectTraits(NamedTuple):
    """The five quantities by which an object is classed."""

    perigee_altitude_m: float
    eccentricity: float
    inclination_deg: float
    solar_flux_sfu: float | None
    area_m2: float | None

    @classmethod
    def of(
        cls, state: Array, area_m2: float | None, indices: ActivityIndices | None
    ) -> ObjectTraits | None:
        """Return the traits of an object, or None if its orbit is not closed."""
        axis_m, eccentricity = axis_and_eccentricity(state)
        if not (0 < axis_m < math.inf and eccentricity < 1):
            return None
        x, y, z = np.cross(state[:3], state[3:])
        inclination_deg = math.degrees(math.atan2(math.hypot(x, y), z))
        perigee_m = axis_m * (1 - eccentricity) - EARTH_RADIUS_M
        flux_sfu = None if indices is None else indices.f107
        return cls(perigee_m, eccentricity, inclination_deg, flux_sfu, area_m2)

    def cell(self, edges: Edges) -> Cell:
        """Return the bin that each trait falls in."""
        pairs = zip(edges, self, strict=True)
        return tuple(None if value is None else bisect_right(row, value) for row, value in pairs)


@dataclass(frozen=True, slots=True)
class SigmaGrowth:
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
    """A group of cells that share one sigma curve for each RTN axis."""

    cells: tuple[Cell, ...]
    samples: int
    shortest_lead_s: float
    longest_lead_s: float
    growth_rtn: tuple[SigmaGrowth, ...]

    def sigmas_rtn_m(self, lead_s: float) -> Array:
        """Return the sigmas at a time to TCA, held constant outside the times that were fitted."""
        lead_s = min(max(lead_s, self.shortest_lead_s), self.longest_lead_s)
        return np.array([growth.sigma_m(lead_s) for growth in self.growth_rtn])


@dataclass(frozen=True, slots=True)
class CovarianceModel:
    """The classes of object that were fitted to a history of CDMs."""

    edges: Edges
    classes: tuple[ObjectClass, ...]

    def class_of(self, traits: ObjectTraits) -> ObjectClass | None:
        """Return the nearest class, or None if the history has no orbit of the same regime."""
        owners = [each for each in self.classes for _ in each.cells]
        cells = [cell for each in self.classes for cell in each.cells]
        distances = cell_distances([traits.cell(self.edges)], cells, self.edges)[0]
        return owners[int(distances.argmin())] if distances.min() < math.inf else None


def cell_distances(row_cells: Sequence[Cell], column_cells: Sequence[Cell], edges: Edges) -> Array:
    """Return the distance from each row cell to each column cell: infinite across regimes."""
    first = np.array(row_cells, dtype=float)[:, None]
    second = np.array(column_cells, dtype=float)[None]
    one_unknown = np.isnan(first) != np.isnan(second)
    steps = np.where(one_unknown, 1.0, np.nan_to_num(abs(first - second)))
    same_regime = _regime(first, edges) == _regime(second, edges)
    return np.where(same_regime, steps @ _STEP_COSTS, math.inf)


def _regime(cells: Array, edges: Edges) -> Array:
    """Number the regimes: low, medium or geostationary, and each near-circular or eccentric."""
    bounds = [bisect_right(edges[0], perigee_m) for perigee_m in _REGIME_PERIGEES_M]
    eccentric = cells[..., 1] >= bisect_right(edges[1], _REGIME_ECCENTRICITY)
    return np.asarray(2 * np.digitize(cells[..., 0], bounds) + eccentric, dtype=float)
