"""Where to aim the draws: for each slice of time, a tilt towards the pairs that touch in it.

All the linearising is here. An error in it costs trials, and does not bias the answer.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.kernels.compiler import kernel
from wideberth.risk.methods.collision_rate import FURTHEST_SIGMAS, floored, surveyed
from wideberth.risk.methods.flux import velocity_given_position
from wideberth.risk.methods.importance.tilts import Tilts, tilts_towards
from wideberth.risk.pair import Overlap, Pair, contact_velocity, overlap_at, relative_state

_BLUR = 0.5  # of the radius: a cloud's finer detail does not set the length of a slice
_FEWEST_SLICES, _MOST_SLICES = 48, 1500
_SIGNIFICANT = math.log(1e-4)  # of the sum of all the bounds
_WORTH_KEEPING = math.log(1e-9)
_TIGHTER = math.log(0.75)
_SWELLINGS = 2 * 0.25 ** np.arange(10)
_PROBES = np.random.default_rng(0).standard_normal((24, 12))
_STARTS = 1.5 * np.concatenate([_PROBES[:6], -_PROBES[:6]])
_NOWHERE = np.full(12, math.nan)
_MOST_SEARCHED = 100  # slices
_ASTRAY = 4.0  # in units of a slice's target


@dataclass(frozen=True, slots=True)
class Contacts:
    tilts: Tilts | None  # None if there is nothing to aim at
    gap_sigmas: float  # no pair nearer than this to the mean touches; zero if that is not known


class _Site(NamedTuple):
    start_s: float
    stop_s: float
    origin: Array = np.zeros(12)  # the normals from which the nearest contact is sought

    @property
    def middle_s(self) -> float:
        return (self.start_s + self.stop_s) / 2

    @property
    def halves(self) -> "tuple[_Site, _Site]":
        return self._replace(stop_s=self.middle_s), self._replace(start_s=self.middle_s)


@dataclass(frozen=True, slots=True)
class _Slice:
    site: _Site
    tilt: Tilts  # of one row
    log_bound: float
    converged: bool
    settled: bool = False  # halving gained nothing the last time


def find_contacts(pair: Pair, root: Array, span_s: tuple[float, float]) -> Contacts:
    """Cover every peak in the span. `root` takes standard normals to errors of the elements."""
    survey = surveyed(pair, span_s, _BLUR * pair.radius_m)
    near = survey.steps_s[survey.least_gaps < FURTHEST_SIGMAS]
    slices = _refined(pair, root, _slices(pair, root, [_Site(*step) for step in near.tolist()]))
    sure = survey.finished and math.isfinite(survey.closest_gap)
    sure = sure and all(each.converged for each in slices)
    if not slices:
        return Contacts(None, FURTHEST_SIGMAS if sure else 0.0)
    slices += _slices(pair, root, _other_branches(pair, root, slices))
    tilts = Tilts(*map(np.concatenate, zip(*(each.tilt for each in slices), strict=True)))
    gap_sigmas = min(math.sqrt(tilts.gaps2.min()), FURTHEST_SIGMAS) if sure else 0.0
    kept = tilts.log_bounds >= _log_total(slices) + _WORTH_KEEPING
    return Contacts(tilts.take(np.flatnonzero(kept)), gap_sigmas)


def _refined(pair: Pair, root: Array, slices: list[_Slice]) -> list[_Slice]:
    """Halve the slices that matter, for as long as that tightens their bounds."""
    while chosen := _worth_halving(slices):
        parents = [slices[index] for index in chosen]
        halves = _slices(pair, root, [half for each in parents for half in each.site.halves])
        for index, parent, early, late in zip(
            chosen, parents, halves[::2], halves[1::2], strict=True
        ):
            settled = _log_total([early, late]) > parent.log_bound + _TIGHTER
            slices[index] = replace(early, settled=settled)
            slices.append(replace(late, settled=settled))
    return slices


def _worth_halving(slices: list[_Slice]) -> list[int]:
    """A coarse slice can hide a gain from its halves, so a few are halved in any case."""
    few = len(slices) < _FEWEST_SLICES
    chosen = [index for index in _likeliest(slices) if few or not slices[index].settled]
    return chosen[: max(_MOST_SLICES - len(slices), 0) // 2]


def _likeliest(slices: list[_Slice]) -> list[int]:
    least = _log_total(slices) + _SIGNIFICANT
    ranked = sorted(range(len(slices)), key=lambda index: -slices[index].log_bound)
    return [index for index in ranked if slices[index].log_bound > least]


def _other_branches(pair: Pair, root: Array, slices: list[_Slice]) -> list[_Site]:
    """Search from all sides, since a folded cloud can touch in two ways at the same instant."""
    sites = []
    for index in _likeliest(slices)[:_MOST_SEARCHED]:
        tried = [slices[index].site._replace(origin=origin) for origin in _STARTS]
        contacts = np.array([_contact(pair, root, site) for site in tried])
        distances = slices[index].tilt.distances(contacts)[:, 0]
        astray = np.flatnonzero(distances > _ASTRAY)
        sites += [tried[row] for row in astray[np.argsort(-distances[astray])][:2]]
    return sites


def _contact(pair: Pair, root: Array, site: _Site) -> Array:
    """Return the normals of the touching pair that is nearest to a site's origin, or NaN."""
    overlap = _overlap(pair, root, site)
    pull = overlap.whitening.T @ overlap.whitening @ overlap.state[:3]
    return site.origin - pull @ overlap.slopes[:3] @ root if overlap.converged else _NOWHERE


