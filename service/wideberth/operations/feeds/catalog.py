"""The feed of the catalogue: a file, a URL or Space-Track."""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial

from sqlalchemy import Engine

from wideberth.operations.catalog import adopt_catalog
from wideberth.operations.feeds.feed import Feed, note_if_changed
from wideberth.operations.feeds.settings import FeedSettings
from wideberth.store.feeds.state import FeedName
from wideberth.store.fleet.versions import RawFile

_FILE_INTERVAL_S, _REMOTE_INTERVAL_S = 600.0, 6 * 3600.0


def catalog_feed(
    source: str, fetch: Callable[[], bytes], settings: FeedSettings, *, remote: bool
) -> Feed:
    interval_s = settings.catalog_interval_s or (_REMOTE_INTERVAL_S if remote else _FILE_INTERVAL_S)
    read = partial(_refresh, source=source, fetch=fetch, may_shrink=settings.catalog_may_shrink)
    return Feed(FeedName.CATALOG, source, interval_s, settings.catalog_silent_after_s, read)


def _refresh(engine: Engine, source: str, fetch: Callable[[], bytes], may_shrink: bool) -> None:
    data = fetch()
    adopt_catalog(engine, RawFile(source, data), datetime.now(UTC), may_shrink=may_shrink)
    note_if_changed(engine, FeedName.CATALOG, data)
