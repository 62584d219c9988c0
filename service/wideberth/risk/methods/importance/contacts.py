"""Where to aim the draws: for each slice of time, a tilt towards the pairs that touch in it.

A *contact* is a draw for which the objects touch. `normals` are twelve standard normal numbers,
which `root` takes to errors of the elements. All the linearising is here: an error in it costs
trials, but does not bias Pc.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.kernels.compiler import kernel
from wideberth.risk.methods.collision_rate import (
    FURTHEST_SIGMAS,
    floor_sigmas,
    profile_gaps,
    velocity_given_position,
)
from wideberth.risk.methods.importance.tilts import Tilts, tilts_towards
from wideberth.risk.pair import Overlap, Pair, contact_velocity, overlap_at, relative_state

_SIGMA_FLOOR_RADII = 0.5  # so that detail finer than this does not shorten the slices
_FEWEST_SLICES, _MOST_SLICES = 48, 1500
_LOG_SIGNIFICANT = math.log(1e-4)  # a slice's bound, as a share of the sum of all the bounds
_LOG_WORTH_KEEPING = math.log(1e-9)
_LOG_TIGHTER = math.log(0.75)  # halving must cut a slice's bound to this share to count as a gain
_INFLATIONS = 2 * 0.25 ** np.arange(10)
_PROBES = np.random.default_rng(0).standard_normal((24, 12))
_STARTS = 1.5 * np.concatenate([_PROBES[:6], -_PROBES[:6]])
_NO_CONTACT = np.full(12, math.nan)
_MOST_SLICES_SEARCHED = 100
_OTHER_BRANCH_DISTANCE = 4.0  # from a slice's target, in radii of that target


@dataclass(frozen=True, slots=True)
class Contacts:
    """The tilts that cover an encounter, and how far its nearest contact is from the mean."""

    tilts: Tilts | None  # None if there is nothing to aim at
    gap_sigmas: float  # no pair nearer than this to the mean touches; zero if that is not known


class _Interval(NamedTuple):
    """A span of time in which to look for a contact."""

    start_s: float
    stop_s: float
    origin: Array = np.zeros(12)  # the normals from which the nearest contact is sought

    @property
    def middle_s(self) -> float:
        return (self.start_s + self.stop_s) / 2

    @property
    def halves(self) -> "tuple[_Interval, _Interval]":
        return self._replace(stop_s=self.middle_s), self._replace(start_s=self.middle_s)


@dataclass(frozen=True, slots=True)
class _Slice:
    """An interval, with its tilt and an upper bound on the probability of a contact in it."""

    interval: _Interval
    tilt: Tilts  # of one row
    log_bound: float
    converged: bool
    settled: bool = False  # halving gained nothing the last time


def find_contacts(pair: Pair, root: Array, span_s: tuple[float, float]) -> Contacts:
    """Return tilts that cover every peak of the collision rate in the span."""
    profile = profile_gaps(pair, span_s, _SIGMA_FLOOR_RADII * pair.radius_m)
    near_steps_s = profile.steps_s[profile.least_gaps < FURTHEST_SIGMAS]
    slices = _refine_slices(
        pair, root, _aim_slices(pair, root, [_Interval(*step) for step in near_steps_s.tolist()])
    )
    is_reliable = profile.finished and math.isfinite(profile.closest_gap)
    is_reliable = is_reliable and all(each.converged for each in slices)
    if not slices:
        return Contacts(None, FURTHEST_SIGMAS if is_reliable else 0.0)
    slices += _aim_slices(pair, root, _find_other_branches(pair, root, slices))
    tilts = Tilts(*map(np.concatenate, zip(*(each.tilt for each in slices), strict=True)))
    gap_sigmas = min(math.sqrt(tilts.gaps2.min()), FURTHEST_SIGMAS) if is_reliable else 0.0
    kept = tilts.log_bounds >= _log_total(slices) + _LOG_WORTH_KEEPING
    return Contacts(tilts.take(np.flatnonzero(kept)), gap_sigmas)


def _refine_slices(pair: Pair, root: Array, slices: list[_Slice]) -> list[_Slice]:
    """Halve the slices that matter, for as long as that tightens their bounds."""
    while chosen := _indices_to_halve(slices):
        parents = [slices[index] for index in chosen]
        halves = _aim_slices(
            pair, root, [half for each in parents for half in each.interval.halves]
        )
        for index, parent, early, late in zip(
            chosen, parents, halves[::2], halves[1::2], strict=True
        ):
            settled = _log_total([early, late]) > parent.log_bound + _LOG_TIGHTER
            slices[index] = replace(early, settled=settled)
            slices.append(replace(late, settled=settled))
    return slices


def _indices_to_halve(slices: list[_Slice]) -> list[int]:
    """Return the significant slices that have not settled.

    While slices are few, settled ones are halved too, since a coarse slice can hide a gain.
    """
    few = len(slices) < _FEWEST_SLICES
    chosen = [index for index in _significant_indices(slices) if few or not slices[index].settled]
    return chosen[: max(_MOST_SLICES - len(slices), 0) // 2]


def _significant_indices(slices: list[_Slice]) -> list[int]:
    """Return the slices that carry a significant share of the bound, the largest first."""
    least = _log_total(slices) + _LOG_SIGNIFICANT
    ranked = sorted(range(len(slices)), key=lambda index: -slices[index].log_bound)
    return [index for index in ranked if slices[index].log_bound > least]


def _find_other_branches(pair: Pair, root: Array, slices: list[_Slice]) -> list[_Interval]:
    """Search from all sides, since a folded cloud can touch in two ways at the same instant."""
    intervals = []
    for index in _significant_indices(slices)[:_MOST_SLICES_SEARCHED]:
        tried = [slices[index].interval._replace(origin=origin) for origin in _STARTS]
        contacts = np.array([_nearest_contact(pair, root, interval) for interval in tried])
        distances = slices[index].tilt.distances(contacts)[:, 0]
        distant = np.flatnonzero(distances > _OTHER_BRANCH_DISTANCE)
        intervals += [tried[row] for row in distant[np.argsort(-distances[distant])][:2]]
    return intervals


def _nearest_contact(pair: Pair, root: Array, interval: _Interval) -> Array:
    """Return the normals of the contact that is nearest to an interval's origin, or NaN."""
    overlap = _overlap_in(pair, root, interval)
    pull = overlap.whitening.T @ overlap.whitening @ overlap.state[:3]
    return interval.origin - pull @ overlap.slopes[:3] @ root if overlap.converged else _NO_CONTACT


