"""The dilution curve: the Pc of an encounter plane as both covariances are scaled."""

import math

import numpy as np

from wideberth.model import Json
from wideberth.results.assessment import ThresholdsResult
from wideberth.results.risk import RiskResult
from wideberth.risk.encounter import Plane
from wideberth.risk.methods.disc import disc_probability
from wideberth.views import notation
from wideberth.views.charts.style import INK, MUTED, axis, figure, floored, pc_axis, policy_lines


def dilution_figure(risk: RiskResult, policy: ThresholdsResult) -> Json:
    """The span is a tenth to ten times today's sigmas, and wider if the peak lies outside that."""
    assert risk.plane is not None
    assert risk.pc is not None
    (x_m, y_m), (major_m, minor_m) = risk.plane.miss_m, risk.plane.sigmas_m
    peak = math.hypot(x_m / major_m, y_m / minor_m) / math.sqrt(2)  # exact for a small hard body
    low, high = max(min(0.1, peak / 3), 1e-3), min(max(10, 3 * peak), 1e3)
    scales = np.geomspace(low, high, 161).tolist()
    radius_m = risk.plane.radius_m
    pcs = [disc_probability(Plane(x_m, y_m, s * major_m, s * minor_m, radius_m)) for s in scales]
    curve = {
        "x": scales,
        "y": [max(pc, notation.SMALLEST_PC) for pc in pcs],
        "hovertext": [
            f"× {s:.3g}: Pc {notation.pc(pc)}" for s, pc in zip(scales, pcs, strict=True)
        ],
        "mode": "lines",
        "line": {"color": MUTED, "width": 2},
        "hoverinfo": "text",
        "showlegend": False,
    }
    today = {
        "x": [1],
        "y": [floored(risk.pc, policy)],
        "name": "This message",
        "hovertext": f"Pc {notation.pc(risk.pc)}",
        "mode": "markers",
        "marker": {"size": 10, "color": INK},
        "hoverinfo": "text",
    }
    steps = (1, 3) if high / low < 1e3 else (1,)
    ticks = [step * 10.0**decade for decade in range(-3, 4) for step in steps]
    return figure(
        [curve, today],
        xaxis=axis(
            "Factor on both objects' sigmas",
            type="log",
            range=[math.log10(low) - 0.02, math.log10(high) + 0.02],
            tickvals=ticks,
            ticktext=[f"{tick:g}" for tick in ticks],
            tickangle=0,
        ),
        yaxis=pc_axis([*pcs, risk.pc], policy),
        shapes=policy_lines(policy),
        showlegend=True,
    )
