"""A disposal plan as words and tables, which the terminal and the page share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from wideberth.model import Json
from wideberth.orbits.constants import HOUR_S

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

_YES_OR_NO = {True: "yes", False: "no", None: "unknown"}


@dataclass(frozen=True, slots=True)
class TextTable:
    """A titled table whose cells are already text."""

    title: str
    rows: list[tuple[str, ...]]
    columns: tuple[str, ...]

    @classmethod
    def of(cls, title: str, records: list[dict[str, str]]) -> "TextTable":
        columns = tuple(records[0]) if records else ()
        return cls(title, [tuple(record.values()) for record in records], columns)


@dataclass(frozen=True, slots=True)
class DisposalSummary:
    """A disposal plan as text, ready for the terminal or the page."""

    title: str
    facts: dict[str, str]
    tables: list[TextTable]
    warnings: list[str]
    assumed: list[str]


def graveyard_summary(plan: Json) -> DisposalSummary:
    final, burns = plan["final"], plan["burns"]
    facts = {
        "IADC perigee": f"{_kilometres(plan['perigee_raise_m'])} above GEO",
        "Final orbit": f"perigee {_kilometres(final['perigee_above_geo_m'])} above GEO,"
        f" eccentricity {final['eccentricity']:.5f}",
        "Delta-v": f"{plan['delta_v_m_s']:.2f} m/s in {_count_in_words(len(burns), 'burn')}",
        "Propellant": _propellant_in_words(plan),
    }
    short = [n for n, burn in enumerate(burns, start=1) if (burn["propellant_left_kg"] or 0) < 0]
    warnings = [f"The propellant runs out during burn {short[0]}."] if short else []
    return DisposalSummary(
        "Graveyard orbit", facts, [_raises_table(burns)], warnings, _assumptions(plan)
    )


def reentry_summary(plan: Json) -> DisposalSummary:
    verdict = {
        True: "can fly it",
        False: f"CANNOT fly it: {'; '.join(plan['obstacles'])}",
        None: "not judged: that takes both the propellant left and the largest burn",
    }
    facts = {
        "Orbit": _orbit_in_words(plan["initial"]),
        "Target perigee": f"{plan['inputs']['perigee_km']:g} km",
        "Delta-v": f"{plan['delta_v_m_s']:.1f} m/s, of which at least"
        f" {plan['least_last_burn_m_s']:.1f} in the last burn",
        "Propellant": _propellant_in_words(plan),
        "Platform": verdict[plan["feasible"]],
    }
    tables = [_lowerings_table(plan["burns"])]
    if zone := plan["zone"]:
        edges = "latitude {south_deg:g} to {north_deg:g}, longitude {west_deg:g} to {east_deg:g}"
        facts["Zone"] = f"{zone['name']}: {edges.format(**zone)}"
        facts["Opportunities"] = f"{len(plan['opportunities'])}"
        tables.append(_opportunities_table(plan["opportunities"]))
    return DisposalSummary(
        "Re-entry", facts, tables, list(_reentry_warnings(plan)), _assumptions(plan)
    )


def lifetime_summary(study: Json) -> DisposalSummary:
    initial, span = study["initial"], _lifetime_in_words(study, study["horizon_years"])
    facts = {
        "Orbit": f"{_orbit_in_words(initial)}, inclined {initial['inclination_deg']:.1f} deg"
        + (f" (long-term means, from {initial['epoch']})" if initial["epoch"] else ""),
        "Lifetime": span + " at mean solar activity" * (study["lifetime_years"] is not None),
    } | {f"{rule['years']}-year rule": _compliance_in_words(rule) for rule in study["rules"]}
    tables = [_activities_table(study)]
    return DisposalSummary("Orbit lifetime", facts, tables, study["warnings"], _assumptions(study))


def _reentry_warnings(plan: Json) -> Iterator[str]:
    opportunities = plan["opportunities"]
    if not plan["controlled"]:
        yield "A perigee above 50 km does not make a controlled re-entry."
    if opportunities == []:
        yield "No burn in the days searched enters over the zone. Try more days or another zone."
    if opportunities:
        yield "Debris falls up to thousands of km past the entry point. That is not computed."
    if opportunities and not all(each["within_max_burn"] for each in opportunities):
        yield "Some single burns exceed the largest. Lower the perigee first, then search again."
    if opportunities and any(each["enough_propellant"] is False for each in opportunities):
        yield "Some of the opportunities take more propellant than is left."


def _compliance_in_words(rule: Json) -> str:
    ways = []
    if burn := rule["lowering"]:
        cost = f"{burn['delta_v_m_s']:.1f} m/s, {_three_digits(burn['propellant_kg'])} kg"
        ways.append(f"lower the perigee to {int(burn['perigee_altitude_m'] / 1e3)} km ({cost})")
    if sail := rule["sail"]:
        ways.append(f"add {_three_digits(sail['area_m2'])} m2 of sail")
    verdict = {True: "met", False: "NOT MET", None: "unknown"}[rule["complies"]]
    return f"{verdict}: {', or '.join(ways)}" if ways else verdict


def _propellant_in_words(plan: Json) -> str:
    needed, left_kg = f"{plan['propellant_kg']:.2f} kg", plan["propellant_left_kg"]
    if left_kg is None:
        return f"{needed}; what is left was not given"
    return f"{needed}, {abs(left_kg):.2f} kg {'SHORT' if left_kg < 0 else 'to spare'}"


def _orbit_in_words(orbit: Json) -> str:
    low, high = _kilometres(orbit["perigee_altitude_m"]), _kilometres(orbit["apogee_altitude_m"])
    return f"circular at {low}" if low == high else f"{low} by {high}"


def _count_in_words(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _assumptions(result: Json) -> list[str]:
    return [_ASSUMED[name].format(result["inputs"][name]) for name in result["assumed"]]


def _raises_table(burns: list[Json]) -> TextTable:
    records = [
        {
            "Burn": str(number),
            "Hours": f"{burn['time_s'] / HOUR_S:.2f}",
            "Delta-v (m/s)": f"{burn['delta_v_m_s']:.3f}",
            "Perigee (km)": f"{burn['perigee_above_geo_m'] / 1e3:+.1f}",
            "Apogee (km)": f"{burn['apogee_above_geo_m'] / 1e3:+.1f}",
            "Eccentricity": f"{burn['eccentricity']:.5f}",
        }
        | ({} if (left := burn["propellant_left_kg"]) is None else {"Left (kg)": f"{left:.2f}"})
        for number, burn in enumerate(burns, start=1)
    ]
    return TextTable.of("Burns along the velocity, and the heights above GEO after each", records)


def _lowerings_table(burns: list[Json]) -> TextTable:
    records = [
        {
            "Burn": str(number),
            "Delta-v (m/s)": f"{burn['delta_v_m_s']:.1f}",
            "Perigee after (km)": f"{abs(burn['perigee_altitude_m']) / 1e3:,.1f}",
        }
        for number, burn in enumerate(burns, start=1)
    ]
    return TextTable.of("Burns at apogee, against the velocity", records)


def _opportunities_table(opportunities: list[Json]) -> TextTable:
    records = [
        {
            "No.": str(number),
            "Burn (UTC)": opportunity["burn_time"][:19].replace("T", " "),
            "Window": "-".join(time[11:16] for time in opportunity["window"]),
            "m/s": f"{opportunity['delta_v_m_s']:.1f}",
            "Entry": opportunity["entry_time"][11:19],
            "Latitude": _degrees(opportunity["latitude_deg"], "NS"),
            "Longitude": _degrees(opportunity["longitude_deg"], "EW"),
            "Angle": f"{opportunity['flight_path_angle_deg']:.2f}",
            "Zone ahead": _kilometres(opportunity["track_in_zone_m"], 0),
        }
        for number, opportunity in enumerate(opportunities, start=1)
    ]
    return TextTable.of("Single burns that enter, at 120 km, over the zone", records)


def _activities_table(study: Json) -> TextTable:
    records = [
        {
            "Activity": name,
            "F10.7": f"{activity['f107']:g}",
            "Ap": f"{activity['ap']:g}",
            "Lifetime": _lifetime_in_words(activity, study["horizon_years"]),
        }
        | {
            f"{rule['years']}-year rule": _YES_OR_NO[rule["complies_at"][name]]
            for rule in study["rules"]
        }
        for name, activity in study["activities"].items()
    ]
    return TextTable.of(f"By solar activity ({study['activity_source']})", records)


def _lifetime_in_words(lifetime_json: Json, horizon_years: int) -> str:
    years = lifetime_json["lifetime_years"]
    if years is None:
        return {
            "outlives_horizon": f"over {horizon_years:,} years",
            "above_atmosphere": "no decay: above the atmosphere",
        }.get(lifetime_json["outcome"], "unknown")
    days = 365.25 * years
    if years >= 1:
        return f"{_three_digits(years)} years"
    return f"{_three_digits(days)} days" if days >= 2 else f"{24 * days:.1f} hours"


def _three_digits(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"


def _kilometres(metres: float, digits: int = 1) -> str:
    return f"{metres / 1e3:,.{digits}f} km"


def _degrees(angle_deg: float, sides: str) -> str:
    return f"{abs(angle_deg):.2f} {sides[angle_deg < 0]}"


SUMMARIES: dict[str, Callable[[Json], DisposalSummary]] = {
    "graveyard": graveyard_summary,
    "reentry": reentry_summary,
    "lifetime": lifetime_summary,
}
