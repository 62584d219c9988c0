"""A decision that does not wait for the queue: an approval re-checks the plan on the spot."""

from datetime import UTC, datetime
from functools import partial

from sqlalchemy import Engine

from wideberth.events import ProposalState
from wideberth.operations.intake.assessments import assess_batch
from wideberth.operations.planner.job import plan_satellite
from wideberth.operations.proposals.decisions import Decision, UnreviewedError, decide
from wideberth.store.events.reviews import unworked_messages
from wideberth.store.proposals.records import find_plan
from wideberth.store.reports.proposals import ProposalReport

_REVIEWS = 10  # in a flood, more news may come during each. Most take a tenth of a second


def decide_now(
    engine: Engine,
    proposal_id: int,
    decision: Decision,
    by: str,
    comment: str,
    override: str = "",
    shown: str | None = None,
) -> ProposalReport:
    """Decide now. A plan is approved only if it still serves after every message that is stored."""
    if decision is Decision.APPROVE:
        _assess_waiting_messages(engine, proposal_id)
    attempt = partial(
        decide, engine, proposal_id, decision, by, comment, override=override, shown=shown
    )
    for _ in range(_REVIEWS):
        try:
            return attempt(datetime.now(UTC))
        except UnreviewedError as news:
            plan_satellite(engine, news.satellite, datetime.now(UTC))
    return attempt(datetime.now(UTC))


def _assess_waiting_messages(engine: Engine, proposal_id: int) -> None:
    now = datetime.now(UTC)
    with engine.connect() as connection:
        plan = find_plan(connection, proposal_id)
        is_open = plan is not None and plan.state is ProposalState.PROPOSED
        waiting = unworked_messages(connection, plan.satellite, now) if plan and is_open else []
    if waiting:
        assess_batch(engine, waiting, now)
