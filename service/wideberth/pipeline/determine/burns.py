"""What a fit shows of the schedule's burns, and the errors that burns add to its prediction."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wideberth.avoidance.maneuver import Burn
from wideberth.determination.burns import BurnEstimate, found_sigmas_m_s
from wideberth.determination.forces import Force
from wideberth.determination.least_squares import converge
from wideberth.fleet.satellite import Satellite, Thruster
from wideberth.orbits.arrays import Array
from wideberth.pipeline.determine.task import FittedFixes
from wideberth.results.orbit_fit import BurnVerdict, FittedBurnResult
from wideberth.schedule import ScheduledBurn

_SIGMAS, _HALF = 3.0, 0.5
_USUAL_THRUSTER = Thruster(1.0, 1.0, magnitude_error=0.05, pointing_error_deg=2.0)
_SAME_BURN_S = 300.0


def burn_results(fitted: FittedFixes) -> list[FittedBurnResult]:
    """Return each burn in the span, in order, with no belief that it was flown as planned."""
    fit = fitted.fit
    entries = [*fitted.fired, *(_called_off(fitted, each.burn) for each in fit.orbit.found_burns)]
    results = [
        _burn_result(each.burn, _covariance_of(fitted, each), entry)
        for each, entry in zip(fit.orbit.burns, entries, strict=True)
    ]
    return sorted([*results, *_steering_results(fitted)], key=lambda each: each.epoch)


def trust_planned_burns(fitted: FittedFixes) -> FittedFixes:
    """Fit again, holding each burn to the thruster's errors unless the fixes contradict that.

    A burn that few fixes follow would otherwise widen the prediction by its whole size.
    """
    if not fitted.fired:
        return fitted
    burns = []
    for each in fitted.fit.orbit.burns:
        execution = _execution_covariance(each.planned or each.burn, fitted.task.satellite)
        error = each.from_prior()[:3]
        squares = error @ np.linalg.solve(execution + _covariance_of(fitted, each), error)
        is_as_planned = each.planned and squares < (_SIGMAS + 1) ** 2
        burns.append(replace(each, execution_covariance=execution) if is_as_planned else each)
    orbit = replace(fitted.fit.orbit, burns=tuple(burns))
    fit = replace(converge(orbit, fitted.fit.arc), suspected=fitted.fit.suspected)
    return replace(fitted, fit=fit)


def coming_errors(
    fitted: FittedFixes, seen: Sequence[FittedBurnResult]
) -> Iterator[tuple[float, Array]]:
    """Yield the time and the RTN covariance of each error of velocity after the fixes.

    A thruster that the fixes show to be weak or strong is that much less sure in its next burns.
    """
    misses = [(e.performance or 1) - 1 for e in seen if e.verdict is BurnVerdict.FLOWN]
    mean_square = np.mean(np.square(misses)) if misses else 0.0
    for burn in fitted.fit.orbit.later_burns:
        shown = mean_square * np.outer(burn.delta_v_rtn_m_s, burn.delta_v_rtn_m_s)
        yield burn.epoch - fitted.origin, _execution_covariance(burn, fitted.task.satellite) + shown
    if suspected := fitted.fit.suspected:
        along = np.outer(suspected.delta_v_rtn_m_s, suspected.delta_v_rtn_m_s)
        yield suspected.epoch - fitted.origin, along + np.eye(3) * np.trace(along) / 4
    for burn in unfinished_burns(fitted):
        yield fitted.last_fix - fitted.origin, np.diag(found_sigmas_m_s(burn.delta_v_m_s) ** 2)


def unfinished_burns(fitted: FittedFixes) -> list[Burn]:
    """Return the undeclared burns that may have gone on after the last fix."""
    burns = (each.burn for each in fitted.fit.orbit.found_burns)
    return [burn for burn in burns if burn.end + burn.duration_s / 10 > fitted.last_fix]


def _execution_covariance(burn: Burn, satellite: Satellite) -> Array:
    """Take a usual thruster's errors where the profile states none: no burn is exact."""
    stated = satellite.thruster or _USUAL_THRUSTER
    thruster = replace(
        _USUAL_THRUSTER,
        magnitude_error=stated.magnitude_error or _USUAL_THRUSTER.magnitude_error,
        pointing_error_deg=stated.pointing_error_deg or _USUAL_THRUSTER.pointing_error_deg,
    )
    return burn.error_covariance_rtn(thruster)


