"""The forces on our satellite, and how wrong they may be.

The areas come from the profile, else the message, else defaults. The drag is then scaled to match
the message, which measures it in two ways. `SEDR` is the mean power lost over the span of the orbit
determination. The density sensitivity is how far the drag forecast since then has moved the object.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import lru_cache

import numpy as np

from wideberth.findings import Code, Finding, info, warning
from wideberth.fleet.satellite import Attitude
from wideberth.formats.cdm.conjunction import SpaceObject
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.constants import DAY_S, HOUR_S, SOLAR_PRESSURE_PA
from wideberth.orbits.forces.model import Surface
from wideberth.orbits.forces.space_weather import DEFAULT_INDICES, SpaceWeather
from wideberth.orbits.frames.earth_orientation import earth_orientation
from wideberth.orbits.propagation.covariance_growth import ForceError
from wideberth.orbits.propagation.decay import (
    along_track_drag_drift,
    dissipation_w_m2,
    perigee_height_m,
)
from wideberth.orbits.propagation.propagator import ForceModel
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState

_DEFAULT_AREA_TO_MASS_M2_KG = 0.01

_USUAL_SPAN_S, _LONGEST_S = 3 * DAY_S, 30 * DAY_S
_SEDR_ERROR, _SEDR_LAST_DIGIT_W_KG = 0.2, 1e-6
_FORECAST_ERROR, _LEAD_ERROR_S = 0.15, 3 * HOUR_S
_USELESS_ERROR = 0.6
# The believable range of the scale.
# Over 2020 to 2024 the model's density ran from 0.07 to 9 times that with the default indices.
_WITHOUT_WEATHER, _WITH_WEATHER = (0.02, 12.0), (0.2, 5.0)
_WITH_GUESSED_AREA = (0.05, 1000.0)  # from a dense satellite to a scrap of foil

_DEFAULT_ERROR = 1.0  # a default value may be wrong by 100%
_MODEL_BIAS = 0.25  # of NRLMSISE-00 with the real indices, against the screeners' densities
_RADIATION_ERROR, _SAIL_RADIATION_ERROR = 0.2, 0.5
_AHEAD_DAYS = 7
# The scatter of a week's density about that of the days before, in the model with the observed
# indices of 2020 to 2024.
_HEIGHTS_M = (200e3, 300e3, 400e3, 500e3, 600e3, 850e3, 1100e3)
_WEATHER_SCATTER = (0.08, 0.13, 0.2, 0.28, 0.35, 0.35, 0.22)
# The error of the density with the default indices, in the same model. It is the root mean square
# over 2024, a solar maximum, but at least the 100% that a solar minimum comes near.
_DEFAULT_WEATHER_ERROR = (1.0, 1.0, 1.0, 1.0, 1.35, 1.65, 1.0)


@dataclass(frozen=True, slots=True)
class DragScale:
    """The factor that makes the model's drag match a message's."""

    factor: float
    scatter: float  # the standard deviation of the logarithms of the two measures' factors
    sources: tuple[str, ...]
    error: float  # as a fraction, if each measure is as good as we take it to be


@dataclass(frozen=True, slots=True, eq=False)
class _DragFigure:
    """One of a message's two measures of drag."""

    source: str
    dissipation_w_kg: float
    error: float  # as a fraction
    offsets_s: Array  # the times from the epoch over which to average the model


def force_model(satellite_state: SatelliteState) -> ForceModel:
    default, (drag, radiation) = _default_surface(satellite_state), stated_surface(satellite_state)
    surface = Surface(
        float(default.drag_m2_kg if drag is None else drag),
        float(default.radiation_m2_kg if radiation is None else radiation),
    )
    weather = satellite_state.space_weather
    with_weather = message_drag_scale(satellite_state, weather) if weather else None
    scales = with_weather, message_drag_scale(satellite_state, None)
    known, assumed = (scale.factor if scale else 1.0 for scale in scales)
    return ForceModel(surface, weather, density_scale=known, default_density_scale=assumed)


def force_findings(
    satellite_state: SatelliteState, start: Epoch, stop: Epoch, meets_air: bool
) -> Iterator[Finding]:
    """Report what the model assumes over a span. Drag is ignored unless the orbit `meets_air`."""
    default, (drag, radiation) = _default_surface(satellite_state), stated_surface(satellite_state)
    assumed = []
    if drag is None and meets_air:
        assumed.append(f"Cd·A/m = {default.drag_m2_kg:.3g} m²/kg")
    if radiation is None:
        assumed.append(f"Cr·A/m = {default.radiation_m2_kg:.3g} m²/kg")
    if assumed:
        yield warning(
            Code.DEFAULT_SURFACE,
            f"The ephemeris assumes {' and '.join(assumed)}, for want of a positive value in the "
            "message. Give area_m2 in the satellite's profile.",
        )
    if meets_air:
        yield from _weather_findings(satellite_state, start, stop)
        yield from _scale_findings(satellite_state)
    if earth_orientation(stop).held:
        yield warning(
            Code.EARTH_ORIENTATION_HELD,
            "The ephemeris runs outside the Earth-orientation table, whose nearest day stands in. "
            "Update the astropy-iers-data package.",
        )


