"""What the templates of an event need, from a screening's result or the service's event."""

import math
from collections.abc import Sequence
from datetime import datetime

from wideberth.model import Json
from wideberth.results.assessment import AssessmentResult, SentResult
from wideberth.results.event import EventResult
from wideberth.results.plan import AlternativeResult, PlanResult
from wideberth.results.proposal import ScheduledBurnResult
from wideberth.results.screening import NowSource, ScreeningResult
from wideberth.results.trade_space import TradeSpaceResult
from wideberth.risk.method import Method
from wideberth.views import notation
from wideberth.views.charts.attitude import attitude_figure
from wideberth.views.charts.pc import dilution_figure, history_figure
from wideberth.views.charts.plane import plane_figure
from wideberth.views.charts.trade_space import trade_space_figure
from wideberth.views.pages.status import EventStatus
from wideberth.views.pages.verdict import caveats_of, verdict_of
from wideberth.views.wording import missed_deadline, now_in_words

_ALTERNATIVES_SHOWN = 6


def event_view(
    result: ScreeningResult | EventResult,
    *,
    now: str | datetime,
    history: Sequence[AssessmentResult] = (),
    trade_space: TradeSpaceResult | None = None,
    sent: SentResult | None = None,
    burns: Sequence[ScheduledBurnResult] = (),
) -> dict[str, object]:
    """Return the variables of `event.html`.

    `history` holds the results of all the event's messages, in any order, and `burns` the
    scheduled ones that bear on it. A template that extends the page can fill its blocks `actions`
    (under the verdict), `what_if`, `downloads` and `audit`, and can use these variables. A
    screening's result, which has no provenance, also needs the variable `version`.
    """
    status = EventStatus(result, notation.iso(now), burns)
    maneuver, verdict = status.maneuver, verdict_of(status)
    messages = sorted(history or [result], key=lambda message: message.created or "")
    is_from_command = isinstance(result, ScreeningResult)
    return {
        "event": result,
        "provenance": result.provenance if isinstance(result, EventResult) else None,
        "proposal": status.proposal,
        "stage": status.stage,
        "maneuver": maneuver,
        "planned": status.planned,
        "promised": status.promised,
        "is_outdated": status.is_outdated,
        "deadline_is_for": status.deadline_is_for,
        "alternatives": _alternatives_to_show(maneuver) if maneuver else [],
        "verdict": verdict,
        "caveats": caveats_of(verdict, status),
        "findings": status.findings,
        "threads": status.threads if len(status.threads) > 1 or status.is_what_if else [],
        "messages": messages,
        "sent": sent,
        "trade_space": trade_space,
        "figures": _event_figures(status, messages, trade_space),
        "as_of": status.now,
        "replayed": _replay_notice(result),
        "missed_deadline": missed_deadline(maneuver) if maneuver and is_from_command else None,
    }


def _replay_notice(result: ScreeningResult | EventResult) -> str | None:
    if isinstance(result, ScreeningResult) and result.now_source is not NowSource.GIVEN:
        return now_in_words(result)
    return None


def _alternatives_to_show(maneuver: PlanResult) -> list[AlternativeResult]:
    """Return an even spread of the other plans that were weighed, up to the very last."""
    others = [each for each in maneuver.alternatives if each.start != maneuver.start]
    others.sort(key=lambda each: each.start, reverse=True)
    stride = math.ceil(len(others) / _ALTERNATIVES_SHOWN) or 1
    return others[::stride][::-1]


def _event_figures(
    status: EventStatus, messages: Sequence[AssessmentResult], trade_space: TradeSpaceResult | None
) -> dict[str, Json | None]:
    risk, policy, maneuver = status.result.risk, status.policy, status.promised
    plane, sail = status.result.riskier.risk.plane, maneuver.sail if maneuver else None
    after = maneuver.after.plane_beside(status.result.own_orbit) if maneuver else None
    dated = [message for message in messages if message.created]
    scalable = risk.plane is not None and risk.method is not Method.UPPER_BOUND
    return {
        "plane": plane_figure(plane, after) if plane else None,
        "dilution": dilution_figure(risk, policy) if scalable else None,
        "history": history_figure(dated, policy) if len(dated) > 1 else None,
        "trade_space": trade_space_figure(trade_space) if trade_space else None,
        "attitude": attitude_figure(sail) if sail else None,
    }
