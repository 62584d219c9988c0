"""What becomes known of a plan after it is proposed, and so whether it stands."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from wideberth.events import Execution, PlanRecord
from wideberth.events.plans import ProposalState
from wideberth.orbits.time import Epoch
from wideberth.store.batches import among
from wideberth.store.proposals.tables import (
    ONCE_APPROVED,
    RELEASED,
    FactKind,
    plan_facts,
    proposals,
)

OF_EXECUTION = tuple(map(FactKind, Execution))
OF_THE_FILE = (FactKind.ISSUED, FactKind.RETRACTED)


@dataclass(frozen=True, slots=True)
class Fact:
    kind: FactKind
    actor: str
    at: datetime
    comment: str


def _latest(kinds: Sequence[FactKind]) -> sa.ColumnElement[str]:
    """Return the kind of a proposal's newest fact among some, or else an empty text."""
    newest = (
        sa.select(sa.cast(plan_facts.c.kind, sa.Text))
        .where(plan_facts.c.proposal_id == proposals.c.id, plan_facts.c.kind.in_(kinds))
        .order_by(plan_facts.c.id.desc())
        .limit(1)
        .correlate(proposals)
    )
    return sa.func.coalesce(newest.scalar_subquery(), "")


EXECUTION = _latest(OF_EXECUTION)
STANDS = proposals.c.state.in_(RELEASED) & ~EXECUTION.in_([Execution.NOT_FLOWN.value])
IS_ISSUED = _latest(OF_THE_FILE) == FactKind.ISSUED.value

_twin = proposals.alias("twin")
# The screener holds an operational orbit with a burn that will not be flown. If the very same
# burn has been approved again, that orbit is right after all.
RETRACTION_DUE = (
    proposals.c.state.in_((ProposalState.CANCELLED, ProposalState.EXECUTED))
    & IS_ISSUED
    & ~STANDS
    & ~sa.exists()
    .where(_twin.c.label == proposals.c.label, _twin.c.id > proposals.c.id)
    .where(_twin.c.state.in_(RELEASED))
    .correlate(proposals)
)

_PLANS = sa.select(
    *proposals.c["id", "satellite", "label", "planned_at"],
    *proposals.c["maneuver_start", "avoidance_end", "maneuver_end"],
    STANDS,
    proposals.c.state == ProposalState.EXECUTED,
    EXECUTION.in_([Execution.CONFIRMED.value]),
    proposals.c.state.in_(ONCE_APPROVED) & ~STANDS,
).order_by(proposals.c.id)


def add_fact(connection: sa.Connection, proposal_id: int, fact: Fact) -> None:
    row = {"kind": fact.kind, "actor": fact.actor, "at": fact.at, "comment": fact.comment}
    connection.execute(plan_facts.insert(), row | {"proposal_id": proposal_id})


def facts_of(connection: sa.Connection, ids: Collection[int]) -> defaultdict[int, list[Fact]]:
    """Return each proposal's facts, the oldest first."""
    found: defaultdict[int, list[Fact]] = defaultdict(list)
    if ids:
        query = plan_facts.select().where(among(plan_facts.c.proposal_id, ids)).order_by("id")
        for row in connection.execute(query):
            found[row.proposal_id].append(Fact(row.kind, row.actor, row.at, row.comment))
    return found


def last_of(facts: Sequence[Fact], *kinds: FactKind) -> Fact | None:
    return next((fact for fact in reversed(facts) if fact.kind in kinds), None)


def released_plans(
    connection: sa.Connection,
    satellites: Collection[str],
    since: datetime,
    labels: Collection[str] = (),
) -> list[PlanRecord]:
    """Return the satellites' once approved plans that end after a time, and any so labelled."""
    chosen = proposals.c.state.in_(ONCE_APPROVED) & (proposals.c.maneuver_end > since)
    if labels:
        chosen |= among(proposals.c.label, labels)
    return plans_where(connection, among(proposals.c.satellite, satellites), chosen)


def plans_where(connection: sa.Connection, *conditions: sa.ColumnElement[bool]) -> list[PlanRecord]:
    rows: Any = connection.execute(_PLANS.where(*conditions))
    at = Epoch.from_datetime
    return [
        PlanRecord(key, satellite, label, at(planned), at(start), at(avoided), at(end), *stage)
        for key, satellite, label, planned, start, avoided, end, *stage in rows
    ]
