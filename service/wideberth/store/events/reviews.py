"""A satellite's events as the planner reads them, and the planner's last review of each."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, insert

from wideberth.events import ProposalState
from wideberth.findings import Finding
from wideberth.risk.level import Level
from wideberth.store.batches import array_literal, is_among, text_array_parameter
from wideberth.store.events.tables import PRESSING, assessments, events, reviews
from wideberth.store.messages.tables import messages
from wideberth.store.proposals.tables import LIVE, proposal_events, proposals
from wideberth.store.schedule.burns import FOLLOWED_FOR
from wideberth.store.schedule.tables import burns

_TIME_TO_ACT = timedelta(minutes=90)  # half a low orbit for a burn to work, and time to command it
_FARTHEST_DEADLINE = timedelta(days=7)

_OF_EVENT = reviews.c.event_id == events.c.id
_SAME_COUNTING = reviews.c.counting == events.c.counting
_SAME_ANSWERS = reviews.c.answers == events.c.answers
_ANY_SATELLITE = sa.any_(text_array_parameter("satellites"))
_IS_UPCOMING = events.c.tca > sa.bindparam("now")
_WITH_RECENT_BURNS = sa.select(burns.c.satellite).where(
    burns.c.satellite == _ANY_SATELLITE, burns.c.ends_at > sa.bindparam("since")
)
_NEEDING_PLANNING = sa.union(
    *(
        sa.select(side).where(side == _ANY_SATELLITE, events.c.needs_maneuver, _IS_UPCOMING)
        for side in (events.c.satellite, events.c.partner)
    ),
    sa.select(proposals.c.satellite).where(
        proposals.c.satellite == _ANY_SATELLITE, proposals.c.state.in_(LIVE)
    ),
    sa.select(reviews.c.satellite)
    .join(events)
    .where(reviews.c.satellite == _ANY_SATELLITE, _IS_UPCOMING, sa.text(PRESSING)),
    _WITH_RECENT_BURNS,
)


@dataclass(frozen=True, slots=True)
class EventToPlan:
    """An upcoming event of one satellite, and how much of it the planner has seen."""

    id: int
    counting: list[int]  # ids of the assessments that count, the deciding one first
    answers: list[int]  # ids of the assessments that bear only on a plan
    needs_maneuver: bool
    reviewed: bool  # the planner has seen these assessments for this satellite
    counting_reviewed: bool  # it has seen at least the assessments that count
    has_any_review: bool  # since the satellite's profile, schedule or catalogue changed
    pair: str
    # Any of: red, unknown, between two of ours, cleared by a plan, with a `PRESSING` finding.
    is_pressing: bool
    pc: float  # as last reviewed, if it is not red


def involves_satellite(satellite: sa.ColumnElement[str] | str) -> sa.ColumnElement[bool]:
    return (events.c.satellite == satellite) | (events.c.partner == satellite)


def is_reviewed(satellite: sa.ColumnElement[str] | str) -> sa.Exists:
    """The planner has seen the event's present assessments on behalf of the satellite."""
    conditions = _OF_EVENT, _SAME_COUNTING, _SAME_ANSWERS, reviews.c.satellite == satellite
    return sa.exists().where(*conditions).correlate_except(reviews)


def events_to_plan(connection: sa.Connection, satellite: str, now: datetime) -> list[EventToPlan]:
    """Return a satellite's events that are to come, by TCA."""
    same_counting = sa.func.coalesce(_SAME_COUNTING, False)
    in_a_plan = (
        sa.select(proposal_events.c.event_id)
        .join(proposals)
        .where(proposals.c.satellite == satellite, proposal_events.c.clears)
    )
    is_pressing = sa.or_(
        events.c.needs_maneuver,
        events.c.level == Level.UNKNOWN,
        events.c.partner.is_not(None),
        events.c.id.in_(in_a_plan),
        sa.text(PRESSING),
    )
    query = (
        sa.select(
            *events.c["id", "counting", "answers", "needs_maneuver"],
            same_counting & _SAME_ANSWERS,
            same_counting,
            reviews.c.event_id.is_not(None),
            events.c.pair,
            sa.func.coalesce(is_pressing, False),
            sa.func.coalesce(reviews.c.pc, events.c.pc, 0.0),
        )
        .outerjoin_from(events, reviews, _OF_EVENT & (reviews.c.satellite == satellite))
        .where(involves_satellite(satellite), events.c.tca > now)
    )
    rows: Any = connection.execute(query.order_by(events.c.tca, events.c.id))
    return [EventToPlan(*row) for row in rows]


