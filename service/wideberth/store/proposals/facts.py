"""What becomes known of a plan after it is proposed, and so whether it stands."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from wideberth.events import Execution
from wideberth.store.batches import among
from wideberth.store.proposals.tables import RELEASED, FactKind, plan_facts, proposals
from wideberth.store.schedule import tables as schedule_tables
from wideberth.store.schedule.tables import burns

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
_OWN = sa.exists().where(burns.c.proposal_id == proposals.c.id).correlate(proposals)
STANDS = _OWN.where(schedule_tables.STANDS)
IS_ISSUED = _latest(OF_THE_FILE) == FactKind.ISSUED.value

_twin = proposals.alias("twin")
# The screener holds an operational orbit with a burn that will not be flown. If the very same
# burn has been approved again, that orbit is right after all.
RETRACTION_DUE = (
    _OWN.where(~schedule_tables.STANDS)
    & IS_ISSUED
    & ~sa.exists()
    .where(_twin.c.label == proposals.c.label, _twin.c.id > proposals.c.id)
    .where(_twin.c.state.in_(RELEASED))
    .correlate(proposals)
)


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
