"""Taking in a page of a screener's messages."""

from datetime import UTC, datetime

from sqlalchemy import Engine

from wideberth.operations.feeds.feed import note_news
from wideberth.operations.intake.uploads import receive
from wideberth.store.feeds.state import FeedName, update_feed
from wideberth.store.fleet.versions import RawFile


def take_page(engine: Engine, name: FeedName, page: RawFile | None, bookmark: object) -> None:
    """Commit the messages, and only then the bookmark, so that a crash at worst repeats a page."""
    is_news = page and receive(engine, [page], name.sender, datetime.now(UTC)).stored
    with engine.begin() as connection:
        update_feed(connection, name, bookmark=bookmark)
        if is_news:
            note_news(connection, name)
