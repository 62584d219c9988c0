"""The operator's own orbit from GNSS fixes: what steps 1 and 5 need, for one who has no ephemeris.

`determination` does the mathematics. This folder gives it the profile and the schedule, says why a
fit failed, and turns a good one into an ephemeris and a result.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from wideberth.determination.forces import LONGEST_PREDICTION_S
from wideberth.determination.prediction import PredictedTrack, predict
from wideberth.determination.trial_orbit import time_grid_s
from wideberth.errors import ErrorCode, InputError
from wideberth.findings import Finding
from wideberth.fleet.satellite import Satellite
from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.fixes import Fixes
from wideberth.orbits.forces.space_weather import SpaceWeather
from wideberth.pipeline.determine.burns import burn_results, coming_errors, trust_planned_burns
from wideberth.pipeline.determine.faults import (
    check_against_known,
    fit_or_name_fault,
    nearest_known,
)
from wideberth.pipeline.determine.result import describe_fit, fit_result, thin_residuals
from wideberth.pipeline.determine.task import FitTask, FittedFixes, choose_span
from wideberth.pipeline.own_orbit.ownership import KnownState, find_other_owner
from wideberth.pipeline.publish import burn_comment
from wideberth.pipeline.publish.files import as_known_orbit
from wideberth.pipeline.publish.flight import find_breaks, shortened_finding
from wideberth.results.orbit_fit import FittedBurnResult, OrbitFitResult, ResidualsResult
from wideberth.schedule import Schedule


@dataclass(frozen=True, slots=True, eq=False)
class Determination:
    ephemeris: Ephemeris
    result: OrbitFitResult
    residuals: ResidualsResult


def determine_orbit(
    fixes: Fixes,
    satellite: Satellite,
    schedule: Schedule,
    weather: SpaceWeather | None,
    known: Sequence[KnownState],
    days: float,
) -> Determination:
    """Fit the fixes, and predict for some days after the last with the schedule's burns.

    `known` are states from other sources, which show a wrong time scale or another object's fixes.
    Raises InputError with the cause if the fixes give no orbit that can be trusted.
    """
    if not 0 <= days * DAY_S <= LONGEST_PREDICTION_S:
        cause = f"days: {days:g} is not from 0 to {LONGEST_PREDICTION_S / DAY_S:g}"
        raise InputError(ErrorCode.INVALID_VALUE, cause)
    task = FitTask(satellite, schedule, weather)
    try:
        # The matrices are small. On a busy machine, threads would make the fit ten times slower.
        with threadpool_limits(1, "blas"):
            fitted = fit_or_name_fault(task, choose_span(fixes, schedule))
            burns = burn_results(fitted)
            fitted = trust_planned_burns(fitted)
            ephemeris, track = _fly_ephemeris(fitted, burns, nearest_known(fitted, known), days)
    except InputError as problem:
        raise problem.within(fixes.source) from None
    orbit = replace(as_known_orbit(ephemeris), source=fixes.source)
    if other := find_other_owner(orbit, satellite, known):
        raise InputError(ErrorCode.CONFLICTING_VALUES, other)
    findings = (*describe_fit(fitted, burns), *ephemeris.findings)
    ephemeris = replace(ephemeris, findings=findings)
    return Determination(
        ephemeris, fit_result(fitted, burns, ephemeris, track), thin_residuals(fitted)
    )


def _fly_ephemeris(
    fitted: FittedFixes, seen: Sequence[FittedBurnResult], known: Sequence[KnownState], days: float
) -> tuple[Ephemeris, PredictedTrack]:
    """Fly once, far enough for both the ephemeris and the comparison with the known states."""
    fit, origin, satellite = fitted.fit, fitted.origin, fitted.task.satellite
    first_s, last_s = fitted.first_fix - origin, fitted.last_fix - origin + days * DAY_S
    known_s = [each.epoch - origin for each in known]
    grid_s = time_grid_s(min([first_s, *known_s]), max([last_s, *known_s]), fit.arc.step_s)
    whole = predict(fit, grid_s, [*coming_errors(fitted, seen)])
    findings: list[Finding] = [check_against_known(fitted, whole, known)]
    track = whole.within(time_grid_s(first_s, last_s, fit.arc.step_s))
    epochs = tuple(origin + time_s for time_s in track.times_s.tolist())
    if track.times_s[-1] < last_s:
        findings.append(shortened_finding(epochs[0], epochs[-1]))
    burns = sorted(
        (burn for burn in fit.orbit.flown_burns if burn.start < epochs[-1]),
        key=lambda burn: burn.epoch,
    )
    digest = hashlib.sha256(np.round(track.states[[0, -1]], 2).tobytes()).hexdigest()
    span = f"{fitted.first_fix.calendar()} to {fitted.last_fix.calendar()}"
    ephemeris = Ephemeris(
        catalog_number=satellite.catalog_number,
        name=satellite.name,
        international_designator=satellite.international_designator,
        operator=satellite.operator,
        mass_kg=satellite.mass_kg,
        label=f"fit{digest[:10]}",
        created=fitted.last_fix,
        epochs=epochs,
        states_eme2000=track.states,
        covariances_eme2000=track.covariances,
        burns=tuple(burn for burn in burns if burn.start > fitted.last_fix),
        breaks=tuple(find_breaks(burns, origin, track.times_s, track.states)),
        comments=(f"Fitted to fixes from {span}", *map(burn_comment, burns)),
        findings=tuple(findings),
    )
    return ephemeris, track
