"""Figures of a graveyard plan, a re-entry and a decay."""

import math
from collections.abc import Callable
from typing import Any

from wideberth.model import Json
from wideberth.orbits.constants import HOUR_S
from wideberth.views.charts.style import ACCENT, MUTED, RED, axis, figure

_AMBER = "#a8560a"
_ACTIVITY_COLOURS = {"low": MUTED, "mean": ACCENT, "high": _AMBER}
_APSIDES = {"perigee": "solid", "apogee": "dot"}


def graveyard_figure(plan: Json) -> Json:
    """Return the apsides through the burns, with a short coast at each end."""
    hours = [burn["time_s"] / HOUR_S for burn in plan["burns"]]
    orbits = [plan["initial"], *plan["burns"], plan["final"]]
    hours = [-6.0, *hours, max(hours, default=0.0) + 6]
    required_km = plan["perigee_raise_m"] / 1e3
    return figure(
        _apsis_step_traces(hours, orbits, "above_geo_m", "%{y:.1f} km at %{x:.1f} h"),
        xaxis=axis("Hours after the first burn"),
        yaxis=axis("Height above the geostationary ring (km)"),
        shapes=[
            _reference_line("y", 200, "Protected region, 200 km", MUTED),
            _reference_line("y", required_km, f"IADC perigee, {required_km:.1f} km", RED),
        ],
    )


def reentry_figure(plan: Json) -> Json:
    """Return the entry points over their zone or, with no zone, the apsides through the burns."""
    if plan["zone"]:
        return _entries_figure(plan["opportunities"], plan["zone"])
    orbits = [plan["initial"], *plan["burns"], plan["burns"][-1]]
    numbers = [0.5, *range(1, len(orbits) - 1), len(orbits) - 1.5]
    control_km = plan["inputs"]["control_km"]
    return figure(
        _apsis_step_traces(numbers, orbits, "altitude_m", "%{y:.1f} km"),
        xaxis=axis("Burn", tick0=1, dtick=1 + len(orbits) // 20),
        yaxis=axis("Altitude (km)", rangemode="tozero"),
        shapes=[_reference_line("y", control_km, f"Attitude control, {control_km:g} km", MUTED)],
    )


def lifetime_figure(study: Json) -> Json | None:
    """Return the decay at each solar activity, or None if the orbit does not come down."""
    decays = {name: each["decay"] for name, each in study["activities"].items() if each["decay"]}
    if not decays:
        return None
    ends = [decay["years"][-1] for decay in decays.values()]
    first, last = min(*ends, 100) / 30, max(ends) * 1.5
    traces = [
        _line_trace(decay["years"], decay[f"{apsis}_altitude_m"], _ACTIVITY_COLOURS[name], dash)
        | {"name": f"{name.capitalize()} activity" + ", apogee" * (apsis == "apogee")}
        | {"hovertemplate": "%{y:.0f} km after %{x:.3g} years"}
        for name, decay in decays.items()
        for apsis, dash in _APSIDES.items()
        if apsis == "perigee" or study["initial"]["eccentricity"] > 1e-3
    ]
    rules = [rule["years"] for rule in study["rules"] if first < rule["years"] < last]
    span = [math.log10(first), math.log10(last)]
    return figure(
        traces,
        xaxis=axis("Years", type="log", range=span, dtick="D2" if last < 1e3 * first else 1),
        yaxis=axis("Altitude (km)", rangemode="tozero"),
        shapes=[_reference_line("x", years, f"{years}-year rule", RED) for years in rules],
        showlegend=True,
    )


def _entries_figure(opportunities: list[Json], zone: Json) -> Json:
    """Plot the entry points. Longitudes run on from the zone's west edge, with no break at 180°."""
    west, east = zone["west_deg"], zone["west_deg"] + zone["width_deg"]
    traces = [
        {
            "x": [
                west + (longitude - west + 0.01) % 360 for _, longitude in opportunity["track_deg"]
            ],
            "y": [latitude for latitude, _ in opportunity["track_deg"]],
            "mode": "lines+markers+text",
            "text": [str(number)],
            "textposition": "top left",
            "marker": {"size": [9] + [0] * len(opportunity["track_deg"]), "opacity": 1},
            "line": {"color": ACCENT, "width": 1.2},
            "hovertemplate": f"{number}: burn at {opportunity['burn_time']}<extra></extra>",
        }
        for number, opportunity in enumerate(opportunities, start=1)
    ]
    ticks = range(-180, 730, 15 if east - west < 150 else 45)
    box = {"x0": west, "x1": east, "y0": zone["south_deg"], "y1": zone["north_deg"]}
    title = "Longitude. A dot is an entry point, and its line the ground track"
    labels = [f"{min(tick % 360, -tick % 360)}°{'EW'[tick % 360 > 180]}" for tick in ticks]
    return figure(
        traces,
        xaxis=axis(title, range=[west - 8, east + 8], tickvals=list(ticks), ticktext=labels),
        yaxis=axis("Latitude", range=[box["y0"] - 4, box["y1"] + 4], ticksuffix="°"),
        shapes=[box | {"fillcolor": ACCENT, "opacity": 0.08, "layer": "below"}],
        showlegend=False,
    )


def _apsis_step_traces(
    places: list[float], orbits: list[Json], field: str, hover: str
) -> list[Json]:
    return [
        _line_trace(
            places, [orbit[f"{apsis}_{field}"] for orbit in orbits], ACCENT, dash, shape="hv"
        )
        | {"name": apsis.capitalize(), "hovertemplate": hover}
        for apsis, dash in _APSIDES.items()
    ]


def _line_trace(
    x: list[float], heights_m: list[float], colour: str, dash: str, **more: Any
) -> Json:
    line = {"color": colour, "width": 2, "dash": dash} | more
    return {"x": x, "y": [height_m / 1e3 for height_m in heights_m], "mode": "lines", "line": line}


def _reference_line(along: str, value: float, text: str, colour: str) -> Json:
    """Return a labelled line across the figure, at a value of the axis "x" or "y"."""
    across = "x" if along == "y" else "y"
    place = {"textposition": "start", "xanchor": "left", "yanchor": "bottom", "textangle": 0}
    return {
        "type": "line",
        f"{across}ref": "paper",
        **{f"{across}0": 0, f"{across}1": 1, f"{along}0": value, f"{along}1": value},
        "line": {"color": colour, "width": 1.2, "dash": "dash"},
        "label": {"text": text, "font": {"color": colour}} | place,
    }


FIGURES: dict[str, Callable[[Json], Json | None]] = {
    "graveyard": graveyard_figure,
    "reentry": reentry_figure,
    "lifetime": lifetime_figure,
}
