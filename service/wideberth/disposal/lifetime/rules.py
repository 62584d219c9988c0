"""How long an orbit lasts, what would bring it within a rule, and both as JSON data."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum, auto

from scipy.optimize import brentq

from wideberth.disposal.burns import Apsides, DisposalPlatform
from wideberth.disposal.lifetime.atmosphere import ACTIVITY_SOURCE, YEAR_S, Activity
from wideberth.disposal.lifetime.decay import (
    FINAL_PERIGEE_M,
    Decay,
    dated_decay,
    is_falling,
    smoothed_decay,
)
from wideberth.disposal.lifetime.mean_orbit import MeanOrbit
from wideberth.disposal.results import orbit_json
from wideberth.errors import CalculationError
from wideberth.model import Json
from wideberth.orbits.constants import EARTH_RADIUS_M
from wideberth.orbits.forces.atmosphere import CEILING_M

RULES_YEARS = (25, 5)
HORIZON_YEARS = 100_000
HIGHEST_APOGEE_M = 10_000e3  # of altitude; beyond it, the Sun and the Moon steer the perigee

_ROUND_ECCENTRICITY = 0.1
_DATED_YEARS = 2  # over longer lives, seasons and local times average out
_MARGIN = 0.999  # of a rule's span, so that a remedy does not land on the limit itself

_THIN_AIR_M = 1000e3
_CRITICAL_BAND = 0.1  # of 5 cos² i − 1, which is 1.4° each side of 63.4° and 116.6°
_OVAL_ECCENTRICITY = 0.01
_RADIATION_PRESSURE_ALTITUDE_M, _LIGHT_DRAG_M2_KG = 700e3, 1.0


class LifetimeOutcome(StrEnum):
    DECAYS = auto()
    OUTLIVES_HORIZON = auto()
    ABOVE_ATMOSPHERE = auto()
    UNKNOWN = auto()


@dataclass(frozen=True, slots=True)
class Derelict:
    """An object that is left to decay. `dated` is its orbit, if a file gave one with an epoch."""

    apsides: Apsides
    inclination_rad: float
    drag_m2_kg: float  # Cd·A/m
    dated: MeanOrbit | None = None

    @property
    def beyond_the_model(self) -> LifetimeOutcome | None:
        """The outcome if the decay model does not apply to this orbit, or else None."""
        is_high = self.apsides.apogee_altitude_m > HIGHEST_APOGEE_M
        if is_high and self.apsides.eccentricity > _ROUND_ECCENTRICITY:
            return LifetimeOutcome.UNKNOWN
        is_above_air = self.apsides.perigee_altitude_m > CEILING_M
        return LifetimeOutcome.ABOVE_ATMOSPHERE if is_above_air else None

    def smoothed(self, activity: Activity = Activity.MEAN) -> Decay:
        return smoothed_decay(self.apsides, self.inclination_rad, self.drag_m2_kg, activity)


@dataclass(frozen=True, slots=True)
class Lifetime:
    """Whether an orbit decays at one level of solar activity, and how."""

    outcome: LifetimeOutcome
    decay: Decay | None = None

    @property
    def years(self) -> float | None:
        return self.decay.lifetime_s / YEAR_S if self.decay else None

    def is_within(self, years: float) -> bool | None:
        if self.outcome is LifetimeOutcome.UNKNOWN:
            return None
        return self.years is not None and self.years <= years


def estimate_lifetime(derelict: Derelict, activity: Activity) -> Lifetime:
    if outcome := derelict.beyond_the_model:
        return Lifetime(outcome)
    try:
        decay = _compute_decay(derelict, activity)
    except CalculationError:
        return Lifetime(LifetimeOutcome.UNKNOWN)
    if decay.lifetime_s > HORIZON_YEARS * YEAR_S:
        return Lifetime(LifetimeOutcome.OUTLIVES_HORIZON)
    return Lifetime(LifetimeOutcome.DECAYS, decay)


def _compute_decay(derelict: Derelict, activity: Activity) -> Decay:
    """Return the smoothed decay, or the day-by-day one if it is short and the orbit has a date."""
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
    return float(brentq(excess, FINAL_PERIGEE_M, highest_m, xtol=10.0))


def complying_drag_factor(derelict: Derelict, years: float) -> float | None:
    """Return by how much the area must be multiplied to comply, or None if there is no air."""
    if derelict.beyond_the_model:
        return None
    return max(derelict.smoothed().lifetime_s / (_MARGIN * years * YEAR_S), 1.0)


def lifetime_json(derelict: Derelict, area_m2: float, platform: DisposalPlatform) -> Json:
    """Return the lifetime at each solar activity, and each rule's verdict and remedies."""
    lifetimes = {activity: estimate_lifetime(derelict, activity) for activity in Activity}
    mean = lifetimes[Activity.MEAN]
    rules = [
        _verdicts_json(lifetimes, years) | _remedies_json(derelict, mean, years, area_m2, platform)
        for years in RULES_YEARS
    ]
    return {
        "lifetime_years": mean.years,
        "outcome": mean.outcome.value,
        "horizon_years": HORIZON_YEARS,
        "initial": orbit_json(derelict.apsides)
        | {"inclination_deg": math.degrees(derelict.inclination_rad)}
        | {"epoch": derelict.dated.epoch.iso() if derelict.dated else None},
        "activity_source": ACTIVITY_SOURCE,
        "activities": {
            activity.value: _activity_json(activity, lifetime)
            for activity, lifetime in lifetimes.items()
        },
        "rules": rules,
        "warnings": list(_model_warnings(derelict, mean, any(rule["sail"] for rule in rules))),
    }


