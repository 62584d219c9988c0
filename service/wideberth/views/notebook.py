"""One result in a notebook: its verdict, its findings and its charts."""

import html
from typing import Any

from wideberth.model import Json
from wideberth.results.assessment import RefusalResult
from wideberth.results.screening import MessageResult, ScreeningResult
from wideberth.risk.method import Method
from wideberth.views.charts.attitude import attitude_figure
from wideberth.views.charts.dilution import dilution_figure
from wideberth.views.charts.plane import plane_figure
from wideberth.views.table import as_html, row_of


def figures_of(result: MessageResult | RefusalResult) -> dict[str, Any]:
    """Return a Plotly figure for each chart that the result has."""
    from plotly.graph_objects import Figure

    charts = {} if isinstance(result, RefusalResult) else _charts(result)
    look = {"template": "none", "height": 380, "margin_l": 70}
    return {name: Figure(chart).update_layout(**look) for name, chart in charts.items()}


def summary_html(result: MessageResult | RefusalResult) -> str:
    findings = () if isinstance(result, RefusalResult) else result.findings
    items = (f"<li><b>{e.severity}</b>: {html.escape(e.message)}</li>" for e in findings)
    return f"{as_html([row_of(result)])}<ul>{''.join(items)}</ul>"


def _charts(result: MessageResult) -> dict[str, Json]:
    plan, charts = result.maneuver if isinstance(result, ScreeningResult) else None, {}
    if plane := result.riskier.risk.plane:
        after = plan.after.plane_beside(result.own_orbit) if plan else None
        charts["plane"] = plane_figure(plane, after)
    if result.policy and result.risk.plane and result.risk.method is not Method.UPPER_BOUND:
        charts["dilution"] = dilution_figure(result.risk, result.policy)
    if plan and plan.sail:
        charts["attitude"] = attitude_figure(plan.sail)
    return charts
