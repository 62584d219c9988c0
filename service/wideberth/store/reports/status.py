"""Counts, for the status route, the console and the metrics."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from wideberth.events import ProposalState
from wideberth.risk.level import Level
from wideberth.store.events.tables import events
from wideberth.store.jobs.tasks import BACKLOG, backlog_age_s
from wideberth.store.messages.records import FILED_COUNT, STILL_SET_ASIDE, STORED_COUNT
from wideberth.store.messages.refusals import IS_UNRESOLVED
from wideberth.store.messages.tables import messages, uploads
from wideberth.store.proposals import facts
from wideberth.store.proposals.tables import LIVE, proposal_events, proposals

# A rejection is a person's decision too, so its event needs no alarm.
_LIVE_OR_REJECTED = (*LIVE, ProposalState.REJECTED)
_FIRST_UNPLANNED_RED = sa.select(sa.func.min(events.c.tca)).where(
    events.c.level == Level.RED,
    ~sa.exists().where(
        proposal_events.c.event_id == events.c.id,
        proposal_events.c.clears,
        proposal_events.c.proposal_id == proposals.c.id,
        proposals.c.state.in_(_LIVE_OR_REJECTED) | facts.PLAN_STANDS,
    ),
)


@dataclass(frozen=True, slots=True)
class ServiceCounts:
    messages_stored: int
    messages_assessed: int
    messages_rejected: int
    messages_set_aside: int
    backlog: int
    proposals_waiting: int


@dataclass(frozen=True, slots=True)
class FleetFigures:
    events_by_level: dict[Level, int]  # those to come
    proposals_waiting: int
    seconds_to_nearest_deadline: float | None
    seconds_to_unplanned_red: float | None  # to the first TCA of a red event with no plan


@dataclass(frozen=True, slots=True)
class IntakeHealth:
    """Whether messages come in and are assessed. It is read without counting them all."""

    last_message_at: datetime | None
    refused: int
    backlog: int
    backlog_age_s: float


def read_status(connection: sa.Connection) -> ServiceCounts:
    """Count everything in one statement, so that the figures agree with each other."""
    count = sa.select(sa.func.count())
    counts = (
        STORED_COUNT,
        FILED_COUNT,
        count.where(STILL_SET_ASIDE),
        count.where(IS_UNRESOLVED),
        count.where(proposals.c.state == ProposalState.PROPOSED),
    )
    query = sa.select(*(each.scalar_subquery() for each in counts), BACKLOG)
    row: Any = connection.execute(query).one()
    stored, filed, set_aside, rejected, waiting, backlog = row
    return ServiceCounts(stored, filed - set_aside, rejected, set_aside, backlog, waiting)


def events_by_level(connection: sa.Connection, now: datetime) -> dict[Level, int]:
    """Count the events to come."""
    levels = sa.select(events.c.level, sa.func.count()).where(
        events.c.tca > now, events.c.level.is_not(None)
    )
    counts = {Level(level): n for level, n in connection.execute(levels.group_by("level"))}
    return dict.fromkeys(Level, 0) | counts


def fleet_figures(connection: sa.Connection, now: datetime) -> FleetFigures:
    is_open = proposals.c.state == ProposalState.PROPOSED
    query = sa.select(sa.func.count(), sa.func.min(proposals.c.deadline)).where(is_open)
    waiting, nearest = connection.execute(query).one()
    unplanned = connection.scalar(_FIRST_UNPLANNED_RED.where(events.c.tca > now))
    remaining_s = (time and (time - now).total_seconds() for time in (nearest, unplanned))
    return FleetFigures(events_by_level(connection, now), waiting, *remaining_s)


def intake_health(connection: sa.Connection) -> IntakeHealth:
    last = sa.select(uploads.c.received_at).join(messages).order_by(messages.c.id.desc()).limit(1)
    refused = sa.select(sa.func.count()).where(IS_UNRESOLVED)
    query = sa.select(last.scalar_subquery(), refused.scalar_subquery(), BACKLOG)
    row: Any = connection.execute(query).one()
    last_message_at, refusal_count, backlog = row
    age_s = backlog_age_s(connection) if backlog else 0.0
    return IntakeHealth(last_message_at, refusal_count, backlog, age_s)
