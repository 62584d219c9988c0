"""A satellite's plans, their links to its events, and their changes of state."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from wideberth.events import ProposalState
from wideberth.findings import Finding
from wideberth.pipeline.propose.effect import combine_pcs
from wideberth.results.plan import FiguresResult, PlanResult
from wideberth.schedule import BurnKind, BurnState
from wideberth.store.batches import is_among
from wideberth.store.events.tables import events
from wideberth.store.fleet.tables import profiles
from wideberth.store.fleet.versions import EDITED_IN, FLEET_IN_FORCE
from wideberth.store.proposals.facts import EXECUTION, RETRACTION_DUE
from wideberth.store.proposals.tables import LIVE, proposal_events, proposals
from wideberth.store.schedule.burns import FOLLOWED_FOR
from wideberth.store.schedule.tables import BURN_STANDS, burns

# A profile holds the satellite's policy and orbit. New weather or a refit makes no plan stale.
PROFILE_CHANGED = (proposals.c.fleet_id != FLEET_IN_FORCE.scalar_subquery()) & ~(
    sa.exists()
    .where(sa.cast(profiles.c.catalog_number, sa.Text) == proposals.c.satellite)
    .where(profiles.c.until_fleet_id.is_(None), proposals.c.fleet_id >= EDITED_IN)
    .correlate(proposals)
)
_IS_OPEN = proposals.c.state == ProposalState.PROPOSED
_IS_APPROVED = proposals.c.state == ProposalState.APPROVED


@dataclass(frozen=True)
class StoredProposal:
    """The columns that a new proposal is inserted with."""

    satellite: str
    assessment_id: int  # whose message the ephemeris starts from
    fleet_id: int
    software_version: str
    planned_at: datetime
    has_profile: bool
    deadline: datetime
    maneuver_start: datetime
    avoidance_end: datetime
    maneuver_end: datetime
    maneuver: PlanResult
    findings: list[Finding]
    label: str | None
    needs_rescreening: bool
    needs_two_people: bool
    requested_by: str | None = None


@dataclass(frozen=True)
class EventLink:
    """An event that a plan was checked against, with what the check found."""

    event_id: int
    assessment_id: int
    clears: bool
    figures: FiguresResult | None  # if it clears the event
    pc_before: float | None
    pc_after: float | None


@dataclass(frozen=True, slots=True)
class PlanRow:
    """The columns of a proposal that the service needs to follow it."""

    id: int
    satellite: str
    state: ProposalState
    label: str | None
    assessment_id: int
    planned_at: datetime
    deadline: datetime
    maneuver_start: datetime
    avoidance_end: datetime
    maneuver_end: datetime
    maneuver: PlanResult
    requested_by: str | None
    findings: list[Finding]


@dataclass(frozen=True, slots=True)
class LinkedPlan(PlanRow):
    """A proposal, with the events that it clears and whether its profile has since changed."""

    profile_changed: bool
    cleared: frozenset[int]  # event ids


_PLANS = sa.select(*(proposals.c[field.name] for field in fields(PlanRow)))


def find_plan(connection: sa.Connection, proposal_id: int) -> PlanRow | None:
    row = connection.execute(_PLANS.where(proposals.c.id == proposal_id)).first()
    return None if row is None else PlanRow(*row)


def latest_proposal(connection: sa.Connection, satellite: str) -> LinkedPlan | None:
    """Return a satellite's newest proposal, which is its open one if it has one."""
    newest = sa.select(sa.func.max(proposals.c.id)).where(proposals.c.satellite == satellite)
    is_newest = proposals.c.id == newest.correlate(None).scalar_subquery()
    return next(iter(load_linked_plans(connection, is_newest)), None)


def load_linked_plans(
    connection: sa.Connection, *conditions: sa.ColumnElement[bool]
) -> list[LinkedPlan]:
    links = proposal_events.c
    cleared = sa.select(sa.func.array_agg(links.event_id)).where(
        links.proposal_id == proposals.c.id, links.clears
    )
    query = _PLANS.add_columns(PROFILE_CHANGED, cleared.scalar_subquery()).where(*conditions)
    rows: Any = connection.execute(query.order_by(proposals.c.id))
    return [LinkedPlan(*row, frozenset(event_ids or ())) for *row, event_ids in rows]  # type: ignore[call-arg]


def load_plan_rows(connection: sa.Connection, *conditions: sa.ColumnElement[bool]) -> list[PlanRow]:
    return [PlanRow(*row) for row in connection.execute(_PLANS.where(*conditions).order_by("id"))]


def add_proposal(connection: sa.Connection, proposal: StoredProposal) -> int:
    statement = insert(proposals).returning(proposals.c.id)
    return int(connection.execute(statement, vars(proposal)).scalar_one())


def save_links(connection: sa.Connection, proposal_id: int, links: Sequence[EventLink]) -> None:
    """Add or refresh links. Those to events that were not checked this time stay as they are."""
    upsert = insert(proposal_events).values(proposal_id=proposal_id)
    upsert = upsert.on_conflict_do_update(
        index_elements=["proposal_id", "event_id"], set_=dict(upsert.excluded)
    )
    if links:
        connection.execute(upsert, [vars(link) for link in links])


