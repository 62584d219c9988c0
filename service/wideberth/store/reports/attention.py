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
from wideberth.store.events.reviews import concerns
from wideberth.store.events.tables import PRESSING, assessments, events, reviews
from wideberth.store.proposals.records import (
    awaiting_confirmation,
    awaiting_retraction,
    awaiting_uplink,
)
from wideberth.store.proposals.tables import proposals
from wideberth.store.reports.proposals import find_proposal
from wideberth.store.reports.staleness import pressing_stale_events
from wideberth.store.schedule.burns import burns_in_doubt


class Reason(StrEnum):
    """An event that has several is listed for the first, and for each of `_OF_A_PLAN`."""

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


_OF_A_PLAN = (
    *(Reason.DISPUTED, Reason.ON_BOARD),
    *(Reason.PROPOSED, Reason.UPLINK, Reason.UNCONFIRMED, Reason.RETRACTION),
)
_ALARMS = (Reason.UNSAFE, Reason.RESCREENING_FAILED, Reason.DISPUTED, Reason.ON_BOARD)


@dataclass(frozen=True, slots=True)
class Matter:
    reason: Reason
    event_id: int
    due: datetime  # a plan's deadline, a needless plan's start, now, or else TCA
    proposal_id: int | None = None
    finding: str | None = None
    burn_id: str | None = None

    @property
    def is_alarm(self) -> bool:
        return self.reason in _ALARMS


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
# The planner says when a red message merely lacks a burn. It says that too of an event that still
# needs another, whose plan may be impossible or rejected.
_UNANSWERED = sa.text(f"""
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
_REASON_OF: dict[str, Reason] = {
    Code.APPROVED_PLAN_UNSAFE: Reason.UNSAFE,
    Code.NO_MANEUVER_POSSIBLE: Reason.NO_PLAN,
    Code.APPROVED_PLAN_NEEDLESS: Reason.NEEDLESS,
    Code.OTHER_PASS_RED: Reason.RED_PASS,
    Code.TOTAL_PC_HIGH: Reason.TOTAL,
}


def matters(connection: sa.Connection, now: datetime) -> list[Matter]:
    """Return approved plans that are not safe, and then all else, the soonest due first."""
    found = [
        matter
        for source in (_noted, _planned, _unanswered, _followed, _doubted, _stale)
        for matter in source(connection, now)
    ]
    proposed = {matter.event_id for matter in found if matter.reason is Reason.PROPOSED}
    by_event: dict[int, Matter] = {}
    for matter in sorted(found, key=lambda matter: [*Reason].index(matter.reason)):
        if matter.reason not in _OF_A_PLAN and (matter.is_alarm or matter.event_id not in proposed):
            by_event.setdefault(matter.event_id, matter)

    def urgency(matter: Matter) -> tuple[bool, bool, datetime, int]:
        is_bygone = matter.reason is Reason.UNCONFIRMED and matter.due < now
        return not matter.is_alarm, is_bygone, matter.due, matter.event_id

    of_plans = (matter for matter in found if matter.reason in _OF_A_PLAN)
    return sorted((*by_event.values(), *of_plans), key=urgency)


def unsafe_events(found: list[Matter]) -> set[int]:
    return {matter.event_id for matter in found if matter.is_alarm}


def _noted(connection: sa.Connection, now: datetime) -> Iterator[Matter]:
    for row in connection.execute(_REVIEWS, {"now": now}):
        for finding in row.findings:
            if reason := _REASON_OF.get(finding.code):
                due = _last_chance(row.maneuver, now) if reason is Reason.NEEDLESS else None
                yield Matter(reason, row.id, due or row.tca, row.proposal_id, finding.message)


def _planned(connection: sa.Connection, now: datetime) -> Iterator[Matter]:
    for row in connection.execute(_LIVE_PLANS, {"now": now}).all():
        if row.state == "proposed":
            yield Matter(Reason.PROPOSED, row.event_ids[0], row.deadline, row.id)
            continue
        plan = find_proposal(connection, row.id) if row.doubted else None
        if plan and plan.rescreening is Standing.FAILED:
            yield Matter(Reason.RESCREENING_FAILED, row.event_ids[0], now, row.id)


def _unanswered(connection: sa.Connection, now: datetime) -> Iterator[Matter]:
    for row in connection.execute(_UNANSWERED, {"now": now}):
        yield Matter(Reason.UNKNOWN if row.unknown else Reason.NO_PLAN, row.id, row.tca)


def _followed(connection: sa.Connection, now: datetime) -> Iterator[Matter]:
    waiting = [
        *((Reason.UPLINK, plan.id, plan.deadline) for plan in awaiting_uplink(connection)),
        *((Reason.UNCONFIRMED, plan.id, None) for plan in awaiting_confirmation(connection, now)),
        *((Reason.RETRACTION, plan.id, now) for plan in awaiting_retraction(connection, now)),
    ]
    asked = {"ids": [proposal_id for _, proposal_id, _ in waiting], "now": now}
    rows = connection.execute(_EVENT_OF_PLAN, asked) if waiting else ()
    events = {row.proposal_id: row for row in rows}
    for reason, proposal_id, due in waiting:
        if event := events.get(proposal_id):
            yield Matter(reason, event.id, due or event.tca, proposal_id)


def _doubted(connection: sa.Connection, now: datetime) -> Iterator[Matter]:
    """A burn is listed under its satellite's next event, or else under its last."""
    for satellite, burn in burns_in_doubt(connection, now):
        nearest = sa.select(events.c.id).where(concerns(satellite), events.c.level.is_not(None))
        since = sa.func.abs(sa.extract("epoch", events.c.tca - burn.end.to_datetime()))
        ordered = nearest.order_by(events.c.tca < burn.end.to_datetime(), since).limit(1)
        if event_id := connection.scalar(ordered):
            reason, due = (
                Reason.DISPUTED if burn.dispute else Reason.ON_BOARD,
                burn.start.to_datetime(),
            )
            yield Matter(reason, event_id, max(due, now), burn.proposal_id, burn.dispute, burn.id)


def _stale(connection: sa.Connection, now: datetime) -> Iterator[Matter]:
    for each in pressing_stale_events(connection, now):
        yield Matter(Reason.STALE, each.event_id, each.tca, finding=each.finding.message)


def _last_chance(maneuver: PlanResult | None, now: datetime) -> datetime | None:
    """An approved plan is best cancelled before it starts."""
    start = Epoch.parse(maneuver.start).to_datetime() if maneuver else None
    return start if start and start > now else None


def pressing_events(
    connection: sa.Connection, now: datetime, soon: datetime, among: Collection[int] | None
) -> list[tuple[int, str, AssessmentResult]]:
    """Return the events to come that are unknown and soon, or, among named ones, red."""
    presses = (events.c.level == Level.UNKNOWN) & (events.c.tca <= soon)
    if among is not None:
        presses = events.c.id.in_(among) & (presses | (events.c.level == Level.RED))
    query = sa.select(events.c.id, events.c.level, assessments.c.result).where(
        assessments.c.id == events.c.assessment_id, events.c.tca > now, presses
    )
    return [(row.id, row.level, row.result) for row in connection.execute(query.order_by("id"))]
