"""From the settings to the feeds that they ask for."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

from sqlalchemy import Engine

from wideberth.formats.cdm.syntax.csm import CsmNames
from wideberth.operations.feeds.download import MAX_ANSWER_BYTES, FileSource
from wideberth.operations.feeds.feed import Feed
from wideberth.operations.feeds.folder import WatchedFolder
from wideberth.operations.feeds.reference_data import catalog_feed, table_feeds
from wideberth.operations.feeds.settings import FeedSettings
from wideberth.operations.feeds.space_track import SpaceTrack, SpaceTrackSession
from wideberth.operations.feeds.submission import Screener
from wideberth.operations.feeds.tracss import Tracss
from wideberth.store.feeds.state import (
    FeedName,
    Traffic,
    find_newest_push,
    load_bookmark,
    update_feed,
)

_FOLDER_INTERVAL_S = 0.5  # so at every tick of the timers


@dataclass(frozen=True, slots=True)
class ConfiguredFeeds:
    """The feeds to read, and the screener accounts that take ephemerides."""

    feeds: list[Feed]
    screeners: list[Screener]


@contextmanager
def configured_feeds(
    engine: Engine, settings: FeedSettings, max_file_bytes: int, csm_names: CsmNames | None
) -> Iterator[ConfiguredFeeds]:
    """Yield the feeds, before any has made contact. Leaving the block interrupts their reads."""
    stopping = threading.Event()
    feeds = list(table_feeds(settings))
    if settings.watch_dir:
        path = settings.watch_dir.expanduser().absolute()
        folder = WatchedFolder(path, settings.watch_settle_s, max_file_bytes, csm_names, stopping)
        folder.prepare()
        limit_s = settings.watch_silent_after_s
        feeds.append(Feed(FeedName.FOLDER, str(path), _FOLDER_INTERVAL_S, limit_s, folder.read))
    if settings.push_silent_after_s:
        feeds.append(_push_feed(settings.push_silent_after_s))
    accounts = list(_open_accounts(engine, settings, stopping))
    with ExitStack() as stack:
        for account in accounts:
            feeds.append(stack.enter_context(closing(account)).feed())
        feeds += _catalog_feeds(engine, settings, stopping, stack)
        stack.callback(stopping.set)
        yield ConfiguredFeeds(feeds, [*accounts])


def _catalog_feeds(
    engine: Engine, settings: FeedSettings, stopping: threading.Event, stack: ExitStack
) -> Iterator[Feed]:
    """The catalogue has its own Space-Track session, so that no CDM waits behind its download."""
    if settings.catalog_is_space_track:
        session = SpaceTrackSession(engine, settings, Traffic.READS, stopping, FeedName.CATALOG)
        fetch = stack.enter_context(closing(session)).element_sets
        yield catalog_feed(FeedName.SPACE_TRACK.label, fetch, settings, remote=True)
    elif settings.catalog:
        source = FileSource(settings.catalog.get_secret_value(), MAX_ANSWER_BYTES)
        yield catalog_feed(source.shown, source.fetch, settings, remote=source.remote)


def _open_accounts(
    engine: Engine, settings: FeedSettings, stopping: threading.Event
) -> Iterator[SpaceTrack | Tracss]:
    if settings.spacetrack_identity and settings.spacetrack_cdms:
        yield SpaceTrack(engine, settings, stopping)
    if settings.tracss_client_id:
        yield Tracss(engine, settings, stopping)


def _push_feed(limit_s: float) -> Feed:
    """Treat the messages that come over HTTP as a feed, at no cost to their intake."""
    interval_s = max(1, min(limit_s / 4, 30))
    return Feed(FeedName.PUSH, "POST /api/v1/cdms", interval_s, limit_s, _record_newest_push)


def _record_newest_push(engine: Engine) -> None:
    with engine.begin() as connection:
        if newest := find_newest_push(connection, load_bookmark(connection, FeedName.PUSH) or 0):
            update_feed(connection, FeedName.PUSH, bookmark=newest[0], last_message_at=newest[1])
