"""The density that the draws come from, and its exact ratio to the true one."""

import math

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.kernels.compiler import kernel
from wideberth.risk.methods.importance.tilts import Tilts

# Weaker tilts catch what the aim missed. The last is none at all, so no weight can exceed ten.
_EASINGS = np.array([1.0, 0.4, 0.1, 0.01, 0.0])
_EASING_SHARES = np.array([0.5, 0.2, 0.1, 0.1, 0.1])
_NO_TILT = Tilts(np.zeros((1, 3)), np.zeros((1, 3)), np.zeros((1, 3, 12)), np.zeros(1))


class Mixture:
    """Every tilt at every easing (a defensive mixture: Hesterberg 1995)."""

    def __init__(self, tilts: Tilts | None) -> None:
        self.plain_share = 1.0 if tilts is None else float(_EASING_SHARES[-1])
        self._tilts = tilts = tilts or _NO_TILT
        self._strengths = np.outer(tilts.strengths, _EASINGS)
        self._shares = np.outer(_shares(tilts.log_bounds), _EASING_SHARES)
        log_norms = [tilts._replace(strengths=each).log_norms for each in self._strengths.T]
        self._log_factors = np.log(self._shares) - np.column_stack(log_norms)

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        parts = generator.choice(self._shares.size, count, p=self._shares.ravel())
        tilts = self._tilts.take(parts // len(_EASINGS))
        eased = tilts._replace(strengths=self._strengths.ravel()[parts])
        return eased.applied(generator.standard_normal((count, 12)))

    def log_weights(self, draws: Array) -> Array:
        """Return the standard density over the whole mixture's, whichever part gave the draw."""
        slopes = self._tilts.sigmas[..., None] * self._tilts.directions
        return _log_weights(draws, self._tilts.offsets, slopes, self._strengths, self._log_factors)


def _shares(log_bounds: Array) -> Array:
    """Follow the bounds, but give a faint peak more than its due in case it is underrated."""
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
            for easing in range(strengths.shape[1]):
                term = log_factors[tilt, easing] - strengths[tilt, easing] * distance2 / 2
                terms[tilt * strengths.shape[1] + easing] = term
        log_weights[row] = -_log_sum(terms)
    return log_weights


@kernel
def _log_sum(logs: Array) -> float:
    greatest, total = -math.inf, 0.0
    for each in logs:
        greatest = max(greatest, each)
    for each in logs:
        if each > greatest - 45:  # the rest are lost in rounding
            total += math.exp(each - greatest)
    return greatest + math.log(total)
