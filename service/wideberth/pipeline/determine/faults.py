"""Why fixes give no orbit that can be trusted: their frame, their times, or too few good ones."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wideberth.determination.clock_step import ClockStepError
from wideberth.determination.first_orbit import find_first_orbit
from wideberth.determination.fit import LEAST_FIXES, unfitted_ends
from wideberth.determination.prediction import PredictedTrack
from wideberth.errors import CalculationError, ErrorCode, InputError
from wideberth.findings import Code, Finding, info, warning
from wideberth.fleet.fixes_layout import ask_for
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.orbits.fixes import Fixes, LeftOut
from wideberth.orbits.frames.rotations import DatedFrame, Equator, Frame
from wideberth.pipeline.determine.drag_rise import refit_if_drag_rose
from wideberth.pipeline.determine.task import FitTask, FittedFixes, require_enough
from wideberth.pipeline.own_orbit.ownership import KnownState
from wideberth.pipeline.own_orbit.time_scale import NO_SHIFT, TimeShift, find_time_shift

_HOPELESS_M, _MOST_WILD = 1000.0, 1 / 3
_FRAMES: dict[str, Frame | DatedFrame] = {
    "ITRF": Frame.ITRF,
    "EME2000": Frame.EME2000,
    "TEME": DatedFrame(Equator.TEME),
}
_FRAME_TEST_S, _FAR_BETTER = 6 * HOUR_S, 4.0
_FEW_EARLY, _MOST_STEPS = 0.2, 2
_LATE_RUN_S = 900.0
_KNOWN_BEFORE_S, _KNOWN_AFTER_S, _MOST_KNOWN = 3 * DAY_S, 8 * DAY_S, 4


def fit_or_name_fault(task: FitTask, fixes: Fixes) -> FittedFixes:
    """Return a sound fit, or raise InputError with the likeliest cause."""
    try:
        fitted = refit_if_drag_rose(_fit_past_early_steps(task, fixes))
        _require_sound(fitted)
    except CalculationError as problem:
        _require_right_frame(task, fixes)
        cause = (
            f"the fit does not converge: {problem}. Check that the fixes are of one satellite, "
            "that their columns and unit are read rightly, and that their times are not rounded"
        )
        raise InputError(ErrorCode.FIT_FAILED, cause) from None
    # Two inertial frames differ so little that the wrong one gives a poor fit, or false burns.
    if fixes.frame is not Frame.ITRF:
        _require_right_frame(task, fixes)
    require_enough(fitted.used)
    _require_newest_to_fit(fitted)
    return fitted


def nearest_known(fitted: FittedFixes, known: Sequence[KnownState]) -> list[KnownState]:
    """Return the few known states that need the least prediction, on their side and on ours."""
    first, last = fitted.first_fix, fitted.last_fix
    near = [e for e in known if first - _KNOWN_BEFORE_S < e.epoch < last + _KNOWN_AFTER_S]
    near.sort(key=lambda each: each.lead_s + max(first - each.epoch, each.epoch - last, 0.0))
    return near[:_MOST_KNOWN]


def check_against_known(
    fitted: FittedFixes, track: PredictedTrack, known: Sequence[KnownState]
) -> Finding:
    """Raise InputError if other sources show a wrong time scale. One that agrees is enough."""
    frame = fitted.fixes.frame
    is_earth_fixed = isinstance(frame, Frame) and frame.is_earth_fixed
    shifts = [
        (shift, each)
        for each in known
        if (ours := track.state_and_sigma_m(each.epoch - fitted.origin))
        if (shift := find_time_shift(*ours, each, is_earth_fixed))
    ]
    agreeing = [each for shift, each in shifts if shift == NO_SHIFT]
    if shifts and not agreeing:
        raise _wrong_scale_error(*shifts[0])
    for other in (each for each in agreeing if each.is_independent):
        text = f"The time scale of the fixes agrees with {other.source}."
        return info(Code.TIME_SCALE_CONFIRMED, text)
    return info(
        Code.TIME_SCALE_UNCHECKED,
        "No message or element set of this satellite confirms the time scale of the fixes. "
        "GPS time taken for UTC fits as well, and puts a low orbit 137 km out.",
    )


def _wrong_scale_error(shift: TimeShift, other: KnownState) -> InputError:
    cause = f"the time scale is wrong: by {other.source}, the times of the fixes are {shift}"
    if shift.scale:
        cause += f". To say so, {ask_for('time_scale', shift.scale)}"
    if not other.is_independent:
        cause += ". If that orbit is the wrong one, delete it"
    return InputError(ErrorCode.WRONG_TIME_SCALE, cause)


def _fit_past_early_steps(
    task: FitTask, fixes: Fixes, steps_left: int = _MOST_STEPS
) -> FittedFixes:
    """Leave out a few early fixes with another clock, as a receiver gives after it starts."""
    try:
        return task.fit(fixes)
    except ClockStepError as step:
        is_later = fixes.tai_ns >= step.epoch.tai_ns
        text = f"the times step by about {step.late_s:+,} s at {step.epoch.iso(0)}"
    if 1 - is_later.mean() > _FEW_EARLY or not steps_left:
        cause = f"the time scale changes: {text}. Give the fixes of one scale at a time"
        raise InputError(ErrorCode.WRONG_TIME_SCALE, cause)
    note = warning(Code.FIXES_UNFITTED, f"The earliest fixes are left out, as {text}.")
    later = replace(fixes.keep(is_later, LeftOut.WILD), findings=(*fixes.findings, note))
    return _fit_past_early_steps(task, later, steps_left - 1)


def _require_sound(fitted: FittedFixes) -> None:
    fit = fitted.fit
    radial_m, along_m, across_m = fit.rms_rtn_m
    if max(fit.rms_rtn_m) > _HOPELESS_M or not fit.has_converged:
        hint = ", as if some of the times were wrong" * bool(along_m > 10 * max(radial_m, across_m))
        raise CalculationError(
            f"the best orbit misses the fixes by {radial_m:,.0f} m radially, {along_m:,.0f} m "
            f"in-track and {across_m:,.0f} m cross-track{hint}"
        )
    if (wild := 1 - fit.is_used.mean()) > _MOST_WILD:
        raise CalculationError(f"{wild:.0%} of the fixes lie off the orbit of the others")


def _require_right_frame(task: FitTask, fixes: Fixes) -> None:
    """Raise InputError if the newest fixes fit far better in another frame."""
    is_recent = fixes.times_s(fixes.stop) > -_FRAME_TEST_S
    is_recent[-4 * LEAST_FIXES :] = True
    fixes = fixes.keep(is_recent, LeftOut.OUTSIDE_SPAN)

    def misfit_m(frame: Frame | DatedFrame) -> float:
        with suppress(CalculationError):
            fit = task.fit(replace(fixes, frame=frame), finds_burns=False).fit
            if fit.is_used.mean() > 1 - _MOST_WILD:
                return float(np.linalg.norm(fit.correlated_sigmas_m))
        return np.inf

    misfits_m = {name: misfit_m(frame) for name, frame in _FRAMES.items() if frame != fixes.frame}
    best = min(misfits_m, key=misfits_m.__getitem__)
    if misfits_m[best] < min(misfit_m(fixes.frame) / _FAR_BETTER, _HOPELESS_M):
        stated = fixes.frame.equator if isinstance(fixes.frame, DatedFrame) else fixes.frame
        kind = "Earth-fixed" if best == "ITRF" else "inertial"
        cause = (
            f"the frame is wrong: the positions are no orbit in {stated}, but are one in the "
            f"{kind} frame {best}. If that is their frame, {ask_for('frame', best)}"
        )
        raise InputError(ErrorCode.WRONG_FRAME, cause)


def _require_newest_to_fit(fitted: FittedFixes) -> None:
    """Refuse a fit that leaves out the newest fixes, if those follow an orbit of their own."""
    fit, count = fitted.fit, unfitted_ends(fitted.fit.is_used)[1]
    times_s, positions_m = fit.arc.times_s[-count:], fit.arc.positions_m[-count:]
    if count < LEAST_FIXES or np.ptp(times_s) < _LATE_RUN_S:
        return
    off_m = np.median(np.linalg.norm(fit.residuals_m[-count:], axis=1))
    if off_m > _HOPELESS_M and find_first_orbit(times_s, positions_m):
        cause = (
            f"the newest {count:,} fixes, from {(fitted.origin + times_s[0]).iso(0)}, lie on "
            f"another orbit than the rest, {off_m / 1e3:,.0f} km away. Check their time scale "
            "and satellite, or fit them alone"
        )
        raise InputError(ErrorCode.FIT_FAILED, cause)
