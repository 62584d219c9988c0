"""What the `wideberth disposal` commands do, as functions.

Each returns what `--json` prints, and writes a page to `plot` if that is given. An argument left
out takes the default that the command's help states, and is named in the result's `assumed`.
"""

import math
from datetime import datetime
from pathlib import Path

from wideberth.disposal.burns import Apsides, DisposalPlatform
from wideberth.disposal.graveyard import GEO_RADIUS_M, iadc_raise_m, plan_raises
from wideberth.disposal.inputs import DisposalInputs, first_given, mean_orbit
from wideberth.disposal.reentry import (
    CONTROLLED_PERIGEE_M,
    Coast,
    Zone,
    find_opportunities,
    plan_descent,
)
from wideberth.disposal.results import descent_json, graveyard_json, opportunities_json
from wideberth.errors import CalculationError
from wideberth.library.arguments import FilePath, invalid_value, parse_time
from wideberth.library.out_folder import OutFolder
from wideberth.model import Json
from wideberth.orbits.constants import DAY_S, EARTH_RADIUS_M
from wideberth.orbits.forces.model import Surface
from wideberth.orbits.forces.space_weather import DEFAULT_INDICES
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.propagation.propagator import ForceModel
from wideberth.orbits.time import Epoch

_GEO_PLATFORM = DisposalPlatform(mass_kg=2000, specific_impulse_s=290, max_burn_m_s=2)
_LEO_PLATFORM = DisposalPlatform(mass_kg=500, specific_impulse_s=220)
_DRAG_COEFFICIENT = 2.2
_STALEST_DAYS = 30

_HTML_OPENING = b"<!doctype html"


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
    plot: FilePath | None = None,
) -> Json:
    """Plan the pairs of burns that lift a geostationary satellite by the IADC's perigee raise."""
    inputs = DisposalInputs()
    area_to_mass_m2_kg = inputs.check("area_to_mass_m2_kg", area_to_mass_m2_kg)
    raise_m = iadc_raise_m(inputs.check("reflectivity", reflectivity), area_to_mass_m2_kg)
    low_km = inputs.check("perigee_offset_km", perigee_offset_km, min(0, apogee_offset_km or 0))
    high_km = inputs.check("apogee_offset_km", apogee_offset_km, max(low_km, 0))
    if high_km < low_km:
        raise invalid_value(f"apogee_offset_km: {high_km:g} is below perigee_offset_km, {low_km:g}")
    start = Apsides(GEO_RADIUS_M + 1e3 * low_km, GEO_RADIUS_M + 1e3 * high_km)
    margin_m = 1e3 * inputs.check("margin_km", margin_km, 0)
    limits = propellant_kg, max_burn_m_s
    platform = inputs.check_platform(_GEO_PLATFORM, mass_kg, specific_impulse_s, *limits)
    burns = plan_raises(start, raise_m + margin_m, platform.max_burn_m_s)
    plan = graveyard_json(start, raise_m, burns, platform)
    return _write_plot("graveyard", plan | inputs.json(), plot)


def plan_reentry(
    *,
    altitude_km: float | None = None,
    apogee_km: float | None = None,
    orbit: FilePath | None = None,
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
    plot: FilePath | None = None,
) -> Json:
    """Size the burn of a controlled re-entry. With an `orbit` file, find when to make it."""
    inputs, known_orbit = DisposalInputs(), None
    if orbit is not None:
        known_orbit = inputs.load_orbit(orbit, altitude_km=altitude_km, apogee_km=apogee_km)
        first = _first_burn_time(inputs, known_orbit, start)
        present = mean_orbit(known_orbit, first).apsides
    elif unused := first_given(zone=zone, start=start, days=days, area_to_mass=area_to_mass_m2_kg):
        raise invalid_value(f"{unused}: it serves to find opportunities, which needs orbit")
    else:
        present = inputs.check_apsides(altitude_km, apogee_km)
    target_m = 1e3 * inputs.check("perigee_km", perigee_km, CONTROLLED_PERIGEE_M / 1e3)
    if target_m >= present.perigee_altitude_m:
        now = f"the present perigee, {present.perigee_altitude_m / 1e3:g} km"
        raise invalid_value(f"perigee_km: {target_m / 1e3:g} is not below {now}")
    control_m = EARTH_RADIUS_M + 1e3 * inputs.check("control_km", control_km, 250)
    limits = propellant_kg, max_burn_m_s
    platform = inputs.check_platform(_LEO_PLATFORM, mass_kg, specific_impulse_s, *limits)
    descent = plan_descent(present, EARTH_RADIUS_M + target_m, control_m, platform)
    plan = descent_json(present, target_m, descent, platform)
    plan |= {"zone": None, "opportunities": None}
    if known_orbit:
        entry_zone = Zone.parse(inputs.record_text("zone", zone, "south-pacific"))
        span_s = DAY_S * inputs.check("days", days, 2)
        model = _force_model(inputs, area_to_mass_m2_kg)
        coast = _propagate_coast(known_orbit, model, first, span_s)
        opportunities = find_opportunities(coast, model, EARTH_RADIUS_M + target_m, entry_zone)
        plan |= opportunities_json(opportunities, entry_zone, platform)
    return _write_plot("reentry", plan | inputs.json(), plot)


