"""A decision that does not wait for the queue: an approval re-checks the plan on the spot."""

from datetime import UTC, datetime

from sqlalchemy import Engine

from wideberth.operations.planner.job import plan_satellite
from wideberth.operations.proposals.decisions import Decision, UnreviewedError, decide
from wideberth.store.reports.proposals import ProposalReport

_REVIEWS = 3  # in a flood, more news may come during each


def decide_now(
    engine: Engine, proposal_id: int, decision: Decision, by: str, comment: str, override: str = ""
) -> ProposalReport:
    """Decide now. If news has come, the plan is approved only if it still serves after it."""
    for _ in range(_REVIEWS):
        try:
            return decide(engine, proposal_id, decision, by, comment, datetime.now(UTC), override)
        except UnreviewedError as news:
            plan_satellite(engine, news.satellite, datetime.now(UTC))
    return decide(engine, proposal_id, decision, by, comment, datetime.now(UTC), override)
