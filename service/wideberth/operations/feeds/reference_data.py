"""The feeds of space weather, Earth orientation and the catalogue.

Each fetches a whole file, which is checked before it replaces the one in use.
"""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import partial

from pydantic import SecretStr
from sqlalchemy import Engine
from sqlalchemy.exc import OperationalError

from wideberth.formats.space_weather import read_space_weather
from wideberth.operations.catalog import store_catalog
from wideberth.operations.feeds.download import FileSource
from wideberth.operations.feeds.feed import Feed, FeedError, record_news_if_changed
from wideberth.operations.feeds.settings import FeedSettings
from wideberth.operations.fleet.versions import store_space_weather
from wideberth.orbits.forces import celestial
from wideberth.orbits.frames.earth_orientation import (
    read_orientation_table,
    table_in_use,
    use_table,
)
from wideberth.orbits.time import Epoch
from wideberth.store.feeds.state import FeedName, load_earth_orientation, save_earth_orientation
from wideberth.store.fleet.versions import RawFile

_FOLLOW_INTERVAL_S = 10.0

_StoreTable = Callable[[Engine, str, bytes, datetime], None]


_FILE_INTERVAL_S, _URL_INTERVAL_S = 600.0, 6 * 3600.0

log = logging.getLogger(__name__)


def table_feeds(settings: FeedSettings) -> Iterator[Feed]:
    if location := settings.space_weather:
        times_s = settings.space_weather_interval_s, settings.space_weather_silent_after_s
        yield _table_feed(FeedName.SPACE_WEATHER, location, _check_and_store_weather, *times_s)
    if location := settings.earth_orientation:
        times_s = settings.earth_orientation_interval_s, settings.earth_orientation_silent_after_s
        yield _table_feed(
            FeedName.EARTH_ORIENTATION, location, _check_and_store_orientation, *times_s
        )


def catalog_feed(
    source: str, fetch: Callable[[], bytes], settings: FeedSettings, *, remote: bool
) -> Feed:
    interval_s = settings.catalog_interval_s or (_URL_INTERVAL_S if remote else _FILE_INTERVAL_S)
    read = partial(
        _fetch_and_store_catalog, source=source, fetch=fetch, may_shrink=settings.catalog_may_shrink
    )
    return Feed(FeedName.CATALOG, source, interval_s, settings.catalog_silent_after_s, read)


@contextmanager
def following_earth_orientation(
    engine: Engine, interval_s: float = _FOLLOW_INTERVAL_S
) -> Iterator[None]:
    """Keep this process on the newest stored Earth orientation table while the block runs."""
    stopping = threading.Event()

    def follow(table_id: int) -> None:
        while not stopping.wait(interval_s):
            table_id = _use_newer_orientation_table(engine, table_id)

    first_id = _use_newer_orientation_table(engine, 0)
    threading.Thread(target=follow, args=(first_id,), daemon=True).start()
    try:
        yield
    finally:
        stopping.set()


def _table_feed(
    name: FeedName,
    location: SecretStr,
    store_table: _StoreTable,
    interval_s: float | None,
    limit_s: float,
) -> Feed:
    source = FileSource(location.get_secret_value())
    interval_s = interval_s or (_URL_INTERVAL_S if source.remote else _FILE_INTERVAL_S)
    read = partial(_fetch_and_store_table, name=name, source=source, store_table=store_table)
    return Feed(name, source.shown, interval_s, limit_s, read)


def _fetch_and_store_table(
    engine: Engine, name: FeedName, source: FileSource, store_table: _StoreTable
) -> None:
    data = source.fetch()
    store_table(engine, source.file_name, data, datetime.now(UTC))
    record_news_if_changed(engine, name, data)


def _fetch_and_store_catalog(
    engine: Engine, source: str, fetch: Callable[[], bytes], may_shrink: bool
) -> None:
    data = fetch()
    store_catalog(engine, RawFile(source, data), datetime.now(UTC), may_shrink=may_shrink)
    record_news_if_changed(engine, FeedName.CATALOG, data)


def _check_and_store_weather(engine: Engine, name: str, data: bytes, now: datetime) -> None:
    """Store a table, unless it lacks today's row, as a stale or truncated file does."""
    if now.date() not in read_space_weather(data, name).days:
        raise FeedError(f"{name}: has no row for today, {now.date()}")
    store_space_weather(engine, name, data, now)


def _check_and_store_orientation(engine: Engine, name: str, data: bytes, now: datetime) -> None:
    """Store a table that covers today and is no older than the one in use."""
    with engine.connect() as connection:
        stored = load_earth_orientation(connection)
    table = read_orientation_table(data, name)
    if not table.covers(Epoch.from_datetime(now).utc_mjd):
        raise FeedError(f"{name}: has no row for today, {now.date()}")
    if stored and stored[1] == data:
        return
    in_use = read_orientation_table(stored[1], name) if stored else table_in_use()
    if (lag_days := in_use.last_measured_mjd - table.last_measured_mjd) > 0:
        raise FeedError(f"{name}: its measurements end {lag_days} days before those in use")
    with engine.begin() as connection:
        save_earth_orientation(connection, data)


def _use_newer_orientation_table(engine: Engine, table_id: int) -> int:
    """Switch to a stored table newer than `table_id`, if any. Return the newest id seen."""
    try:
        with suppress(OperationalError), engine.connect() as connection:
            if stored := load_earth_orientation(connection, table_id):
                table_id, content = stored
                use_table(read_orientation_table(content, "the stored table"))
                celestial.celestial_row.cache_clear()  # its rows were computed from the old table
    except Exception:
        log.exception("The stored Earth orientation is not taken up")
    return table_id
