"""From the settings to the feeds that they ask for."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial

from pydantic import SecretStr
from sqlalchemy import Engine

from wideberth.formats.cdm.syntax.csm_names import CsmNames
from wideberth.operations.feeds.catalog import catalog_feed
from wideberth.operations.feeds.download import MAX_ANSWER_BYTES, Source
from wideberth.operations.feeds.environment import (
    Adopt,
    adopt_earth_orientation,
    adopt_space_weather,
    refresh,
)
from wideberth.operations.feeds.feed import Feed
from wideberth.operations.feeds.folder import WatchedFolder
from wideberth.operations.feeds.settings import FeedSettings
from wideberth.operations.feeds.silence import push_feed
from wideberth.operations.feeds.space_track.account import SpaceTrack
from wideberth.operations.feeds.space_track.session import Session
from wideberth.operations.feeds.submission import Screener
from wideberth.operations.feeds.tracss.account import Tracss
from wideberth.store.feeds.state import FeedName, Traffic

_SCAN_INTERVAL_S = 0.5  # so at every tick of the timers
_FILE_INTERVAL_S, _URL_INTERVAL_S = 600.0, 6 * 3600.0


@dataclass(frozen=True, slots=True)
class Configured:
    feeds: list[Feed]
    screeners: list[Screener]


@contextmanager
def configured_feeds(
    engine: Engine, settings: FeedSettings, max_file_bytes: int, csm_names: CsmNames | None
) -> Iterator[Configured]:
    """Yield the feeds. None has made contact yet, and leaving the block cuts their reads short."""
    stopping = threading.Event()
    feeds = list(_tables(settings))
    if settings.watch_dir:
        path = settings.watch_dir.expanduser().absolute()
        folder = WatchedFolder(path, settings.watch_settle_s, max_file_bytes, csm_names, stopping)
        folder.prepare()
        limit_s = settings.watch_silent_after_s
        feeds.append(Feed(FeedName.FOLDER, str(path), _SCAN_INTERVAL_S, limit_s, folder.read))
    if settings.push_silent_after_s:
        feeds.append(push_feed(settings.push_silent_after_s))
    accounts = list(_accounts(engine, settings, stopping))
    with ExitStack() as stack:
        for account in accounts:
            feeds.append(stack.enter_context(closing(account)).feed())
        feeds += _catalog(engine, settings, stopping, stack)
        stack.callback(stopping.set)
        yield Configured(feeds, [*accounts])


def _catalog(
    engine: Engine, settings: FeedSettings, stopping: threading.Event, stack: ExitStack
) -> Iterator[Feed]:
    """It has a session of its own with Space-Track, so that no CDM waits behind a download."""
    if settings.catalog_is_space_track:
        session = Session(engine, settings, Traffic.READS, stopping, FeedName.CATALOG)
        fetch = stack.enter_context(closing(session)).element_sets
        yield catalog_feed(FeedName.SPACE_TRACK.label, fetch, settings, remote=True)
    elif settings.catalog:
        source = Source(settings.catalog.get_secret_value(), MAX_ANSWER_BYTES)
        yield catalog_feed(source.shown, source.fetch, settings, remote=source.remote)


def _accounts(
    engine: Engine, settings: FeedSettings, stopping: threading.Event
) -> Iterator[SpaceTrack | Tracss]:
    if settings.spacetrack_identity and settings.spacetrack_cdms:
        yield SpaceTrack(engine, settings, stopping)
    if settings.tracss_client_id:
        yield Tracss(engine, settings, stopping)


def _tables(settings: FeedSettings) -> Iterator[Feed]:
    if location := settings.space_weather:
        times_s = settings.space_weather_interval_s, settings.space_weather_silent_after_s
        yield _table(FeedName.SPACE_WEATHER, location, adopt_space_weather, *times_s)
    if location := settings.earth_orientation:
        times_s = settings.earth_orientation_interval_s, settings.earth_orientation_silent_after_s
        yield _table(FeedName.EARTH_ORIENTATION, location, adopt_earth_orientation, *times_s)


def _table(
    name: FeedName, location: SecretStr, adopt: Adopt, interval_s: float | None, limit_s: float
) -> Feed:
    source = Source(location.get_secret_value())
    interval_s = interval_s or (_URL_INTERVAL_S if source.remote else _FILE_INTERVAL_S)
    read = partial(refresh, name=name, source=source, adopt=adopt)
    return Feed(name, source.shown, interval_s, limit_s, read)
