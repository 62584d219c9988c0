"""What becomes known of a plan after it is proposed, and so whether it stands."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from wideberth.events import Execution
from wideberth.store.batches import is_among
from wideberth.store.proposals.tables import RELEASED, FactKind, plan_facts, proposals
from wideberth.store.schedule import tables as schedule_tables
from wideberth.store.schedule.tables import burns

EXECUTION_FACTS = tuple(map(FactKind, Execution))
FILE_FACTS = (FactKind.ISSUED, FactKind.RETRACTED)


@dataclass(frozen=True, slots=True)
class PlanFact:
    """Something recorded about a plan after it was proposed, such as its uplink."""

    kind: FactKind
    actor: str
    at: datetime
    comment: str


def _latest_kind(kinds: Sequence[FactKind]) -> sa.ColumnElement[str]:
    """Return the kind of a proposal's newest fact of these kinds, or else an empty text."""
    newest = (
        sa.select(sa.cast(plan_facts.c.kind, sa.Text))
        .where(plan_facts.c.proposal_id == proposals.c.id, plan_facts.c.kind.in_(kinds))
        .order_by(plan_facts.c.id.desc())
        .limit(1)
        .correlate(proposals)
    )
    return sa.func.coalesce(newest.scalar_subquery(), "")


EXECUTION = _latest_kind(EXECUTION_FACTS)
_HAS_BURN = sa.exists().where(burns.c.proposal_id == proposals.c.id).correlate(proposals)
PLAN_STANDS = _HAS_BURN.where(schedule_tables.BURN_STANDS)
IS_ISSUED = _latest_kind(FILE_FACTS) == FactKind.ISSUED.value

_twin = proposals.alias("twin")
# The screener holds an operational orbit with a burn that will not be flown. If the very same
# burn has been approved again, that orbit is right after all.
RETRACTION_DUE = (
    _HAS_BURN.where(~schedule_tables.BURN_STANDS)
    & IS_ISSUED
    & ~sa.exists()
    .where(_twin.c.label == proposals.c.label, _twin.c.id > proposals.c.id)
    .where(_twin.c.state.in_(RELEASED))
    .correlate(proposals)
)


def add_fact(connection: sa.Connection, proposal_id: int, fact: PlanFact) -> None:
    row = {"kind": fact.kind, "actor": fact.actor, "at": fact.at, "comment": fact.comment}
    connection.execute(plan_facts.insert(), row | {"proposal_id": proposal_id})


def load_plan_facts(
    connection: sa.Connection, ids: Collection[int]
) -> defaultdict[int, list[PlanFact]]:
    """Return each proposal's facts, the oldest first."""
    facts: defaultdict[int, list[PlanFact]] = defaultdict(list)
    if ids:
        query = plan_facts.select().where(is_among(plan_facts.c.proposal_id, ids)).order_by("id")
        for row in connection.execute(query):
            facts[row.proposal_id].append(PlanFact(row.kind, row.actor, row.at, row.comment))
    return facts


def last_fact(facts: Sequence[PlanFact], *kinds: FactKind) -> PlanFact | None:
    return next((fact for fact in reversed(facts) if fact.kind in kinds), None)
