"""Feeds that are read when a test says so."""

from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

from wideberth.operations.feeds.registry import configured_feeds
from wideberth.operations.feeds.schedule import read_if_due, register_feed
from wideberth.operations.feeds.settings import FeedSettings
from wideberth.store.feeds.state import feed_health


def later(seconds=0.0):
    return datetime.now(UTC) + timedelta(seconds=seconds)


def health(engine, seconds=0.0):
    with engine.connect() as connection:
        (only,) = feed_health(connection, later(seconds))
    return only


@contextmanager
def started(engine, **settings):
    """Start one feed as a new process would. Yield a call that gives it a turn, some time on."""
    with configured_feeds(engine, FeedSettings(**settings), 10**6, None) as configured:
        (feed,) = configured.feeds
        register_feed(engine, feed, later())

        def turn(seconds=0.0):
            read_if_due(engine, feed, later(seconds))
            return health(engine, seconds)

        turn.screeners = configured.screeners
        yield turn
