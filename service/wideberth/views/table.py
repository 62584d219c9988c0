"""Results as a table, a row for each message."""

from collections.abc import Callable, Sequence
from html import escape
from typing import Any

from wideberth.model import Json
from wideberth.results.assessment import RefusalResult
from wideberth.results.screening import MessageResult, ScreeningResult
from wideberth.views import notation

COLUMNS = (
    *("source", "level", "primary", "secondary", "tca", "pc", "miss_distance_m"),
    *("relative_speed_m_s", "method", "delta_v_m_s", "pc_after", "deadline", "error"),
)
TIMES = ("tca", "deadline")
_SHOWN: dict[str, tuple[str, Callable[[Any], str]]] = {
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


def row_of(result: MessageResult | RefusalResult) -> Json:
    """The figures are those of the riskier orbit, which the level rests on."""
    row: Json = dict.fromkeys(COLUMNS) | {"source": result.source, "level": "unknown"}
    if isinstance(result, RefusalResult):
        return row | {"error": result.error.message}
    shown = result.riskier
    row |= {"level": str(shown.risk.level), "pc": shown.risk.pc, "tca": shown.tca}
    row |= {"primary": shown.primary.name, "secondary": shown.secondary.name}
    row |= {
        "miss_distance_m": shown.miss_distance_m,
        "relative_speed_m_s": shown.relative_speed_m_s,
    }
    row |= {"method": shown.risk.method and str(shown.risk.method)}
    if isinstance(result, ScreeningResult) and (plan := result.maneuver):
        row |= {"delta_v_m_s": plan.delta_v_m_s, "pc_after": plan.after.riskier.pc}
        row |= {"deadline": plan.deadline}
    return row


def as_text(rows: Sequence[Json], has_more: bool = False) -> str:
    cells = _cells(rows)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
    return "\n".join([*lines, *[_MORE] * has_more]) if rows else "No messages"


def as_html(rows: Sequence[Json], has_more: bool = False) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    head, *body = _cells(rows)
    table = f"<table>{line(head, 'th')}{''.join(line(each, 'td') for each in body)}</table>"
    return table + f"<p>{_MORE}</p>" * has_more


def _cells(rows: Sequence[Json]) -> list[list[str]]:
    """Leave out a column that has nothing in it."""
    keys = [key for key in _SHOWN if any(row[key] is not None for row in rows)]
    lines = (["" if r[key] is None else _SHOWN[key][1](r[key]) for key in keys] for r in rows)
    return [["", *(_SHOWN[key][0] for key in keys)], *([str(n), *e] for n, e in enumerate(lines))]