def satellites_needing_planning(
    connection: sa.Connection, satellites: Collection[str], now: datetime
) -> set[str]:
    """Keep satellites with a red event to come, a live plan, a pressing finding or recent burns."""
    parameters = {"satellites": array_literal(satellites), "now": now, "since": now - FOLLOWED_FOR}
    return set(connection.scalars(_NEEDING_PLANNING, parameters))


def decision_deadlines(
    connection: sa.Connection, satellites: Collection[str], now: datetime
) -> dict[str, datetime]:
    """Return about when each satellite must next be decided on: for a red event, or a live plan."""
    if not satellites:
        return {}
    reds = (
        sa.select(side, events.c.tca - _TIME_TO_ACT).where(
            is_among(side, satellites), events.c.needs_maneuver, events.c.tca > now
        )
        for side in (events.c.satellite, events.c.partner)
    )
    plans = sa.select(proposals.c.satellite, proposals.c.deadline).where(
        is_among(proposals.c.satellite, satellites),
        proposals.c.state.in_(LIVE),
        proposals.c.maneuver_start > now,
    )
    deadlines = dict.fromkeys(satellites, now + _FARTHEST_DEADLINE)
    for satellite, deadline in connection.execute(sa.union_all(*reds, plans)):
        deadlines[satellite] = min(deadlines[satellite], deadline)
    return deadlines


def satellites_with_recent_burns(
    connection: sa.Connection, satellites: Collection[str], now: datetime
) -> set[str]:
    parameters = {"satellites": array_literal(satellites), "since": now - FOLLOWED_FOR}
    return set(connection.scalars(_WITH_RECENT_BURNS, parameters))


def upcoming_red_or_unknown_events(connection: sa.Connection, now: datetime) -> dict[int, str]:
    """Return the satellite of each red or unknown event to come."""
    is_red_or_unknown = events.c.needs_maneuver | (events.c.level == Level.UNKNOWN)
    query = sa.select(*events.c["id", "satellite"]).where(is_red_or_unknown, events.c.tca > now)
    return {row.id: row.satellite for row in connection.execute(query)}


def recent_event_ids(connection: sa.Connection, satellite: str, since: datetime) -> list[int]:
    query = sa.select(events.c.id).where(involves_satellite(satellite), events.c.tca > since)
    return [*connection.scalars(query)]


def has_new_red_messages(connection: sa.Connection, satellite: str, now: datetime) -> bool:
    """Tell whether a red event differs from its review by more than its messages' figures."""

    def messages_of(ids: sa.ColumnElement[Any]) -> sa.Select[Any]:
        query = sa.select(*assessments.c["message_id", "level"])
        return query.where(assessments.c.id == sa.any_(ids)).correlate(events, reviews)

    new = messages_of(events.c.counting).except_(messages_of(reviews.c.counting))
    query = sa.select(events.c.id).outerjoin(
        reviews, _OF_EVENT & (reviews.c.satellite == satellite)
    )
    is_red = involves_satellite(satellite), events.c.needs_maneuver, events.c.tca > now
    return connection.scalar(query.where(*is_red, sa.exists(new)).limit(1)) is not None


def is_actionable(connection: sa.Connection, assessment_id: int) -> bool:
    query = sa.select(assessments.c.result).where(assessments.c.id == assessment_id)
    return bool(connection.scalars(query).one().actionable)


