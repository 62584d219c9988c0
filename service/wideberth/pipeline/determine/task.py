"""Setting a fit up: which fixes it takes, and what the profile and the schedule say beforehand."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wideberth.determination.burns import BurnEstimate
from wideberth.determination.first_orbit import find_first_orbit
from wideberth.determination.fit import LEAST_FIXES, fit_arc
from wideberth.determination.forces import LONGEST_PREDICTION_S, ForceAssumptions, Forces
from wideberth.determination.least_squares import Arc, ArcFit
from wideberth.determination.trial_orbit import TrialOrbit
from wideberth.errors import CalculationError, ErrorCode, InputError
from wideberth.fleet.satellite import SailKind, Satellite
from wideberth.orbits.constants import DAY_S, EARTH_MU, HOUR_S
from wideberth.orbits.fixes import Fixes, LeftOut
from wideberth.orbits.forces.gravity import MAX_DEGREE
from wideberth.orbits.forces.space_weather import SpaceWeather
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.propagation.interpolation import row_spacing_s
from wideberth.orbits.propagation.j2 import fly_j2
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.force_model import force_model, stated_surface, weather_scatter
from wideberth.pipeline.own_orbit.other_burns import thrust_rows
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState
from wideberth.schedule import Schedule, ScheduledBurn

LONGEST_SPAN_S = 10 * DAY_S

_MOST_BURNS = 40  # of the schedule, within the span
_ENOUGH_S = 3 * HOUR_S  # for a high orbit; a low one needs half a revolution
_STRAY_SHARE = 0.1
# One sigma of each force's scale before the fit, with an area in the profile and without.
_DRAG_BIAS, _GUESSED_DRAG_BIAS, _RADIATION_BIAS, _GUESSED_RADIATION_BIAS = 1.0, 3.0, 0.5, 2.0
_RADIATION_ERROR, _SAIL_RADIATION_ERROR = 0.05, 0.3
# The density's drifts within a day and over weeks, for each unit of scatter in a week's mean.
_DAILY_PER_SCATTER, _DRIFT_PER_SCATTER = 0.6, 1.5


@dataclass(frozen=True, slots=True, eq=False)
class FitTask:
    """All that a fit knows besides the fixes."""

    satellite: Satellite
    schedule: Schedule
    weather: SpaceWeather | None

    def fit(self, fixes: Fixes, *, finds_burns: bool = True) -> "FittedFixes":
        """Raises CalculationError if the fixes lead to no orbit."""
        positions_m = fixes.positions_eme2000_m()
        if (first := find_first_orbit(fixes.times_s(fixes.start), positions_m)) is None:
            raise CalculationError("no run of the fixes lies on one orbit")
        epoch, step_s = Epoch(int(fixes.tai_ns[first[0]])), row_spacing_s(first[1])
        origin = epoch.rounded(step_s)
        state = fly_j2(first[1], 0.0, origin - epoch, NO_THRUST)
        start = SatelliteState.at(self.satellite, origin, state, self._weather_for(fixes))
        arc = Arc(fixes.times_s(origin), positions_m, step_s)
        until = fixes.stop + LONGEST_PREDICTION_S
        standing = [b for b in self.schedule.standing if fixes.start < b.end and b.start < until]
        sailed = [each for each in standing if each.maneuver.sailing]
        steering = tuple(thrust_rows(start, [each.maneuver], origin) for each in sailed)
        span_s = arc.times_s[0], arc.times_s[-1]
        forces = Forces.before_fit(_assumptions_about(start), origin, state, span_s, steering)
        fired = [each for each in standing if each.maneuver.burns and each.start < fixes.stop]
        burns = tuple(BurnEstimate(burn, burn) for each in fired for burn in each.maneuver.burns)
        later = tuple(b for each in standing if each not in fired for b in each.maneuver.burns)
        fit = fit_arc(TrialOrbit(origin, state, forces, burns, later), arc, finds_burns)
        fixes = fixes.keep(arc.times_s >= fit.arc.times_s[0], LeftOut.OUTSIDE_SPAN)
        return FittedFixes(self, fixes, fit, tuple(fired), tuple(sailed))

    def _weather_for(self, fixes: Fixes) -> SpaceWeather | None:
        """Hold the last known flux. A jump to the default indices would undo the fitted scale."""
        until = fixes.stop + LONGEST_PREDICTION_S
        return self.weather.held_over(fixes.start - 3 * DAY_S, until) if self.weather else None


@dataclass(frozen=True, eq=False)
class FittedFixes:
    task: FitTask
    fixes: Fixes
    fit: ArcFit
    fired: tuple[ScheduledBurn, ...]  # the first of the fit's burns, in their order
    sailed: tuple[ScheduledBurn, ...]  # the fit's stretches of steering

    @property
    def origin(self) -> Epoch:
        return self.fit.orbit.origin

    @cached_property
    def used(self) -> Fixes:
        return self.fixes.keep(self.fit.is_used, LeftOut.WILD)

    @property
    def first_fix(self) -> Epoch:
        return self.used.start

    @property
    def last_fix(self) -> Epoch:
        return self.used.stop


def choose_span(fixes: Fixes, schedule: Schedule) -> Fixes:
    """Return the newest fixes that one fit takes, or raise InputError if they are too few."""
    # A receiver that has lost its fix may go on giving the last one, with new times.
    fixes = fixes.keep(np.append(True, np.diff(fixes.positions_m, axis=0).any(1)), LeftOut.NO_FIX)
    times_s = fixes.times_s(fixes.start)
    groups = np.split(times_s, np.flatnonzero(np.diff(times_s) > LONGEST_SPAN_S) + 1)
    least = _STRAY_SHARE * max(map(len, groups))
    last_s = next(group[-1] for group in reversed(groups) if len(group) >= least)
    ends_s = [b.end - fixes.start for b in schedule.standing if b.start - fixes.start < last_s]
    first_s = max([last_s - LONGEST_SPAN_S, *ends_s[:-_MOST_BURNS]])
    fixes = fixes.keep((first_s <= times_s) & (times_s <= last_s), LeftOut.OUTSIDE_SPAN)
    require_enough(fixes)
    return fixes


def require_enough(fixes: Fixes) -> None:
    radius_m = float(np.median(np.linalg.norm(fixes.positions_m, axis=1)))
    least_s = min(math.pi * math.sqrt(radius_m**3 / EARTH_MU), _ENOUGH_S)
    span_s, count = fixes.stop - fixes.start, len(np.unique(fixes.tai_ns))
    if count < LEAST_FIXES or span_s < least_s:
        raise InputError(
            ErrorCode.TOO_FEW_FIXES,
            f"the arc is too short: {count:,} fix{'es' * (count > 1)} over {span_s / 60:,.0f} "
            f"minutes. An orbit takes at least {LEAST_FIXES} over {least_s / 60:.0f} minutes, and "
            "a day's are best",
        )


def _assumptions_about(start: SatelliteState) -> ForceAssumptions:
    satellite, has_area = start.satellite, stated_surface(start)[0] is not None
    scatter = weather_scatter(start.body.state_eme2000)
    return ForceAssumptions(
        replace(force_model(start), degree=MAX_DEGREE, has_tides=True),
        drag_bias=_DRAG_BIAS if has_area else _GUESSED_DRAG_BIAS,
        density_error=math.hypot(satellite.policy.density_error, _DAILY_PER_SCATTER * scatter),
        weather_error=_DRIFT_PER_SCATTER * scatter,
        radiation_bias=_RADIATION_BIAS if has_area else _GUESSED_RADIATION_BIAS,
        radiation_error=_SAIL_RADIATION_ERROR if satellite.sail else _RADIATION_ERROR,
        steers_by_drag=not satellite.sail or satellite.sail.kind is SailKind.DRAG,
    )