def _covariance_of(fitted: FittedFixes, burn: BurnEstimate) -> Array:
    orbit = fitted.fit.orbit
    root = fitted.fit.root[orbit.burn_columns[orbit.burns.index(burn)]][:3]
    return np.asarray(root @ root.T)


def _called_off(fitted: FittedFixes, found: Burn) -> ScheduledBurn | None:
    """Return the entry that was not to be flown, if a found burn is at its time and like it."""
    for entry in fitted.task.schedule.burns:
        if entry.stands or not entry.maneuver.burns:
            continue
        (planned,) = entry.maneuver.burns
        is_on_time = abs(found.epoch - planned.epoch) < _SAME_BURN_S + planned.duration_s / 2
        off_m_s = math.dist(found.delta_v_rtn_m_s, planned.delta_v_rtn_m_s)
        if is_on_time and off_m_s < _HALF * planned.delta_v_m_s:
            return entry
    return None


def _burn_result(burn: Burn, covariance: Array, entry: ScheduledBurn | None) -> FittedBurnResult:
    planned = np.array(entry.maneuver.burns[0].delta_v_rtn_m_s) if entry else None
    return _result(burn, covariance, entry, planned)


def _steering_results(fitted: FittedFixes) -> Iterator[FittedBurnResult]:
    """Yield each stretch of steering that has begun, as its net delta-v in the fitted air."""
    fit, first = fitted.fit, len(Force)
    forces = fit.orbit.forces
    for place, (entry, thrust) in enumerate(
        zip(fitted.sailed, forces.steering, strict=True), first
    ):
        if entry.start < fitted.last_fix:
            unit_m_s = (thrust[:, 1] - thrust[:, 0]) @ thrust[:, 2:]
            radial, transverse, normal = (forces.scales[place].values.mean() * unit_m_s).tolist()
            duration_s = entry.end - entry.start
            burn = Burn(entry.start + duration_s / 2, (radial, transverse, normal), duration_s, 0.0)
            variance = np.sum(fit.root[fit.orbit.scale_columns[place]].mean(axis=0) ** 2)
            planned = forces.priors()[place].mean * unit_m_s
            yield _result(burn, variance * np.outer(unit_m_s, unit_m_s), entry, planned)


def _result(
    burn: Burn, covariance: Array, entry: ScheduledBurn | None, planned: Array | None
) -> FittedBurnResult:
    performance = sigma = None
    verdict = BurnVerdict.UNDECLARED
    if planned is not None:
        along = planned / (planned @ planned)
        performance, sigma = (
            float(along @ burn.delta_v_rtn_m_s),
            math.sqrt(along @ covariance @ along),
        )
        verdict = BurnVerdict.FLOWN if performance > _HALF else BurnVerdict.NOT_FLOWN
        if abs(performance - _HALF) < _SIGMAS * sigma:
            verdict = BurnVerdict.UNCLEAR
    return FittedBurnResult(
        id=entry.id if entry else None,
        verdict=verdict,
        epoch=burn.epoch.iso(),
        duration_s=burn.duration_s,
        delta_v_rtn_m_s=list(burn.delta_v_rtn_m_s),
        sigma_rtn_m_s=np.sqrt(np.diag(covariance)).tolist(),
        planned_delta_v_rtn_m_s=None if planned is None else planned.tolist(),
        performance=performance,
        performance_sigma=sigma,
    )
