"""Noticing that a feed has fallen silent."""

from datetime import datetime

from sqlalchemy import Engine

from wideberth.operations.feeds.feed import Feed
from wideberth.store.database import lock
from wideberth.store.feeds.state import (
    FeedHealth,
    FeedName,
    feed_health,
    load_bookmark,
    newest_push,
    update_feed,
)
from wideberth.store.monitoring.outbox import alert


def alert_on_silence(engine: Engine, now: datetime) -> None:
    """Raise one alert for each silence. A feed that speaks again can raise another."""
    with engine.begin() as connection:
        lock(connection, "silence")
        for feed in feed_health(connection, now):
            if feed.silent and not feed.alerted_at:
                key, title = f"{feed.name} {now.isoformat()}", f"The feed {feed.name} is silent"
                alert(connection, "silent_feed", f"silent feed {key}", title, _body(feed))
                update_feed(connection, feed.name, alerted_at=now)
            elif feed.alerted_at and not feed.silent:
                update_feed(connection, feed.name, alerted_at=None)


def _body(feed: FeedHealth) -> str:
    body = f"{feed.source} {feed.silence}. Risks may be out of date."
    return f"{body} Last error: {feed.last_error}" if feed.last_error and feed.failures else body


def push_feed(limit_s: float) -> Feed:
    """Treat the messages that come over HTTP as a feed, at no cost to their intake."""
    return Feed(FeedName.PUSH, "POST /api/v1/cdms", max(1, min(limit_s / 4, 30)), limit_s, _look)


def _look(engine: Engine) -> None:
    with engine.begin() as connection:
        if newest := newest_push(connection, load_bookmark(connection, FeedName.PUSH) or 0):
            update_feed(connection, FeedName.PUSH, bookmark=newest[0], last_message_at=newest[1])
