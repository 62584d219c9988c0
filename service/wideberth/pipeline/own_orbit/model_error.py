"""How wrong the forces on our satellite may be, by what is known of it and of the weather."""

import math
from collections.abc import Iterator

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import DAY_S, SOLAR_PRESSURE_PA
from wideberth.orbits.forces.space_weather import SpaceWeather
from wideberth.orbits.propagation.decay import dissipation_w_m2, perigee_height_m
from wideberth.orbits.propagation.force_error import ForceError
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.drag_scale import has_days
from wideberth.pipeline.own_orbit.force_model import force_model, scale_of, stated_surface

_UNKNOWN = 1.0  # a default may be wrong by all of itself
_MODEL_BIAS = 0.25  # of NRLMSISE-00 with the real indices, against the screeners' densities
_RADIATION_ERROR, _SAIL_RADIATION_ERROR = 0.2, 0.5
_AHEAD_DAYS = 7
# The scatter of a week's density about that of the days before, in the model with the observed
# indices of 2020 to 2024.
_HEIGHTS_M = (200e3, 300e3, 400e3, 500e3, 600e3, 850e3, 1100e3)
_WEATHER_SCATTER = (0.08, 0.13, 0.2, 0.28, 0.35, 0.35, 0.22)


def model_error(craft: Craft) -> ForceError:
    model, state = force_model(craft), craft.body.state_eme2000
    power = dissipation_w_m2(state, craft.epoch, model.weather, np.zeros(1))[0]
    dissipation_w_kg = float(power) * model.surface.drag_m2_kg * model.scale_at(craft.epoch)
    share = _SAIL_RADIATION_ERROR if craft.satellite.sail else _RADIATION_ERROR
    if stated_surface(craft)[1] is None:
        share = _UNKNOWN
    radiation_m_s2 = share * SOLAR_PRESSURE_PA * model.surface.radiation_m2_kg
    return ForceError(math.hypot(*_drag_errors(craft, state)), dissipation_w_kg, radiation_m_s2)


def changing_drag_error(craft: Craft) -> float:
    """Return the part of drag's error that no one scale can mend, as the weather changes."""
    height_m = perigee_height_m(craft.body.state_eme2000)
    by_weather = 0.0 if _known_weather(craft) else np.interp(height_m, _HEIGHTS_M, _WEATHER_SCATTER)
    return math.hypot(craft.satellite.policy.density_error, by_weather)


def _known_weather(craft: Craft) -> SpaceWeather | None:
    days_back = math.ceil(min(craft.lead_s / DAY_S, _AHEAD_DAYS))
    days_s = np.arange(-days_back, _AHEAD_DAYS + 1, dtype=np.float64) * DAY_S
    return craft.space_weather if has_days(craft.space_weather, craft.epoch, days_s) else None


def _drag_errors(craft: Craft, state: Array) -> Iterator[float]:
    yield craft.satellite.policy.density_error
    weather = _known_weather(craft)
    ours, theirs = stated_surface(craft)[0], craft.body.drag_area_to_mass_m2_kg or 0.0
    if scale := scale_of(craft, weather):
        yield scale.scatter
        if weather is None:
            yield float(np.interp(perigee_height_m(state), _HEIGHTS_M, _WEATHER_SCATTER))
    else:
        yield _MODEL_BIAS if weather else _UNKNOWN
        if ours is None:
            yield _UNKNOWN
    if ours and theirs > 0 and not craft.satellite.sail:
        yield min(abs(theirs / ours - 1), 3 * _UNKNOWN)  # the profile against the tracking
