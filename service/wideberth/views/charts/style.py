"""What the charts have in common."""

import math
from collections.abc import Iterable
from html import escape
from typing import Any

from wideberth.model import Json
from wideberth.results.assessment import ThresholdsResult
from wideberth.views import notation

INK, MUTED, GRID, ACCENT, RED = "#1b2430", "#566170", "#eceef2", "#1559c7", "#b3202c"
_LONGEST_LABEL = 32
_DECADES_BELOW_TARGET = 4


def figure(traces: Iterable[Json], **layout: Any) -> Json:
    """Return a Plotly figure. Dragging is off, so that a finger on a chart scrolls the page."""
    return {
        "data": list(traces),
        "layout": {
            "font": {"family": "system-ui, sans-serif", "size": 12, "color": MUTED},
            "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
            "margin": {"t": 10, "l": 40, "r": 10, "b": 44},
            "hoverlabel": {"bgcolor": "white", "font": {"color": INK}, "namelength": -1},
            "dragmode": False,
        }
        | layout,
    }


def axis(title: str, **more: Any) -> Json:
    return {
        "title": {"text": title, "standoff": 8, "font": {"size": 11}},
        "gridcolor": GRID,
        "linecolor": "#aab2bd",
        "zeroline": False,
        "automargin": True,
        "fixedrange": True,
        "exponentformat": "none",
        "separatethousands": True,
    } | more


def time_axis(title: str, **more: Any) -> Json:
    return axis(title, type="date", tickformat="%H:%M<br>%d %b", tickangle=0, nticks=6) | more


def pc_axis(pcs: Iterable[float], policy: ThresholdsResult, **more: Any) -> Json:
    """Return a logarithmic axis that holds some probabilities and the policy's two lines."""
    logs = [math.log10(floor_pc(pc, policy)) for pc in (*pcs, policy.threshold, policy.target)]
    low, high = min(logs) - 0.6, max(logs) + 0.6
    bottom = round(math.log10(floor_pc(0.0, policy)))
    decades = range(math.ceil(low), min(math.floor(high), 0) + 1, 1 + (high - low > 7))
    return axis(
        "Pc",
        type="log",
        range=[low, high],
        tickvals=[10.0**decade for decade in decades],
        ticktext=[
            f"{'≤ ' * (decade == bottom)}1e{decade}" if decade else "1" for decade in decades
        ],
        **more,
    )


def floor_pc(pc: float, policy: ThresholdsResult) -> float:
    """Lift a negligible Pc to the foot of the axis, so that it cannot flatten the others."""
    return max(pc, 10.0 ** (math.floor(math.log10(policy.target)) - _DECADES_BELOW_TARGET))


def policy_lines(policy: ThresholdsResult) -> list[Json]:
    """Return the threshold and target lines. They are named in the legend, clear of the curves."""
    lines = ("Threshold", policy.threshold, RED, "solid"), ("Target", policy.target, MUTED, "dash")
    return [
        {
            "type": "line",
            "xref": "paper",
            "x0": 0,
            "x1": 1,
            "y0": pc,
            "y1": pc,
            "line": {"color": colour, "width": 1.2, "dash": dash},
            "name": f"{name} {notation.pc(pc)}",
            "showlegend": True,
        }
        for name, pc, colour, dash in lines
    ]


def escape_label(text: str) -> str:
    """Shorten and escape untrusted text for a name or a hover, in which Plotly reads HTML tags.

    The result must still be kept out of a `hovertemplate`, which would read `%{...}`.
    """
    short = text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…"
    return escape(short, quote=False)


def plotly_date(iso: str) -> str:
    return iso.removesuffix("Z").replace("T", " ")
