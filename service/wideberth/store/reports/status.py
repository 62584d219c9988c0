"""Counts, for the status route and the metrics."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from wideberth.events import ProposalState
from wideberth.risk.level import Level
from wideberth.store.events.tables import events
from wideberth.store.jobs.tasks import BACKLOG
from wideberth.store.messages.records import STILL_SET_ASIDE
from wideberth.store.messages.refusals import STANDS
from wideberth.store.messages.tallies import FILED, STORED
from wideberth.store.proposals import facts
from wideberth.store.proposals.tables import LIVE, proposal_events, proposals


@dataclass(frozen=True, slots=True)
class Status:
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


def read_status(connection: sa.Connection) -> Status:
    """Count everything in one statement, so that the figures agree with each other."""
    count = sa.select(sa.func.count())
    counts = (
        STORED,
        FILED,
        count.where(STILL_SET_ASIDE),
        count.where(STANDS),
        count.where(proposals.c.state == ProposalState.PROPOSED),
    )
    query = sa.select(*(each.scalar_subquery() for each in counts), BACKLOG)
    row: Any = connection.execute(query).one()
    stored, worked, set_aside, rejected, waiting, backlog = row
    return Status(stored, worked - set_aside, rejected, set_aside, backlog, waiting)


# A rejection is a person's decision too, so its event needs no alarm.
_ANSWERING = (*LIVE, ProposalState.REJECTED)
_FIRST_UNPLANNED_RED = sa.select(sa.func.min(events.c.tca)).where(
    events.c.level == Level.RED,
    ~sa.exists().where(
        proposal_events.c.event_id == events.c.id,
        proposal_events.c.clears,
        proposal_events.c.proposal_id == proposals.c.id,
        proposals.c.state.in_(_ANSWERING) | facts.STANDS,
    ),
)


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
    left_s = (time and (time - now).total_seconds() for time in (nearest, unplanned))
    return FleetFigures(events_by_level(connection, now), waiting, *left_s)
