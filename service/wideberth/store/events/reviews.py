"""A satellite's events as the planner reads them, and what it last said of each."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, insert

from wideberth.events import ProposalState
from wideberth.findings import Finding
from wideberth.risk.level import Level
from wideberth.store.batches import among, array_text, text_array
from wideberth.store.events.tables import PRESSING, assessments, events, reviews
from wideberth.store.messages.tables import messages
from wideberth.store.proposals.tables import LIVE, proposal_events, proposals
from wideberth.store.schedule.burns import FOLLOWED_FOR
from wideberth.store.schedule.tables import burns

_TO_ACT = timedelta(minutes=90)  # half a low orbit for a burn to work, and time to command it
_NO_HURRY = timedelta(days=7)


@dataclass(frozen=True, slots=True)
class EventToPlan:
    id: int
    counting: list[int]  # assessments, the deciding one first
    answers: list[int]  # and those that bear only on a plan
    needs_maneuver: bool
    reviewed: bool  # the planner has seen these assessments for this satellite
    counting_reviewed: bool  # or at least those that count
    was_reviewed: bool  # at all, since the satellite's profile, schedule or catalogue changed
    pair: str
    is_pressing: bool  # red or unknown, with a finding that calls for a person, or in a plan
    pc: float  # as last reviewed, if it is not red


def concerns(satellite: sa.ColumnElement[str] | str) -> sa.ColumnElement[bool]:
    return (events.c.satellite == satellite) | (events.c.partner == satellite)


def is_reviewed(satellite: sa.ColumnElement[str] | str) -> sa.Exists:
    same = (reviews.c.event_id == events.c.id) & (reviews.c.counting == events.c.counting)
    same &= reviews.c.answers == events.c.answers
    return sa.exists().where(same, reviews.c.satellite == satellite).correlate_except(reviews)


_ASKED = sa.any_(text_array("satellites"))
_TO_COME = events.c.tca > sa.bindparam("now")
_WITH_BURNS = sa.select(burns.c.satellite).where(
    burns.c.satellite == _ASKED, burns.c.ends_at > sa.bindparam("since")
)
_IN_NEED = sa.union(
    *(
        sa.select(side).where(side == _ASKED, events.c.needs_maneuver, _TO_COME)
        for side in (events.c.satellite, events.c.partner)
    ),
    sa.select(proposals.c.satellite).where(
        proposals.c.satellite == _ASKED, proposals.c.state.in_(LIVE)
    ),
    sa.select(reviews.c.satellite)
    .join(events)
    .where(reviews.c.satellite == _ASKED, _TO_COME, sa.text(PRESSING)),
    _WITH_BURNS,
)


def events_to_plan(connection: sa.Connection, satellite: str, now: datetime) -> list[EventToPlan]:
    """Return a satellite's events that are to come, by TCA."""
    its_review = (reviews.c.event_id == events.c.id) & (reviews.c.satellite == satellite)
    same_counting = sa.func.coalesce(reviews.c.counting == events.c.counting, False)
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
            same_counting & (reviews.c.answers == events.c.answers),
            same_counting,
            reviews.c.event_id.is_not(None),
            events.c.pair,
            sa.func.coalesce(is_pressing, False),
            sa.func.coalesce(reviews.c.pc, events.c.pc, 0.0),
        )
        .outerjoin_from(events, reviews, its_review)
        .where(concerns(satellite), events.c.tca > now)
    )
    rows: Any = connection.execute(query.order_by(events.c.tca, events.c.id))
    return [EventToPlan(*row) for row in rows]


def in_need_of_planning(
    connection: sa.Connection, satellites: Collection[str], now: datetime
) -> set[str]:
    """Return those with a red event to come, a live plan, a pressing finding or recent burns."""
    asked = {"satellites": array_text(satellites), "now": now, "since": now - FOLLOWED_FOR}
    return set(connection.scalars(_IN_NEED, asked))


