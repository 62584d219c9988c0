"""The histogram of step times that all processes share."""

from collections.abc import Iterable
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from wideberth.store.monitoring.tables import step_timings


class Bucket(NamedTuple):
    step: str
    up_to_s: float
    runs: int
    total_s: float


_NEW = insert(step_timings)
_ADD = _NEW.on_conflict_do_update(
    index_elements=["step", "up_to_s"],
    set_={name: step_timings.c[name] + _NEW.excluded[name] for name in ("runs", "total_s")},
)


def add_timings(connection: sa.Connection, buckets: Iterable[Bucket]) -> None:
    """Add to the buckets, in one order so that two processes cannot deadlock."""
    connection.execute(_ADD, [bucket._asdict() for bucket in sorted(buckets)])


def read_timings(connection: sa.Connection) -> list[Bucket]:
    return sorted(Bucket(*row) for row in connection.execute(step_timings.select()))
