"""Removal sequences: delta-v against time, for all of them and along the cheapest few."""

from collections.abc import Sequence
from itertools import accumulate

from wideberth.model import Json
from wideberth.orbits.constants import DAY_S
from wideberth.views.charts import style

_COLOURS = (style.ACCENT, "#0b7a75", "#a8560a", "#8a3d8f", style.MUTED)
_ROUNDING_S = 1.0
_DELTA_V = "Delta-v (m/s)"


def trade_figure(sequences: Sequence[Json]) -> Json:
    """Plot the sequences, given cheapest first, and mark those unbeaten in cost and time."""
    unbeaten: list[Json] = []
    others, too_low = [], []
    for sequence in sequences:
        if any(leg["too_low"] for leg in sequence["legs"]):
            too_low.append(sequence)
        elif not unbeaten or sequence["duration_s"] < unbeaten[-1]["duration_s"] - _ROUNDING_S:
            unbeaten.append(sequence)
        else:
            others.append(sequence)
    groups = (
        ("Other sequences", others, {"color": style.MUTED, "size": 6, "opacity": 0.45}),
        ("Drifts too low", too_low, {"color": style.RED, "size": 7, "symbol": "x"}),
        ("None here is cheaper and quicker", unbeaten, {"color": style.ACCENT, "size": 10}),
    )
    return style.figure(
        (_scatter_trace(name, group, marker) for name, group, marker in groups if group),
        xaxis=style.axis("Days to the last object"),
        yaxis=style.axis(_DELTA_V),
        showlegend=True,
    )


def spending_figure(sequences: Sequence[Json]) -> Json:
    """Return the delta-v spent so far along the first few sequences, counted on each arrival."""
    return style.figure(
        list(map(_step_trace, sequences, _COLOURS))[::-1],  # the cheapest is drawn on top
        xaxis=style.axis("Days from the start", rangemode="tozero"),
        yaxis=style.axis(_DELTA_V, rangemode="tozero"),
        showlegend=True,
    )


def _scatter_trace(name: str, sequences: Sequence[Json], marker: Json) -> Json:
    return {
        "x": [sequence["duration_s"] / DAY_S for sequence in sequences],
        "y": [sequence["delta_v_m_s"] for sequence in sequences],
        "text": [_sequence_title(sequence) for sequence in sequences],
        "hovertemplate": "%{text}<br>%{y:.1f} m/s in %{x:.1f} days<extra></extra>",
        "name": name,
        "mode": "markers",
        "marker": marker,
    }


def _step_trace(sequence: Json, colour: str) -> Json:
    return {
        "x": [0, *(leg["arrival_s"] / DAY_S for leg in sequence["legs"])],
        "y": list(accumulate((leg["delta_v_m_s"] for leg in sequence["legs"]), initial=0)),
        "text": [str(number) for number in sequence["objects"]],
        "hovertemplate": "At %{text} on day %{x:.1f}<br>%{y:.1f} m/s so far",
        "name": f"Rank {sequence['rank']}",
        "mode": "lines+markers",
        "line": {"color": colour, "shape": "hv", "width": 3 if sequence["rank"] == 1 else 1.3},
        "legendrank": sequence["rank"],
        "cliponaxis": False,
    }


def _sequence_title(sequence: Json) -> str:
    return f"Rank {sequence['rank']}: " + " → ".join(map(str, sequence["objects"]))
