"""Errors of predictions beside their sigmas, and their distances beside chi-squared."""

from collections.abc import Sequence

import numpy as np

from wideberth.model import Json
from wideberth.orbits.constants import HOUR_S
from wideberth.pipeline.realism.statistics import INSIDE_95, chi_squared_quantiles, lead_in_words
from wideberth.results.orbit_check import LeadRealismResult, RealismResult, RealismVerdict
from wideberth.views.charts.style import ACCENT, INK, MUTED, axis, figure

_AXES = (("Radial", "#a8560a"), ("In-track", ACCENT), ("Cross-track", "#1a6b42"))
_LEAD_COLOURS = ("#8fb4ea", ACCENT, "#1a6b42", "#a8560a", "#6233a8")
_TICKS_H = (0.25, 1, 3, 24, 72, 168, 336)
_MOST_POINTS = 200
_LEAST_SCALE = 0.05  # errors within the later orbit's own sigmas give a scale of zero
_LEAST_DRAWN = 1e-3  # a logarithmic axis has no zero


def errors_figure(realism: RealismResult) -> Json:
    """Return the root mean square of the errors and of the sigmas, by lead time."""
    traces = []
    for index, (name, colour) in enumerate(_AXES):
        errors_m = [max(lead.rms_rtn_m[index], _LEAST_DRAWN) for lead in realism.leads]
        sigmas_m = [lead.sigma_rtn_m and lead.sigma_rtn_m[index] for lead in realism.leads]
        symbols = [
            "circle-open" if lead.verdict is RealismVerdict.NO_TRUTH else "circle"
            for lead in realism.leads
        ]
        line = _by_lead(realism.leads) | {"hovertemplate": "%{y:,.1f} m at %{text}"}
        traces.append(
            line
            | {"y": errors_m, "name": f"{name} error", "line": {"color": colour, "width": 2}}
            | {"mode": "lines+markers", "marker": {"symbol": symbols, "size": 7}}
        )
        if any(sigmas_m):
            dashed = {"color": colour, "width": 1.5, "dash": "dash"}
            traces.append(
                line
                | {"y": sigmas_m, "name": f"{name} sigma", "line": dashed}
                | {"mode": "lines+markers", "marker": {"symbol": "line-ew-open", "size": 9}}
            )
    return figure(traces, xaxis=_lead_axis(), yaxis=_log_axis("Metres"))


def scale_figure(realism: RealismResult) -> Json:
    """Return the scale that would make the sigmas realistic, and its interval, by lead time."""
    leads = [lead for lead in realism.leads if lead.scale_interval]
    rows = [[lead.scale, *(lead.scale_interval or ())] for lead in leads]
    scales, lows, highs = np.array(rows, float).reshape(-1, 3).clip(_LEAST_SCALE).T
    bars = {"array": (highs - scales).tolist(), "arrayminus": (scales - lows).tolist()}
    trace = _by_lead(leads) | {
        "y": scales.tolist(),
        "error_y": bars | {"thickness": 1.5},
        "name": "Scale, with its 95% interval",
        "mode": "markers",
        "marker": {"color": ACCENT, "size": 8},
        "customdata": [lead.scale for lead in leads],
        "hovertemplate": "%{customdata:.2f} at %{text}<extra></extra>",
    }
    ends = np.log10([lows.min(initial=0.5) / 1.2, highs.max(initial=2.0) * 1.2]).tolist()
    return figure(
        [trace],
        xaxis=_lead_axis(),
        yaxis=_log_axis("Factor on the sigmas", (1, 2, 5), range=ends),
        shapes=[_level_line(1.0, "Realistic")],
        showlegend=True,
    )


def distances_figure(realism: RealismResult) -> Json:
    """Return the squared distances against chi-squared's quantiles, for up to five lead times."""
    leads = [lead for lead in realism.leads if lead.squared_distances]
    shown = _spread_indices(len(leads), len(_LEAD_COLOURS))
    traces: list[Json] = []
    for lead, colour in zip((leads[index] for index in shown), _LEAD_COLOURS, strict=False):
        count = len(lead.squared_distances)
        ranks = np.array(_spread_indices(count, _MOST_POINTS))
        traces.append(
            {
                "x": chi_squared_quantiles(3, (ranks + 0.5) / count).tolist(),
                "y": np.array(lead.squared_distances)[ranks].clip(_LEAST_DRAWN).tolist(),
                "name": lead_in_words(lead.lead_s),
                "mode": "markers",
                "marker": {"color": colour, "size": 6},
                "hovertemplate": "%{y:,.2f}, where %{x:.2f} is expected",
            }
        )
    expected = [0.2, 12.0, *(each for trace in traces for each in trace["x"])]
    ends = [min(expected), max(expected)]
    diagonal = {"x": ends, "y": ends, "name": "Realistic", "mode": "lines", "hoverinfo": "skip"}
    return figure(
        [diagonal | {"line": {"color": INK, "width": 1}}, *traces],
        xaxis=_log_axis("Expected, by chi-squared with three degrees of freedom"),
        yaxis=_log_axis("Squared Mahalanobis distance"),
        shapes=[_level_line(INSIDE_95, "95% ellipsoid")],
    )


def _spread_indices(count: int, most: int) -> list[int]:
    return [round(each) for each in np.linspace(0, count - 1, min(count, most)).tolist()]


def _by_lead(leads: Sequence[LeadRealismResult]) -> Json:
    return {
        "x": [lead.lead_s / HOUR_S for lead in leads],
        "text": [lead_in_words(lead.lead_s) for lead in leads],
    }


def _lead_axis() -> Json:
    names = [lead_in_words(hours * HOUR_S) for hours in _TICKS_H]
    return axis("Lead time", type="log", tickvals=_TICKS_H, ticktext=names)


def _log_axis(title: str, steps: Sequence[int] = (1, 3), **more: object) -> Json:
    ticks = [step * 10.0**power for power in range(-3, 10) for step in steps]
    names = [f"{tick:,.10g}" for tick in ticks]
    return axis(title, type="log", tickvals=ticks, ticktext=names, **more)


def _level_line(level: float, name: str) -> Json:
    line = {"color": MUTED, "width": 1.2, "dash": "dash"}
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": level, "y1": level}
    return across | {"line": line, "name": name, "showlegend": True}
