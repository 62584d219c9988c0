"""The residuals of an orbit fit, with the wild fixes and the burns."""

from collections.abc import Iterator, Sequence

from wideberth.model import Json
from wideberth.orbits.time import Epoch
from wideberth.results.orbit_fit import FittedBurnResult, ResidualsResult
from wideberth.views.charts.style import ACCENT, INK, RED, axis, figure, plotly_date, time_axis

_AXES = ("Radial", "In-track", "Cross-track")
_PANEL_GAP, _HEADROOM = 0.04, 1.15


def residuals_figure(residuals: ResidualsResult, burns: Sequence[FittedBurnResult] = ()) -> Json:
    """Return a panel for each axis. A wild fix is drawn at the panel's edge, if it lies beyond."""
    start = Epoch.parse(residuals.start)
    times = [plotly_date((start + time_s).iso(0)) for time_s in residuals.times_s]
    rows = list(zip(times, residuals.rtn_m, residuals.used, strict=True))
    edge_m = _HEADROOM * max(max(map(abs, rtn_m)) for _, rtn_m, is_used in rows if is_used)
    panels = {
        f"yaxis{index + 1}": axis(
            f"{name}, m",
            domain=[(2 - index) / 3 + _PANEL_GAP / 2, (3 - index) / 3 - _PANEL_GAP / 2],
            range=[-1.1 * edge_m, 1.1 * edge_m],
            nticks=5,
        )
        for index, name in enumerate(_AXES)
    }
    return figure(
        (trace for index in range(3) for trace in _panel_traces(rows, index, edge_m)),
        xaxis=time_axis("UTC", anchor="y3"),
        shapes=[_burn_line(burn, is_first=not place) for place, burn in enumerate(burns)],
        **panels,
    )


def _panel_traces(
    rows: Sequence[tuple[str, list[float], bool]], index: int, edge_m: float
) -> Iterator[Json]:
    kinds = (
        (True, "Used", {"color": ACCENT, "size": 3, "opacity": 0.6}),
        (False, "Wild, left out", {"color": RED, "size": 6, "symbol": "x"}),
    )
    for wanted, name, marker in kinds:
        points = [(time, rtn_m[index]) for time, rtn_m, is_used in rows if is_used == wanted]
        yield {
            "x": [time for time, _ in points],
            "y": [min(max(value_m, -edge_m), edge_m) for _, value_m in points],
            "customdata": [value_m for _, value_m in points],
            "yaxis": f"y{index + 1}",
            "name": name,
            "legendgroup": name,
            "showlegend": not index,
            "mode": "markers",
            "marker": marker,
            "hovertemplate": "%{customdata:,.1f} m<br>%{x|%d %b %H:%M:%S} UTC",
        }


def _burn_line(burn: FittedBurnResult, is_first: bool) -> Json:
    time = plotly_date(burn.epoch)
    return {
        "type": "line",
        "yref": "paper",
        "x0": time,
        "x1": time,
        "y0": 0,
        "y1": 1,
        "line": {"color": INK, "width": 1, "dash": "dot"},
        "name": "Burn",
        "showlegend": is_first,
    }
