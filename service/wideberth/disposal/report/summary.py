"""A disposal plan in words, which the terminal and the page share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from wideberth.disposal.report import tables
from wideberth.disposal.report.tables import Table, kilometres, three_digits
from wideberth.model import Json

_ASSUMED = {
    "perigee_offset_km": "perigee {:g} km from GEO",
    "apogee_offset_km": "apogee {:g} km from GEO",
    "margin_km": "margin {:g} km",
    "perigee_km": "target perigee {:g} km",
    "control_km": "attitude control down to {:g} km",
    "inclination_deg": "inclination {:g} deg",
    "area_to_mass_m2_kg": "area to mass {:g} m2/kg",
    "drag_coefficient": "drag coefficient {:g}",
    "reflectivity": "reflectivity {:g}",
    "mass_kg": "mass {:g} kg",
    "specific_impulse_s": "specific impulse {:g} s",
    "max_burn_m_s": "largest burn {:g} m/s",
    "zone": "zone {}",
    "start": "start {}",
    "days": "{:g} days searched",
    "space_weather": "{}",
}


@dataclass(frozen=True, slots=True)
class Summary:
    title: str
    facts: dict[str, str]
    tables: list[Table]
    warnings: list[str]
    assumed: list[str]


def graveyard_summary(plan: Json) -> Summary:
    final, burns = plan["final"], plan["burns"]
    facts = {
        "IADC perigee": f"{kilometres(plan['perigee_raise_m'])} above GEO",
        "Final orbit": f"perigee {kilometres(final['perigee_above_geo_m'])} above GEO,"
        f" eccentricity {final['eccentricity']:.5f}",
        "Delta-v": f"{plan['delta_v_m_s']:.2f} m/s in {_counted(len(burns), 'burn')}",
        "Propellant": _propellant(plan),
    }
    dry = [n for n, burn in enumerate(burns, start=1) if (burn["propellant_left_kg"] or 0) < 0]
    warnings = [f"The propellant runs out during burn {dry[0]}."] if dry else []
    return Summary("Graveyard orbit", facts, [tables.raises_table(burns)], warnings, _assumed(plan))


def reentry_summary(plan: Json) -> Summary:
    verdict = {
        True: "can fly it",
        False: f"CANNOT fly it: {'; '.join(plan['obstacles'])}",
        None: "not judged: that takes both the propellant left and the largest burn",
    }
    facts = {
        "Orbit": _orbit(plan["initial"]),
        "Target perigee": f"{plan['inputs']['perigee_km']:g} km",
        "Delta-v": f"{plan['delta_v_m_s']:.1f} m/s, of which at least"
        f" {plan['least_last_burn_m_s']:.1f} in the last burn",
        "Propellant": _propellant(plan),
        "Platform": verdict[plan["feasible"]],
    }
    shown = [tables.lowerings_table(plan["burns"])]
    if zone := plan["zone"]:
        edges = "latitude {south_deg:g} to {north_deg:g}, longitude {west_deg:g} to {east_deg:g}"
        facts["Zone"] = f"{zone['name']}: {edges.format(**zone)}"
        facts["Opportunities"] = f"{len(plan['opportunities'])}"
        shown.append(tables.opportunities_table(plan["opportunities"]))
    return Summary("Re-entry", facts, shown, list(_reentry_warnings(plan)), _assumed(plan))


def lifetime_summary(study: Json) -> Summary:
    initial, span = study["initial"], tables.lifetime(study, study["horizon_years"])
    facts = {
        "Orbit": f"{_orbit(initial)}, inclined {initial['inclination_deg']:.1f} deg"
        + (f" (long-term means, from {initial['epoch']})" if initial["epoch"] else ""),
        "Lifetime": span + " at mean solar activity" * (study["lifetime_years"] is not None),
    } | {f"{rule['years']}-year rule": _compliance(rule) for rule in study["rules"]}
    shown = [tables.activities_table(study)]
    return Summary("Orbit lifetime", facts, shown, study["warnings"], _assumed(study))


def _reentry_warnings(plan: Json) -> Iterator[str]:
    found = plan["opportunities"]
    if not plan["controlled"]:
        yield "A perigee above 50 km does not make a controlled re-entry."
    if found == []:
        yield "No burn in the days searched enters over the zone. Try more days or another zone."
    if found:
        yield "Debris falls up to thousands of km past the entry point. That is not computed."
    if found and not all(each["within_max_burn"] for each in found):
        yield "Some single burns exceed the largest. Lower the perigee first, then search again."
    if found and any(each["enough_propellant"] is False for each in found):
        yield "Some of the opportunities take more propellant than is left."


def _compliance(rule: Json) -> str:
    ways = []
    if burn := rule["lowering"]:
        cost = f"{burn['delta_v_m_s']:.1f} m/s, {three_digits(burn['propellant_kg'])} kg"
        ways.append(f"lower the perigee to {int(burn['perigee_altitude_m'] / 1e3)} km ({cost})")
    if sail := rule["sail"]:
        ways.append(f"add {three_digits(sail['area_m2'])} m2 of sail")
    verdict = {True: "met", False: "NOT MET", None: "unknown"}[rule["complies"]]
    return f"{verdict}: {', or '.join(ways)}" if ways else verdict


def _propellant(plan: Json) -> str:
    needed, left_kg = f"{plan['propellant_kg']:.2f} kg", plan["propellant_left_kg"]
    if left_kg is None:
        return f"{needed}; what is left was not given"
    return f"{needed}, {abs(left_kg):.2f} kg {'SHORT' if left_kg < 0 else 'to spare'}"


def _orbit(orbit: Json) -> str:
    low, high = kilometres(orbit["perigee_altitude_m"]), kilometres(orbit["apogee_altitude_m"])
    return f"circular at {low}" if low == high else f"{low} by {high}"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _assumed(result: Json) -> list[str]:
    return [_ASSUMED[name].format(result["inputs"][name]) for name in result["assumed"]]


SUMMARIES: dict[str, Callable[[Json], Summary]] = {
    "graveyard": graveyard_summary,
    "reentry": reentry_summary,
    "lifetime": lifetime_summary,
}
