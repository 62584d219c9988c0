"""Importance sampling: Monte Carlo that draws where the collisions are, and weighs each draw.

`contacts` finds where to aim and `mixture` draws there. Every pair is then flown as in plain Monte
Carlo, and a hit counts for the exact ratio of the true density to the mixture's.
"""

import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.special import chdtrc

from wideberth.cores import usable_cores
from wideberth.orbits.arrays import Array
from wideberth.risk.effort import spend
from wideberth.risk.method import Sampling
from wideberth.risk.methods.importance.contacts import find_contacts
from wideberth.risk.methods.importance.mixture import Mixture
from wideberth.risk.methods.importance.sums import Sums
from wideberth.risk.methods.monte_carlo import (
    ENOUGH_HITS,
    MISS,
    checked_root,
    fly_each,
    require_closed,
)
from wideberth.risk.methods.tally import Tally
from wideberth.risk.pair import Pair

_BATCH = 1250
_ROUND = 8 * _BATCH  # between looks at the sums, so that the result is the same on any machine
_TRUSTED_HITS = 400  # ±10% at 95% confidence
_NEGLIGIBLE, _NEGLIGIBLE_TRIALS = 1e-20, 200_000
_TRIAL_EFFORT = 5
_SMALLEST = sys.float_info.min


def sample_by_importance(pair: Pair, span_s: tuple[float, float], sampling: Sampling) -> Tally:
    """Draw on every core until the answer is good to 2%, or the budget of trials is spent."""
    root = checked_root(pair, span_s)
    contacts = find_contacts(pair, root, span_s)
    mixture = Mixture(contacts.tilts)
    ceiling = float(chdtrc(len(root), contacts.gap_sigmas**2))  # of being that far out in any way

    def batch(trials: range) -> tuple[Array, Array]:
        draws = mixture.draw(np.random.default_rng([sampling.seed, trials.start]), len(trials))
        outcomes, log_weights = fly_each(pair, root, draws, *span_s), np.zeros(len(draws))
        log_weights[outcomes != MISS] = mixture.log_weights(draws[outcomes != MISS])
        return outcomes, log_weights

    sums = _summed(batch, ceiling, sampling)
    require_closed(sums.unbound_weight / sums.trials)
    # With no hit, only the untilted draws and the distance to the nearest contact say anything.
    unseen = min(-np.log(0.025) / (mixture.plain_share * sums.trials), ceiling)
    low, high = sums.interval if sums.hits else (0.0, float(unseen))
    too_few = sums.effective < _TRUSTED_HITS and max(high, ceiling) > _SMALLEST
    counts = sums.trials, sums.hits, sums.touching, sampling.seed
    return Tally(sums.pc, (low, max(high, _SMALLEST)), *counts, sums.effective, too_few)


def _budget(trials: int, ceiling: float, pc: float) -> int:
    """Spend little on a remote conjunction, unless the draws show that it is not remote."""
    ceiling = max(ceiling, pc)
    if ceiling < _SMALLEST:
        return min(trials, _ROUND)
    return min(trials, _NEGLIGIBLE_TRIALS) if ceiling < _NEGLIGIBLE else trials


def _summed(
    batch: Callable[[range], tuple[Array, Array]], ceiling: float, sampling: Sampling
) -> Sums:
    report: Callable[[float], None] = sampling.progress or (lambda fraction: None)
    sums, progress, budget = Sums(), 0.0, sampling.trials
    with ThreadPoolExecutor(sampling.threads or usable_cores()) as pool:
        while progress < 1:
            report(progress)
            trials = range(sums.trials, min(sums.trials + _ROUND, budget))
            batches = (trials[first : first + _BATCH] for first in range(0, len(trials), _BATCH))
            for outcomes, log_weights in pool.map(batch, batches):
                sums.add(outcomes, log_weights)
            spend(_TRIAL_EFFORT * len(trials))
            budget = _budget(sampling.trials, ceiling, sums.pc)
            progress = max(progress, sums.trials / budget, sums.effective / ENOUGH_HITS)
    report(1.0)
    return sums
