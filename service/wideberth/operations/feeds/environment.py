"""Space weather and Earth orientation. A table is checked before it replaces a good one."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

from sqlalchemy import Engine
from sqlalchemy.exc import OperationalError

from wideberth.formats.weather.reader import read_space_weather
from wideberth.operations.feeds.download import Source
from wideberth.operations.feeds.feed import FeedError, note_if_changed
from wideberth.operations.fleet.versions import replace_space_weather
from wideberth.orbits.forces import sky
from wideberth.orbits.frames.earth_orientation import (
    read_orientation_table,
    table_in_use,
    use_table,
)
from wideberth.orbits.time import Epoch
from wideberth.store.feeds.state import (
    FeedName,
    load_earth_orientation,
    save_earth_orientation,
)

_FOLLOW_INTERVAL_S = 10.0

Adopt = Callable[[Engine, str, bytes, datetime], None]

log = logging.getLogger(__name__)


def refresh(engine: Engine, name: FeedName, source: Source, adopt: Adopt) -> None:
    data = source.fetch()
    adopt(engine, source.file_name, data, datetime.now(UTC))
    note_if_changed(engine, name, data)


def adopt_space_weather(engine: Engine, name: str, data: bytes, now: datetime) -> None:
    """Refuse a table without today, which is how a stale or cut one shows."""
    if now.date() not in read_space_weather(data, name).days:
        raise FeedError(f"{name}: has no row for today, {now.date()}")
    replace_space_weather(engine, name, data, now)


def adopt_earth_orientation(engine: Engine, name: str, data: bytes, now: datetime) -> None:
    """Store a table that covers today and is no older than the one in use."""
    with engine.connect() as connection:
        stored = load_earth_orientation(connection)
    table = read_orientation_table(data, name)
    if not table.covers(Epoch.from_datetime(now).utc_mjd):
        raise FeedError(f"{name}: has no row for today, {now.date()}")
    if stored and stored[1] == data:
        return
    present = read_orientation_table(stored[1], name) if stored else table_in_use()
    if (lag := present.last_measured_mjd - table.last_measured_mjd) > 0:
        raise FeedError(f"{name}: its measurements end {lag} days before those in use")
    with engine.begin() as connection:
        save_earth_orientation(connection, data)


@contextmanager
def following_earth_orientation(
    engine: Engine, interval_s: float = _FOLLOW_INTERVAL_S
) -> Iterator[None]:
    """Keep this process on the stored table, from before the block starts until it ends."""
    stopping = threading.Event()

    def follow(table_id: int) -> None:
        while not stopping.wait(interval_s):
            table_id = _catch_up(engine, table_id)

    threading.Thread(target=follow, args=(_catch_up(engine, 0),), daemon=True).start()
    try:
        yield
    finally:
        stopping.set()


def _catch_up(engine: Engine, table_id: int) -> int:
    try:
        with suppress(OperationalError), engine.connect() as connection:
            if stored := load_earth_orientation(connection, table_id):
                table_id, content = stored
                use_table(read_orientation_table(content, "the stored table"))
                sky.sky_row.cache_clear()  # its rows hold the Earth's attitude by the old table
    except Exception:
        log.exception("The stored Earth orientation is not taken up")
    return table_id
