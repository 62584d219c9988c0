"""A sail's attitude through its maneuver."""

from wideberth.model import Json
from wideberth.views.charts.style import ACCENT, axis, date, figure, time_axis

_LINES = {
    "sun_angle_deg": ("To the Sun", "#a8560a", "solid"),
    "flow_angle_deg": ("To the flow", ACCENT, "dash"),
}


def attitude_figure(sail: Json) -> Json:
    """Return a figure for the `sail` of a maneuver."""
    times = [date(sample["epoch"]) for sample in sail["timeline"]]
    traces = [
        {
            "x": times,
            "y": [sample[field] for sample in sail["timeline"]],
            "name": name,
            "mode": "lines",
            "line": {"color": colour, "width": 2, "dash": dash},
            "hovertemplate": "%{y:.1f}°<br>%{x|%d %b %H:%M:%S} UTC",
        }
        for field, (name, colour, dash) in _LINES.items()
    ]
    return figure(
        traces,
        xaxis=time_axis("UTC"),
        yaxis=axis(
            "Angle of the sail's normal",
            range=[-4, 94],
            tickvals=[0, 30, 60, 90],
            ticktext=["0°<br>face-on", "30°", "60°", "90°<br>edge-on"],
        ),
    )
