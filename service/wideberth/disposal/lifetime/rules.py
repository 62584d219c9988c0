"""How long an orbit lasts, and what would bring it within a rule."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum, auto

from scipy.optimize import brentq

from wideberth.disposal.apsides import Apsides
from wideberth.disposal.lifetime.activity import Activity
from wideberth.disposal.lifetime.air import YEAR_S
from wideberth.disposal.lifetime.decay import (
    LAST_PERIGEE_M,
    Decay,
    dated_decay,
    is_falling,
    smoothed_decay,
)
from wideberth.disposal.lifetime.mean_orbit import MeanOrbit
from wideberth.errors import CalculationError
from wideberth.orbits.constants import EARTH_RADIUS_M
from wideberth.orbits.forces.atmosphere import CEILING_M

RULES_YEARS = (25, 5)
HORIZON_YEARS = 100_000
HIGHEST_APOGEE_M = 10_000e3  # of altitude; beyond it, the Sun and the Moon steer the perigee

_ROUND_ECCENTRICITY = 0.1
_DATED_YEARS = 2  # over longer lives, seasons and local times average out
_MARGIN = 0.999  # of a rule's span, so that a remedy does not land on the limit itself


class Outcome(StrEnum):
    DECAYS = auto()
    OUTLIVES_HORIZON = auto()
    ABOVE_ATMOSPHERE = auto()
    UNKNOWN = auto()


@dataclass(frozen=True, slots=True)
class Derelict:
    apsides: Apsides
    inclination_rad: float
    drag_m2_kg: float  # Cd·A/m
    dated: MeanOrbit | None = None

    @property
    def beyond_the_model(self) -> Outcome | None:
        is_high = self.apsides.apogee_altitude_m > HIGHEST_APOGEE_M
        if is_high and self.apsides.eccentricity > _ROUND_ECCENTRICITY:
            return Outcome.UNKNOWN
        return Outcome.ABOVE_ATMOSPHERE if self.apsides.perigee_altitude_m > CEILING_M else None

    def smoothed(self, activity: Activity = Activity.MEAN) -> Decay:
        return smoothed_decay(self.apsides, self.inclination_rad, self.drag_m2_kg, activity)


@dataclass(frozen=True, slots=True)
class Fate:
    outcome: Outcome
    decay: Decay | None = None

    @property
    def years(self) -> float | None:
        return self.decay.lifetime_s / YEAR_S if self.decay else None

    def within(self, years: float) -> bool | None:
        if self.outcome is Outcome.UNKNOWN:
            return None
        return self.years is not None and self.years <= years


def fate_of(derelict: Derelict, activity: Activity) -> Fate:
    if outcome := derelict.beyond_the_model:
        return Fate(outcome)
    try:
        decay = _best_decay(derelict, activity)
    except CalculationError:
        return Fate(Outcome.UNKNOWN)
    if decay.lifetime_s > HORIZON_YEARS * YEAR_S:
        return Fate(Outcome.OUTLIVES_HORIZON)
    return Fate(Outcome.DECAYS, decay)


def _best_decay(derelict: Derelict, activity: Activity) -> Decay:
    """A short decay follows the actual days, if the orbit has a date."""
    decay, dated, short_s = derelict.smoothed(activity), derelict.dated, _DATED_YEARS * YEAR_S
    if dated and decay.lifetime_s < short_s and not is_falling(dated.apsides):
        return dated_decay(dated, derelict.drag_m2_kg, activity, 2 * short_s) or decay
    return decay


def complying_perigee_m(derelict: Derelict, years: float) -> float | None:
    """Return the highest perigee radius that complies under the same apogee, at mean activity.

    None if the apogee is too high for the model.
    """
    start = derelict.apsides
    if start.apogee_altitude_m > HIGHEST_APOGEE_M:
        return None

    def excess(perigee_m: float) -> float:
        lowered = replace(derelict, apsides=Apsides(perigee_m, start.apogee_m))
        return math.log(lowered.smoothed().lifetime_s / (_MARGIN * years * YEAR_S))

    highest_m = min(start.perigee_m, EARTH_RADIUS_M + CEILING_M)
    if excess(highest_m) <= 0:
        return highest_m
    return float(brentq(excess, LAST_PERIGEE_M, highest_m, xtol=10.0))


def complying_drag_factor(derelict: Derelict, years: float) -> float | None:
    """Return by how much the area must be multiplied to comply, or None if there is no air."""
    if derelict.beyond_the_model:
        return None
    return max(derelict.smoothed().lifetime_s / (_MARGIN * years * YEAR_S), 1.0)
