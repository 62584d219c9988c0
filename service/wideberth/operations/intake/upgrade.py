"""Working out afresh the messages and events that an earlier release stored."""

import logging
from datetime import datetime

from sqlalchemy import Engine

from wideberth.operations.intake.rereading import reread_uploads
from wideberth.operations.proposals.transitions import call_planner, report_changes
from wideberth.store.events.recounts import (
    events_to_rework,
    hold_events,
    labelled_messages,
    recount,
)
from wideberth.store.events.reviews import forget_reviews
from wideberth.store.jobs.tasks import queue_assessments

log = logging.getLogger(__name__)


def rework_events(engine: Engine, now: datetime, *, past: bool = False) -> None:
    """Do those to come, which a start waits for, or else the past ones."""
    reread_uploads(engine, now)
    while True:
        with engine.begin() as connection:
            if not (event_ids := events_to_rework(connection, now, past=past)):
                return
            satellites = hold_events(connection, event_ids)
            changes = recount(connection, event_ids)
            if not past:
                report_changes(connection, changes, now)
                # These were compared with an orbit that lacks their burn.
                queue_assessments(connection, labelled_messages(connection, event_ids), urgent=True)
                forget_reviews(connection, satellites, but_rejected=True)
                call_planner(connection, satellites, now)
        log.info("Worked out %d stored events afresh", len(event_ids))
