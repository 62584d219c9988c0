"""The events to come that wait for a person, and why."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum, auto
from typing import Any

import sqlalchemy as sa

from wideberth.events import Standing
from wideberth.findings import Code
from wideberth.orbits.time import Epoch
from wideberth.store.console_tables import PRESSING
from wideberth.store.reports import find_proposal


class Reason(StrEnum):
    """An event that has several is listed for the first."""

    UNSAFE = auto()
    RESCREENING_FAILED = auto()
    PROPOSED = auto()
    NO_PLAN = auto()
    UNKNOWN = auto()
    NEEDLESS = auto()


@dataclass(frozen=True, slots=True)
class Matter:
    reason: Reason
    event_id: int
    due: datetime  # an open proposal's deadline, a needless plan's start, or else TCA
    proposal_id: int | None = None
    finding: str | None = None

    @property
    def is_alarm(self) -> bool:
        return self.reason in (Reason.UNSAFE, Reason.RESCREENING_FAILED)


# A finding on an approved plan stands until the planner has looked at the newer message.
_REVIEWS = sa.text(f"""
    SELECT e.id, e.tca, r.findings, p.id AS proposal_id, p.maneuver
    FROM reviews r JOIN events e ON e.id = r.event_id
        LEFT JOIN proposals p ON p.satellite = r.satellite AND p.state = 'approved'
    WHERE e.tca > :now AND e.level IS NOT NULL AND (r.counting = e.counting OR p.id IS NOT NULL)
        AND r.{PRESSING}
""")
# Each live plan, with the events that it clears, and whether a red message has its label.
_LIVE_PLANS = sa.text("""
    SELECT p.id, p.state, p.deadline, array_agg(e.id ORDER BY e.tca <= :now, e.tca) AS event_ids,
        EXISTS (SELECT FROM assessments a WHERE a.label = p.label AND a.level = 'red') AS doubted
    FROM proposals p JOIN proposal_events l ON l.proposal_id = p.id AND l.clears
        JOIN events e ON e.id = l.event_id AND e.level IS NOT NULL
    WHERE p.state IN ('proposed', 'approved') GROUP BY p.id
""")
# An executed plan answers only for the messages that were made before it ended.
_UNANSWERED = sa.text("""
    SELECT e.id, e.tca, e.level = 'unknown' AND NOT e.needs_maneuver AS unknown FROM events e
    WHERE e.tca > :now AND (e.level = 'unknown' OR (e.level = 'red' OR e.needs_maneuver)
        AND NOT EXISTS (
            SELECT FROM proposal_events l JOIN proposals p ON p.id = l.proposal_id
            WHERE l.event_id = e.id AND l.clears AND (
                p.state IN ('proposed', 'approved') OR p.state = 'executed' AND p.maneuver_end > (
                    SELECT max(m.created) FROM assessments a JOIN messages m ON m.id = a.message_id
                    WHERE a.id = ANY(e.counting) AND a.needs_maneuver))))
""")
_REASON_OF: dict[str, Reason] = {
    Code.APPROVED_PLAN_UNSAFE: Reason.UNSAFE,
    Code.NO_MANEUVER_POSSIBLE: Reason.NO_PLAN,
    Code.APPROVED_PLAN_NEEDLESS: Reason.NEEDLESS,
}


def matters(connection: sa.Connection, now: datetime) -> list[Matter]:
    """Return approved plans that are not safe, and then all else, the soonest due first."""
    found = [*_noted(connection, now), *_planned(connection, now), *_unanswered(connection, now)]
    by_event: dict[int, Matter] = {}
    for matter in sorted(found, key=lambda matter: [*Reason].index(matter.reason)):
        by_event.setdefault(matter.event_id, matter)
    return sorted(by_event.values(), key=lambda m: (not m.is_alarm, m.due, m.event_id))


def unsafe_events(found: list[Matter]) -> set[int]:
    return {matter.event_id for matter in found if matter.is_alarm}


def _noted(connection: sa.Connection, now: datetime) -> Iterator[Matter]:
    for row in connection.execute(_REVIEWS, {"now": now}):
        for finding in row.findings:
            if reason := _REASON_OF.get(finding["code"]):
                due = _last_chance(row.maneuver, now) if reason is Reason.NEEDLESS else None
                yield Matter(reason, row.id, due or row.tca, row.proposal_id, finding["message"])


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


def _last_chance(maneuver: dict[str, Any] | None, now: datetime) -> datetime | None:
    """An approved plan is best cancelled before it starts."""
    start = maneuver and Epoch.parse(maneuver["start"]).to_datetime()
    return start if start and start > now else None
