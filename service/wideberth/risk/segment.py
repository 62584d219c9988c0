"""The stretch of time that belongs to one conjunction. Other passes are other conjunctions."""

import math

from wideberth.orbits.arrays import norm3
from wideberth.orbits.kernels.compiler import kernel
from wideberth.risk.pair import Pair, relative_state


@kernel
def shorter_period_s(pair: Pair) -> float:
    return float(2 * math.pi / max(pair.mean[0], pair.mean[6]))


@kernel
def segment_s(pair: Pair) -> tuple[float, float]:
    """Return the times of greatest separation before and after TCA, as NASA CARA bounds it."""
    return _furthest_s(pair, -1.0), _furthest_s(pair, 1.0)


@kernel
def _furthest_s(pair: Pair, direction: float) -> float:
    """Walk away from TCA to the first maximum. Without one, allow half an orbit.

    A ripple in a slow drift does not part the objects, and the peak of the risk may lie just
    beyond it, so a low maximum ends the walk no sooner than half an orbit either.
    """
    if math.isnan(pair.mean[0] + pair.mean[6]):
        return math.nan
    period_s = shorter_period_s(pair)
    reach_s = min(1.1 * 2 * math.pi / min(pair.mean[0], pair.mean[6]), 2.2 * period_s)
    step_s = direction * period_s / 50
    at_tca_m = behind_m = norm3(relative_state(pair, pair.mean, 0.0))
    here_m = norm3(relative_state(pair, pair.mean, step_s))
    for count in range(1, int(reach_s / abs(step_s))):
        ahead_m = norm3(relative_state(pair, pair.mean, (count + 1) * step_s))
        if behind_m < here_m > ahead_m:
            vertex = count + (behind_m - ahead_m) / (2 * (behind_m - 2 * here_m + ahead_m))
            if here_m < 2 * at_tca_m and vertex * abs(step_s) < period_s / 2:
                break
            return vertex * step_s
        behind_m, here_m = here_m, ahead_m
    return direction * period_s / 2
