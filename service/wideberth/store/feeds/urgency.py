"""Whose messages cannot wait for a feed's next routine read."""

from datetime import datetime

import sqlalchemy as sa

from wideberth.risk.level import Level
from wideberth.store.events.tables import events
from wideberth.store.proposals.facts import STANDS
from wideberth.store.proposals.tables import LIVE, proposal_events, proposals


def urgent_satellites(connection: sa.Connection, now: datetime) -> list[str]:
    """Return those with an event to come that is or may be red, or with a plan still to prove."""
    to_come = events.c.tca > now
    alarming = sa.select(events).where(to_come, events.c.level.in_([Level.RED, Level.UNKNOWN]))
    awaited = sa.select(proposal_events.c.proposal_id).join(events).where(to_come)
    is_live = proposals.c.state.in_(LIVE) | (STANDS & proposals.c.id.in_(awaited))
    found = sa.union(
        alarming.with_only_columns(events.c.satellite),
        alarming.with_only_columns(events.c.partner),
        sa.select(proposals.c.satellite).where(is_live),
    )
    return sorted(filter(None, connection.scalars(found)))
