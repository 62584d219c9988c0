"""A satellite's events as the planner reads them, and what it last said of each."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from wideberth.events.plans import ProposalState
from wideberth.findings import Finding
from wideberth.store.batches import among, array_text, text_array
from wideberth.store.events.tables import assessments, events, reviews
from wideberth.store.proposals.records import FOLLOWED_FOR
from wideberth.store.proposals.tables import LIVE, ONCE_APPROVED, proposals


@dataclass(frozen=True, slots=True)
class EventToPlan:
    id: int
    counting: list[int]  # assessments, the deciding one first
    answers: list[int]  # and those that bear only on a plan
    needs_maneuver: bool
    shared: bool  # both objects are ours
    reviewed: bool  # the planner has seen these assessments for this satellite
    counting_reviewed: bool  # or at least those that count


def concerns(satellite: sa.ColumnElement[str] | str) -> sa.ColumnElement[bool]:
    return (events.c.satellite == satellite) | (events.c.partner == satellite)


def is_reviewed(satellite: sa.ColumnElement[str] | str, *, answers: bool = True) -> sa.Exists:
    same = (reviews.c.event_id == events.c.id) & (reviews.c.counting == events.c.counting)
    if answers:
        same &= reviews.c.answers == events.c.answers
    return sa.exists().where(same, reviews.c.satellite == satellite).correlate_except(reviews)


_ASKED = sa.any_(text_array("satellites"))
_TO_COME = events.c.tca > sa.bindparam("now")
_LATELY_APPROVED = sa.select(proposals.c.satellite).where(
    proposals.c.satellite == _ASKED,
    proposals.c.state.in_(ONCE_APPROVED),
    proposals.c.maneuver_end > sa.bindparam("since"),
)
_IN_NEED = sa.union(
    *(
        sa.select(side).where(side == _ASKED, events.c.needs_maneuver, _TO_COME)
        for side in (events.c.satellite, events.c.partner)
    ),
    sa.select(proposals.c.satellite).where(
        proposals.c.satellite == _ASKED, proposals.c.state.in_(LIVE)
    ),
    _LATELY_APPROVED,
)


def events_to_plan(connection: sa.Connection, satellite: str, now: datetime) -> list[EventToPlan]:
    """Return a satellite's events that are to come, by TCA."""
    query = sa.select(
        *events.c["id", "counting", "answers", "needs_maneuver"],
        events.c.partner.is_not(None),
        is_reviewed(satellite),
        is_reviewed(satellite, answers=False),
    ).where(concerns(satellite), events.c.tca > now)
    rows: Any = connection.execute(query.order_by("tca", "id"))
    return [EventToPlan(*row) for row in rows]


def in_need_of_planning(
    connection: sa.Connection, satellites: Collection[str], now: datetime
) -> set[str]:
    """Return those with a red event to come, a live plan, or a recently approved one."""
    asked = {"satellites": array_text(satellites), "now": now, "since": now - FOLLOWED_FOR}
    return set(connection.scalars(_IN_NEED, asked))


def with_approved_plan(
    connection: sa.Connection, satellites: Collection[str], now: datetime
) -> set[str]:
    asked = {"satellites": array_text(satellites), "since": now - FOLLOWED_FOR}
    return set(connection.scalars(_LATELY_APPROVED, asked))


def recent_events(connection: sa.Connection, satellite: str, since: datetime) -> list[int]:
    query = sa.select(events.c.id).where(concerns(satellite), events.c.tca > since)
    return [*connection.scalars(query)]


def is_actionable(connection: sa.Connection, assessment_id: int) -> bool:
    query = sa.select(assessments.c.result).where(assessments.c.id == assessment_id)
    return bool(connection.scalars(query).one().actionable)


def settle_mover(connection: sa.Connection, event_id: int, choice: str) -> str:
    """Return which of our two satellites moves for an event. The first choice stands."""
    statement = sa.update(events).where(events.c.id == event_id)
    statement = statement.values(mover=sa.func.coalesce(events.c.mover, choice))
    return str(connection.scalar(statement.returning(events.c.mover)))


def save_reviews(
    connection: sa.Connection,
    satellite: str,
    seen: Sequence[EventToPlan],
    findings: Mapping[int, list[Finding]],
) -> None:
    rows = [
        {
            "event_id": event.id,
            "counting": event.counting,
            "answers": event.answers,
            "findings": findings.get(event.id, []),
        }
        for event in seen
    ]
    if rows:
        upsert = insert(reviews).values(satellite=satellite)
        keys = ["event_id", "satellite"]
        connection.execute(
            upsert.on_conflict_do_update(index_elements=keys, set_=dict(upsert.excluded)), rows
        )


def forget_reviews(
    connection: sa.Connection, satellites: Collection[str], *, but_rejected: bool = False
) -> None:
    """Have the planner look again. After a rejection that would bring the same plan back."""
    chosen = among(reviews.c.satellite, satellites)
    if but_rejected:
        theirs = sa.select(proposals.c.state).where(proposals.c.satellite == reviews.c.satellite)
        latest = theirs.order_by(proposals.c.id.desc()).limit(1).scalar_subquery()
        chosen &= latest.is_distinct_from(ProposalState.REJECTED)
    connection.execute(sa.delete(reviews).where(chosen))


def satellite_to_move(connection: sa.Connection, event_id: int) -> str | None:
    query = sa.select(sa.func.coalesce(events.c.mover, events.c.satellite))
    found: str | None = connection.scalar(query.where(events.c.id == event_id))
    return found