def orbit_lifetime(
    *,
    area_to_mass_m2_kg: float,
    altitude_km: float | None = None,
    apogee_km: float | None = None,
    inclination_deg: float | None = None,
    orbit: FilePath | None = None,
    drag_coefficient: float | None = None,
    mass_kg: float | None = None,
    specific_impulse_s: float | None = None,
    plot: FilePath | None = None,
) -> Json:
    """Find how long an orbit lasts, and the perigee or sail that meets the 25- and 5-year rules."""
    from wideberth.disposal.lifetime.rules import Derelict, lifetime_json  # scipy is slow to load

    inputs = DisposalInputs()
    area_to_mass = inputs.check("area_to_mass_m2_kg", area_to_mass_m2_kg)
    drag = area_to_mass * inputs.check("drag_coefficient", drag_coefficient, _DRAG_COEFFICIENT)
    if orbit is None:
        present = inputs.check_apsides(altitude_km, apogee_km)
        inclination_rad = math.radians(inputs.check("inclination_deg", inclination_deg, 51.6))
        derelict = Derelict(present, inclination_rad, drag)
    else:
        shape = {"altitude_km": altitude_km, "apogee_km": apogee_km}
        known_orbit = inputs.load_orbit(orbit, inclination_deg=inclination_deg, **shape)
        dated = mean_orbit(known_orbit, known_orbit.stop)
        derelict = Derelict(dated.long_term_apsides, dated.inclination_rad, drag, dated)
    platform = inputs.check_platform(_LEO_PLATFORM, mass_kg, specific_impulse_s, None, None)
    study = lifetime_json(derelict, area_to_mass * platform.mass_kg, platform)
    return _write_plot("lifetime", study | inputs.json(), plot)


def _first_burn_time(
    inputs: DisposalInputs, orbit: KnownOrbit, start: str | datetime | None
) -> Epoch:
    requested = parse_time("start", start)
    first = requested or orbit.start
    inputs.record_text("start", requested.iso() if requested else None, first.iso())
    if not orbit.start <= first <= orbit.stop + _STALEST_DAYS * DAY_S:
        span = f"from {orbit.start} to {_STALEST_DAYS} days after {orbit.stop}"
        raise invalid_value(f"start: {first} is not {span}, which {orbit.source} serves for")
    return first


def _force_model(inputs: DisposalInputs, area_to_mass_m2_kg: float | None) -> ForceModel:
    area_to_mass = inputs.check("area_to_mass_m2_kg", area_to_mass_m2_kg, 0.01)
    drag = area_to_mass * inputs.check("drag_coefficient", None, _DRAG_COEFFICIENT)
    inputs.record_text(
        "space_weather", None, f"F10.7 {DEFAULT_INDICES.f107:g}, Ap {DEFAULT_INDICES.ap:g}"
    )
    return ForceModel(Surface(drag, area_to_mass * inputs.check("reflectivity", None, 1.3)))


def _propagate_coast(orbit: KnownOrbit, model: ForceModel, first: Epoch, span_s: float) -> Coast:
    try:
        return Coast.along(orbit, model, first, span_s)
    except CalculationError as gap:
        raise invalid_value(str(gap)) from None


def _write_plot(kind: str, result: Json, plot: FilePath | None) -> Json:
    """Write the page, if one is asked for, and return the result with its path."""
    if plot is None:
        return result | {"plot": None}
    from wideberth.disposal.report.charts import FIGURES
    from wideberth.disposal.report.summary import SUMMARIES
    from wideberth.views.pages import environment

    path, template = Path(plot), environment().get_template("disposal.html")
    page = template.render(summary=SUMMARIES[kind](result), figure=FIGURES[kind](result))
    try:
        _require_replaceable(path)
        return result | {"plot": OutFolder.at(path.parent).write(path.name, [page])}
    except OSError as problem:
        raise invalid_value(f"plot: {path}: {problem.strerror}") from None


def _require_replaceable(path: Path) -> None:
    """Refuse to replace any file but a page or an empty one: a typo could name the orbit file."""
    if not path.exists():
        return
    if path.is_file():
        with path.open("rb") as file:
            if file.read(200).lstrip()[: len(_HTML_OPENING)].lower() in (b"", _HTML_OPENING):
                return
    raise invalid_value(f"plot: {path} is left as it is, since it is not an HTML page")
