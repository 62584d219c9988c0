"""Dilution: a Pc that is low only because the orbits are poorly known (Alfano 2005).

Better tracking shrinks a covariance, so only scale factors up to 1 count, as for NASA CARA.
"""

import math
from enum import StrEnum, auto
from typing import NamedTuple, TypeAlias

import numpy as np

from wideberth.model import value
from wideberth.orbits.arrays import Array, subtract
from wideberth.orbits.kernels.compiler import kernel
from wideberth.risk.encounter import (
    Encounter,
    Plane,
    combined_covariance,
    covariance_between,
    plane_of,
    project_to_plane,
)
from wideberth.risk.methods.disc import disc_probability

GRID_SCALES = (0.2, 0.3, 0.5, 0.7, 1.0, 1.5, 2.0, 3.0, 5.0)
_MARGIN = 1.001  # the maximum must exceed the Pc by this factor to count as dilution
_STEP = math.log(2) / 2  # in the logarithm of the scale factor
_GOLDEN = (math.sqrt(5) - 1) / 2


_Peak: TypeAlias = tuple[float, float]  # the fields of a `Maximum`


class Culprit(StrEnum):
    PRIMARY = auto()
    SECONDARY = auto()
    BOTH = auto()


class CovarianceShares(NamedTuple):
    """An encounter plane, and in its axes the primary's part of the covariance."""

    plane: Plane
    xx: float
    xy: float
    yy: float


class Maximum(NamedTuple):
    """The highest Pc that shrinking a covariance can give."""

    pc: float
    scale: float  # the factor on the sigmas that gives it


@value()
class Dilution:
    """The maximum Pc with both covariances shrunk, and with each alone."""

    both: Maximum
    primary: Maximum  # with that covariance alone scaled
    secondary: Maximum
    shares: CovarianceShares

    @property
    def culprit(self) -> Culprit:
        """The object whose better tracking would raise Pc.

        It is BOTH if shrinking either covariance would raise Pc, or if only shrinking both would.
        """
        primary, secondary = self.primary.scale < 1, self.secondary.scale < 1
        if primary == secondary:
            return Culprit.BOTH
        return Culprit.PRIMARY if primary else Culprit.SECONDARY


def find_dilution(encounter: Encounter, plane: Plane | None = None) -> Dilution | None:
    """Return the maxima, or None unless a smaller covariance would give a higher 2D Pc.

    `plane` may be another plane of the same encounter, such as the curved method's. Each object
    then has the same share of its covariance.
    """
    shares = shares_of(encounter)
    if plane is not None:
        x = plane.sigma_major_m / shares.plane.sigma_major_m
        y = plane.sigma_minor_m / shares.plane.sigma_minor_m
        shares = CovarianceShares(plane, x * x * shares.xx, x * y * shares.xy, y * y * shares.yy)
    both, primary, secondary = _maxima(shares)
    if not both[1] < 1:
        return None
    return Dilution(Maximum(*both), Maximum(*primary), Maximum(*secondary), shares)


@kernel
def _maxima(shares: CovarianceShares) -> tuple[_Peak, _Peak, _Peak]:
    """Shrink both covariances, and if that raises Pc, each alone."""
    yes, no = bool(1), bool(0)  # with literals, the function would be compiled for each pair
    both = maximum_probability(shares, yes, yes)
    if not both[1] < 1:
        return both, both, both
    return both, maximum_probability(shares, yes, no), maximum_probability(shares, no, yes)


@kernel
def shares_of(encounter: Encounter) -> CovarianceShares:
    """Project an encounter, and the primary's covariance on its own, onto the encounter plane."""
    state = subtract(encounter.secondary.state, encounter.primary.state)
    own = encounter.primary.covariance
    plane, axes = project_to_plane(state, combined_covariance(encounter), encounter.radius_m)
    x, y = axes[0], axes[1]
    xx, yy = covariance_between(x, own, x), covariance_between(y, own, y)
    return CovarianceShares(plane, xx, covariance_between(x, own, y), yy)


@kernel
def scaled_probability(
    shares: CovarianceShares, primary_scale: float, secondary_scale: float
) -> float:
    """Return the 2D Pc with each object's sigmas multiplied by its own factor."""
    x, y, sigma_x, sigma_y, radius_m = shares.plane
    extra = primary_scale**2 - secondary_scale**2
    xx = (secondary_scale * sigma_x) ** 2 + extra * shares.xx
    yy = (secondary_scale * sigma_y) ** 2 + extra * shares.yy
    return disc_probability(plane_of(x, y, xx, extra * shares.xy, yy, radius_m)[0])


@kernel
def probability_grid(shares: CovarianceShares, scales: Array) -> Array:
    """Return the 2D Pc with a row for each factor on the primary, a column for the secondary."""
    grid = np.empty((len(scales), len(scales)))
    for i in range(len(scales)):
        for j in range(len(scales)):
            grid[i, j] = scaled_probability(shares, scales[i], scales[j])
    return grid


@kernel
def maximum_probability(
    shares: CovarianceShares, shrink_primary: bool, shrink_secondary: bool
) -> tuple[float, float]:
    """Shrink the chosen covariances until Pc peaks, and return that Pc and the scale factor.

    The factor is 1 if Pc does not rise.
    """
    nominal = _pc_at_log_scale(shares, shrink_primary, shrink_secondary, 0.0)
    x, y, _, _, radius_m = shares.plane
    if shrink_primary and shrink_secondary and math.hypot(x, y) < radius_m:
        return (1.0, 0.0) if _MARGIN * nominal < 1 else (nominal, 1.0)
    if not _pc_at_log_scale(shares, shrink_primary, shrink_secondary, -1e-3) > nominal:
        return nominal, 1.0
    log_scale = 0.0
    best = nominal
    trial = _pc_at_log_scale(shares, shrink_primary, shrink_secondary, -_STEP)
    while trial > best * (1 + 1e-6):
        log_scale, best = log_scale - _STEP, trial
        trial = _pc_at_log_scale(shares, shrink_primary, shrink_secondary, log_scale - _STEP)
    low, high = log_scale - _STEP, min(log_scale + _STEP, 0.0)
    # A golden-section search within the bracket.
    while high - low > 1e-3:
        left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
        if _pc_at_log_scale(shares, shrink_primary, shrink_secondary, left) < _pc_at_log_scale(
            shares, shrink_primary, shrink_secondary, right
        ):
            low = left
        else:
            high = right
    best = max(best, _pc_at_log_scale(shares, shrink_primary, shrink_secondary, (low + high) / 2))
    return (best, math.exp((low + high) / 2)) if best > _MARGIN * nominal else (nominal, 1.0)


@kernel
def _pc_at_log_scale(
    shares: CovarianceShares, shrink_primary: bool, shrink_secondary: bool, log_scale: float
) -> float:
    scale = math.exp(log_scale)
    return scaled_probability(
        shares, scale if shrink_primary else 1.0, scale if shrink_secondary else 1.0
    )
