"""The 3D method: the expected number of entries into the hard-body sphere (Hall 2021).

It holds for curved paths, bent clouds and uncertain velocities, at any speed. It counts a pair
that enters twice as two, so it can only overstate a probability.
"""

import math
from dataclasses import dataclass

import numpy as np

from wideberth.errors import CalculationError
from wideberth.orbits.arrays import Array, dot3, norm3
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.matrices import apply, sandwich
from wideberth.risk.effort import spend
from wideberth.risk.encounter import SIGMA_FLOOR
from wideberth.risk.methods.flux import entry_rate, velocity_given_position
from wideberth.risk.pair import (
    REMOTE_SIGMAS,
    Overlap,
    Pair,
    contact_velocity,
    gap_sigmas,
    overlap_at,
)
from wideberth.risk.segment import shorter_period_s
from wideberth.risk.whitening import whitener

FURTHEST_SIGMAS = REMOTE_SIGMAS - 1
_MOST_STEPS = 20_000
_SIGNIFICANT = 36.0  # in squared sigmas beyond the closest: a density of 1e-8 of the peak's
_TOLERANCE = 2e-4  # of the whole, on each panel
_MOST_PANELS = 1000
_MOST_HALVINGS = 3000
_NEGLIGIBLE = 1e-20
_STEP_EFFORT, _RATE_EFFORT = 6, 60


@dataclass(frozen=True, slots=True)
class Entries:
    expected: float
    start_s: float  # of the span in which they happen, from TCA
    stop_s: float
    segment_s: tuple[float, float]

    @property
    def prolonged(self) -> bool:
        """Whether the objects stay together long enough to meet more than once."""
        return self.stop_s - self.start_s > (self.segment_s[1] - self.segment_s[0]) / 2


@dataclass(frozen=True, slots=True)
class Survey:
    """How near the cloud comes to the sphere, in sigmas."""

    steps_s: Array  # a start and a stop in each row
    least_gaps: Array  # a lower bound in each step
    closest_gap: float  # at the end of any step; NaN if an overlap could not be found
    finished: bool  # False if the steps ran out


def expected_entries(pair: Pair, segment: tuple[float, float]) -> Entries:
    """Integrate the entry rate from a time before TCA to one after it."""
    if not np.isfinite(pair.mean).all():
        raise CalculationError("an object is not on a closed orbit")
    panels = _panels(pair, segment)
    if not len(panels):
        return Entries(0.0, 0.0, 0.0, segment)
    expected, rates = _integrate(pair, panels) if len(panels) <= _MOST_PANELS else (math.nan, 0)
    spend(_RATE_EFFORT * rates)
    if math.isnan(expected):
        raise CalculationError("the entry rate could not be followed through the encounter")
    return Entries(expected, float(panels[0, 0]), float(panels[-1, 1]), segment)


def surveyed(pair: Pair, segment: tuple[float, float], floor_m: float) -> Survey:
    """Step through the segment, taking no sigma as less than a floor."""
    before, after = (_survey(pair, end_s, floor_m) for end_s in segment)
    spend(_STEP_EFFORT * (len(before) + len(after)))
    times_s, gaps, paces = np.concatenate([before[:0:-1], after]).T
    travel = np.diff(times_s) * np.maximum(paces[:-1], paces[1:])
    least = np.minimum((gaps[:-1] + gaps[1:] - travel) / 2, np.minimum(gaps[:-1], gaps[1:]))
    closest = gaps.min() if np.isfinite(gaps + times_s).all() else math.nan
    finished = max(len(before), len(after)) < _MOST_STEPS
    return Survey(np.column_stack([times_s[:-1], times_s[1:]]), least, closest, finished)


@kernel
def floored(overlap: Overlap, floor_m: float) -> Overlap:
    state, covariance, _, _, slopes, converged = overlap
    whitening, sigma_product_m3 = whitener(covariance, floor_m)
    return Overlap(state, covariance, whitening, sigma_product_m3, slopes, converged)


def _panels(pair: Pair, segment: tuple[float, float]) -> Array:
    """Return the start and stop of each step that may hold entries."""
    survey = surveyed(pair, segment, SIGMA_FLOOR * pair.radius_m)
    if not survey.finished:
        raise CalculationError("the clouds are too thin to follow through the encounter")
    if math.isnan(survey.closest_gap):
        raise CalculationError("the overlap of the two clouds could not be found")
    furthest = min(math.sqrt(survey.closest_gap**2 + _SIGNIFICANT), FURTHEST_SIGMAS)
    return survey.steps_s[survey.least_gaps < furthest]


