"""Files that go with the fleet and are replaced without making a new version of it."""

from datetime import datetime, timedelta
from enum import StrEnum, auto

import sqlalchemy as sa

from wideberth.store.events.tables import assessments
from wideberth.store.fleet.tables import supplements
from wideberth.store.fleet.versions import RawFile
from wideberth.store.messages.tables import messages
from wideberth.store.proposals.tables import proposals

_LONGEST_JOB = timedelta(hours=1)


class Kind(StrEnum):
    SPACE_WEATHER = auto()
    COVARIANCE_MODEL = auto()
    FLEET_FILE = auto()  # as last read, to tell what has been edited in it since


def id_in_force(kind: Kind) -> sa.ScalarSelect[int]:
    query = sa.select(sa.func.max(supplements.c.id)).where(supplements.c.kind == kind.value)
    return query.scalar_subquery()


def load_supplement(connection: sa.Connection, key: int | Kind) -> RawFile | None:
    """Return a file by its id, or the one of a kind that is in force."""
    wanted = id_in_force(key) if isinstance(key, Kind) else key
    query = sa.select(*supplements.c["name", "content"]).where(supplements.c.id == wanted)
    row = connection.execute(query).first()
    return None if row is None else RawFile(*row)


def replace_supplement(connection: sa.Connection, kind: Kind, file: RawFile, now: datetime) -> bool:
    """Put a file in force, unless its content is. Return whether anything changed."""
    if load_supplement(connection, kind) == file:
        return False
    row = {"kind": kind.value, "name": file.name, "content": file.content, "since": now}
    connection.execute(sa.insert(supplements).values(row))
    _drop_unused(connection, kind, now)
    return True


def _drop_unused(connection: sa.Connection, kind: Kind, now: datetime) -> None:
    """A replaced file is kept only if a proposal was planned while it was in force."""
    until = sa.func.lead(supplements.c.since).over(order_by=supplements.c.id).label("until")
    spans = sa.select(*supplements.c["id", "since"], until)
    span = spans.where(supplements.c.kind == kind.value).subquery().c
    used = sa.exists().where(proposals.c.planned_at.between(span.since, span.until))
    unused = sa.select(span.id).where(span.until < now - _LONGEST_JOB, ~used)
    connection.execute(sa.delete(supplements).where(supplements.c.id.in_(unused)))


def sample_of_messages(connection: sa.Connection, size: int, among_last: int) -> list[int]:
    """Return at most `size` assessed messages, spread evenly over the last ones stored."""
    last = sa.select(messages.c.id).order_by(messages.c.id.desc()).limit(among_last).subquery()
    part = sa.func.ntile(size).over(order_by=last.c.id).label("part")
    parts = sa.select(last.c.id, part).subquery()
    query = sa.select(assessments.c.message_id).where(
        assessments.c.message_id.in_(sa.select(sa.func.max(parts.c.id)).group_by(parts.c.part)),
        ~assessments.c.set_aside,
    )
    return sorted(connection.scalars(query.distinct()))
