"""Lists of events and satellites, lean enough for a page that refreshes itself."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum, auto
from typing import Any

import sqlalchemy as sa

from wideberth.events import ProposalState
from wideberth.results.assessment import AssessmentResult
from wideberth.risk.level import Level
from wideberth.store.batches import is_among
from wideberth.store.columns import escape_text
from wideberth.store.events.reviews import involves_satellite
from wideberth.store.events.tables import assessments, events
from wideberth.store.fleet.tables import fleet_files, profiles
from wideberth.store.messages.tables import messages
from wideberth.store.proposals.facts import EXECUTION
from wideberth.store.proposals.tables import proposal_events, proposals


class Period(StrEnum):
    UPCOMING = auto()
    PAST = auto()
    ALL = auto()


class Order(StrEnum):
    LEVEL = auto()
    TCA = auto()
    PC = auto()


@dataclass(frozen=True, slots=True)
class EventSelection:
    """Which events a list shows, and in what order."""

    search: str = ""
    level: Level | None = None
    satellite: str = ""
    period: Period = Period.UPCOMING
    order: Order = Order.LEVEL


@dataclass(frozen=True, slots=True)
class EventRow:
    id: int
    result: AssessmentResult  # of the deciding message
    plan_state: ProposalState | None  # of its open or approved proposal, or else its last
    execution: str | None  # what is known of that plan's real burn


@dataclass(frozen=True, slots=True)
class SatelliteRow:
    profile: dict[str, Any]
    has_orbit: bool
    orbit_is_fitted: bool
    orbit_is_rough: bool


_NEWEST_PLAN = (
    sa.select(proposals.c.state)
    .join_from(proposal_events, proposals)
    .where(proposal_events.c.event_id == events.c.id, proposal_events.c.clears)
    .order_by(proposals.c.state != ProposalState.PROPOSED)
    .order_by(proposals.c.state != ProposalState.APPROVED)
    .order_by(proposals.c.state.in_((ProposalState.WITHDRAWN, ProposalState.SUPERSEDED)))
    .order_by(proposals.c.id.desc())
    .limit(1)
)
_ROWS = sa.select(
    events.c.id,
    assessments.c.result,
    _NEWEST_PLAN.scalar_subquery(),
    _NEWEST_PLAN.with_only_columns(EXECUTION).scalar_subquery(),
).where(assessments.c.id == events.c.assessment_id)


def selected_event_ids(
    connection: sa.Connection, selection: EventSelection, now: datetime
) -> list[int]:
    """Return the ids of all the selected events, in order, without reading their results."""
    by_time = events.c.tca if selection.period is Period.UPCOMING else events.c.tca.desc()
    sort_first: dict[Order, list[Any]] = {
        Order.LEVEL: [events.c.level.desc()],
        Order.PC: [events.c.pc.desc().nulls_first()],
        Order.TCA: [],
    }
    in_order = sa.func.array_agg(events.c.id).aggregate_order_by(
        *sort_first[selection.order], by_time, events.c.id
    )
    return connection.scalar(sa.select(in_order).where(*_conditions(selection, now))) or []


def event_rows(connection: sa.Connection, ids: Collection[int]) -> list[EventRow]:
    """Return the events in the order of `ids`, less any that has been deleted meanwhile."""
    rows: Any = connection.execute(_ROWS.where(events.c.id.in_(ids)))
    by_id = {row.id: EventRow(*row) for row in rows}
    return [by_id[event_id] for event_id in ids if event_id in by_id]


def events_of_messages(connection: sa.Connection, fingerprints: Collection[str]) -> set[int | None]:
    """Return the ids of some messages' events, with None if any message is not yet assessed."""
    query = sa.select(assessments.c.event_id).outerjoin_from(messages, assessments)
    return {*connection.scalars(query.where(is_among(messages.c.fingerprint, fingerprints)))}


def satellite_rows(connection: sa.Connection) -> list[SatelliteRow]:
    query = sa.select(profiles.c.profile, profiles.c.orbit_sha256.is_not(None))
    is_rough = sa.exists().where(
        fleet_files.c.sha256 == profiles.c.orbit_sha256, fleet_files.c.is_rough
    )
    query = query.add_columns(profiles.c.orbit_is_fitted, is_rough)
    query = query.where(profiles.c.until_fleet_id.is_(None)).order_by(profiles.c.catalog_number)
    rows: Any = connection.execute(query)
    return [SatelliteRow(*row) for row in rows]


def satellite_profile(connection: sa.Connection, satellite: str) -> dict[str, Any] | None:
    is_satellite = sa.cast(profiles.c.catalog_number, sa.Text) == satellite
    query = sa.select(profiles.c.profile).where(is_satellite, profiles.c.until_fleet_id.is_(None))
    profile: dict[str, Any] | None = connection.scalar(query)
    return profile


def levels_by_satellite(
    connection: sa.Connection, satellites: Collection[str], now: datetime
) -> defaultdict[str, dict[str, int]]:
    """Count each satellite's events to come, by level."""
    sides = sa.union_all(
        *(
            sa.select(side, events.c.level).where(
                side.in_(satellites), events.c.tca > now, events.c.level.is_not(None)
            )
            for side in (events.c.satellite, events.c.partner)
        )
    ).subquery()
    counts: defaultdict[str, dict[str, int]] = defaultdict(dict)
    rows: Any = connection.execute(sa.select(sides, sa.func.count()).group_by(*sides.c))
    for satellite, level, count in rows:
        counts[satellite][level] = count
    return counts


def _conditions(selection: EventSelection, now: datetime) -> Iterator[sa.ColumnElement[bool]]:
    yield events.c.level == selection.level if selection.level else events.c.level.is_not(None)
    if selection.period is not Period.ALL:
        yield events.c.tca > now if selection.period is Period.UPCOMING else events.c.tca <= now
    if selection.satellite:
        yield involves_satellite(selection.satellite)
    for word in escape_text(selection.search).split():
        yield (events.c.names + " " + events.c.pair).icontains(word, autoescape=True)