def model_error(satellite_state: SatelliteState) -> ForceError:
    """Return one sigma of the drag and the radiation pressure in `force_model`."""
    model, state = force_model(satellite_state), satellite_state.body.state_eme2000
    epoch = satellite_state.epoch
    power = dissipation_w_m2(state, epoch, model.weather, np.zeros(1))[0]
    dissipation_w_kg = float(power) * model.surface.drag_m2_kg * model.scale_at(epoch)
    share = _SAIL_RADIATION_ERROR if satellite_state.satellite.sail else _RADIATION_ERROR
    if stated_surface(satellite_state)[1] is None:
        share = _DEFAULT_ERROR
    radiation_m_s2 = share * SOLAR_PRESSURE_PA * model.surface.radiation_m2_kg
    drag_error = math.hypot(*_drag_errors(satellite_state, state))
    return ForceError(drag_error, dissipation_w_kg, radiation_m_s2)


def changing_drag_error(satellite_state: SatelliteState) -> float:
    """Return the part of drag's relative error that no constant scale removes: the weather's."""
    is_known = _known_weather(satellite_state)
    by_weather = 0.0 if is_known else weather_scatter(satellite_state.body.state_eme2000)
    return math.hypot(satellite_state.satellite.policy.density_error, by_weather)


def weather_scatter(state: Array) -> float:
    """Return one sigma of a week's density, as a fraction of that of the days before."""
    return float(np.interp(perigee_height_m(state), _HEIGHTS_M, _WEATHER_SCATTER))


def stated_surface(satellite_state: SatelliteState) -> tuple[float | None, float | None]:
    """Return Cd·A/m and Cr·A/m by the profile, else the message. None where neither has one."""
    satellite, primary = satellite_state.satellite, satellite_state.body
    if sail := satellite.sail:  # in its usual attitude: a plan is a difference from that
        face_on = sail.usual is Attitude.FACE_ON
        area_m2 = sail.area_m2 if face_on else sail.edge_area_m2 or satellite.area_m2 or 0.0
        # Held face-on to the flow, a sail shows the Sun about half its area.
        lit_m2 = area_m2 - face_on * sail.area_m2 / 2
        drag_m2 = satellite.drag_coefficient * area_m2
        return drag_m2 / satellite.mass_kg, satellite.reflectivity * lit_m2 / satellite.mass_kg
    if satellite.area_m2 is not None:
        area_to_mass = satellite.area_m2 / satellite.mass_kg
        return satellite.drag_coefficient * area_to_mass, satellite.reflectivity * area_to_mass
    # Senders write zero for a force that they left out, and a fit can come out negative.
    stated = primary.drag_area_to_mass_m2_kg, primary.radiation_area_to_mass_m2_kg
    drag, radiation = (value if value is not None and value > 0 else None for value in stated)
    return drag, radiation


def message_drag_scale(
    satellite_state: SatelliteState, weather: SpaceWeather | None
) -> DragScale | None:
    """Return the scale of the density that the message implies, under this weather or the default.

    If the message has its own Cd·A/m, the scale is of the density alone, and holds for the
    profile's area too. A sail is not scaled, so that it flies as its planner flies it.
    """
    if satellite_state.satellite.sail:
        return None
    message_m2_kg = satellite_state.body.drag_area_to_mass_m2_kg or 0.0
    stated = message_m2_kg if message_m2_kg > 0 else stated_surface(satellite_state)[0]
    drag_m2_kg = _default_surface(satellite_state).drag_m2_kg if stated is None else stated
    return drag_scale(
        satellite_state.body,
        satellite_state.epoch,
        satellite_state.lead_s,
        weather,
        drag_m2_kg,
        stated is None,
    )


@lru_cache(maxsize=256)
def drag_scale(
    body: SpaceObject,
    epoch: Epoch,
    lead_s: float,
    weather: SpaceWeather | None,
    drag_m2_kg: float,
    is_guess: bool,
) -> DragScale | None:
    """Return the scale. None if the message has no believable figure, or the weather is lacking."""
    low, high = _WITH_WEATHER if weather else _WITHOUT_WEATHER
    if is_guess:
        low, high = low * _WITH_GUESSED_AREA[0], high * _WITH_GUESSED_AREA[1]
    log_scales = []
    for figure in _drag_figures(body, lead_s, 6 if weather else 2):
        if figure.error < _USELESS_ERROR and has_weather_for(weather, epoch, figure.offsets_s):
            power = dissipation_w_m2(body.state_eme2000, epoch, weather, figure.offsets_s)
            model_w_kg = drag_m2_kg * float(power.mean())
            if low * model_w_kg < figure.dissipation_w_kg < high * model_w_kg:
                log_scales.append((figure, math.log(figure.dissipation_w_kg / model_w_kg)))
    return _combine_scales(log_scales) if log_scales else None


def has_weather_for(weather: SpaceWeather | None, epoch: Epoch, offsets_s: Array) -> bool:
    """Tell whether the space-weather file covers these times. True if there is no file."""
    return weather is None or all(weather.indices(epoch + each) for each in offsets_s.tolist())


