"""Drag that has risen and stays high, as when a sail opens or a satellite goes into safe mode.

A fit takes that for braking burns, and so predicts that the braking stops at the last fix.
"""

from contextlib import suppress
from dataclasses import replace

from wideberth.determination.forces import Force
from wideberth.errors import CalculationError, InputError
from wideberth.findings import Code, warning
from wideberth.orbits.fixes import LeftOut
from wideberth.orbits.propagation.two_body import period_s
from wideberth.orbits.time import Epoch
from wideberth.pipeline.determine.task import FittedFixes, require_enough

_RISE, _SIGMAS = 2.0, 3.0
_AS_GOOD = 1.15  # times the residuals of the fit with burns
_DENSITY_ERROR = 0.99  # the drag may as well fall back again


def refit_if_drag_rose(fitted: FittedFixes) -> FittedFixes:
    """Return a fit to the fixes since the braking began, if more drag explains them as well."""
    if (since := _braking_since(fitted)) is None:
        return fitted
    task, fixes = fitted.task, fitted.fixes
    text = (
        f"The drag has been higher since about {since.iso(0)}, so the fit starts there. The "
        "prediction keeps it high, and the covariance allows for it to fall back."
    )
    later = fixes.keep(fixes.times_s(since) > 0, LeftOut.OUTSIDE_SPAN)
    later = replace(later, findings=(*later.findings, warning(Code.DRAG_UNSTEADY, text)))
    policy = replace(task.satellite.policy, density_error=_DENSITY_ERROR)
    with suppress(InputError, CalculationError):
        require_enough(later)
        unsteady = replace(task, satellite=replace(task.satellite, policy=policy))
        refit = unsteady.fit(later, finds_burns=False)
        middle = later.start + (later.stop - later.start) / 2
        (old, _), (new, sigma) = (
            each.fit.scale_at(Force.DRAG, middle - each.origin) for each in (fitted, refit)
        )
        is_as_good = (refit.fit.rms_rtn_m**2).sum() < _AS_GOOD**2 * (fitted.fit.rms_rtn_m**2).sum()
        if is_as_good and new > max(_RISE * old, old + _SIGMAS * sigma):
            return refit
    return fitted


def _braking_since(fitted: FittedFixes) -> Epoch | None:
    """Return the start of the undeclared braking that goes on, orbit by orbit, to the last fix."""
    orbit, since = fitted.fit.orbit, fitted.last_fix
    for burn in sorted((e.burn for e in orbit.found_burns), key=lambda e: e.epoch, reverse=True):
        is_braking = burn.delta_v_rtn_m_s[1] < -burn.delta_v_m_s / 2
        if not is_braking or since - burn.end > period_s(orbit.state):
            break
        since = burn.start
    return since if since < fitted.last_fix else None
