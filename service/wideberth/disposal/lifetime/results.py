"""A lifetime study as JSON data."""

import math
from collections.abc import Iterator

from wideberth.disposal.lifetime.activity import SOURCE, Activity
from wideberth.disposal.lifetime.air import YEAR_S
from wideberth.disposal.lifetime.decay import Decay
from wideberth.disposal.lifetime.rules import (
    HIGHEST_APOGEE_M,
    HORIZON_YEARS,
    RULES_YEARS,
    Derelict,
    Fate,
    Outcome,
    complying_drag_factor,
    complying_perigee_m,
    fate_of,
)
from wideberth.disposal.platform import Platform
from wideberth.disposal.results import orbit_json
from wideberth.model import Json
from wideberth.orbits.constants import EARTH_RADIUS_M

_THIN_AIR_M = 1000e3
_CRITICAL_BAND, _OVAL_ECCENTRICITY = 0.1, 0.01  # the band is 1.4° each side of 63.4° and 116.6°
_SUNLIT_M, _LIGHT_DRAG_M2_KG = 700e3, 1.0


def lifetime_json(derelict: Derelict, area_m2: float, platform: Platform) -> Json:
    fates = {activity: fate_of(derelict, activity) for activity in Activity}
    mean = fates[Activity.MEAN]
    rules = [
        _verdicts(fates, years) | _remedies(derelict, mean, years, area_m2, platform)
        for years in RULES_YEARS
    ]
    return {
        "lifetime_years": mean.years,
        "outcome": mean.outcome.value,
        "horizon_years": HORIZON_YEARS,
        "initial": orbit_json(derelict.apsides)
        | {"inclination_deg": math.degrees(derelict.inclination_rad)}
        | {"epoch": derelict.dated.epoch.iso() if derelict.dated else None},
        "activity_source": SOURCE,
        "activities": {activity.value: _fate(activity, fate) for activity, fate in fates.items()},
        "rules": rules,
        "warnings": list(_warnings(derelict, mean, any(rule["sail"] for rule in rules))),
    }


def _fate(activity: Activity, fate: Fate) -> Json:
    return {
        "f107": activity.weather.level.f107,
        "ap": activity.weather.level.ap,
        "outcome": fate.outcome.value,
        "lifetime_years": fate.years,
        "decay": _curve(fate.decay) if fate.decay else None,
    }


def _curve(decay: Decay) -> Json:
    return {
        "years": [float(f"{years:.6g}") for years in decay.times_s / YEAR_S],
        "perigee_altitude_m": decay.perigees_m.round().tolist(),
        "apogee_altitude_m": decay.apogees_m.round().tolist(),
    }


def _verdicts(fates: dict[Activity, Fate], years: int) -> Json:
    verdicts = {activity.value: fate.within(years) for activity, fate in fates.items()}
    return {"years": years, "complies": verdicts[Activity.MEAN], "complies_at": verdicts}


def _remedies(
    derelict: Derelict, fate: Fate, years: int, area_m2: float, platform: Platform
) -> Json:
    remedies: Json = {"lowering": None, "sail": None}
    if fate.within(years) is not False:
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


def _warnings(derelict: Derelict, fate: Fate, has_sail: bool) -> Iterator[str]:
    perigee_m = derelict.apsides.perigee_altitude_m
    if derelict.beyond_the_model is Outcome.UNKNOWN:
        yield (
            f"With an apogee above {HIGHEST_APOGEE_M / 1e3:,.0f} km, the Sun and the Moon move the"
            " perigee and decide the lifetime. That is beyond this model."
        )
    if derelict.beyond_the_model:
        return
    if not derelict.dated and fate.within(1):
        yield "A life under a year varies by 20% or so with the season. Give a dated orbit file."
    if _has_still_perigee(derelict):
        yield "Near the critical inclination the perigee hardly turns, so a long life is rough."
    if perigee_m > _THIN_AIR_M:
        yield "NRLMSISE-00 rests on few data above 1,000 km: take only the order of magnitude."
    if perigee_m > _SUNLIT_M and (has_sail or derelict.drag_m2_kg > _LIGHT_DRAG_M2_KG):
        yield "At this height sunlight can push a sail harder than the air. It is not modelled."


def _has_still_perigee(derelict: Derelict) -> bool:
    turning = 5 * math.cos(derelict.inclination_rad) ** 2 - 1
    return abs(turning) < _CRITICAL_BAND and derelict.apsides.eccentricity > _OVAL_ECCENTRICITY
