"""What the feeds need from the database: their state, their urgency and their past uploads."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from enum import StrEnum, auto
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from wideberth.formats.ephemeris.ephemeris import Purpose
from wideberth.risk.level import Level
from wideberth.store.access.tables import audit
from wideberth.store.database import take_locks
from wideberth.store.events.tables import events
from wideberth.store.feeds.tables import earth_orientation_tables, feeds, request_logs
from wideberth.store.messages.tables import messages, uploads
from wideberth.store.proposals.facts import PLAN_STANDS
from wideberth.store.proposals.tables import LIVE, proposal_events, proposals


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
    """The two kinds of request to a provider, which can bar each kind separately."""

    READS = auto()
    UPLOADS = auto()


_BARRED_UNTIL = {Traffic.READS: feeds.c.barred_until, Traffic.UPLOADS: feeds.c.uploads_barred_until}


@dataclass(frozen=True, slots=True)
class FeedHealth:
    """How a configured feed is doing."""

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


class UploadStep(StrEnum):
    """The audit trail's actions for an upload to a screener."""

    REQUESTED = "upload_requested"
    CONFIRMED = "uploaded"
    FAILED = "upload_failed"


def feed_health(connection: sa.Connection, now: datetime) -> list[FeedHealth]:
    """Return the configured feeds, by name."""
    watched = sa.select(feeds).where(feeds.c.watched_since.is_not(None)).order_by(feeds.c.name)
    stored = [field.name for field in fields(FeedHealth) if field.name in feeds.c]
    return [
        FeedHealth(**{name: row[name] for name in stored}, silence=_cause_of_silence(row, now))
        for row in connection.execute(watched).mappings()
    ]


def save_watched_feed(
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
    changes = {"watched_since": sa.func.coalesce(feeds.c.watched_since, now)} | limits
    statement = insert(feeds).values(row | limits)
    connection.execute(statement.on_conflict_do_update(index_elements=["name"], set_=changes))


def lock_and_load_feed(connection: sa.Connection, name: FeedName) -> sa.Row[Any] | None:
    """Return a feed's row, locked until the transaction ends."""
    statement = sa.select(feeds).where(feeds.c.name == name).with_for_update()
    return connection.execute(statement).one_or_none()


def update_feed(connection: sa.Connection, name: str, **values: object) -> None:
    connection.execute(feeds.update().where(feeds.c.name == name).values(values))


def load_barred_until(
    connection: sa.Connection, name: FeedName, traffic: Traffic
) -> datetime | None:
    query = sa.select(_BARRED_UNTIL[traffic]).where(feeds.c.name == name)
    until: datetime | None = connection.scalar(query)
    return until


def save_barred_until(
    connection: sa.Connection, name: FeedName, traffic: Traffic, until: datetime
) -> None:
    """Store the end of a provider's bar, unless a later end is stored already."""
    bar = _BARRED_UNTIL[traffic]
    update_feed(connection, name, **{bar.name: sa.func.greatest(bar, until)})


def load_bookmark(connection: sa.Connection, name: FeedName) -> Any:
    """Return how far a feed has read, in whatever form the feed saved."""
    return connection.scalar(sa.select(feeds.c.bookmark).where(feeds.c.name == name))


def find_newest_push(connection: sa.Connection, after_id: int) -> tuple[int, datetime] | None:
    """Return the id and arrival of the last message above an id that no polled feed brought."""
    row = connection.execute(
        sa.select(messages.c.id, uploads.c.received_at)
        .join_from(messages, uploads)
        .where(messages.c.id > after_id, uploads.c.sender.not_in([n.sender for n in FeedName]))
        .order_by(messages.c.id.desc())
        .limit(1)
    ).first()
    return (row.id, row.received_at) if row else None


def lock_and_load_request_times(connection: sa.Connection, name: FeedName) -> list[datetime]:
    """Return when recent requests went out. Other callers wait until the transaction ends."""
    take_locks(connection, "requests", [name.value])
    statement = sa.select(request_logs.c.sent_at).where(request_logs.c.feed == name)
    return connection.scalar(statement) or []


def save_request_times(
    connection: sa.Connection, name: FeedName, sent_at: Sequence[datetime]
) -> None:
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
    take_locks(connection, "earth orientation")
    connection.execute(earth_orientation_tables.delete())
    connection.execute(earth_orientation_tables.insert().values(content=content))


def operational_files_elsewhere(
    connection: sa.Connection, satellite: str, screener: FeedName
) -> set[str]:
    """Return the names of the operational files that other screeners hold, by the audit trail.

    A file whose upload was not confirmed is included, as it may have arrived.
    """
    steps = audit.c.action.in_([UploadStep.REQUESTED, UploadStep.CONFIRMED])
    query = sa.select(audit.c.action, audit.c.details).where(steps, audit.c.satellite == satellite)
    held: defaultdict[str, set[str]] = defaultdict(set)
    for step, details in connection.execute(query.order_by(audit.c.id)):
        if details["purpose"] == Purpose.OPERATIONAL:
            # Older entries name no screener, because Space-Track was the only one.
            files = held[details.get("screener", FeedName.SPACE_TRACK)]
            if step == UploadStep.CONFIRMED:
                files.clear()
            files.add(details["file"])
    return {name for other, files in held.items() if other != screener for name in files}


def urgent_satellites(connection: sa.Connection, now: datetime) -> list[str]:
    """Return the satellites whose messages cannot wait for a feed's next routine read.

    They have an upcoming event that is red or unknown, a live plan, or a plan that stands and is
    linked to an upcoming event.
    """
    is_upcoming = events.c.tca > now
    alarming = sa.select(events).where(is_upcoming, events.c.level.in_([Level.RED, Level.UNKNOWN]))
    with_upcoming_event = sa.select(proposal_events.c.proposal_id).join(events).where(is_upcoming)
    is_live = proposals.c.state.in_(LIVE) | (PLAN_STANDS & proposals.c.id.in_(with_upcoming_event))
    query = sa.union(
        alarming.with_only_columns(events.c.satellite),
        alarming.with_only_columns(events.c.partner),
        sa.select(proposals.c.satellite).where(is_live),
    )
    return sorted(filter(None, connection.scalars(query)))


def _cause_of_silence(row: sa.RowMapping, now: datetime) -> str | None:
    if row["stopped"]:
        return "is stopped until an operator asks for a read"
    for kind, wording in (("success", "has not been read"), ("message", "has brought nothing new")):
        since = max(row[f"last_{kind}_at"] or row["watched_since"], row["watched_since"])
        limit_s, age_s = row[f"{kind}_limit_s"], (now - since).total_seconds()
        if limit_s and age_s > limit_s:
            return f"{wording} for {age_s / 3600:.1f} h"
    return None
