"""Dilution: a Pc that is low only because the orbits are poorly known (Alfano 2005).

Better tracking shrinks a covariance, so only scale factors up to 1 count, as for NASA CARA.
"""

import math
from enum import StrEnum, auto
from typing import NamedTuple, TypeAlias

import numpy as np

from wideberth.model import value
from wideberth.orbits.arrays import Array, less
from wideberth.orbits.kernels.compiler import kernel
from wideberth.risk.encounter import (
    Encounter,
    Plane,
    combined_covariance,
    covariance_between,
    plane_of,
    project,
)
from wideberth.risk.methods.disc import disc_probability

GRID_SCALES = (0.2, 0.3, 0.5, 0.7, 1.0, 1.5, 2.0, 3.0, 5.0)
_MARGIN = 1.001  # a maximum closer to the Pc than this is no dilution
_STEP = math.log(2) / 2  # in the logarithm of the scale factor
_GOLDEN = (math.sqrt(5) - 1) / 2


_Peak: TypeAlias = tuple[float, float]


class Culprit(StrEnum):
    PRIMARY = auto()
    SECONDARY = auto()
    BOTH = auto()


class Shares(NamedTuple):
    """An encounter plane, and in its axes the primary's part of the covariance."""

    plane: Plane
    xx: float
    xy: float
    yy: float


class Maximum(NamedTuple):
    pc: float
    scale: float  # the factor on the sigmas that gives it


@value()
class Dilution:
    both: Maximum
    primary: Maximum  # with that covariance alone scaled
    secondary: Maximum
    shares: Shares

    @property
    def culprit(self) -> Culprit:
        """Whose better tracking would raise Pc. It is both if either would, or only both would."""
        primary, secondary = self.primary.scale < 1, self.secondary.scale < 1
        if primary == secondary:
            return Culprit.BOTH
        return Culprit.PRIMARY if primary else Culprit.SECONDARY


def find_dilution(encounter: Encounter, plane: Plane | None = None) -> Dilution | None:
    """Return None unless a smaller covariance would give a higher Pc in the encounter plane.

    Another plane of the same encounter may be given; each object keeps its share of it.
    """
    shares = shares_of(encounter)
    if plane is not None:
        x = plane.sigma_major_m / shares.plane.sigma_major_m
        y = plane.sigma_minor_m / shares.plane.sigma_minor_m
        shares = Shares(plane, x * x * shares.xx, x * y * shares.xy, y * y * shares.yy)
    both, primary, secondary = _maxima(shares)
    if not both[1] < 1:
        return None
    return Dilution(Maximum(*both), Maximum(*primary), Maximum(*secondary), shares)


@kernel
def _maxima(shares: Shares) -> tuple[_Peak, _Peak, _Peak]:
    """Shrink both covariances, and if that raises Pc, each alone."""
    yes, no = bool(1), bool(0)  # with literals, the function would be compiled for each pair
    both = maximum_probability(shares, yes, yes)
    if not both[1] < 1:
        return both, both, both
    return both, maximum_probability(shares, yes, no), maximum_probability(shares, no, yes)


@kernel
def shares_of(encounter: Encounter) -> Shares:
    state, own = (
        less(encounter.secondary.state, encounter.primary.state),
        encounter.primary.covariance,
    )
    plane, axes = project(state, combined_covariance(encounter), encounter.radius_m)
    x, y = axes[0], axes[1]
    xx, yy = covariance_between(x, own, x), covariance_between(y, own, y)
    return Shares(plane, xx, covariance_between(x, own, y), yy)


@kernel
def scaled_probability(shares: Shares, primary: float, secondary: float) -> float:
    """Return the 2D Pc with each object's sigmas multiplied by its own factor."""
    x, y, sigma_x, sigma_y, radius_m = shares.plane
    extra = primary**2 - secondary**2
    xx = (secondary * sigma_x) ** 2 + extra * shares.xx
    yy = (secondary * sigma_y) ** 2 + extra * shares.yy
    return disc_probability(plane_of(x, y, xx, extra * shares.xy, yy, radius_m)[0])


@kernel
def probability_grid(shares: Shares, scales: Array) -> Array:
    """Return the 2D Pc with a row for each factor on the primary, a column for the secondary."""
    grid = np.empty((len(scales), len(scales)))
    for i in range(len(scales)):
        for j in range(len(scales)):
            grid[i, j] = scaled_probability(shares, scales[i], scales[j])
    return grid


@kernel
def maximum_probability(shares: Shares, primary: bool, secondary: bool) -> tuple[float, float]:
    """Shrink the chosen covariances until Pc peaks. The factor is 1 if it does not rise."""
    nominal = _shrunk(shares, primary, secondary, 0.0)
    x, y, _, _, radius_m = shares.plane
    if primary and secondary and math.hypot(x, y) < radius_m:
        return (1.0, 0.0) if _MARGIN * nominal < 1 else (nominal, 1.0)
    if not _shrunk(shares, primary, secondary, -1e-3) > nominal:
        return nominal, 1.0
    at, best, trial = 0.0, nominal, _shrunk(shares, primary, secondary, -_STEP)
    while trial > best * (1 + 1e-6):
        at, best = at - _STEP, trial
        trial = _shrunk(shares, primary, secondary, at - _STEP)
    low, high = at - _STEP, min(at + _STEP, 0.0)
    while high - low > 1e-3:
        left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
        if _shrunk(shares, primary, secondary, left) < _shrunk(shares, primary, secondary, right):
            low = left
        else:
            high = right
    best = max(best, _shrunk(shares, primary, secondary, (low + high) / 2))
    return (best, math.exp((low + high) / 2)) if best > _MARGIN * nominal else (nominal, 1.0)


@kernel
def _shrunk(shares: Shares, primary: bool, secondary: bool, log_scale: float) -> float:
    scale = math.exp(log_scale)
    return scaled_probability(shares, scale if primary else 1.0, scale if secondary else 1.0)