@kernel
def _survey(pair: Pair, end_s: float, floor_m: float) -> Array:
    """Walk from TCA to one end, in steps too short to cross the cloud unseen.

    Each row has a time, the gap to the sphere in sigmas, and how many sigmas a second it can close.
    """
    rows, time_s = np.empty((_MOST_STEPS, 3)), 0.0
    for count in range(_MOST_STEPS):
        overlap = floored(overlap_at(pair, time_s), floor_m)
        gap, pace = _gap_and_pace(overlap, pair.radius_m)
        rows[count, 0], rows[count, 1], rows[count, 2] = time_s, gap, pace
        step_s = min(max(2.0, 0.3 * gap) / pace, shorter_period_s(pair) / 48)
        if time_s == end_s or not step_s > 0:
            break
        time_s = end_s if step_s > abs(end_s - time_s) else time_s + math.copysign(step_s, end_s)
    return rows[: count + 1].copy()


@kernel
def _gap_and_pace(overlap: Overlap, radius_m: float) -> tuple[float, float]:
    covariance = overlap.covariance
    longest_m = math.sqrt(covariance[0, 0] + covariance[1, 1] + covariance[2, 2])
    plain_gap = (norm3(overlap.state) - radius_m) / longest_m
    if plain_gap > REMOTE_SIGMAS:  # the cloud's shape is unknown here, but not its length
        spreading = math.sqrt(abs(covariance[3, 3] + covariance[4, 4] + covariance[5, 5]))
        return plain_gap, (norm3(overlap.state[3:]) + spreading) / longest_m
    drift = apply(overlap.whitening, contact_velocity(overlap))
    spread = sandwich(overlap.whitening, velocity_given_position(overlap)[1])
    diffusion = max(spread[0, 0] + spread[1, 1] + spread[2, 2], 0.0)
    return gap_sigmas(overlap, radius_m), math.sqrt(dot3(drift, drift) + diffusion)


@kernel
def _integrate(pair: Pair, panels: Array) -> tuple[float, int]:
    """Apply Simpson's rule to each panel, and halve wherever that changes the sum.

    Also return how many rates that took. A rate so ragged that this does not end gives NaN.
    """
    pending, rough, last = [], 0.0, 0.0
    for i in range(len(panels)):
        start_s, length_s = panels[i, 0], panels[i, 1] - panels[i, 0]
        first = last if i > 0 and panels[i - 1, 1] == start_s else _rate(pair, start_s)
        middle, last = _rate(pair, start_s + length_s / 2), _rate(pair, start_s + length_s)
        pending.append((start_s, length_s, first, middle, last))
        rough += _simpson(length_s, first, middle, last)
    total = 0.0
    for count in range(len(panels) + _MOST_HALVINGS):
        if len(pending) == 0:
            return total, 2 * (len(panels) + count)
        start_s, length_s, first, middle, last = pending.pop()
        half_s = length_s / 2
        early, late = _rate(pair, start_s + half_s / 2), _rate(pair, start_s + 1.5 * half_s)
        whole = _simpson(length_s, first, middle, last)
        halves = _simpson(half_s, first, early, middle) + _simpson(half_s, middle, late, last)
        if abs(halves - whole) > _TOLERANCE * max(rough, total, halves, _NEGLIGIBLE):
            pending.append((start_s, half_s, first, early, middle))
            pending.append((start_s + half_s, half_s, middle, late, last))
        else:
            total += halves + (halves - whole) / 15
    return math.nan, 2 * (2 * len(panels) + _MOST_HALVINGS)


@kernel
def _simpson(length_s: float, first: float, middle: float, last: float) -> float:
    return length_s * (first + 4 * middle + last) / 6


@kernel
def _rate(pair: Pair, time_s: float) -> float:
    """Return the entry rate, or NaN if it matters and cannot be found."""
    overlap = overlap_at(pair, time_s)
    if gap_sigmas(overlap, pair.radius_m) > REMOTE_SIGMAS:
        return 0.0
    return entry_rate(overlap, pair.radius_m) if overlap.converged else math.nan
