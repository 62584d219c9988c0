"""What each feed has done, when it is next due, and how far it has read."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from enum import StrEnum, auto
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from wideberth.store.database import lock
from wideberth.store.feeds.tables import earth_orientation_tables, feeds, request_logs
from wideberth.store.messages.tables import messages, uploads


class FeedName(StrEnum):
    FOLDER = auto()
    SPACE_TRACK = auto()
    TRACSS = auto()
    SPACE_WEATHER = auto()
    EARTH_ORIENTATION = auto()
    PUSH = auto()
    CATALOG = auto()

    @property
    def sender(self) -> str:
        return f"feed:{self}"

    @property
    def label(self) -> str:
        """The name as people write it."""
        spellings = {FeedName.SPACE_TRACK: "Space-Track", FeedName.TRACSS: "TraCSS"}
        spellings[FeedName.CATALOG] = "Catalogue"
        return spellings.get(self, self.replace("_", " ").capitalize())


class Traffic(StrEnum):
    READS = auto()
    UPLOADS = auto()


_BARS = {Traffic.READS: feeds.c.barred_until, Traffic.UPLOADS: feeds.c.uploads_barred_until}


@dataclass(frozen=True, slots=True)
class FeedHealth:
    name: str
    source: str
    last_success_at: datetime | None
    last_message_at: datetime | None  # of the last new message, or the last change of a table
    last_error_at: datetime | None
    last_error: str | None
    failures: int  # since the last success, with any attempt that is under way
    due_at: datetime
    barred_until: datetime | None
    uploads_barred_until: datetime | None
    stopped: bool  # until an operator asks for a read
    alerted_at: datetime | None
    silence: str | None  # why the feed counts as silent

    @property
    def silent(self) -> bool:
        return self.silence is not None

    @property
    def label(self) -> str:
        return FeedName(self.name).label


def feed_health(connection: sa.Connection, now: datetime) -> list[FeedHealth]:
    """Return the configured feeds, by name."""
    watched = sa.select(feeds).where(feeds.c.watched_since.is_not(None)).order_by(feeds.c.name)
    stored = [field.name for field in fields(FeedHealth) if field.name in feeds.c]
    return [
        FeedHealth(**{name: row[name] for name in stored}, silence=_silence(row, now))
        for row in connection.execute(watched).mappings()
    ]


def _silence(row: sa.RowMapping, now: datetime) -> str | None:
    if row["stopped"]:
        return "is stopped until an operator asks for a read"
    for kind, lack in (("success", "has not been read"), ("message", "has brought nothing new")):
        since = max(row[f"last_{kind}_at"] or row["watched_since"], row["watched_since"])
        limit_s, age_s = row[f"{kind}_limit_s"], (now - since).total_seconds()
        if limit_s and age_s > limit_s:
            return f"{lack} for {age_s / 3600:.1f} h"
    return None


def enrol_feed(
    connection: sa.Connection,
    name: FeedName,
    source: str,
    now: datetime,
    *,
    success_limit_s: float | None,
    message_limit_s: float | None,
) -> None:
    """Start or go on watching a feed. With another source than before, it starts afresh."""
    connection.execute(feeds.delete().where(feeds.c.name == name, feeds.c.source != source))
    limits = {"success_limit_s": success_limit_s, "message_limit_s": message_limit_s}
    row = {"name": name, "source": source, "watched_since": now, "due_at": now}
    kept = {"watched_since": sa.func.coalesce(feeds.c.watched_since, now)}
    statement = insert(feeds).values(row | limits)
    connection.execute(statement.on_conflict_do_update(index_elements=["name"], set_=kept | limits))


def feed_state(connection: sa.Connection, name: FeedName) -> sa.Row[Any] | None:
    """Return a feed's row, locked until the transaction ends."""
    statement = sa.select(feeds).where(feeds.c.name == name).with_for_update()
    return connection.execute(statement).one_or_none()


def update_feed(connection: sa.Connection, name: str, **values: object) -> None:
    connection.execute(feeds.update().where(feeds.c.name == name).values(values))


def barred_until(connection: sa.Connection, name: FeedName, traffic: Traffic) -> datetime | None:
    until: datetime | None = connection.scalar(
        sa.select(_BARS[traffic]).where(feeds.c.name == name)
    )
    return until


def extend_bar(
    connection: sa.Connection, name: FeedName, traffic: Traffic, until: datetime
) -> None:
    bar = _BARS[traffic]
    update_feed(connection, name, **{bar.name: sa.func.greatest(bar, until)})


def load_bookmark(connection: sa.Connection, name: FeedName) -> Any:
    return connection.scalar(sa.select(feeds.c.bookmark).where(feeds.c.name == name))


def newest_push(connection: sa.Connection, after_id: int) -> tuple[int, datetime] | None:
    """Return the id and arrival of the last message above an id that no polled feed brought."""
    row = connection.execute(
        sa.select(messages.c.id, uploads.c.received_at)
        .join_from(messages, uploads)
        .where(messages.c.id > after_id, uploads.c.sender.not_in([n.sender for n in FeedName]))
        .order_by(messages.c.id.desc())
        .limit(1)
    ).first()
    return (row.id, row.received_at) if row else None


def load_requests(connection: sa.Connection, name: FeedName) -> list[datetime]:
    """Return when the recent requests went out. Others wait until the transaction ends."""
    lock(connection, "requests", [name.value])
    statement = sa.select(request_logs.c.sent_at).where(request_logs.c.feed == name)
    return connection.scalar(statement) or []


def save_requests(connection: sa.Connection, name: FeedName, sent_at: Sequence[datetime]) -> None:
    times = {"sent_at": list(sent_at)}
    statement = insert(request_logs).values(feed=name, **times)
    connection.execute(statement.on_conflict_do_update(index_elements=["feed"], set_=times))


def load_earth_orientation(
    connection: sa.Connection, after_id: int = 0
) -> tuple[int, bytes] | None:
    """Return the stored table and its id, unless the caller has it already."""
    table = earth_orientation_tables
    row = connection.execute(sa.select(table).where(table.c.id > after_id)).first()
    return (row.id, row.content) if row else None


def save_earth_orientation(connection: sa.Connection, content: bytes) -> None:
    lock(connection, "earth orientation")
    connection.execute(earth_orientation_tables.delete())
    connection.execute(earth_orientation_tables.insert().values(content=content))