def yellow_pc_totals(
    connection: sa.Connection, satellites: Collection[str], now: datetime
) -> dict[str, float]:
    """Return the summed Pc of each satellite's yellow events to come, if it has several."""
    sides = sa.union_all(
        *(
            sa.select(side.label("satellite"), events.c.pc).where(
                is_among(side, satellites), events.c.level == Level.YELLOW, events.c.tca > now
            )
            for side in (events.c.satellite, events.c.partner)
        )
    ).subquery()
    query = sa.select(sides.c.satellite, sa.func.sum(sides.c.pc)).group_by(sides.c.satellite)
    return {row[0]: row[1] for row in connection.execute(query.having(sa.func.count() > 1))}


def neighbors_of(connection: sa.Connection, satellite: str, now: datetime) -> set[str]:
    """Return our other satellites with which this satellite has an upcoming event."""
    query = sa.select(events.c.satellite, events.c.partner).where(
        involves_satellite(satellite), events.c.partner.is_not(None), events.c.tca > now
    )
    return {key for row in connection.execute(query) for key in row} - {satellite}


def unassessed_message_ids(connection: sa.Connection, satellite: str, now: datetime) -> list[int]:
    """Return the stored messages that may be about a satellite, and have no assessment yet."""
    keys = sa.func.string_to_array(messages.c.pair, " ", type_=ARRAY(sa.Text))
    query = sa.select(messages.c.id).where(
        messages.c.tca > now,
        keys.overlap([satellite]) | messages.c.pair.regexp_match("[^0-9 ]"),
        ~sa.exists().where(assessments.c.message_id == messages.c.id),
    )
    return [*connection.scalars(query.order_by(messages.c.id))]


def save_movers(connection: sa.Connection, movers: Mapping[int, str]) -> None:
    for event_id, mover in movers.items():
        connection.execute(events.update().where(events.c.id == event_id).values(mover=mover))


def save_reviews(
    connection: sa.Connection,
    satellite: str,
    reviewed: Sequence[EventToPlan],
    findings: Mapping[int, list[Finding]],
    pcs: Mapping[int, float],
) -> None:
    rows = [
        {
            "event_id": event.id,
            "counting": event.counting,
            "answers": event.answers,
            "findings": findings.get(event.id, []),
            "pc": pcs.get(event.id, 0.0),
        }
        for event in reviewed
    ]
    if rows:
        upsert = insert(reviews).values(satellite=satellite)
        keys, values = ["event_id", "satellite"], dict(upsert.excluded)
        connection.execute(upsert.on_conflict_do_update(index_elements=keys, set_=values), rows)


def delete_reviews(
    connection: sa.Connection, satellites: Collection[str], *, but_rejected: bool = False
) -> None:
    """Delete reviews, so that the planner looks at the satellites' events again.

    `but_rejected` spares a satellite whose last proposal was rejected, as the same plan would come
    back.
    """
    condition = is_among(reviews.c.satellite, satellites)
    if but_rejected:
        states = sa.select(proposals.c.state).where(proposals.c.satellite == reviews.c.satellite)
        latest = states.order_by(proposals.c.id.desc()).limit(1).scalar_subquery()
        condition &= latest.is_distinct_from(ProposalState.REJECTED)
    connection.execute(sa.delete(reviews).where(condition))


def satellites_in_event(connection: sa.Connection, event_id: int) -> list[str]:
    """Return our satellites in an event. The satellite that is to maneuver comes first."""
    query = sa.select(*events.c["mover", "satellite", "partner"]).where(events.c.id == event_id)
    mover, *ours = connection.execute(query).first() or (None,)
    return sorted(filter(None, ours), key=lambda each: each != mover)


def satellite_to_move(connection: sa.Connection, event_id: int) -> str | None:
    return next(iter(satellites_in_event(connection, event_id)), None)
