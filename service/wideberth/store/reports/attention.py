"""The events and plans that wait for a person, and why."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum, auto

import sqlalchemy as sa

from wideberth.events import Standing
from wideberth.findings import Code
from wideberth.orbits.time import Epoch
from wideberth.results.assessment import AssessmentResult
from wideberth.results.plan import PlanResult
from wideberth.risk.level import Level
from wideberth.store.events.reviews import involves_satellite
from wideberth.store.events.tables import PRESSING, assessments, events, reviews
from wideberth.store.proposals.records import (
    plans_awaiting_confirmation,
    plans_awaiting_retraction,
    plans_awaiting_uplink,
)
from wideberth.store.proposals.tables import proposals
from wideberth.store.reports.events import pressing_stale_events
from wideberth.store.reports.proposals import find_proposal
from wideberth.store.schedule.burns import burns_in_doubt

# A finding on an approved plan stands until the planner has looked at the newer message.
_REVIEWS = sa.text(f"""
    SELECT e.id, e.tca, r.findings, p.id AS proposal_id, p.maneuver
    FROM reviews r JOIN events e ON e.id = r.event_id
        LEFT JOIN LATERAL (
            SELECT id, maneuver FROM proposals WHERE satellite = r.satellite AND state = 'approved'
            ORDER BY id IN (
                SELECT proposal_id FROM proposal_events WHERE event_id = e.id AND clears) DESC,
                id DESC LIMIT 1) p ON true
    WHERE e.tca > :now AND e.level IS NOT NULL AND (r.counting = e.counting OR p.id IS NOT NULL)
        AND r.{PRESSING}
""").columns(findings=reviews.c.findings.type, maneuver=proposals.c.maneuver.type)
# Each live plan, with the events that it clears, and whether a red message has its label.
_LIVE_PLANS = sa.text("""
    SELECT p.id, p.state, p.deadline, array_agg(e.id ORDER BY e.tca <= :now, e.tca) AS event_ids,
        EXISTS (SELECT FROM assessments a WHERE a.label = p.label AND a.level = 'red') AS doubted
    FROM proposals p JOIN proposal_events l ON l.proposal_id = p.id AND l.clears
        JOIN events e ON e.id = l.event_id AND e.level IS NOT NULL
    WHERE p.state IN ('proposed', 'approved') GROUP BY p.id
""")
# Upcoming events that are unknown, or red with no live plan. A red event is left out if the planner
# found that its message merely lacks a burn. The planner also says that of events that need a
# further burn, so the event stays in if its plan is rejected, impossible or unsafe.
_UNPLANNED_EVENTS = sa.text(f"""
    SELECT e.id, e.tca, e.level = 'unknown' AND NOT e.needs_maneuver AS unknown FROM events e
    WHERE e.tca > :now AND (e.level = 'unknown' OR (e.level = 'red' OR e.needs_maneuver)
        AND CASE (
            SELECT p.state FROM proposal_events l JOIN proposals p ON p.id = l.proposal_id
            WHERE l.event_id = e.id AND l.clears
            ORDER BY p.state IN ('proposed', 'approved') DESC, p.id DESC LIMIT 1)
        WHEN 'proposed' THEN false WHEN 'approved' THEN false WHEN 'rejected' THEN true
        ELSE (
            SELECT bool_or(r.findings::text ~ '"{Code.MESSAGE_LACKS_BURN}"') AND NOT bool_or(
                r.findings::text ~ '"({Code.NO_MANEUVER_POSSIBLE}|{Code.APPROVED_PLAN_UNSAFE})"')
            FROM reviews r WHERE r.event_id = e.id AND r.counting = e.counting) IS NOT TRUE END)
""")
# A plan is listed under the next event that it clears, or else under one that can still be shown.
_EVENT_OF_PLAN = sa.text("""
    SELECT p.id AS proposal_id, e.id, e.tca FROM proposals p JOIN events e ON e.id = coalesce(
        (SELECT c.id FROM proposal_events l JOIN events c ON c.id = l.event_id
            WHERE l.proposal_id = p.id AND l.clears AND c.level IS NOT NULL
            ORDER BY c.tca <= :now, c.tca LIMIT 1),
        (SELECT max(id) FROM events
            WHERE (satellite = p.satellite OR partner = p.satellite) AND level IS NOT NULL))
    WHERE p.id = ANY(:ids)
