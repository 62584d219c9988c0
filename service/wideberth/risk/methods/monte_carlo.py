"""Two-body Monte Carlo from TCA: draw both orbits, fly them, and count the pairs that touch."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wideberth.cores import usable_cores
from wideberth.errors import CalculationError
from wideberth.orbits.arrays import Array, dot3, norm3
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.propagation.two_body import ellipse_of, write_state_on
from wideberth.risk.covariance import square_root
from wideberth.risk.method import Sampling
from wideberth.risk.pair import Pair

_BATCH_TRIALS = 25_000
_ROUND_BATCHES = 8  # between stopping tests; fixed, so that any machine gives the same result
ENOUGH_HITS = 10_000  # ±2% at 95% confidence
MISS, HIT, TOUCHING, UNBOUND = range(4)


@dataclass(frozen=True, slots=True)
class Tally:
    """The result of a sampling method."""

    pc: float
    interval: tuple[float, float]  # at 95% confidence
    trials: int
    hits: int  # pairs that enter the sphere, once or more
    touching: int  # pairs already inside it when the window opens; they are not hits
    seed: int
    effective: float | None = None  # how many plain hits the weighted ones are worth
    too_few_effective: bool = False


def sample_by_monte_carlo(pair: Pair, span_s: tuple[float, float], sampling: Sampling) -> Tally:
    """Draw on every core until the answer is good to 2%, or the budget of trials is spent."""
    root, counts = element_covariance_root(pair, span_s), np.zeros(4, dtype=int)

    def batch(first: int) -> NDArray[np.intp]:
        generator = np.random.default_rng([sampling.seed, first])
        normals = generator.standard_normal((min(_BATCH_TRIALS, sampling.trials - first), 12))
        return np.bincount(fly_pairs(pair, root, normals, *span_s).astype(int), minlength=4)

    report: Callable[[float], None] = sampling.progress or (lambda fraction: None)
    with ThreadPoolExecutor(sampling.threads or usable_cores()) as pool:
        while (done := int(counts.sum())) < sampling.trials and counts[HIT] < ENOUGH_HITS:
            report(max(done / sampling.trials, counts[HIT] / ENOUGH_HITS))
            firsts = range(
                done, min(done + _ROUND_BATCHES * _BATCH_TRIALS, sampling.trials), _BATCH_TRIALS
            )
            counts += np.sum(list(pool.map(batch, firsts)), axis=0, dtype=int)
    report(1.0)
    require_closed_orbits(counts[UNBOUND] / done)
    hits, touching = int(counts[HIT]), int(counts[TOUCHING])
    return Tally(hits / done, _confidence_interval(hits, done), done, hits, touching, sampling.seed)


def element_covariance_root(pair: Pair, span_s: tuple[float, float]) -> Array:
    """Return the matrix that takes standard normals to errors of the twelve elements."""
    if not (np.isfinite(pair.covariance).all() and math.isfinite(sum(span_s))):
        raise CalculationError("an object is not on a closed orbit")
    return square_root(pair.covariance)


def require_closed_orbits(unbound_share: float) -> None:
    """Raise CalculationError if too many of the drawn orbits are not closed."""
    if unbound_share > 1e-3:
        raise CalculationError("the covariance is so wide that it reaches beyond closed orbits")


def _confidence_interval(hits: int, trials: int) -> tuple[float, float]:
    """Clopper and Pearson's 95% confidence interval."""
    from scipy.special import betaincinv

    misses = trials - hits
    low = float(betaincinv(hits, misses + 1, 0.025)) if hits else 0.0
    return low, float(betaincinv(hits + 1, misses, 0.975)) if misses else 1.0


@kernel
def fly_pairs(pair: Pair, root: Array, normals: Array, start_s: float, stop_s: float) -> Array:
    """Return MISS, HIT, TOUCHING or UNBOUND for the pair that each row of normals stands for."""
    outcomes, elements = np.empty(len(normals)), np.empty(12)
    for row in range(len(normals)):
        for i in range(12):
            elements[i] = pair.mean[i]
            for j in range(12):
                elements[i] += root[i, j] * normals[row, j]
        outcomes[row] = _fly_pair(pair, elements, start_s, stop_s)
    return outcomes


@kernel
def _fly_pair(pair: Pair, elements: Array, start_s: float, stop_s: float) -> int:
    """Advance one pair by steps in which it is certain either to touch or not to.

    The relative path leaves a straight line by at most the tidal acceleration, 2μ/ρ³ for each metre
    of separation. A step is halved until that margin decides it, so no approach can be missed.
    """
    axis_m = (EARTH_MU / elements[0] ** 2) ** (1 / 3)
    perigee_m, time_s = axis_m * (1 - math.hypot(elements[1], elements[2])), start_s
    first, second = elements[:6], elements[6:]
    first_orbit, second_orbit = ellipse_of(first, pair.axes[0]), ellipse_of(second, pair.axes[1])
    primary, relative = np.empty(6), np.empty(6)
    while time_s < stop_s:
        write_state_on(first_orbit, first, time_s, primary)
        write_state_on(second_orbit, second, time_s, relative)
        for i in range(6):
            relative[i] -= primary[i]
        if not norm3(relative) > pair.radius_m:
            if math.isnan(relative[0]):
                return UNBOUND
            return TOUCHING if time_s == start_s else HIT
        orbit_radius_m, speed_m_s = norm3(primary), norm3(primary[3:])
        step_s = min(
            stop_s - time_s,
            orbit_radius_m / max(speed_m_s, math.sqrt(EARTH_MU / orbit_radius_m)) / 2,
        )
        lowest_m = max(perigee_m, orbit_radius_m - step_s * speed_m_s)
        step_s = _clear_step_s(relative, step_s, 1.2 * EARTH_MU / lowest_m**3, pair.radius_m)
        if step_s == 0:
            return HIT
        time_s += max(step_s, 1e-9)
    return MISS


@kernel
def _clear_step_s(relative: Array, step_s: float, tide: float, radius_m: float) -> float:
    """Return a step that surely stays outside the sphere, or zero if the path surely enters it."""
    velocity = relative[3:]
    near2, speed2 = dot3(relative, relative), dot3(velocity, velocity)
    r_dot_v = dot3(relative, velocity)
    for _ in range(60):
        when_s = min(max(-r_dot_v / speed2, 0.0), step_s) if speed2 > 0 else 0.0
        least_m = math.sqrt(max(near2 + when_s * (2 * r_dot_v + when_s * speed2), 0.0))
        bend = tide * math.sqrt(max(near2, near2 + step_s * (2 * r_dot_v + step_s * speed2)))
        if least_m - bend * step_s**2 > radius_m:
            break
        if least_m + bend * when_s**2 < radius_m:
            return 0.0
        step_s /= 2
    return step_s
