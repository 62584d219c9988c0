"""The whole fit: a first orbit, then ever longer arcs, with a search for burns in each."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wideberth.avoidance.maneuver import Burn
from wideberth.determination.burn_search import RANDOM_FORCE_COST, BurnSearch
from wideberth.determination.clock_step import require_steady_clock
from wideberth.determination.least_squares import Arc, ArcFit, NormalPoints, converge
from wideberth.determination.misfit import Misfit
from wideberth.determination.noise import local_weights, point_sigmas_m, sigmas_for_search_m
from wideberth.determination.trial_orbit import TrialOrbit
from wideberth.errors import CalculationError
from wideberth.orbits.arrays import Array, Mask
from wideberth.orbits.constants import DAY_S

LEAST_FIXES = 8

_GROWTH, _CAREFUL_GROWTH, _REMNANT = 4.0, 1.4, 1.15
_MOST_FOUND_BURNS = 20
_ENOUGH_S, _MANY_BURNS = 1.5 * DAY_S, 3
_LEAST_RUN, _DOUBTED = 2, 0.6  # of fixes at an end that a burn may explain, and their weight
_WORTH_A_CHANGE = 3.0  # the fall in cost, which already has a charge for each burn
_WITNESSES, _WITNESS_S = 5, 240.0  # that a burn needs on each side
_LONG_RUN, _STEP_M, _STEP_M_S = 8, 40.0, 2.0
_MOSTLY = 0.6
_NEWEST_ORBITS = 0.25
_STATE_AND_FORCES = 10.0  # about how many unknowns the fixes determine
_GUST_ORBITS = 0.5  # a burn must give more than the drag takes in this time


def fit_arc(orbit: TrialOrbit, arc: Arc, finds_burns: bool) -> ArcFit:
    """Fit an arc from a first orbit. Raises CalculationError if that leads to no orbit.

    The fit leaves out the older fixes of a long arc that has many undeclared burns. They would add
    little to the prediction, and the search slows with every burn.
    """
    distances_s, growth, reach_s = np.abs(arc.times_s), _GROWTH, 0.0
    while True:
        wider_s = _widen(distances_s, reach_s, growth, orbit.period_s)
        fit = converge(orbit, arc.take(distances_s <= wider_s))
        searches = [_search_on(fit, points) for points in _points_to_search(fit)]
        for search in searches:
            require_steady_clock(search.misfit, fit.residuals_m)
        is_hasty = finds_burns and growth == _GROWTH and reach_s > 0
        if is_hasty and (len(searches) > 1 or searches[0].sees_a_burn()):
            growth = _CAREFUL_GROWTH  # so that the search meets the burns one or two at a time
            continue
        fit = _find_burns(fit) if finds_burns else fit
        orbit, reach_s = fit.orbit, wider_s
        is_enough = reach_s > _ENOUGH_S and len(orbit.found_burns) >= _MANY_BURNS
        if reach_s >= distances_s.max() or (is_enough and fit.arc.times_s[-1] == arc.times_s[-1]):
            fit = _allow_for_random_forces(_simplify_burns(fit))
            return replace(fit, suspected=_suspect_late_burn(fit)) if finds_burns else fit


def unfitted_ends(is_used: Mask) -> tuple[int, int]:
    """Return the lengths of the longest runs, at the start and at the end, of mostly wild fixes."""
    lengths = []
    for is_wild in (~is_used, ~is_used[::-1]):
        excess = np.cumsum(is_wild - _MOSTLY)
        lengths.append(int(excess.argmax()) + 1 if excess.max() > 0 else 0)
    return lengths[0], lengths[1]


def _widen(distances_s: Array, reach_s: float, growth: float, orbit_s: float) -> float:
    """Return how far from the origin the next arc reaches: far enough to gain some fixes."""
    beyond_s = np.sort(distances_s[distances_s > reach_s])
    wider_s = max(growth * reach_s, reach_s + orbit_s, beyond_s[:LEAST_FIXES][-1])
    return float(wider_s if _REMNANT * wider_s < beyond_s[-1] else beyond_s[-1])


def _find_burns(fit: ArcFit) -> ArcFit:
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


def _add_burns(fit: ArcFit) -> ArcFit | None:
    """Return a fit with more burns or better ones, if the fixes call for it."""
    for points in _points_to_search(fit):
        if (proposal := _search_on(fit, points).propose()) is None:
            continue
        if better := _try_burns(fit, proposal):
            return better
    return None


def _try_burns(fit: ArcFit, proposal: TrialOrbit) -> ArcFit | None:
    """Fit a set of burns, and return that if it beats the present set under the same weights."""
    with suppress(CalculationError):
        trial = converge(proposal, fit.arc)
        search = _search_on(trial, trial.points)
        if doubtful := [e for e in search.orbit.found_burns if not _is_credible(e.burn, trial)]:
            is_any_left = len(doubtful) < len(search.orbit.found_burns)
            return _try_burns(fit, search.without(*doubtful)) if is_any_left else None
        gain = search.cost(fit.orbit.found_burns) - search.cost(trial.orbit.found_burns)
        if gain > _WORTH_A_CHANGE:
            return trial
    return None


def _simplify_burns(fit: ArcFit) -> ArcFit:
    for _ in fit.orbit.found_burns:
        trials = (_try_burns(fit, each) for each in _search_on(fit, fit.points).simplify())
        if (simpler := next(filter(None, trials), None)) is None:
            break
        fit = simpler
    return fit


def _allow_for_random_forces(fit: ArcFit) -> ArcFit:
    """Widen the priors if the residuals show forces that neither the model nor a burn explains."""
    misfit = Misfit(fit.points, *fit.points.about_prior(_search_on(fit, fit.points).orbit))
    gain, random_force_m_s2 = misfit.best_random_force()
    if gain < RANDOM_FORCE_COST:
        return fit
    forces = replace(fit.orbit.forces, random_force_m_s2=random_force_m_s2)
    return converge(replace(fit.orbit, forces=forces), fit.arc)


def _suspect_late_burn(fit: ArcFit) -> Burn | None:
    """Look at the last orbit of fixes, and at any gap before it."""
    times_s, weights = fit.arc.times_s, _weights_with_ends(fit)
    totals = np.bincount(fit.arc.points, weights).clip(1e-12)[:, None]
    # The noise is measured without the newest fixes, whose misfit would otherwise hide itself.
    is_old = times_s < times_s[-1] - _NEWEST_ORBITS * fit.orbit.period_s
    old = weights * is_old if np.count_nonzero(weights * is_old) >= LEAST_FIXES else weights
    correlated_m = point_sigmas_m(fit.residuals_m, old, fit.arc.points, _STATE_AND_FORCES)[1]
    sigmas_m = np.hypot(fit.rms_rtn_m / np.sqrt(totals), correlated_m)
    before = max(int(np.searchsorted(times_s, times_s[-1] - fit.orbit.period_s)) - 1, 0)
    points = NormalPoints(fit.points.problem, weights, sigmas_m)
    return _search_on(fit, points).suspect(times_s[before])


def _weights_with_ends(fit: ArcFit) -> Array:
    """Return the fit's weights, but give a run of doubted fixes at either end its weight back.

    A burn near an end of the arc makes all the fixes beyond it look wild.
    """
    weights, is_end = fit.points.weights, np.zeros(len(fit.is_used), bool)
    first, last = unfitted_ends(weights > _DOUBTED)
    for run in (slice(first), slice(len(weights) - last, None)):
        is_end[run] = _may_follow_a_burn(fit.arc.times_s[run], fit.residuals_m[run])
    return np.where(is_end, local_weights(fit.residuals_m), weights) if is_end.any() else weights


def _may_follow_a_burn(times_s: Array, residuals_m: Array) -> bool:
    """A short run must hang together, or it is only some wild fixes that came one after another."""
    steps_m = np.linalg.norm(np.diff(residuals_m, axis=0), axis=1)
    is_smooth = bool(np.all(steps_m < _STEP_M + _STEP_M_S * np.diff(times_s)))
    return len(times_s) >= (_LEAST_RUN if is_smooth else _LONG_RUN)


def _points_to_search(fit: ArcFit) -> Iterator[NormalPoints]:
    """Yield the fit's points, but first any that have a run at an end put back."""
    points, residuals_m = fit.points, fit.residuals_m
    if (weights := _weights_with_ends(fit)) is not points.weights:
        sigmas_m = point_sigmas_m(residuals_m, weights, fit.arc.points, _STATE_AND_FORCES)[0]
        yield NormalPoints(points.problem, weights, sigmas_for_search_m(sigmas_m, residuals_m))
    yield replace(points, sigmas_m=sigmas_for_search_m(points.sigmas_m, residuals_m))


def _search_on(fit: ArcFit, points: NormalPoints) -> BurnSearch:
    flown = points.problem.trajectory.orbit
    forces = replace(fit.orbit.forces, scales=flown.forces.scales)
    return BurnSearch(points, replace(flown, forces=forces))


def _is_credible(burn: Burn, fit: ArcFit) -> bool:
    """Tell whether a found burn is more than a few wild fixes, or a gust of drag, could feign."""
    orbit, times_s = fit.orbit, fit.arc.times_s
    drag_m_s2 = orbit.forces.drag_level * orbit.forces.drag_m_s2
    if burn.delta_v_m_s < _GUST_ORBITS * orbit.period_s * drag_m_s2:
        return False
    for side in (times_s < burn.end - orbit.origin, times_s > burn.start - orbit.origin):
        used_s = times_s[side & fit.is_used]
        if len(used_s) < max(_WITNESSES, _MOSTLY * side.sum()) or np.ptp(used_s) < _WITNESS_S:
            return False
    return True