def _overlap_in(pair: Pair, root: Array, interval: _Interval) -> Overlap:
    moved = pair._replace(mean=pair.mean + root @ interval.origin)
    return floor_sigmas(overlap_at(moved, interval.middle_s), _SIGMA_FLOOR_RADII * pair.radius_m)


def _log_total(slices: list[_Slice]) -> float:
    return float(np.logaddexp.reduce([each.log_bound for each in slices]))


def _aim_slices(pair: Pair, root: Array, intervals: list[_Interval]) -> list[_Slice]:
    """Return a slice for each interval.

    Aim once by the linear model, measure how far real orbits stray from that model, and aim again
    with room for the difference.
    """
    if not intervals:
        return []
    tangents = (_linearise(pair, root, interval) for interval in intervals)
    offsets_m, slopes_m, sweeps_m2, converged = map(np.array, zip(*tangents, strict=True))
    first_tilts = _tilt_towards_sweeps(offsets_m, slopes_m, sweeps_m2, pair.radius_m)
    draws = np.stack(
        [first_tilts.tilt_normals(np.tile(probe, (len(intervals), 1))) for probe in _PROBES], axis=1
    )
    times_s = np.array([interval.middle_s for interval in intervals])
    real_m = _separations_m(pair, pair.mean + draws @ root.T, times_s)
    errors_m = np.nan_to_num(real_m - offsets_m[:, None] - draws @ slopes_m.mT)
    bias_m = errors_m.mean(axis=1)
    errors_m -= bias_m[:, None]
    scatter_m2 = errors_m.mT @ errors_m / len(_PROBES)
    tilts = _tilt_towards_sweeps(
        offsets_m + bias_m, slopes_m, sweeps_m2 + 4 * scatter_m2, pair.radius_m
    )
    return [
        _Slice(interval, tilts.take(np.array([row])), bound, converged[row])
        for row, (interval, bound) in enumerate(zip(intervals, tilts.log_bounds, strict=True))
    ]


def _linearise(pair: Pair, root: Array, interval: _Interval) -> tuple[Array, Array, Array, bool]:
    """Return the separation in mid-interval, its Jacobian, and how far it may sweep.

    The fourth result says whether the overlap was found.
    """
    radius_m, half_s = pair.radius_m, interval.stop_s - interval.middle_s
    overlap = _overlap_in(pair, root, interval)
    velocity, (gain, spread) = contact_velocity(overlap), velocity_given_position(overlap)
    speeds2 = np.outer(velocity, velocity) + 2 * spread + radius_m**2 * gain @ gain.T / 3
    bend_m = (pair.mean[0] * half_s) ** 2 * (radius_m + half_s * math.hypot(*velocity))
    sweep_m2 = half_s**2 * speeds2 + bend_m**2 * np.eye(3)
    if not np.isfinite(sweep_m2).all():
        return np.full(3, 2 * radius_m), np.zeros((3, 12)), np.zeros((3, 3)), False  # out of reach
    slopes_m = overlap.slopes[:3] @ root
    return overlap.state[:3] - slopes_m @ interval.origin, slopes_m, sweep_m2, overlap.converged


def _tilt_towards_sweeps(
    offsets_m: Array, slopes_m: Array, sweeps_m2: Array, radius_m: float
) -> Tilts:
    """Tilt towards the least likely of the ellipsoids that enclose the swept sphere.

    For any inflation p, the ellipsoid (1 + p) R² + (1 + 1/p) sweep encloses it. A thin cloud needs
    a small p.
    """
    reaches_m2, axes = np.linalg.eigh(sweeps_m2)
    inflations = _INFLATIONS[:, None, None]
    sizes_m = np.sqrt((1 + inflations) * (radius_m**2 + reaches_m2.clip(0) / inflations))
    to_ball = axes.mT / sizes_m[..., None]
    offsets, slopes = to_ball @ offsets_m[..., None], to_ball @ slopes_m
    tilts = tilts_towards(offsets.reshape(-1, 3), slopes.reshape(-1, 3, 12))
    best = tilts.log_bounds.reshape(len(_INFLATIONS), -1).argmin(axis=0)
    return tilts.take(best * len(best) + np.arange(len(best)))


@kernel
def _separations_m(pair: Pair, elements: Array, times_s: Array) -> Array:
    """Return the exact relative position for each row's time and each of its probes' elements."""
    separations_m = np.empty((elements.shape[0], elements.shape[1], 3))
    for row in range(elements.shape[0]):
        for probe in range(elements.shape[1]):
            state = relative_state(pair, elements[row, probe], times_s[row])
            for i in range(3):
                separations_m[row, probe, i] = state[i]
    return separations_m
