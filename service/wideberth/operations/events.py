"""Finding an event, and operators' comments on it."""

from sqlalchemy import Connection, Engine

from wideberth.operations.errors import NotFoundError
from wideberth.store.access import audit
from wideberth.store.columns import escaped
from wideberth.store.reports.events import EventReport, find_event

_COMMENT = "comment"


def add_comment(engine: Engine, event_id: int, text: str, actor: str) -> audit.Entry:
    with engine.begin() as connection:
        require_event(connection, event_id)
        audit.record(
            connection, actor, _COMMENT, event_id=event_id, details={"text": escaped(text)}
        )
        (entry,) = audit.list_entries(
            connection, 1, None, event_id=event_id, action=_COMMENT, actor=actor
        )
    return entry


def comments(engine: Engine, event_id: int, limit: int, before_id: int | None) -> list[audit.Entry]:
    with engine.connect() as connection:
        require_event(connection, event_id)
        return audit.list_entries(connection, limit, before_id, event_id=event_id, action=_COMMENT)


def require_event(connection: Connection, event_id: int) -> EventReport:
    if event := find_event(connection, event_id):
        return event
    raise NotFoundError(f"There is no event {event_id}.")
