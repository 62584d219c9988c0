"""The tables of a disposal plan, as text that the terminal and the page share."""

from dataclasses import dataclass

from wideberth.model import Json
from wideberth.orbits.constants import HOUR_S
from wideberth.views.charts.style import date

YES_OR_NO = {True: "yes", False: "no", None: "unknown"}


@dataclass(frozen=True, slots=True)
class Table:
    title: str
    rows: list[tuple[str, ...]]
    columns: tuple[str, ...]

    @classmethod
    def of(cls, title: str, records: list[dict[str, str]]) -> "Table":
        columns = tuple(records[0]) if records else ()
        return cls(title, [tuple(record.values()) for record in records], columns)


def raises_table(burns: list[Json]) -> Table:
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
    return Table.of("Burns along the velocity, and the heights above GEO after each", records)


def lowerings_table(burns: list[Json]) -> Table:
    records = [
        {
            "Burn": str(number),
            "Delta-v (m/s)": f"{burn['delta_v_m_s']:.1f}",
            "Perigee after (km)": f"{abs(burn['perigee_altitude_m']) / 1e3:,.1f}",
        }
        for number, burn in enumerate(burns, start=1)
    ]
    return Table.of("Burns at apogee, against the velocity", records)


def opportunities_table(opportunities: list[Json]) -> Table:
    records = [
        {
            "No.": str(number),
            "Burn (UTC)": date(each["burn_time"])[:19],
            "Window": "-".join(time[11:16] for time in each["window"]),
            "m/s": f"{each['delta_v_m_s']:.1f}",
            "Entry": each["entry_time"][11:19],
            "Latitude": _degrees(each["latitude_deg"], "NS"),
            "Longitude": _degrees(each["longitude_deg"], "EW"),
            "Angle": f"{each['flight_path_angle_deg']:.2f}",
            "Zone ahead": kilometres(each["track_in_zone_m"], 0),
        }
        for number, each in enumerate(opportunities, start=1)
    ]
    return Table.of("Single burns that enter, at 120 km, over the zone", records)


def activities_table(study: Json) -> Table:
    records = [
        {
            "Activity": name,
            "F10.7": f"{each['f107']:g}",
            "Ap": f"{each['ap']:g}",
            "Lifetime": lifetime(each, study["horizon_years"]),
        }
        | {f"{r['years']}-year rule": YES_OR_NO[r["complies_at"][name]] for r in study["rules"]}
        for name, each in study["activities"].items()
    ]
    return Table.of(f"By solar activity ({study['activity_source']})", records)


def lifetime(fate: Json, horizon_years: int) -> str:
    years = fate["lifetime_years"]
    if years is None:
        return {
            "outlives_horizon": f"over {horizon_years:,} years",
            "above_atmosphere": "no decay: above the atmosphere",
        }.get(fate["outcome"], "unknown")
    days = 365.25 * years
    if years >= 1:
        return f"{three_digits(years)} years"
    return f"{three_digits(days)} days" if days >= 2 else f"{24 * days:.1f} hours"


def three_digits(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"


def kilometres(metres: float, digits: int = 1) -> str:
    return f"{metres / 1e3:,.{digits}f} km"


def _degrees(angle_deg: float, sides: str) -> str:
    return f"{abs(angle_deg):.2f} {sides[angle_deg < 0]}"