def _activity_json(activity: Activity, lifetime: Lifetime) -> Json:
    return {
        "f107": activity.weather.level.f107,
        "ap": activity.weather.level.ap,
        "outcome": lifetime.outcome.value,
        "lifetime_years": lifetime.years,
        "decay": _decay_json(lifetime.decay) if lifetime.decay else None,
    }


def _decay_json(decay: Decay) -> Json:
    return {
        "years": [float(f"{years:.6g}") for years in decay.times_s / YEAR_S],
        "perigee_altitude_m": decay.perigees_m.round().tolist(),
        "apogee_altitude_m": decay.apogees_m.round().tolist(),
    }


def _verdicts_json(lifetimes: dict[Activity, Lifetime], years: int) -> Json:
    verdicts = {activity.value: each.is_within(years) for activity, each in lifetimes.items()}
    return {"years": years, "complies": verdicts[Activity.MEAN], "complies_at": verdicts}


def _remedies_json(
    derelict: Derelict, lifetime: Lifetime, years: int, area_m2: float, platform: DisposalPlatform
) -> Json:
    remedies: Json = {"lowering": None, "sail": None}
    if lifetime.is_within(years) is not False:
        return remedies
    if perigee_m := complying_perigee_m(derelict, years):
        delta_v_m_s = derelict.apsides.lowering_m_s(perigee_m)
        remedies["lowering"] = {
            "perigee_altitude_m": perigee_m - EARTH_RADIUS_M,
            "delta_v_m_s": delta_v_m_s,
            "propellant_kg": platform.propellant_for(delta_v_m_s),
        }
    if factor := complying_drag_factor(derelict, years):
        remedies["sail"] = {
            "area_m2": (factor - 1) * area_m2,
            "area_to_mass_m2_kg": factor * area_m2 / platform.mass_kg,
        }
    return remedies


def _model_warnings(derelict: Derelict, lifetime: Lifetime, has_sail: bool) -> Iterator[str]:
    perigee_m = derelict.apsides.perigee_altitude_m
    if derelict.beyond_the_model is LifetimeOutcome.UNKNOWN:
        yield (
            f"With an apogee above {HIGHEST_APOGEE_M / 1e3:,.0f} km, the Sun and the Moon move the"
            " perigee and decide the lifetime. That is beyond this model."
        )
    if derelict.beyond_the_model:
        return
    if not derelict.dated and lifetime.is_within(1):
        yield "A life under a year varies by 20% or so with the season. Give a dated orbit file."
    if _is_near_critical_inclination(derelict):
        yield "Near the critical inclination the perigee hardly turns, so a long life is rough."
    if perigee_m > _THIN_AIR_M:
        yield "NRLMSISE-00 rests on few data above 1,000 km: take only the order of magnitude."
    is_light = has_sail or derelict.drag_m2_kg > _LIGHT_DRAG_M2_KG
    if perigee_m > _RADIATION_PRESSURE_ALTITUDE_M and is_light:
        yield "At this height sunlight can push a sail harder than the air. It is not modelled."


def _is_near_critical_inclination(derelict: Derelict) -> bool:
    turning = 5 * math.cos(derelict.inclination_rad) ** 2 - 1
    return abs(turning) < _CRITICAL_BAND and derelict.apsides.eccentricity > _OVAL_ECCENTRICITY
