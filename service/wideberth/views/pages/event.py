"""What the templates of an event need, from the JSON that the commands and the API give."""

import math
from collections.abc import Sequence
from datetime import datetime

from wideberth.model import Json
from wideberth.views import notation
from wideberth.views.charts.attitude import attitude_figure
from wideberth.views.charts.dilution import dilution_figure
from wideberth.views.charts.history import history_figure
from wideberth.views.charts.plane import plane_figure
from wideberth.views.charts.trade_space import trade_space_figure
from wideberth.views.clock import missed_deadline, now_in_words
from wideberth.views.pages.status import EventStatus
from wideberth.views.pages.verdict import caveats_of, verdict_of

_ALTERNATIVES_SHOWN = 6


def event_view(
    result: Json,
    *,
    now: str | datetime,
    history: Sequence[Json] = (),
    trade_space: Json | None = None,
) -> Json:
    """Return the variables of `event.html`.

    `result` is a line of `screen --json`, or an event of the API with its `proposal`. `history`
    holds the results of all the event's messages, in any order, and `trade_space` the data of
    `pipeline.trade_space`. A template that extends the page can fill its blocks `actions` (under
    the verdict), `what_if`, `downloads` and `audit`, and can use these variables. A result with no
    `provenance` also needs the variable `version`.
    """
    status = EventStatus(result, notation.iso(now))
    maneuver, verdict = status.maneuver, verdict_of(status)
    messages = sorted(history or [result], key=lambda message: message["created"] or "")
    is_replay = result.get("now_source", "given") != "given"
    is_of_command = "now_source" in result
    return {
        "event": result,
        "proposal": status.proposal,
        "stage": status.stage,
        "maneuver": maneuver,
        "planned": status.planned,
        "promised": status.promised,
        "deadline_is_for": status.deadline_is_for,
        "alternatives": _alternatives(maneuver) if maneuver else [],
        "verdict": verdict,
        "caveats": caveats_of(verdict, status),
        "findings": status.findings,
        "threads": status.threads if len(status.threads) > 1 or status.is_what_if else [],
        "messages": messages,
        "trade_space": trade_space,
        "figures": _figures(result, status.promised, messages, trade_space),
        "as_of": status.now,
        "replayed": now_in_words(result) if is_replay else None,
        "missed_deadline": missed_deadline(maneuver) if maneuver and is_of_command else None,
    }


def _alternatives(maneuver: Json) -> list[Json]:
    """Return an even spread of the other plans that were weighed, up to the very last."""
    others = [
        each for each in maneuver.get("alternatives", ()) if each["start"] != maneuver["start"]
    ]
    others.sort(key=lambda each: each["start"], reverse=True)
    stride = math.ceil(len(others) / _ALTERNATIVES_SHOWN) or 1
    return others[::stride][::-1]


def _figures(
    result: Json, maneuver: Json | None, messages: Sequence[Json], trade_space: Json | None
) -> Json:
    risk, policy = result["risk"], result["policy"]
    dated = [message for message in messages if message["created"]]
    scalable = risk["plane"] and risk["method"] != "upper-bound"
    return {
        "plane": risk["plane"]
        and plane_figure(risk["plane"], maneuver and maneuver["after"]["plane"]),
        "dilution": dilution_figure(risk, policy) if scalable else None,
        "history": history_figure(dated, policy) if len(dated) > 1 else None,
        "trade_space": trade_space and trade_space_figure(trade_space),
        "attitude": maneuver and maneuver["sail"] and attitude_figure(maneuver["sail"]),
    }
