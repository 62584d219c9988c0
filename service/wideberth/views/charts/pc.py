"""Charts of Pc against the policy's limits: message by message, and as covariances are scaled."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import cycle

import numpy as np

from wideberth.model import Json
from wideberth.results.assessment import AssessmentResult, ThresholdsResult
from wideberth.results.risk import RiskResult
from wideberth.risk.encounter import Plane
from wideberth.risk.level import Level
from wideberth.risk.methods.disc import disc_probability
from wideberth.views import notation
from wideberth.views.charts import style
from wideberth.views.charts.style import INK, MUTED, axis, figure, floor_pc, pc_axis, policy_lines
from wideberth.views.wording import orbit_bases, thread_of, what_if_name

_THREAD_STYLES = (
    (style.INK, "circle"),
    (style.ACCENT, "square"),
    ("#0b7a75", "triangle-up"),
    ("#a8560a", "diamond"),
    ("#8a3d8f", "x"),
)


def history_figure(results: Sequence[AssessmentResult], policy: ThresholdsResult) -> Json:
    """Plot Pc and miss distance for dated results, oldest first, with a line for each thread.

    An unknown Pc is a labelled gap. An answer to a plan, or a candidate, is a hollow mark that no
    line joins.
    """
    threads = defaultdict(list)
    for result in results:
        threads[_thread_key(result)].append(result)
    traces = [
        trace
        for thread, look in zip(threads.values(), cycle(_THREAD_STYLES))
        for trace in _thread_traces(_legend_name(thread[0], threads), thread, policy, *look)
    ]
    pcs = [pc for result in results if (pc := _trusted_pc(result)) is not None]
    return style.figure(
        traces,
        xaxis=style.time_axis("Message created (UTC)", anchor="y2"),
        yaxis=style.pc_axis(pcs, policy, domain=[0.42, 1]),
        yaxis2=style.axis("Miss (m)", domain=[0, 0.34], rangemode="tozero", tickformat=",~r"),
        shapes=style.policy_lines(policy),
        annotations=[
            _unknown_pc_label(result) for result in results if _trusted_pc(result) is None
        ],
        showlegend=True,
    )


def dilution_figure(risk: RiskResult, policy: ThresholdsResult) -> Json:
    """Plot the Pc of an encounter plane as both covariances are scaled.

    The span is a tenth to ten times today's sigmas, and wider if the peak lies outside that.
    """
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
        "y": [floor_pc(risk.pc, policy)],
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


def _thread_key(result: AssessmentResult) -> tuple[str, str]:
    thread = thread_of(result)
    kind = (what_if_name(thread) or orbit_bases(thread)).lower() if thread else ""
    return (result.originator or "Unnamed").upper(), kind


def _legend_name(result: AssessmentResult, keys: Collection[tuple[str, str]]) -> str:
    """Name a thread only by what sets it apart from the others, to keep the legend short."""
    name, kind = style.escape_label(result.originator or "Unnamed"), _thread_key(result)[1]
    originators, kinds = map(set, zip(*keys, strict=True))
    if not kind or (len(kinds) == 1 and not _is_what_if(result)):
        return name
    return kind.capitalize() if len(originators) == 1 else f"{name}<br>{kind}"


def _is_what_if(result: AssessmentResult) -> bool:
    thread = thread_of(result)
    return bool(thread and what_if_name(thread))


def _thread_traces(
    name: str,
    results: Sequence[AssessmentResult],
    policy: ThresholdsResult,
    colour: str,
    symbol: str,
) -> Iterator[Json]:
    line = {
        "x": [_creation_date(result) for result in results],
        "name": name,
        "legendgroup": name,
        "mode": "lines+markers",
        "line": {"color": colour, "width": 1.5},
        "marker": {"symbol": symbol, "size": 8},
        "hovertext": [f"{name}<br>{_hover_text(result)}" for result in results],
        "hoverinfo": "text",
        "cliponaxis": False,
    }
    if _is_what_if(results[0]):
        hollow = {"symbol": f"{symbol}-open", "size": 11, "color": colour, "line": {"width": 2}}
        line |= {"mode": "markers", "marker": hollow}
    pcs = map(_trusted_pc, results)
    yield line | {"y": [None if pc is None else style.floor_pc(pc, policy) for pc in pcs]}
    misses_m = [result.riskier.miss_distance_m for result in results]
    yield line | {"y": misses_m, "yaxis": "y2", "showlegend": False}


def _creation_date(result: AssessmentResult) -> str:
    assert result.created is not None
    return style.plotly_date(result.created)


def _trusted_pc(result: AssessmentResult) -> float | None:
    return None if result.risk.level is Level.UNKNOWN else result.riskier.risk.pc


def _hover_text(result: AssessmentResult) -> str:
    pc, miss = notation.pc(_trusted_pc(result)), notation.metres(result.riskier.miss_distance_m)
    return f"{notation.utc(result.created)}<br>Pc {pc}, miss {miss}"


def _unknown_pc_label(result: AssessmentResult) -> Json:
    return {
        "x": _creation_date(result),
        "y": 0.71,
        "yref": "paper",
        "text": "Pc unknown",
        "textangle": -90,
        "showarrow": False,
        "font": {"color": "#6233a8"},
        "bgcolor": "#f2ecfb",
    }
