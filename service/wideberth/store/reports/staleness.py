"""Coming events whose deciding message is stale. That depends on the clock, so it is not stored."""

from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa

from wideberth.findings import Finding
from wideberth.fleet.policy import Policy
from wideberth.orbits.time import Epoch
from wideberth.pipeline.check.dates import check_age
from wideberth.risk.level import Level
from wideberth.store.events.tables import assessments, events
from wideberth.store.messages.tables import messages

_STALE_S = sa.func.coalesce(assessments.c.facts["stale_s"].as_float(), Policy().stale_s)


class StaleEvent(NamedTuple):
    event_id: int
    level: str
    names: str
    tca: datetime
    message_id: int
    finding: Finding


def stale_events(
    connection: sa.Connection, now: datetime, chosen: sa.ColumnElement[bool]
) -> list[StaleEvent]:
    """An undated message ages from its receipt."""
    query = (
        sa.select(events.c.id, events.c.level, events.c.names, events.c.tca)
        .add_columns(assessments.c.message_id, messages.c.created, _STALE_S.label("stale_s"))
        .join(assessments, assessments.c.id == events.c.assessment_id)
        .join(messages, messages.c.id == assessments.c.message_id)
        .where(chosen, events.c.tca > now, sa.extract("epoch", now - messages.c.created) > _STALE_S)
    )
    present = Epoch.from_datetime(now)
    return [
        StaleEvent(row.id, row.level, row.names, row.tca, row.message_id, finding)
        for row in connection.execute(query)
        if (finding := check_age(Epoch.from_datetime(row.created), present, row.stale_s))
    ]


def pressing_stale_events(connection: sa.Connection, now: datetime) -> list[StaleEvent]:
    """Leave out the green ones: a screener stops reporting a pair that has left its volume."""
    return stale_events(connection, now, events.c.level > Level.GREEN)
