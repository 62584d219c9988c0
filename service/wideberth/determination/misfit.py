"""What a fit leaves unexplained, and how much of it one more kind of unknown would explain.

A gain is the fall in cost, where a cost is −2 ln of the probability of the fixes under a model.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wideberth.determination.burns import found_sigmas_m_s
from wideberth.determination.least_squares import NormalPoints
from wideberth.orbits.arrays import Array, Indices

_SIZES_M_S = np.geomspace(0.003, 30, 9)
_OFFSET_M = 100.0
_RANDOM_FORCES_M_S2 = np.geomspace(1e-8, 1e-3, 31)
_RANDOM_ORBITS, _MOST_PUSHES = 0.25, 64  # a random force keeps its value for a quarter of an orbit


@dataclass(frozen=True, eq=False)
class Misfit:
    """The normal points of a problem whose unknowns have a unit prior, with those fitted."""

    points: NormalPoints
    design: Array
    residuals: Array

    def gain(self, columns: Array) -> float:
        """Return the gain from more unknowns with a unit prior."""
        rest = self._project(columns)
        return float(_gains(rest.T @ rest, rest.T @ self._left))

    def explain_in_track(self, column: Array) -> tuple[float, float]:
        """Return the share of the in-track misfit that one more unknown removes, and its value."""
        in_track = slice(1, len(column), 3)
        rest, left = self._project(column[:, None])[in_track, 0], self._left[in_track]
        value = (rest @ left) / (rest @ rest)
        return float(value * (rest @ left) / (left @ left)), float(value)

    def best_impulses(self, *rows: Indices) -> tuple[list[float], float]:
        """Return the best times and size for some impulses.

        Each of `rows` has the normal points at which one of them is tried, trial by trial.
        """
        shares = np.tile(found_sigmas_m_s(1.0), len(rows))
        information = np.block([[self._information(one, other) for other in rows] for one in rows])
        pull = np.hstack([self._pull[each] for each in rows]) * shares
        gains = _gains(information * np.outer(shares, shares), pull, _SIZES_M_S[:, None, None])
        size, trial = np.unravel_index(gains.argmax(), gains.shape)
        return [float(self.points.times_s[each[trial]]) for each in rows], float(_SIZES_M_S[size])

    def best_random_force(self) -> tuple[float, float]:
        """Return the gain from random forces along the whole arc, and their best sigma in m/s²."""
        problem, count = self.points.problem, len(self.points.times_s)
        lasts_s, point_s = _RANDOM_ORBITS * problem.trajectory.orbit.period_s, problem.arc.point_s
        every = max(round(lasts_s / point_s), count // _MOST_PUSHES, 1)
        rows = np.arange(0, count, every)
        # The sums below lose too many digits for this, over a long arc.
        is_after = np.repeat(np.arange(count)[:, None] >= rows, 3, axis=0).repeat(3, axis=1)
        rest = self._project(self._by_effect @ np.hstack([*self._effects[rows]]) * is_after)
        pushes_m_s = _RANDOM_FORCES_M_S2[:, None] * (lasts_s * every * point_s) ** 0.5
        gains = _gains(rest.T @ rest, rest.T @ self._left, pushes_m_s)
        return float(gains.max()), float(_RANDOM_FORCES_M_S2[gains.argmax()])

    def best_offset(self) -> float:
        """Return the gain from a jump of the receiver's positions near an end of the arc."""
        rest = self._project(self.points.end_offsets * _OFFSET_M)
        rest = rest.reshape(len(rest), -1, 3).transpose(1, 2, 0)
        return float(_gains(rest @ rest.transpose(0, 2, 1), rest @ self._left).max())

    @cached_property
    def _basis(self) -> Array:
        """An orthonormal basis of the unknowns' columns, stacked above their prior."""
        return np.asarray(np.linalg.qr(np.vstack([self.design, np.eye(self.design.shape[1])]))[0])

    @cached_property
    def _left(self) -> Array:
        return self._project(self.residuals[:, None])[:, 0]

    def _project(self, columns: Array) -> Array:
        """Return what is left of some columns once the unknowns are fitted to them."""
        rest = -self._basis @ (self._basis[: len(columns)].T @ columns)
        rest[: len(columns)] += columns
        return np.asarray(rest)

    # An impulse changes only the points after it. So sums over those points, which are found for
    # all times in one pass, give the normal equations of an impulse at any time.

    @cached_property
    def _effects(self) -> Array:
        return np.asarray(self.points.problem.trajectory.impulse_effects(self.points.times_s))

    @cached_property
    def _by_effect(self) -> Array:
        return self.points.of_flight(self.points.problem.by_effect)

    def _sum_after(self, columns: Array) -> Array:
        """Return the products of an effect's columns with others, over the points from each on."""
        count = len(self.points.times_s)
        by_effect = self._by_effect.reshape(count, 3, 6).transpose(0, 2, 1)
        products = by_effect @ columns[: 3 * count].reshape(count, 3, -1)
        return np.asarray(np.cumsum(products[::-1], axis=0)[::-1])

    @cached_property
    def _pull(self) -> Array:
        return np.asarray(self._effects.swapaxes(1, 2) @ self._sum_after(self._left))[..., 0]

    @cached_property
    def _sums(self) -> tuple[Array, Array]:
        shared = self._effects.swapaxes(1, 2) @ self._sum_after(self._basis)
        return self._sum_after(self._by_effect), shared

    def _information(self, one: Indices, other: Indices) -> Array:
        """Return the 3x3 blocks that join impulses at two points."""
        (own, shared), effects = self._sums, self._effects
        whole = effects[one].swapaxes(-1, -2) @ own[np.maximum(one, other)] @ effects[other]
        return np.asarray(whole - shared[one] @ shared[other].swapaxes(-1, -2))


def _gains(information: Array, pull: Array, sigma: Array | float = 1.0) -> Array:
    """Return the gain from unknowns with these normal equations and a prior sigma, or a stack."""
    values, vectors = np.linalg.eigh(information)
    values = 1 + sigma**2 * values.clip(0)
    along = sigma * np.einsum("...ij,...i->...j", vectors, pull)
    return np.asarray(np.sum(along**2 / values - np.log(values), axis=-1))
