"""The forces on our satellite, from its profile, else the message, else stated defaults."""

from collections.abc import Iterator
from datetime import timedelta

from wideberth.findings import Code, Finding, info, warning
from wideberth.fleet.satellite import Attitude
from wideberth.orbits.forces.model import Surface
from wideberth.orbits.forces.space_weather import DEFAULT_INDICES, SpaceWeather
from wideberth.orbits.frames.earth_orientation import earth_orientation
from wideberth.orbits.propagation.force_model import ForceModel
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.drag_scale import DragScale, drag_scale

_DEFAULT_AREA_TO_MASS_M2_KG = 0.01


def force_model(craft: Craft) -> ForceModel:
    default, (drag, radiation) = _default_surface(craft), stated_surface(craft)
    surface = Surface(
        float(default.drag_m2_kg if drag is None else drag),
        float(default.radiation_m2_kg if radiation is None else radiation),
    )
    weather = craft.space_weather
    scales = scale_of(craft, weather) if weather else None, scale_of(craft, None)
    known, assumed = (scale.factor if scale else 1.0 for scale in scales)
    return ForceModel(surface, weather, density_scale=known, default_density_scale=assumed)


def scale_of(craft: Craft, weather: SpaceWeather | None) -> DragScale | None:
    """Return what the message makes of the density, with some weather or the default.

    With its own Cd·A/m the message gives the density alone, and that serves for the profile's area
    too. A sail is left as its planner flies it.
    """
    if craft.satellite.sail:
        return None
    theirs = craft.body.drag_area_to_mass_m2_kg or 0.0
    stated = theirs if theirs > 0 else stated_surface(craft)[0]
    drag_m2_kg = _default_surface(craft).drag_m2_kg if stated is None else stated
    return drag_scale(craft.body, craft.epoch, craft.lead_s, weather, drag_m2_kg, stated is None)


def force_findings(craft: Craft, start: Epoch, stop: Epoch, meets_air: bool) -> Iterator[Finding]:
    """Say what the model assumes over a span. Drag is of no account above the atmosphere."""
    default, (drag, radiation) = _default_surface(craft), stated_surface(craft)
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
        yield from _weather_findings(craft, start, stop)
        yield from _scale_findings(craft)
    if earth_orientation(stop).held:
        yield warning(
            Code.EARTH_ORIENTATION_HELD,
            "The ephemeris runs outside the Earth-orientation table, whose nearest day stands in. "
            "Update the astropy-iers-data package.",
        )


def stated_surface(craft: Craft) -> tuple[float | None, float | None]:
    satellite, primary = craft.satellite, craft.body
    if sail := satellite.sail:  # whose plans are differences from its usual attitude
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


def _default_surface(craft: Craft) -> Surface:
    satellite, area_to_mass = craft.satellite, _DEFAULT_AREA_TO_MASS_M2_KG
    return Surface(satellite.drag_coefficient * area_to_mass, satellite.reflectivity * area_to_mass)


def _scale_findings(craft: Craft) -> Iterator[Finding]:
    weather = craft.space_weather
    is_known = weather is not None and weather.indices(craft.epoch) is not None
    if scale := scale_of(craft, weather if is_known else None):
        yield info(
            Code.DRAG_SCALED,
            f"The model's drag is multiplied by {scale.factor:.2f}, to match the message's "
            f"{' and '.join(scale.sources)}.",
        )


def _weather_findings(craft: Craft, start: Epoch, stop: Epoch) -> Iterator[Finding]:
    weather, ap = craft.space_weather, f"Ap = {DEFAULT_INDICES.ap:g}"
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
