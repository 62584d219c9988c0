"""A sail's attitude through its maneuver."""

from wideberth.model import Json
from wideberth.results.plan import SailResult
from wideberth.views.charts.style import ACCENT, axis, figure, plotly_date, time_axis


def attitude_figure(sail: SailResult) -> Json:
    """Return a figure for the `sail` of a maneuver."""
    times = [plotly_date(sample.epoch) for sample in sail.timeline]
    lines = (
        ("To the Sun", [sample.sun_angle_deg for sample in sail.timeline], "#a8560a", "solid"),
        ("To the flow", [sample.flow_angle_deg for sample in sail.timeline], ACCENT, "dash"),
    )
    traces = [
        {
            "x": times,
            "y": angles_deg,
            "name": name,
            "mode": "lines",
            "line": {"color": colour, "width": 2, "dash": dash},
            "hovertemplate": "%{y:.1f}°<br>%{x|%d %b %H:%M:%S} UTC",
        }
        for name, angles_deg, colour, dash in lines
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
