"""The whole fit: a first orbit, then ever longer arcs, with a search for burns in each."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wideberth.determination.burn_search import BurnSearch
from wideberth.determination.clock_step import require_steady_clock
from wideberth.determination.least_squares import Arc, Fit, NormalPoints, converge
from wideberth.determination.noise import neighborly_weights, point_sigmas_m
from wideberth.determination.trajectory import TrialOrbit
from wideberth.errors import CalculationError
from wideberth.orbits.arrays import Mask
from wideberth.orbits.propagation.two_body import period_s

LEAST_FIXES = 8

_GROWTH = 4.0
_MOST_FOUND_BURNS = 20
_WORTH_A_CHANGE = 3.0  # the fall in cost, which already has a charge for each burn
_WITNESSES, _WITNESS_S = 5, 240.0  # that a burn needs on each side
_MOSTLY = 0.6


def fit_arc(orbit: TrialOrbit, arc: Arc, finds_burns: bool) -> Fit:
    """Fit an arc from a first orbit. Raises CalculationError if that leads to no orbit."""
    for part in _growing_arcs(arc, period_s(orbit.state)):
        fit = converge(orbit, part)
        for points in _points_to_search(fit):
            require_steady_clock(_search_on(fit, points), fit.residuals_m)
        fit = _find_burns(fit) if finds_burns else fit
        orbit = fit.orbit
    return fit


def unfitted_ends(is_used: Mask) -> tuple[int, int]:
    """Return the lengths of the longest runs, at the start and at the end, of mostly wild fixes."""
    lengths = []
    for is_wild in (~is_used, ~is_used[::-1]):
        excess = np.cumsum(is_wild - _MOSTLY)
        lengths.append(int(excess.argmax()) + 1 if excess.max() > 0 else 0)
    return lengths[0], lengths[1]


def _growing_arcs(arc: Arc, orbit_s: float) -> Iterator[Arc]:
    """Yield the fixes ever further from the origin, so that no trial orbit is far from them."""
    distances_s, count = np.abs(arc.times_s), 0
    reach_s = max(orbit_s, np.sort(distances_s)[LEAST_FIXES - 1])
    while count < len(distances_s):
        is_near = distances_s <= (reach_s if 1.3 * reach_s < distances_s.max() else np.inf)
        if np.count_nonzero(is_near) > count:
            count = int(np.count_nonzero(is_near))
            yield arc.take(is_near)
        reach_s *= _GROWTH


def _find_burns(fit: Fit) -> Fit:
    for _ in range(_MOST_FOUND_BURNS):
        if len(fit.orbit.found_burns) >= _MOST_FOUND_BURNS or not (better := _add_burns(fit)):
            break
        fit = better
    for _ in fit.orbit.found_burns:
        search = _search_on(fit, fit.points)
        found = search.orbit.found_burns
        costs = {each: search.cost([e for e in found if e is not each]) for each in found}
        weakest = min(costs, key=costs.__getitem__)
        if costs[weakest] > search.cost(found):
            break
        fit = converge(search.without(weakest), fit.arc)
    return fit


def _add_burns(fit: Fit) -> Fit | None:
    """Return a fit with more burns or better ones, if the fixes call for it."""
    for points in _points_to_search(fit):
        if (proposal := _search_on(fit, points).propose()) is None:
            continue
        with suppress(CalculationError):
            trial = converge(proposal, fit.arc)
            search = _search_on(trial, trial.points)
            gain = search.cost(fit.orbit.found_burns) - search.cost(trial.orbit.found_burns)
            if gain > _WORTH_A_CHANGE and _has_witnesses(trial):
                return trial
    return None


def _points_to_search(fit: Fit) -> Iterator[NormalPoints]:
    """Yield the fit's points, but first any that have a run of wild fixes at an end put back.

    A burn near an end of the arc makes all the fixes beyond it look wild.
    """
    first, last = unfitted_ends(fit.is_used)
    if max(first, last) >= _WITNESSES:
        weights, neighborly = fit.points.weights.copy(), neighborly_weights(fit.residuals_m)
        for end in (slice(first), slice(len(weights) - last, None)):
            weights[end] = neighborly[end]
        sigmas_m = point_sigmas_m(fit.residuals_m, weights, fit.arc.points, 6.0)[0]
        yield NormalPoints(fit.points.problem, weights, sigmas_m)
    yield fit.points


def _search_on(fit: Fit, points: NormalPoints) -> BurnSearch:
    flown = points.problem.trajectory.orbit
    forces = replace(fit.orbit.forces, scales=flown.forces.scales)
    return BurnSearch(points, replace(flown, forces=forces))


def _has_witnesses(fit: Fit) -> bool:
    """Tell whether enough fixes on both sides bear out each found burn. A few wild ones cannot."""
    times_s = fit.arc.times_s
    for each in fit.orbit.found_burns:
        start_s, stop_s = each.burn.start - fit.orbit.origin, each.burn.end - fit.orbit.origin
        for side in (times_s < stop_s, times_s > start_s):
            used_s = times_s[side & fit.is_used]
            if len(used_s) < max(_WITNESSES, _MOSTLY * side.sum()) or np.ptp(used_s) < _WITNESS_S:
                return False
    return True
