"""An operator's own burns, and the trade space. Neither changes any plan."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import Engine

from wideberth.errors import CalculationError
from wideberth.operations.errors import ConflictError
from wideberth.operations.events import require_event
from wideberth.operations.planner.job import satellite_outlook
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.implement import implement
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.propose.manual import Impulse
from wideberth.pipeline.propose.outcomes import outcome_of
from wideberth.pipeline.propose.plan import Plan
from wideberth.pipeline.propose.result import maneuver_of
from wideberth.pipeline.propose.threats import obstacle_to_planning, threat_of
from wideberth.pipeline.trade_space.grid import trade_space
from wideberth.pipeline.trade_space.what_if import what_if
from wideberth.results.plan import PlanResult
from wideberth.results.trade_space import TradeSpaceResult
from wideberth.results.what_if import WhatIfResult
from wideberth.store.proposals.tables import LIVE


def try_burns(
    engine: Engine, event_id: int, impulses: Sequence[Impulse], now: datetime
) -> WhatIfResult:
    """Fly some burns, in place of any plan, against all the events of this event's satellite."""
    events = _outlook(engine, event_id, now)
    try:
        return what_if(events, impulses)
    except CalculationError as problem:
        raise ConflictError(f"The burns could not be flown: {problem}.") from None


def event_trade_space(engine: Engine, event_id: int, now: datetime) -> TradeSpaceResult:
    """Return the trade space of an event's satellite, with the event's live plan marked in it."""
    with engine.connect() as connection:
        proposals = require_event(connection, event_id).proposals
    live = next((each.maneuver for each in proposals if each.state in LIVE), None)
    events = _outlook(engine, event_id, now)
    try:
        space = trade_space(events, _as_plan(live, events) if live else None)
    except CalculationError as problem:
        raise ConflictError(f"The trade space could not be computed: {problem}.") from None
    if space is None:
        raise ConflictError(
            "There is no trade space: the satellite has no thruster, or no event can be judged."
        )
    return space


def _outlook(engine: Engine, event_id: int, now: datetime) -> list[Assessment]:
    if events := satellite_outlook(engine, event_id, now):
        return events
    raise ConflictError(f"The satellite of event {event_id} has no event to come to judge by.")


def _as_plan(stored: PlanResult, events: Sequence[Assessment]) -> Plan | None:
    """Fly a stored maneuver against today's messages. A sail's has no place in a trade space."""
    maneuver = maneuver_of(stored)
    outcomes = {
        event: outcome
        for event in sorted(events, key=lambda event: event.tca)
        if maneuver.burns
        and not obstacle_to_planning(event, event.case.now)
        and (outcome := outcome_of(maneuver, event, to_clear=False))
    }
    if not outcomes:
        return None
    last = [*outcomes][-1]
    platform = Platform.of(last.case, threat_of(last, to_clear=False), last.case.now)
    return Plan(maneuver, None, implement(maneuver, platform), outcomes, ())