def load_plan_figures(connection: sa.Connection, proposal_id: int) -> FiguresResult | None:
    """Return what the last check of a plan found, seen from the last event that it clears."""
    links = proposal_events.c
    query = sa.select(links.figures).join(events)
    query = query.where(links.proposal_id == proposal_id, links.clears)
    figures: FiguresResult | None = connection.scalar(query.order_by(events.c.tca.desc()).limit(1))
    return figures


def first_cleared_event_id(connection: sa.Connection, proposal_id: int) -> int | None:
    """Return the earliest event that a plan clears."""
    links = proposal_events.c
    query = sa.select(events.c.id).join(proposal_events).order_by(events.c.tca).limit(1)
    query = query.where(links.proposal_id == proposal_id, links.clears)
    event_id: int | None = connection.scalar(query)
    return event_id


def total_pc_before_and_after(
    connection: sa.Connection, proposal_id: int, event_ids: Collection[int]
) -> tuple[float, float] | None:
    """Return the Pc that some events give without a plan and with it, or None if it is unknown."""
    links = proposal_events.c
    query = sa.select(links.pc_before, links.pc_after).where(
        links.proposal_id == proposal_id, is_among(links.event_id, event_ids)
    )
    rows = connection.execute(query).all()
    if any(None in row for row in rows):
        return None
    return combine_pcs(row.pc_before for row in rows), combine_pcs(row.pc_after for row in rows)


def save_proposal_state(
    connection: sa.Connection,
    plan: PlanRow,
    state: ProposalState,
    now: datetime,
    actor: str,
    comment: str | None,
) -> None:
    """Store a change of state. The row keeps who decided; later steps are in the audit trail."""
    values: dict[str, Any] = {"state": state}
    if plan.state is ProposalState.PROPOSED:
        values["closed_at"] = now
        if state in (ProposalState.APPROVED, ProposalState.REJECTED):
            values |= {"decided_by": actor, "comment": comment}
    connection.execute(sa.update(proposals).where(proposals.c.id == plan.id).values(values))


def save_first_approver(connection: sa.Connection, proposal_id: int, name: str) -> None:
    statement = sa.update(proposals).where(proposals.c.id == proposal_id)
    connection.execute(statement.values(first_approved_by=name))


def overdue_proposal_ids(connection: sa.Connection, now: datetime) -> list[int]:
    """Return the open proposals past their deadline, and the approved ones past their end."""
    flown = _IS_APPROVED & (proposals.c.maneuver_end <= now)
    query = sa.select(proposals.c.id).where(flown | (_IS_OPEN & (proposals.c.deadline < now)))
    return list(connection.scalars(query))


def proposal_ids_executed_early(connection: sa.Connection, now: datetime) -> list[int]:
    """Return the plans that a wrong clock marked as executed, and that are still to be flown."""
    to_fly = sa.select(burns.c.proposal_id).where(BURN_STANDS, burns.c.kind == BurnKind.AVOIDANCE)
    is_early = (proposals.c.state == ProposalState.EXECUTED) & (proposals.c.maneuver_end > now)
    query = sa.select(proposals.c.id).where(is_early, proposals.c.id.in_(to_fly))
    return list(connection.scalars(query))


def open_proposals_due(connection: sa.Connection, by: datetime) -> list[PlanRow]:
    return load_plan_rows(connection, _IS_OPEN, proposals.c.deadline <= by)


def plans_awaiting_uplink(connection: sa.Connection) -> list[PlanRow]:
    """Return the approved plans of which nothing is recorded, or a burn that is yet to be sent."""
    unsent = sa.select(burns.c.proposal_id).where(burns.c.state == BurnState.APPROVED)
    is_waiting = (EXECUTION == "") | ((EXECUTION == "uplinked") & proposals.c.id.in_(unsent))
    return load_plan_rows(connection, _IS_APPROVED, is_waiting)


def plans_awaiting_confirmation(connection: sa.Connection, now: datetime) -> list[PlanRow]:
    """Return the plans with a burn that has lately ended, and that nothing confirms or refutes."""
    unsettled = sa.select(burns.c.proposal_id).where(
        burns.c.state.in_((BurnState.APPROVED, BurnState.UPLINKED)),
        burns.c.ends_at.between(now - FOLLOWED_FOR, now),
    )
    has_ended = proposals.c.avoidance_end <= now
    return load_plan_rows(connection, proposals.c.id.in_(unsettled), has_ended)


def plans_awaiting_retraction(connection: sa.Connection, now: datetime) -> list[PlanRow]:
    return load_plan_rows(connection, proposals.c.maneuver_end > now - FOLLOWED_FOR, RETRACTION_DUE)


def satellites_with_pressing_plan(
    connection: sa.Connection, satellites: Collection[str], by: datetime
) -> set[str]:
    """Return the satellites with an approved plan, or an open one whose deadline is by `by`."""
    is_pressing = _IS_APPROVED | (_IS_OPEN & (proposals.c.deadline <= by))
    query = sa.select(proposals.c.satellite).where(proposals.c.satellite.in_(satellites))
    return set(connection.scalars(query.where(is_pressing)))


def live_proposal_labels(connection: sa.Connection, labels: Collection[str]) -> dict[int, str]:
    query = _PLANS.where(proposals.c.label.in_(labels), proposals.c.state.in_(LIVE))
    return {row.id: row.label for row in connection.execute(query)}


def satellites_with_open_proposals(connection: sa.Connection) -> set[str]:
    return set(connection.scalars(sa.select(proposals.c.satellite).where(_IS_OPEN)))
