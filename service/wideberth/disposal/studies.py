"""What the `wideberth disposal` commands do, as functions.

Each returns what `--json` prints, and writes a page to `plot` if that is given. An argument
left out takes the default that the command's help states, and is named in the result's `assumed`.
"""

import math
from datetime import datetime

from wideberth.disposal.apsides import Apsides
from wideberth.disposal.graveyard import GEO_RADIUS_M, iadc_raise_m, plan_raises
from wideberth.disposal.inputs import Inputs, first_given, mean_orbit
from wideberth.disposal.platform import Platform
from wideberth.disposal.reentry.descent import CONTROLLED_PERIGEE_M, plan_descent
from wideberth.disposal.reentry.opportunities import Coast, find_opportunities
from wideberth.disposal.reentry.zones import Zone
from wideberth.disposal.report.page import plotted
from wideberth.disposal.results import descent_json, graveyard_json, opportunities_json
from wideberth.errors import CalculationError
from wideberth.library.arguments import Place, instant, invalid
from wideberth.model import Json
from wideberth.orbits.constants import DAY_S, EARTH_RADIUS_M
from wideberth.orbits.forces.model import Surface
from wideberth.orbits.forces.space_weather import DEFAULT_INDICES
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.propagation.force_model import ForceModel
from wideberth.orbits.time import Epoch

_GEO_PLATFORM = Platform(mass_kg=2000, specific_impulse_s=290, max_burn_m_s=2)
_LEO_PLATFORM = Platform(mass_kg=500, specific_impulse_s=220)
_DRAG_COEFFICIENT = 2.2
_STALEST_DAYS = 30


def plan_graveyard(
    *,
    area_to_mass_m2_kg: float,
    reflectivity: float,
    perigee_offset_km: float | None = None,
    apogee_offset_km: float | None = None,
    margin_km: float | None = None,
    mass_kg: float | None = None,
    specific_impulse_s: float | None = None,
    propellant_kg: float | None = None,
    max_burn_m_s: float | None = None,
    plot: Place | None = None,
) -> Json:
    """Plan the pairs of burns that lift a geostationary satellite by the IADC's perigee raise."""
    inputs = Inputs()
    area_to_mass_m2_kg = inputs.number("area_to_mass_m2_kg", area_to_mass_m2_kg)
    raise_m = iadc_raise_m(inputs.number("reflectivity", reflectivity), area_to_mass_m2_kg)
    low_km = inputs.number("perigee_offset_km", perigee_offset_km, min(0, apogee_offset_km or 0))
    high_km = inputs.number("apogee_offset_km", apogee_offset_km, max(low_km, 0))
    if high_km < low_km:
        raise invalid(f"apogee_offset_km: {high_km:g} is below perigee_offset_km, {low_km:g}")
    start = Apsides(GEO_RADIUS_M + 1e3 * low_km, GEO_RADIUS_M + 1e3 * high_km)
    margin_m = 1e3 * inputs.number("margin_km", margin_km, 0)
    limits = propellant_kg, max_burn_m_s
    platform = inputs.platform(_GEO_PLATFORM, mass_kg, specific_impulse_s, *limits)
    burns = plan_raises(start, raise_m + margin_m, platform.max_burn_m_s)
    plan = graveyard_json(start, raise_m, burns, platform)
    return plotted("graveyard", plan | inputs.json(), plot)


