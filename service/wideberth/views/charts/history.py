"""Pc and miss distance, message by message, with a line for each thread."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import cycle

from wideberth.model import Json
from wideberth.results.assessment import AssessmentResult, ThresholdsResult
from wideberth.risk.level import Level
from wideberth.views import notation
from wideberth.views.charts import style
from wideberth.views.thread_names import bases, thread_of, what_if_name

_LOOKS = (
    (style.INK, "circle"),
    (style.ACCENT, "square"),
    ("#0b7a75", "triangle-up"),
    ("#a8560a", "diamond"),
    ("#8a3d8f", "x"),
)


def history_figure(messages: Sequence[AssessmentResult], policy: ThresholdsResult) -> Json:
    """Return a figure for dated results, oldest first. An unknown Pc is a gap, marked as such.

    An answer to a plan, or a candidate, is a hollow mark that no line joins.
    """
    threads = defaultdict(list)
    for message in messages:
        threads[_key(message)].append(message)
    traces = [
        trace
        for thread, look in zip(threads.values(), cycle(_LOOKS))
        for trace in _thread(_name(thread[0], threads), thread, policy, *look)
    ]
    pcs = [pc for message in messages if (pc := _trusted_pc(message)) is not None]
    return style.figure(
        traces,
        xaxis=style.time_axis("Message created (UTC)", anchor="y2"),
        yaxis=style.pc_axis(pcs, policy, domain=[0.42, 1]),
        yaxis2=style.axis("Miss (m)", domain=[0, 0.34], rangemode="tozero", tickformat=",~r"),
        shapes=style.policy_lines(policy),
        annotations=[_unknown(message) for message in messages if _trusted_pc(message) is None],
        showlegend=True,
    )


def _key(message: AssessmentResult) -> tuple[str, str]:
    thread = thread_of(message)
    kind = (what_if_name(thread) or bases(thread)).lower() if thread else ""
    return (message.originator or "Unnamed").upper(), kind


def _name(message: AssessmentResult, keys: Collection[tuple[str, str]]) -> str:
    """Say only what tells a thread from the others, or the legend crowds out the chart."""
    name, kind = style.label(message.originator or "Unnamed"), _key(message)[1]
    originators, kinds = map(set, zip(*keys, strict=True))
    if not kind or (len(kinds) == 1 and not _is_what_if(message)):
        return name
    return kind.capitalize() if len(originators) == 1 else f"{name}<br>{kind}"


def _is_what_if(message: AssessmentResult) -> bool:
    thread = thread_of(message)
    return bool(thread and what_if_name(thread))


def _thread(
    name: str,
    messages: Sequence[AssessmentResult],
    policy: ThresholdsResult,
    colour: str,
    symbol: str,
) -> Iterator[Json]:
    line = {
        "x": [_date(message) for message in messages],
        "name": name,
        "legendgroup": name,
        "mode": "lines+markers",
        "line": {"color": colour, "width": 1.5},
        "marker": {"symbol": symbol, "size": 8},
        "hovertext": [f"{name}<br>{_figures(message)}" for message in messages],
        "hoverinfo": "text",
        "cliponaxis": False,
    }
    if _is_what_if(messages[0]):
        hollow = {"symbol": f"{symbol}-open", "size": 11, "color": colour, "line": {"width": 2}}
        line |= {"mode": "markers", "marker": hollow}
    pcs = map(_trusted_pc, messages)
    yield line | {"y": [None if pc is None else style.floored(pc, policy) for pc in pcs]}
    misses_m = [message.riskier.miss_distance_m for message in messages]
    yield line | {"y": misses_m, "yaxis": "y2", "showlegend": False}


def _date(message: AssessmentResult) -> str:
    assert message.created is not None
    return style.date(message.created)


def _trusted_pc(message: AssessmentResult) -> float | None:
    return None if message.risk.level is Level.UNKNOWN else message.riskier.risk.pc


def _figures(message: AssessmentResult) -> str:
    pc, miss = notation.pc(_trusted_pc(message)), notation.metres(message.riskier.miss_distance_m)
    return f"{notation.utc(message.created)}<br>Pc {pc}, miss {miss}"


def _unknown(message: AssessmentResult) -> Json:
    return {
        "x": _date(message),
        "y": 0.71,
        "yref": "paper",
        "text": "Pc unknown",
        "textangle": -90,
        "showarrow": False,
        "font": {"color": "#6233a8"},
        "bgcolor": "#f2ecfb",
    }