def deadlines_of(
    connection: sa.Connection, satellites: Collection[str], now: datetime
) -> dict[str, datetime]:
    """Return about when each satellite must next be decided on: for a red event, or a live plan."""
    if not satellites:
        return {}
    reds = (
        sa.select(side, events.c.tca - _TO_ACT).where(
            among(side, satellites), events.c.needs_maneuver, events.c.tca > now
        )
        for side in (events.c.satellite, events.c.partner)
    )
    plans = sa.select(proposals.c.satellite, proposals.c.deadline).where(
        among(proposals.c.satellite, satellites),
        proposals.c.state.in_(LIVE),
        proposals.c.maneuver_start > now,
    )
    deadlines = dict.fromkeys(satellites, now + _NO_HURRY)
    for satellite, deadline in connection.execute(sa.union_all(*reds, plans)):
        deadlines[satellite] = min(deadlines[satellite], deadline)
    return deadlines


def with_burns(connection: sa.Connection, satellites: Collection[str], now: datetime) -> set[str]:
    asked = {"satellites": array_text(satellites), "since": now - FOLLOWED_FOR}
    return set(connection.scalars(_WITH_BURNS, asked))


def pressing_to_come(connection: sa.Connection, now: datetime) -> dict[int, str]:
    """Return the satellite of each red or unknown event to come."""
    presses = events.c.needs_maneuver | (events.c.level == Level.UNKNOWN)
    query = sa.select(*events.c["id", "satellite"]).where(presses, events.c.tca > now)
    return {row.id: row.satellite for row in connection.execute(query)}


def recent_events(connection: sa.Connection, satellite: str, since: datetime) -> list[int]:
    query = sa.select(events.c.id).where(concerns(satellite), events.c.tca > since)
    return [*connection.scalars(query)]


def is_actionable(connection: sa.Connection, assessment_id: int) -> bool:
    query = sa.select(assessments.c.result).where(assessments.c.id == assessment_id)
    return bool(connection.scalars(query).one().actionable)


def yellow_totals(
    connection: sa.Connection, satellites: Collection[str], now: datetime
) -> dict[str, float]:
    """Return the summed Pc of each satellite's yellow events to come, if it has several."""
    sides = sa.union_all(
        *(
            sa.select(side.label("satellite"), events.c.pc).where(
                among(side, satellites), events.c.level == Level.YELLOW, events.c.tca > now
            )
            for side in (events.c.satellite, events.c.partner)
        )
    ).subquery()
    query = sa.select(sides.c.satellite, sa.func.sum(sides.c.pc)).group_by(sides.c.satellite)
    return {row[0]: row[1] for row in connection.execute(query.having(sa.func.count() > 1))}


def neighbors_of(connection: sa.Connection, satellite: str, now: datetime) -> set[str]:
    """Return our other satellites that it has an event with."""
    query = sa.select(events.c.satellite, events.c.partner).where(
        concerns(satellite), events.c.partner.is_not(None), events.c.tca > now
    )
    return {key for row in connection.execute(query) for key in row} - {satellite}


def unworked_messages(connection: sa.Connection, satellite: str, now: datetime) -> list[int]:
    """Return the stored messages that may be about a satellite, and still wait for their turn."""
    keys = sa.func.string_to_array(messages.c.pair, " ", type_=ARRAY(sa.Text))
    query = sa.select(messages.c.id).where(
        messages.c.tca > now,
        keys.overlap([satellite]) | messages.c.pair.regexp_match("[^0-9 ]"),
        ~sa.exists().where(assessments.c.message_id == messages.c.id),
    )
    return [*connection.scalars(query.order_by(messages.c.id))]


def set_movers(connection: sa.Connection, movers: Mapping[int, str]) -> None:
    for event_id, mover in movers.items():
        connection.execute(events.update().where(events.c.id == event_id).values(mover=mover))


def save_reviews(
    connection: sa.Connection,
    satellite: str,
    seen: Sequence[EventToPlan],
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


def satellites_in(connection: sa.Connection, event_id: int) -> list[str]:
    """Return those of ours that an event is about, the one that moves first."""
    query = sa.select(*events.c["mover", "satellite", "partner"]).where(events.c.id == event_id)
    mover, *ours = connection.execute(query).first() or (None,)
    return sorted(filter(None, ours), key=lambda each: each != mover)


def satellite_to_move(connection: sa.Connection, event_id: int) -> str | None:
    return next(iter(satellites_in(connection, event_id)), None)
