"""The encounter plane: our satellite, before and after a maneuver, on the covariance ellipse.

The chart's axes are those of the ellipse, each with its own scale if the picture is long and thin.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from wideberth.model import Json
from wideberth.orbits.arrays import Array
from wideberth.results.risk import PlaneResult
from wideberth.views import notation
from wideberth.views.charts.style import ACCENT, INK, MUTED, RED, axis, figure

_ANGLES = np.linspace(0, 2 * math.pi, 121)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_WIDEST_TO_SCALE = 2.5  # width over height
_MOST_ZOOM = 12


def plane_figure(before: PlaneResult, after: PlaneResult | None = None) -> Json:
    """Return a figure for the `plane` of a result's `risk`, and that of its maneuver's `after`.

    A maneuver so large that the ellipse would shrink to a dot ends off the chart.
    """
    traces = [
        *_ellipse_traces(before),
        *_primary_traces(before, 0.0, "Our satellite", INK, "circle"),
    ]
    box, arrows = _bounding_box(traces), list[Json]()
    if after:
        turn = math.radians(after.tilt_deg - before.tilt_deg)
        traces += _primary_traces(after, turn, "After maneuver", ACCENT, "diamond")
        outline = _rotate(3 * _CIRCLE * after.sigmas_m, turn)
        traces.append(_line_trace(outline, "3σ after", ACCENT, dash="dash"))
        fits = (np.ptp(_bounding_box(traces), axis=0) < _MOST_ZOOM * np.ptp(box, axis=0)).all()
        box = _bounding_box(traces) if fits else box
        arrows += _arrow_annotations(_primary_xy(before, 0.0), _primary_xy(after, turn), box)
    width, height = np.ptp(box, axis=0)
    to_scale = 1 / _WIDEST_TO_SCALE < width / height < _WIDEST_TO_SCALE
    return figure(
        traces,
        xaxis=_plane_axis("Major", box[:, 0]),
        yaxis=_plane_axis("Minor", box[:, 1]) | ({"scaleanchor": "x"} if to_scale else {}),
        annotations=arrows,
    )


def _bounding_box(traces: Sequence[Json]) -> Array:
    """Return two opposite corners, as rows, that hold some traces with a margin."""
    points = np.hstack([[trace["x"], trace["y"]] for trace in traces]).T
    margin = 0.06 * np.ptp(points, axis=0)
    return np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])


def _plane_axis(name: str, span_m: Array) -> Json:
    ticks = {"tickformat": ",~r", "nticks": 6, "autotickangles": [0, 90]}
    return axis(f"{name} axis (m)", range=span_m.tolist(), **ticks)


def _primary_xy(plane: PlaneResult, turn: float) -> Array:
    return -_rotate(np.array(plane.miss_m), turn)


def _ellipse_traces(plane: PlaneResult) -> Iterator[Json]:
    for sigmas in (3, 2, 1):
        yield _line_trace(sigmas * _CIRCLE * plane.sigmas_m, "1, 2, 3σ", "rgba(179,32,44,0.5)") | {
            "fill": "toself",
            "fillcolor": "rgba(179,32,44,0.09)",
            "showlegend": sigmas == 3,
        }
    yield _marker_trace((0.0, 0.0), "Other object", RED, "cross-thin") | {
        "marker": {"symbol": "cross-thin", "size": 9, "line": {"color": RED, "width": 1.5}},
        "hovertext": "The other object's expected position",
    }


def _primary_traces(
    plane: PlaneResult, turn: float, name: str, colour: str, symbol: str
) -> Iterator[Json]:
    """Draw the hard body to scale, and a mark that shows where it is however small it is."""
    position = _primary_xy(plane, turn)
    outline = position + plane.radius_m * _CIRCLE
    yield _line_trace(outline, f"Hard body: {name}", colour) | {
        "fill": "toself",
        "fillcolor": "rgba(86,97,112,0.2)",
        "showlegend": False,
    }
    sigmas = math.hypot(*np.divide(plane.miss_m, plane.sigmas_m))
    text = f"{name}: {notation.metres(math.hypot(*position))}, {sigmas:,.1f}σ"
    yield _marker_trace(position.tolist(), name, colour, symbol) | {"hovertext": text}


def _arrow_annotations(start: Array, end: Array, box: Array) -> Iterator[Json]:
    """Point from before to after, or else to the chart's edge, and say how far it goes on."""
    inside = np.clip(end, *box)
    beyond = inside != end
    share = min(0.98 * (inside - start)[beyond] / (end - start)[beyond], default=1.0)
    x, y = (start + share * (end - start)).tolist()
    tail = {"ax": float(start[0]), "ay": float(start[1]), "axref": "x", "ayref": "y"}
    look = {"arrowhead": 2, "arrowwidth": 1.2, "arrowcolor": MUTED, "standoff": 8, "text": ""}
    yield {"x": x, "y": y} | tail | look
    if beyond.any():
        middle = box.mean(axis=0)
        yield {
            "x": x,
            "y": y,
            "text": f"Off the chart: miss {notation.metres(math.hypot(*end))}",
            "xanchor": "left" if x < middle[0] else "right",
            "yanchor": "bottom" if y < middle[1] else "top",
            "showarrow": False,
            "borderpad": 6,
            "font": {"color": ACCENT},
        }


def _rotate(points: Array, angle: float) -> Array:
    cos, sin = math.cos(angle), math.sin(angle)
    return np.asarray(points @ [[cos, sin], [-sin, cos]])


def _line_trace(points: Array, name: str, colour: str, dash: str = "solid") -> Json:
    x, y = points.T.tolist()
    line = {"color": colour, "width": 1, "dash": dash}
    return {"x": x, "y": y, "name": name, "mode": "lines", "line": line, "hoverinfo": "skip"}


def _marker_trace(point: Sequence[float], name: str, colour: str, symbol: str) -> Json:
    return {
        "x": [point[0]],
        "y": [point[1]],
        "name": name,
        "mode": "markers",
        "marker": {"symbol": symbol, "size": 9, "color": colour},
        "hoverinfo": "text",
    }
