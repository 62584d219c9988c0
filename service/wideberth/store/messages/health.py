"""Whether messages come in and are worked, without counting them all."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from wideberth.store.jobs.tasks import BACKLOG, backlog_age_s
from wideberth.store.messages.refusals import STANDS
from wideberth.store.messages.tables import messages, uploads


@dataclass(frozen=True, slots=True)
class IntakeHealth:
    last_message_at: datetime | None
    refused: int
    backlog: int
    backlog_age_s: float


def intake_health(connection: sa.Connection) -> IntakeHealth:
    last = sa.select(uploads.c.received_at).join(messages).order_by(messages.c.id.desc()).limit(1)
    refused = sa.select(sa.func.count()).where(STANDS)
    query = sa.select(last.scalar_subquery(), refused.scalar_subquery(), BACKLOG)
    row: Any = connection.execute(query).one()
    last_message_at, refusals, backlog = row
    age_s = backlog_age_s(connection) if backlog else 0.0
    return IntakeHealth(last_message_at, refusals, backlog, age_s)
