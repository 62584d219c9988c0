"""Importance sampling: Monte Carlo that draws where the collisions are, and weights each draw.

`contacts` finds where to aim, and `tilts` draws there. Every pair is then flown as in plain Monte
Carlo, and a hit is weighted by the exact ratio of the true density to the density drawn from.
"""

import math
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, gammaincinv

from wideberth.cores import usable_cores
from wideberth.orbits.arrays import Array
from wideberth.risk.effort import spend_effort
from wideberth.risk.method import Sampling
from wideberth.risk.methods.importance.contacts import find_contacts
from wideberth.risk.methods.importance.tilts import Mixture
from wideberth.risk.methods.monte_carlo import (
    ENOUGH_HITS,
    HIT,
    MISS,
    TOUCHING,
    UNBOUND,
    Tally,
    element_covariance_root,
    fly_pairs,
    require_closed_orbits,
)
from wideberth.risk.pair import Pair

_BATCH_TRIALS = 1250
_ROUND_TRIALS = 8 * _BATCH_TRIALS  # between stopping tests; fixed, so any machine gives one result
_TRUSTED_HITS = 400  # ±10% at 95% confidence
_NEGLIGIBLE, _NEGLIGIBLE_TRIALS = 1e-20, 200_000
_TRIAL_EFFORT = 5
_SMALLEST = sys.float_info.min


@dataclass(slots=True)
class WeightedSums:
    """Running sums of the weighted draws.

    The hits' weights are summed as logarithms, since their squares can underflow.
    """

    trials: int = 0
    hits: int = 0
    touching: int = 0
    unbound_weight: float = 0.0
    log_total: float = -math.inf
    log_squares: float = -math.inf
    log_heaviest: float = -math.inf

    def add(self, outcomes: Array, log_weights: Array) -> None:
        hit_logs = log_weights[outcomes == HIT]
        self.trials += len(outcomes)
        self.hits += len(hit_logs)
        self.touching += int((outcomes == TOUCHING).sum())
        self.unbound_weight += float(np.exp(log_weights[outcomes == UNBOUND]).sum())
        self.log_total = float(np.logaddexp.reduce(hit_logs, initial=self.log_total))
        self.log_squares = float(np.logaddexp.reduce(2 * hit_logs, initial=self.log_squares))
        self.log_heaviest = float(hit_logs.max(initial=self.log_heaviest))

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


def sample_by_importance(pair: Pair, span_s: tuple[float, float], sampling: Sampling) -> Tally:
    """Draw on every core until the answer is good to 2%, or the budget of trials is spent."""
    root = element_covariance_root(pair, span_s)
    contacts = find_contacts(pair, root, span_s)
    mixture = Mixture(contacts.tilts)
    # Pc cannot exceed the chance of a draw that is as far from the mean as the nearest contact.
    ceiling = float(chdtrc(len(root), contacts.gap_sigmas**2))

    def batch(trials: range) -> tuple[Array, Array]:
        draws = mixture.draw(np.random.default_rng([sampling.seed, trials.start]), len(trials))
        outcomes, log_weights = fly_pairs(pair, root, draws, *span_s), np.zeros(len(draws))
        log_weights[outcomes != MISS] = mixture.log_weights(draws[outcomes != MISS])
        return outcomes, log_weights

    sums = _sum_batches(batch, ceiling, sampling)
    require_closed_orbits(sums.unbound_weight / sums.trials)
    # With no hit, the only evidence is the untilted draws and the distance to the nearest contact.
    no_hit_bound = min(-np.log(0.025) / (mixture.plain_share * sums.trials), ceiling)
    low, high = sums.interval if sums.hits else (0.0, float(no_hit_bound))
    too_few = sums.effective < _TRUSTED_HITS and max(high, ceiling) > _SMALLEST
    counts = sums.trials, sums.hits, sums.touching, sampling.seed
    return Tally(sums.pc, (low, max(high, _SMALLEST)), *counts, sums.effective, too_few)


def _trial_budget(trials: int, ceiling: float, pc: float) -> int:
    """Return the trials to allow: few for a remote conjunction, unless the draws show otherwise."""
    ceiling = max(ceiling, pc)
    if ceiling < _SMALLEST:
        return min(trials, _ROUND_TRIALS)
    return min(trials, _NEGLIGIBLE_TRIALS) if ceiling < _NEGLIGIBLE else trials


def _sum_batches(
    batch: Callable[[range], tuple[Array, Array]], ceiling: float, sampling: Sampling
) -> WeightedSums:
    """Run rounds of batches on a thread pool until there are enough hits or trials."""
    report: Callable[[float], None] = sampling.progress or (lambda fraction: None)
    sums, progress, budget = WeightedSums(), 0.0, sampling.trials
    with ThreadPoolExecutor(sampling.threads or usable_cores()) as pool:
        while progress < 1:
            report(progress)
            trials = range(sums.trials, min(sums.trials + _ROUND_TRIALS, budget))
            batches = (
                trials[first : first + _BATCH_TRIALS]
                for first in range(0, len(trials), _BATCH_TRIALS)
            )
            for outcomes, log_weights in pool.map(batch, batches):
                sums.add(outcomes, log_weights)
            spend_effort(_TRIAL_EFFORT * len(trials))
            budget = _trial_budget(sampling.trials, ceiling, sums.pc)
            progress = max(progress, sums.trials / budget, sums.effective / ENOUGH_HITS)
    report(1.0)
    return sums