def _overlap(pair: Pair, root: Array, site: _Site) -> Overlap:
    moved = pair._replace(mean=pair.mean + root @ site.origin)
    return floored(overlap_at(moved, site.middle_s), _BLUR * pair.radius_m)


def _log_total(slices: list[_Slice]) -> float:
    return float(np.logaddexp.reduce([each.log_bound for each in slices]))


def _slices(pair: Pair, root: Array, sites: list[_Site]) -> list[_Slice]:
    """Aim once by the tangent, see how far real orbits stray from it, and aim again with room."""
    if not sites:
        return []
    tangents = (_tangent(pair, root, site) for site in sites)
    offsets_m, slopes_m, sweeps_m2, converged = map(np.array, zip(*tangents, strict=True))
    first = _aimed(offsets_m, slopes_m, sweeps_m2, pair.radius_m)
    draws = np.stack([first.applied(np.tile(each, (len(sites), 1))) for each in _PROBES], axis=1)
    times_s = np.array([site.middle_s for site in sites])
    real_m = _separations_m(pair, pair.mean + draws @ root.T, times_s)
    errors_m = np.nan_to_num(real_m - offsets_m[:, None] - draws @ slopes_m.mT)
    bias_m = errors_m.mean(axis=1)
    errors_m -= bias_m[:, None]
    scatter_m2 = errors_m.mT @ errors_m / len(_PROBES)
    tilts = _aimed(offsets_m + bias_m, slopes_m, sweeps_m2 + 4 * scatter_m2, pair.radius_m)
    return [
        _Slice(site, tilts.take(np.array([row])), bound, converged[row])
        for row, (site, bound) in enumerate(zip(sites, tilts.log_bounds, strict=True))
    ]


def _tangent(pair: Pair, root: Array, site: _Site) -> tuple[Array, Array, Array, bool]:
    """Return the separation in mid-slice, its slopes by the normals, and how far it may sweep.

    The last value says whether the overlap was found.
    """
    radius_m, half_s = pair.radius_m, site.stop_s - site.middle_s
    overlap = _overlap(pair, root, site)
    velocity, (gain, spread) = contact_velocity(overlap), velocity_given_position(overlap)
    speeds2 = np.outer(velocity, velocity) + 2 * spread + radius_m**2 * gain @ gain.T / 3
    bend_m = (pair.mean[0] * half_s) ** 2 * (radius_m + half_s * math.hypot(*velocity))
    sweep_m2 = half_s**2 * speeds2 + bend_m**2 * np.eye(3)
    if not np.isfinite(sweep_m2).all():
        return np.full(3, 2 * radius_m), np.zeros((3, 12)), np.zeros((3, 3)), False  # out of reach
    slopes_m = overlap.slopes[:3] @ root
    return overlap.state[:3] - slopes_m @ site.origin, slopes_m, sweep_m2, overlap.converged


def _aimed(offsets_m: Array, slopes_m: Array, sweeps_m2: Array, radius_m: float) -> Tilts:
    """Tilt towards the least likely of the ellipsoids that hold the swept sphere.

    For any swelling p, (1 + p) R² + (1 + 1/p) sweep is one. A thin cloud needs a small p.
    """
    reaches_m2, axes = np.linalg.eigh(sweeps_m2)
    swellings = _SWELLINGS[:, None, None]
    sizes_m = np.sqrt((1 + swellings) * (radius_m**2 + reaches_m2.clip(0) / swellings))
    to_ball = axes.mT / sizes_m[..., None]
    offsets, slopes = to_ball @ offsets_m[..., None], to_ball @ slopes_m
    tilts = tilts_towards(offsets.reshape(-1, 3), slopes.reshape(-1, 3, 12))
    best = tilts.log_bounds.reshape(len(_SWELLINGS), -1).argmin(axis=0)
    return tilts.take(best * len(best) + np.arange(len(best)))


@kernel
def _separations_m(pair: Pair, elements: Array, times_s: Array) -> Array:
    separations_m = np.empty((elements.shape[0], elements.shape[1], 3))
    for row in range(elements.shape[0]):
        for probe in range(elements.shape[1]):
            state = relative_state(pair, elements[row, probe], times_s[row])
            for i in range(3):
                separations_m[row, probe, i] = state[i]
    return separations_m