""")


class ActionReason(StrEnum):
    """Why a person must look. An event is listed for its first, and for each of `_PLAN_REASONS`."""

    UNSAFE = auto()
    RESCREENING_FAILED = auto()
    DISPUTED = auto()
    ON_BOARD = auto()
    PROPOSED = auto()
    NO_PLAN = auto()
    UNKNOWN = auto()
    RED_PASS = auto()
    TOTAL = auto()
    NEEDLESS = auto()
    STALE = auto()
    UPLINK = auto()
    UNCONFIRMED = auto()
    RETRACTION = auto()


_PLAN_REASONS = (
    ActionReason.DISPUTED,
    ActionReason.ON_BOARD,
    ActionReason.PROPOSED,
    ActionReason.UPLINK,
    ActionReason.UNCONFIRMED,
    ActionReason.RETRACTION,
)
_ALARMS = (
    ActionReason.UNSAFE,
    ActionReason.RESCREENING_FAILED,
    ActionReason.DISPUTED,
    ActionReason.ON_BOARD,
)


@dataclass(frozen=True, slots=True)
class ActionItem:
    """An event or a plan that waits for a person."""

    reason: ActionReason
    event_id: int
    due: datetime  # a plan's deadline, a needless plan's start, now, or else TCA
    proposal_id: int | None = None
    finding: str | None = None
    burn_id: str | None = None

    @property
    def is_alarm(self) -> bool:
        return self.reason in _ALARMS


_REASON_BY_CODE: dict[str, ActionReason] = {
    Code.APPROVED_PLAN_UNSAFE: ActionReason.UNSAFE,
    Code.NO_MANEUVER_POSSIBLE: ActionReason.NO_PLAN,
    Code.APPROVED_PLAN_NEEDLESS: ActionReason.NEEDLESS,
    Code.OTHER_PASS_RED: ActionReason.RED_PASS,
    Code.TOTAL_PC_HIGH: ActionReason.TOTAL,
}


def list_action_items(connection: sa.Connection, now: datetime) -> list[ActionItem]:
    """Return the alarms, and then all else that waits for a person, the soonest due first."""
    items = [
        *_items_from_reviews(connection, now),
        *_items_from_live_plans(connection, now),
        *_items_from_unplanned_events(connection, now),
        *_items_from_approved_plans(connection, now),
        *_items_from_burns_in_doubt(connection, now),
        *_items_from_stale_events(connection, now),
    ]
    proposed = {item.event_id for item in items if item.reason is ActionReason.PROPOSED}
    by_event: dict[int, ActionItem] = {}
    for item in sorted(items, key=lambda item: [*ActionReason].index(item.reason)):
        if item.reason not in _PLAN_REASONS and (item.is_alarm or item.event_id not in proposed):
            by_event.setdefault(item.event_id, item)

    def urgency(item: ActionItem) -> tuple[bool, bool, datetime, int]:
        is_past = item.reason is ActionReason.UNCONFIRMED and item.due < now
        return not item.is_alarm, is_past, item.due, item.event_id

    of_plans = (item for item in items if item.reason in _PLAN_REASONS)
    return sorted((*by_event.values(), *of_plans), key=urgency)


def unsafe_event_ids(items: list[ActionItem]) -> set[int]:
    return {item.event_id for item in items if item.is_alarm}


def pressing_events(
    connection: sa.Connection, now: datetime, soon: datetime, among: Collection[int] | None
) -> list[tuple[int, str, AssessmentResult]]:
    """Return upcoming events that are unknown with a TCA by `soon`.

    With `among`, only those events are looked at, and the red ones are returned too.
    """
    is_pressing = (events.c.level == Level.UNKNOWN) & (events.c.tca <= soon)
    if among is not None:
        is_pressing = events.c.id.in_(among) & (is_pressing | (events.c.level == Level.RED))
    query = sa.select(events.c.id, events.c.level, assessments.c.result).where(
        assessments.c.id == events.c.assessment_id, events.c.tca > now, is_pressing
    )
    return [(row.id, row.level, row.result) for row in connection.execute(query.order_by("id"))]


def _items_from_reviews(connection: sa.Connection, now: datetime) -> Iterator[ActionItem]:
    for row in connection.execute(_REVIEWS, {"now": now}):
        for finding in row.findings:
            if reason := _REASON_BY_CODE.get(finding.code):
                due = _future_start(row.maneuver, now) if reason is ActionReason.NEEDLESS else None
                yield ActionItem(reason, row.id, due or row.tca, row.proposal_id, finding.message)


def _items_from_live_plans(connection: sa.Connection, now: datetime) -> Iterator[ActionItem]:
    for row in connection.execute(_LIVE_PLANS, {"now": now}).all():
        if row.state == "proposed":
            yield ActionItem(ActionReason.PROPOSED, row.event_ids[0], row.deadline, row.id)
            continue
        plan = find_proposal(connection, row.id) if row.doubted else None
        if plan and plan.rescreening is Standing.FAILED:
            yield ActionItem(ActionReason.RESCREENING_FAILED, row.event_ids[0], now, row.id)


def _items_from_unplanned_events(connection: sa.Connection, now: datetime) -> Iterator[ActionItem]:
    for row in connection.execute(_UNPLANNED_EVENTS, {"now": now}):
        reason = ActionReason.UNKNOWN if row.unknown else ActionReason.NO_PLAN
        yield ActionItem(reason, row.id, row.tca)


def _items_from_approved_plans(connection: sa.Connection, now: datetime) -> Iterator[ActionItem]:
    waiting = [
        *(
            (ActionReason.UPLINK, plan.id, plan.deadline)
            for plan in plans_awaiting_uplink(connection)
        ),
        *(
            (ActionReason.UNCONFIRMED, plan.id, None)
            for plan in plans_awaiting_confirmation(connection, now)
        ),
        *(
            (ActionReason.RETRACTION, plan.id, now)
            for plan in plans_awaiting_retraction(connection, now)
        ),
    ]
    parameters = {"ids": [proposal_id for _, proposal_id, _ in waiting], "now": now}
    rows = connection.execute(_EVENT_OF_PLAN, parameters) if waiting else ()
    event_by_plan = {row.proposal_id: row for row in rows}
    for reason, proposal_id, due in waiting:
        if event := event_by_plan.get(proposal_id):
            yield ActionItem(reason, event.id, due or event.tca, proposal_id)


def _items_from_burns_in_doubt(connection: sa.Connection, now: datetime) -> Iterator[ActionItem]:
    """A burn is listed under its satellite's next event, or else under its last."""
    for satellite, burn in burns_in_doubt(connection, now):
        of_satellite = sa.select(events.c.id).where(
            involves_satellite(satellite), events.c.level.is_not(None)
        )
        apart_s = sa.func.abs(sa.extract("epoch", events.c.tca - burn.end.to_datetime()))
        nearest = of_satellite.order_by(events.c.tca < burn.end.to_datetime(), apart_s).limit(1)
        if event_id := connection.scalar(nearest):
            reason = ActionReason.DISPUTED if burn.dispute else ActionReason.ON_BOARD
            due = max(burn.start.to_datetime(), now)
            yield ActionItem(reason, event_id, due, burn.proposal_id, burn.dispute, burn.id)


def _items_from_stale_events(connection: sa.Connection, now: datetime) -> Iterator[ActionItem]:
    for stale in pressing_stale_events(connection, now):
        message = stale.finding.message
        yield ActionItem(ActionReason.STALE, stale.event_id, stale.tca, finding=message)


def _future_start(maneuver: PlanResult | None, now: datetime) -> datetime | None:
    """Return a maneuver's start if it is still ahead: a plan is best cancelled before then."""
    start = Epoch.parse(maneuver.start).to_datetime() if maneuver else None
    return start if start and start > now else None
