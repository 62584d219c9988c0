"""A standard Gaussian, tilted towards a target that it seldom reaches.

A target is the unit ball in y, three linear functions of the twelve normals z. The density times
exp(−λ|y|²/2) is another Gaussian, and the ratio of the two is bounded inside the ball. One rule for
λ (Chernoff's) serves a cloud of any shape: a wide one is squeezed, and a thin one is shifted.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wideberth.orbits.arrays import Array

_LOG_STRENGTHS = -14.0, 34.0  # from no tilt to speak of, to a cloud 1e-14 of the ball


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
        """The mean of exp(−λ|y|²/2), which the tilted density is divided by."""
        return np.asarray(-(np.log(self.squeezes).sum(axis=1) + self._pulls) / 2)

    @property
    def log_bounds(self) -> Array:
        """Chernoff's upper bound on the probability of each target."""
        return self.log_norms + self.strengths / 2

    @property
    def gaps2(self) -> Array:
        """A lower bound on |z|² in each target."""
        return np.maximum(self._pulls - self.strengths, 0.0)

    @property
    def _pulls(self) -> Array:
        return np.asarray(self.strengths * (self.offsets**2 / self.squeezes).sum(axis=1))

    def distances(self, normals: Array) -> Array:
        """Return |y|, with a row for each row of normals and a column for each target."""
        along = np.einsum("kij,nj->nki", self.directions, normals)
        return np.asarray(np.linalg.norm(self.offsets + self.sigmas * along, axis=2))

    def applied(self, normals: Array) -> Array:
        """Turn a row of standard normals into a draw from each tilted Gaussian."""
        squeezes, along = self.squeezes, np.einsum("kij,kj->ki", self.directions, normals)
        centres = -self.strengths[:, None] * self.sigmas * self.offsets / squeezes
        moves = centres + along / np.sqrt(squeezes) - along
        return np.asarray(normals + np.einsum("ki,kij->kj", moves, self.directions))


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