def plan_reentry(
    *,
    altitude_km: float | None = None,
    apogee_km: float | None = None,
    orbit: Place | None = None,
    perigee_km: float | None = None,
    control_km: float | None = None,
    mass_kg: float | None = None,
    specific_impulse_s: float | None = None,
    propellant_kg: float | None = None,
    max_burn_m_s: float | None = None,
    zone: str | None = None,
    start: str | datetime | None = None,
    days: float | None = None,
    area_to_mass_m2_kg: float | None = None,
    plot: Place | None = None,
) -> Json:
    """Size the burn of a controlled re-entry. With an `orbit` file, find when to make it."""
    inputs, known = Inputs(), None
    if orbit is not None:
        known = inputs.orbit(orbit, altitude_km=altitude_km, apogee_km=apogee_km)
        first = _first_burn_time(inputs, known, start)
        present = mean_orbit(known, first).apsides
    elif idle := first_given(zone=zone, start=start, days=days, area_to_mass=area_to_mass_m2_kg):
        raise invalid(f"{idle}: it serves to find opportunities, which needs orbit")
    else:
        present = inputs.apsides(altitude_km, apogee_km)
    target_m = 1e3 * inputs.number("perigee_km", perigee_km, CONTROLLED_PERIGEE_M / 1e3)
    if target_m >= present.perigee_altitude_m:
        now = f"the present perigee, {present.perigee_altitude_m / 1e3:g} km"
        raise invalid(f"perigee_km: {target_m / 1e3:g} is not below {now}")
    control_m = EARTH_RADIUS_M + 1e3 * inputs.number("control_km", control_km, 250)
    limits = propellant_kg, max_burn_m_s
    platform = inputs.platform(_LEO_PLATFORM, mass_kg, specific_impulse_s, *limits)
    descent = plan_descent(present, EARTH_RADIUS_M + target_m, control_m, platform)
    plan = descent_json(present, target_m, descent, platform)
    plan |= {"zone": None, "opportunities": None}
    if known:
        area = Zone.parse(inputs.text("zone", zone, "south-pacific"))
        span_s = DAY_S * inputs.number("days", days, 2)
        model = _forces(inputs, area_to_mass_m2_kg)
        coast = _coast(known, model, first, span_s)
        found = find_opportunities(coast, model, EARTH_RADIUS_M + target_m, area)
        plan |= opportunities_json(found, area, platform)
    return plotted("reentry", plan | inputs.json(), plot)


def orbit_lifetime(
    *,
    area_to_mass_m2_kg: float,
    altitude_km: float | None = None,
    apogee_km: float | None = None,
    inclination_deg: float | None = None,
    orbit: Place | None = None,
    drag_coefficient: float | None = None,
    mass_kg: float | None = None,
    specific_impulse_s: float | None = None,
    plot: Place | None = None,
) -> Json:
    """Find how long an orbit lasts, and the perigee or sail that meets the 25- and 5-year rules."""
    from wideberth.disposal.lifetime.results import lifetime_json
    from wideberth.disposal.lifetime.rules import Derelict  # scipy takes a while to load

    inputs = Inputs()
    area_to_mass = inputs.number("area_to_mass_m2_kg", area_to_mass_m2_kg)
    drag = area_to_mass * inputs.number("drag_coefficient", drag_coefficient, _DRAG_COEFFICIENT)
    if orbit is None:
        present = inputs.apsides(altitude_km, apogee_km)
        tilt_rad = math.radians(inputs.number("inclination_deg", inclination_deg, 51.6))
        derelict = Derelict(present, tilt_rad, drag)
    else:
        shape = {"altitude_km": altitude_km, "apogee_km": apogee_km}
        known = inputs.orbit(orbit, inclination_deg=inclination_deg, **shape)
        dated = mean_orbit(known, known.stop)
        derelict = Derelict(dated.long_term_apsides, dated.inclination_rad, drag, dated)
    platform = inputs.platform(_LEO_PLATFORM, mass_kg, specific_impulse_s, None, None)
    study = lifetime_json(derelict, area_to_mass * platform.mass_kg, platform)
    return plotted("lifetime", study | inputs.json(), plot)


def _first_burn_time(inputs: Inputs, orbit: KnownOrbit, start: str | datetime | None) -> Epoch:
    given = instant("start", start)
    first = given or orbit.start
    inputs.text("start", given.iso() if given else None, first.iso())
    if not orbit.start <= first <= orbit.stop + _STALEST_DAYS * DAY_S:
        span = f"from {orbit.start} to {_STALEST_DAYS} days after {orbit.stop}"
        raise invalid(f"start: {first} is not {span}, which {orbit.source} serves for")
    return first


def _forces(inputs: Inputs, area_to_mass_m2_kg: float | None) -> ForceModel:
    area_to_mass = inputs.number("area_to_mass_m2_kg", area_to_mass_m2_kg, 0.01)
    drag = area_to_mass * inputs.number("drag_coefficient", None, _DRAG_COEFFICIENT)
    inputs.text("space_weather", None, f"F10.7 {DEFAULT_INDICES.f107:g}, Ap {DEFAULT_INDICES.ap:g}")
    return ForceModel(Surface(drag, area_to_mass * inputs.number("reflectivity", None, 1.3)))


def _coast(orbit: KnownOrbit, model: ForceModel, first: Epoch, span_s: float) -> Coast:
    try:
        return Coast.along(orbit, model, first, span_s)
    except CalculationError as gap:
        raise invalid(str(gap)) from None
