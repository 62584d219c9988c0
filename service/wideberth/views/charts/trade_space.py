"""The trade space as a map. Darker is riskier, and every mark has its own line or pattern."""

import math
from collections.abc import Iterator

from wideberth.model import Json
from wideberth.results.trade_space import MarkedPlanResult, TradeSpaceResult
from wideberth.views import notation
from wideberth.views.charts.style import ACCENT, INK, axis, figure, plotly_date, time_axis

_SCALE = [[0, "#fbfaf6"], [0.35, "#fbe9bd"], [0.6, "#f6b26b"], [0.8, "#dd6248"], [1, "#962042"]]
_PATTERNS = {  # eclipses are many, so they are the faintest
    "blackout": ("x", INK),
    "eclipse": ("/", "rgba(27,36,48,0.4)"),
    "no uplink": (".", INK),
    "thruster limit": ("\\", INK),
}
_DECADES_BELOW_TARGET = 3


def trade_space_figure(space: TradeSpaceResult) -> Json:
    sizes = space.delta_v_m_s
    logs = [
        [None if pc is None else round(math.log10(max(pc, notation.SMALLEST_PC)), 3) for pc in row]
        for row in space.total_pc
    ]
    grid: Json = {"x": [plotly_date(time) for time in space.times], "y": sizes, "z": logs}
    traces = [
        _heatmap_trace(space, grid),
        _contour_trace(grid, "Threshold", space.threshold, "solid"),
        _contour_trace(grid, "Target", space.target, "dash"),
        *_barred_traces(space, grid),
        *_plan_traces(space.plan),
    ]
    plain = {"showgrid": False, "ticks": "outside"}
    return figure(
        traces,
        xaxis=time_axis("Time of the burn (UTC)", range=[grid["x"][0], grid["x"][-1]], **plain),
        yaxis=axis("Delta-v (m/s), prograde positive", range=[sizes[0], sizes[-1]], **plain),
        plot_bgcolor="#d5d9df",  # shows where Pc is unknown
    )


def _heatmap_trace(space: TradeSpaceResult, grid: Json) -> Json:
    low = math.floor(math.log10(space.target)) - _DECADES_BELOW_TARGET
    known = [value for row in grid["z"] for value in row if value is not None]
    high = math.ceil(max([math.log10(space.threshold), *known]))
    ticks = list(range(low, high + 1))
    return grid | {
        "type": "heatmap",
        "zmin": low,
        "zmax": high,
        "zsmooth": "best",
        "colorscale": _SCALE,
        "text": [[notation.pc(pc) for pc in row] for row in space.total_pc],
        "hovertemplate": "<b>Pc %{text}</b><br>%{y:+.3~r} m/s<br>%{x|%d %b %H:%M} UTC"
        "<extra></extra>",
        "colorbar": {
            "title": {"text": "Total Pc", "side": "right", "font": {"size": 11}},
            "tickvals": ticks,
            "ticktext": [f"{'≤ ' * (tick == low)}1e{tick}" for tick in ticks],
            "ticks": "outside",
            "thickness": 10,
            "xpad": 4,
            "outlinewidth": 0,
        },
    }


def _contour_trace(grid: Json, name: str, pc: float, dash: str) -> Json:
    level = math.log10(pc)
    return grid | {
        "type": "contour",
        "name": f"{name} {notation.pc(pc)}",
        "contours": {"coloring": "none", "start": level, "end": level, "size": 1},
        "autocontour": False,
        "line": {"color": INK, "width": 1.8, "dash": dash},
        "showscale": False,
        "showlegend": True,
        "hoverinfo": "skip",
    }


def _barred_boxes(
    space: TradeSpaceResult, grid: Json
) -> Iterator[tuple[str, str, str, float, float]]:
    top, limits = grid["y"][-1], space.limits_m_s
    for span in space.barred:
        yield span.kind, plotly_date(span.start), plotly_date(span.end), -top, top
    whole = "thruster limit", grid["x"][0], grid["x"][-1]
    if limits.smallest is not None:
        yield *whole, -limits.smallest, limits.smallest
    if limits.largest is not None and limits.largest < top:
        yield from ((*whole, way * limits.largest, way * top) for way in (1, -1))


def _barred_traces(space: TradeSpaceResult, grid: Json) -> Iterator[Json]:
    boxes = list(_barred_boxes(space, grid))
    for kind, (shape, colour) in _PATTERNS.items():
        if of_kind := [box[1:] for box in boxes if box[0] == kind]:
            yield {
                "type": "scatter",
                "name": kind.capitalize(),
                "x": [x for a, b, _, _ in of_kind for x in (a, b, b, a, a, None)],
                "y": [y for _, _, a, b in of_kind for y in (a, a, b, b, a, None)],
                "mode": "lines",
                "line": {"width": 0.5, "color": colour},
                "fill": "toself",
                "fillcolor": "rgba(0,0,0,0)",
                "fillpattern": {
                    "shape": shape,
                    "fgcolor": colour,
                    "fgopacity": 1,
                    "size": 9,
                    "solidity": 0.1,
                },
                "hoverinfo": "skip",
            }


def _plan_traces(plan: MarkedPlanResult | None) -> Iterator[Json]:
    if plan is None:
        return
    delta_vs = [burn.delta_v_rtn_m_s for burn in plan.burns]
    yield {
        "type": "scatter",
        "name": f"Plan: Pc {notation.pc(plan.total_pc_after)}",
        "x": [plotly_date(burn.epoch) for burn in plan.burns],
        "y": [delta_v[1] for delta_v in delta_vs],
        "text": [", ".join(f"{part:+z.4f}" for part in delta_v) for delta_v in delta_vs],
        "mode": "markers",
        "cliponaxis": False,
        "marker": {
            "symbol": "star",
            "size": 19,
            "color": ACCENT,
            "line": {"color": "white", "width": 1.5},
        },
        "hovertemplate": f"<b>Plan, {plan.strategy}</b><br>RTN (%{{text}}) m/s<br>"
        "%{x|%d %b %H:%M:%S} UTC<extra></extra>",
    }
