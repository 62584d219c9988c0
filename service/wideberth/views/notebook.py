"""Results in a notebook: a table with a row for each message, and one result's charts."""

import html
from collections.abc import Callable, Sequence
from html import escape
from typing import Any

from wideberth.model import Json
from wideberth.results.assessment import RefusalResult
from wideberth.results.screening import MessageResult, ScreeningResult
from wideberth.risk.method import Method
from wideberth.views import notation
from wideberth.views.charts.attitude import attitude_figure
from wideberth.views.charts.pc import dilution_figure
from wideberth.views.charts.plane import plane_figure

COLUMNS = (
    *("source", "level", "primary", "secondary", "tca", "pc", "miss_distance_m"),
    *("relative_speed_m_s", "method", "delta_v_m_s", "pc_after", "deadline", "error"),
)
TIME_COLUMNS = ("tca", "deadline")
_DISPLAY: dict[str, tuple[str, Callable[[Any], str]]] = {
    "level": ("Level", str),
    "primary": ("Ours", notation.printable),
    "secondary": ("Other", notation.printable),
    "tca": ("TCA", notation.utc),
    "pc": ("Pc", notation.pc),
    "miss_distance_m": ("Miss", notation.metres),
    "delta_v_m_s": ("Delta-v", notation.speed),
    "pc_after": ("Pc after", notation.pc),
    "error": ("Refused", notation.printable),
}
_MORE = "There are more: index them, or call to_pandas()."


def table_row(result: MessageResult | RefusalResult) -> Json:
    """Return a result as a flat row. Its figures are the riskier orbit's, as the level is."""
    row: Json = dict.fromkeys(COLUMNS) | {"source": result.source, "level": "unknown"}
    if isinstance(result, RefusalResult):
        return row | {"error": result.error.message}
    riskier = result.riskier
    row |= {"level": str(riskier.risk.level), "pc": riskier.risk.pc, "tca": riskier.tca}
    row |= {"primary": riskier.primary.name, "secondary": riskier.secondary.name}
    row |= {
        "miss_distance_m": riskier.miss_distance_m,
        "relative_speed_m_s": riskier.relative_speed_m_s,
    }
    row |= {"method": riskier.risk.method and str(riskier.risk.method)}
    if isinstance(result, ScreeningResult) and (plan := result.maneuver):
        row |= {"delta_v_m_s": plan.delta_v_m_s, "pc_after": plan.after.riskier.pc}
        row |= {"deadline": plan.deadline}
    return row


def table_text(rows: Sequence[Json], has_more: bool = False) -> str:
    cells = _table_cells(rows)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
    return "\n".join([*lines, *[_MORE] * has_more]) if rows else "No messages"


def table_html(rows: Sequence[Json], has_more: bool = False) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    head, *body = _table_cells(rows)
    table = f"<table>{line(head, 'th')}{''.join(line(each, 'td') for each in body)}</table>"
    return table + f"<p>{_MORE}</p>" * has_more


def figures_of(result: MessageResult | RefusalResult) -> dict[str, Any]:
    """Return a Plotly figure for each chart that the result has."""
    from plotly.graph_objects import Figure

    charts = {} if isinstance(result, RefusalResult) else _charts(result)
    look = {"template": "none", "height": 380, "margin_l": 70}
    return {name: Figure(chart).update_layout(**look) for name, chart in charts.items()}


def summary_html(result: MessageResult | RefusalResult) -> str:
    findings = () if isinstance(result, RefusalResult) else result.findings
    items = (f"<li><b>{each.severity}</b>: {html.escape(each.message)}</li>" for each in findings)
    return f"{table_html([table_row(result)])}<ul>{''.join(items)}</ul>"


def _table_cells(rows: Sequence[Json]) -> list[list[str]]:
    """Return the headings and the numbered rows as text, without any empty column."""
    keys = [key for key in _DISPLAY if any(row[key] is not None for row in rows)]
    lines = (["" if r[key] is None else _DISPLAY[key][1](r[key]) for key in keys] for r in rows)
    return [
        ["", *(_DISPLAY[key][0] for key in keys)],
        *([str(index), *line] for index, line in enumerate(lines)),
    ]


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
