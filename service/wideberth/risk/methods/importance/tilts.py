"""Gaussians tilted towards targets that they seldom reach, and the mixture that is drawn from.

A target is the unit ball in y, three linear functions of the twelve normals z. The density times
exp(−λ|y|²/2) is another Gaussian, and the ratio of the two is bounded inside the ball. One rule for
λ (Chernoff's) serves a cloud of any shape: a wide cloud is squeezed, and a thin cloud is shifted.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wideberth.orbits.arrays import Array
from wideberth.orbits.kernels.compiler import kernel

_LOG_STRENGTHS = -14.0, 34.0  # from almost no tilt, to that for a cloud 1e-14 of the ball

# Weaker tilts catch what the aim missed. A tenth of the draws have no tilt at all, so no weight can
# exceed ten.
_STRENGTH_FACTORS = np.array([1.0, 0.4, 0.1, 0.01, 0.0])
_FACTOR_SHARES = np.array([0.5, 0.2, 0.1, 0.1, 0.1])


class Tilts(NamedTuple):
    """A row for each target, in which y = offsets + sigmas × (directions @ z)."""

    offsets: Array
    sigmas: Array
    directions: Array  # 3 x 12, orthonormal
    strengths: Array  # λ

    def take(self, rows: NDArray[np.intp]) -> "Tilts":
        return Tilts(*(field[rows] for field in self))

    @property
    def squeezes(self) -> Array:
        """The factor by which each variance falls."""
        return 1 + self.strengths[:, None] * self.sigmas**2

    @property
    def log_norms(self) -> Array:
        """The logarithm of the mean of exp(−λ|y|²/2), which normalises the tilted density."""
        return np.asarray(-(np.log(self.squeezes).sum(axis=1) + self._offset_exponents) / 2)

    @property
    def log_bounds(self) -> Array:
        """The logarithm of Chernoff's upper bound on the probability of each target."""
        return self.log_norms + self.strengths / 2

    @property
    def gaps2(self) -> Array:
        """A lower bound on |z|² in each target."""
        return np.maximum(self._offset_exponents - self.strengths, 0.0)

    @property
    def _offset_exponents(self) -> Array:
        return np.asarray(self.strengths * (self.offsets**2 / self.squeezes).sum(axis=1))

    def distances(self, normals: Array) -> Array:
        """Return |y|, with a row for each row of normals and a column for each target."""
        along = np.einsum("kij,nj->nki", self.directions, normals)
        return np.asarray(np.linalg.norm(self.offsets + self.sigmas * along, axis=2))

    def tilt_normals(self, normals: Array) -> Array:
        """Turn a row of standard normals into a draw from each tilted Gaussian."""
        squeezes, along = self.squeezes, np.einsum("kij,kj->ki", self.directions, normals)
        centres = -self.strengths[:, None] * self.sigmas * self.offsets / squeezes
        moves = centres + along / np.sqrt(squeezes) - along
        return np.asarray(normals + np.einsum("ki,kij->kj", moves, self.directions))


_NO_TILT = Tilts(np.zeros((1, 3)), np.zeros((1, 3)), np.zeros((1, 3, 12)), np.zeros(1))


class Mixture:
    """The density of the draws: every tilt at several strengths (Hesterberg 1995).

    The weaker strengths make it a defensive mixture.
    """

    def __init__(self, tilts: Tilts | None) -> None:
        self.plain_share = 1.0 if tilts is None else float(_FACTOR_SHARES[-1])
        self._tilts = tilts = tilts or _NO_TILT
        self._strengths = np.outer(tilts.strengths, _STRENGTH_FACTORS)
        self._shares = np.outer(_tilt_shares(tilts.log_bounds), _FACTOR_SHARES)
        log_norms = [tilts._replace(strengths=each).log_norms for each in self._strengths.T]
        self._log_factors = np.log(self._shares) - np.column_stack(log_norms)

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        components = generator.choice(self._shares.size, count, p=self._shares.ravel())
        tilts = self._tilts.take(components // len(_STRENGTH_FACTORS))
        weakened = tilts._replace(strengths=self._strengths.ravel()[components])
        return weakened.tilt_normals(generator.standard_normal((count, 12)))

    def log_weights(self, draws: Array) -> Array:
        """Return the log of the standard density over the whole mixture's, for each draw."""
        slopes = self._tilts.sigmas[..., None] * self._tilts.directions
        return _log_weights(draws, self._tilts.offsets, slopes, self._strengths, self._log_factors)


def tilts_towards(offsets: Array, slopes: Array) -> Tilts:
    """Tilt towards each |offsets + slopes @ z| < 1, until the mean of |y|² is 1."""
    turns, sigmas, directions = np.linalg.svd(slopes, full_matrices=False)
    offsets = np.einsum("kij,ki->kj", turns, offsets)
    low, high = (np.full(len(offsets), end) for end in _LOG_STRENGTHS)
    for _ in range(24):
        middle = (low + high) / 2
        squeezes = 1 + np.exp(middle)[:, None] * sigmas**2
        weak = ((sigmas**2 + offsets**2 / squeezes) / squeezes).sum(axis=1) > 1
        low, high = np.where(weak, middle, low), np.where(weak, high, middle)
    return Tilts(offsets, sigmas, directions, np.exp(low))


def _tilt_shares(log_bounds: Array) -> Array:
    """Share the draws by the bounds, but favour faint peaks in case they are underrated."""
    bounds = np.exp(log_bounds - log_bounds.max())
    flatter = np.cbrt(bounds)
    return np.asarray(0.75 * bounds / bounds.sum() + 0.25 * flatter / flatter.sum())


@kernel
def _log_weights(
    draws: Array, offsets: Array, slopes: Array, strengths: Array, log_factors: Array
) -> Array:
    log_weights, terms = np.empty(len(draws)), np.empty(strengths.size)
    for row in range(len(draws)):
        for tilt in range(len(offsets)):
            distance2 = 0.0
            for i in range(3):
                y = offsets[tilt, i]
                for j in range(12):
                    y += slopes[tilt, i, j] * draws[row, j]
                distance2 += y * y
            for factor in range(strengths.shape[1]):
                term = log_factors[tilt, factor] - strengths[tilt, factor] * distance2 / 2
                terms[tilt * strengths.shape[1] + factor] = term
        log_weights[row] = -_log_sum(terms)
    return log_weights


@kernel
def _log_sum(logs: Array) -> float:
    greatest, total = -math.inf, 0.0
    for log in logs:
        greatest = max(greatest, log)
    for log in logs:
        if log > greatest - 45:  # the rest are lost in rounding
            total += math.exp(log - greatest)
    return greatest + math.log(total)
