"""Running sums of weighted draws, and the interval that they give."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from wideberth.orbits.arrays import Array
from wideberth.risk.methods.monte_carlo import HIT, TOUCHING, UNBOUND


@dataclass(slots=True)
class Sums:
    """The hits' weights are summed as logarithms, since their squares can be below any float."""

    trials: int = 0
    hits: int = 0
    touching: int = 0
    unbound_weight: float = 0.0
    log_total: float = -math.inf
    log_squares: float = -math.inf
    log_heaviest: float = -math.inf

    def add(self, outcomes: Array, log_weights: Array) -> None:
        of_hits = log_weights[outcomes == HIT]
        self.trials += len(outcomes)
        self.hits += len(of_hits)
        self.touching += int((outcomes == TOUCHING).sum())
        self.unbound_weight += float(np.exp(log_weights[outcomes == UNBOUND]).sum())
        self.log_total = float(np.logaddexp.reduce(of_hits, initial=self.log_total))
        self.log_squares = float(np.logaddexp.reduce(2 * of_hits, initial=self.log_squares))
        self.log_heaviest = float(of_hits.max(initial=self.log_heaviest))

    @property
    def pc(self) -> float:
        return min(math.exp(self.log_total) / self.trials, 1.0)

    @property
    def effective(self) -> float:
        """Kish's effective size of the hits: (Σw)² / Σw²."""
        return math.exp(2 * self.log_total - self.log_squares) if self.hits else 0.0

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% gamma interval (Fay and Feuer 1997), which needs a hit.

        It is the normal one for a large sample. For a small one it leans upward, and allows for
        one more hit as heavy as the heaviest.
        """
        heaviest = math.exp(self.log_heaviest - self.log_total)
        variance = max(1 / self.effective - 1 / self.trials, 0.0) + heaviest**2
        low, high = (
            float(gammaincinv(mean**2 / variance, quantile)) * variance / mean
            for mean, quantile in ((1.0, 0.025), (1 + heaviest, 0.975))
        )
        return low * self.pc, min(high * self.pc, 1.0)