def _default_surface(satellite_state: SatelliteState) -> Surface:
    satellite, area_to_mass = satellite_state.satellite, _DEFAULT_AREA_TO_MASS_M2_KG
    return Surface(satellite.drag_coefficient * area_to_mass, satellite.reflectivity * area_to_mass)


def _scale_findings(satellite_state: SatelliteState) -> Iterator[Finding]:
    weather = satellite_state.space_weather
    is_known = weather is not None and weather.indices(satellite_state.epoch) is not None
    if scale := message_drag_scale(satellite_state, weather if is_known else None):
        yield info(
            Code.DRAG_SCALED,
            f"The model's drag is multiplied by {scale.factor:.2f}, to match the message's "
            f"{' and '.join(scale.sources)}.",
        )


def _weather_findings(
    satellite_state: SatelliteState, start: Epoch, stop: Epoch
) -> Iterator[Finding]:
    weather, ap = satellite_state.space_weather, f"Ap = {DEFAULT_INDICES.ap:g}"
    both = f"F10.7 = {DEFAULT_INDICES.f107:g} and {ap}"
    if weather is None:
        message = f"No space-weather file is configured, so drag assumes {both}."
        yield warning(Code.DEFAULT_SPACE_WEATHER, message)
        return
    first, last = start.to_datetime(), stop.to_datetime()
    count = (last.date() - first.date()).days + 1
    days = [Epoch.from_datetime(first + timedelta(days=day)) for day in range(count)]
    absent = sum(weather.indices(day) is None for day in days)
    without_ap = sum(weather.assumes_ap(day) for day in days)
    for lacking, what, values in ((absent, "data", both), (without_ap, "Ap", ap)):
        if lacking:
            yield warning(
                Code.DEFAULT_SPACE_WEATHER,
                f"{weather.source} has no {what} for {lacking} of the ephemeris's {count} days, "
                f"on which drag assumes {values}.",
            )


def _drag_figures(body: SpaceObject, lead_s: float, samples: int) -> Iterator[_DragFigure]:
    state, shares = body.state_eme2000, (np.arange(samples) + 0.5) / samples
    if not (perigee_height_m(state) > 0 and lead_s < _LONGEST_S):
        return
    if (sedr := body.fit.energy_dissipation_w_kg or 0.0) > 0:
        span_s = min(body.fit.span_s or _USUAL_SPAN_S, _LONGEST_S)
        error = math.hypot(_SEDR_ERROR, _SEDR_LAST_DIGIT_W_KG / sedr)
        yield _DragFigure("SEDR", sedr, error, -lead_s - span_s * shares)
    if body.density and lead_s > 0:
        velocity = rtn_axes(state) @ state[3:]
        early_s = float(body.density.state_change_rtn[:3] @ velocity / (velocity @ velocity))
        dissipation_w_kg = early_s / (along_track_drag_drift(state, 1.0) * lead_s**2)
        error = math.hypot(_FORECAST_ERROR, 2 * _LEAD_ERROR_S / lead_s)
        # Drag counts in proportion to the time that it has had to act.
        yield _DragFigure("density sensitivity", dissipation_w_kg, error, -lead_s * np.sqrt(shares))


def _combine_scales(log_scales: list[tuple[_DragFigure, float]]) -> DragScale:
    figures, logarithms = zip(*log_scales, strict=True)
    weights, sources = [each.error**-2 for each in figures], tuple(e.source for e in figures)
    mean = np.average(logarithms, weights=weights)
    return DragScale(math.exp(mean), float(np.std(logarithms)), sources, sum(weights) ** -0.5)


def _known_weather(satellite_state: SatelliteState) -> SpaceWeather | None:
    days_back = math.ceil(min(satellite_state.lead_s / DAY_S, _AHEAD_DAYS))
    days_s = np.arange(-days_back, _AHEAD_DAYS + 1, dtype=np.float64) * DAY_S
    weather = satellite_state.space_weather
    return weather if has_weather_for(weather, satellite_state.epoch, days_s) else None


def _drag_errors(satellite_state: SatelliteState, state: Array) -> Iterator[float]:
    """Yield the independent relative errors of the drag."""
    yield satellite_state.satellite.policy.density_error
    weather = _known_weather(satellite_state)
    stated_m2_kg = stated_surface(satellite_state)[0]
    message_m2_kg = satellite_state.body.drag_area_to_mass_m2_kg or 0.0
    if scale := message_drag_scale(satellite_state, weather):
        yield max(scale.scatter, scale.error)
        if weather is None:
            yield weather_scatter(state)
    else:
        by_default = np.interp(perigee_height_m(state), _HEIGHTS_M, _DEFAULT_WEATHER_ERROR)
        yield _MODEL_BIAS if weather else float(by_default)
        if stated_m2_kg is None:
            yield _DEFAULT_ERROR
    if stated_m2_kg and message_m2_kg > 0 and not satellite_state.satellite.sail:
        yield min(abs(message_m2_kg / stated_m2_kg - 1), 3 * _DEFAULT_ERROR)  # profile against fit
