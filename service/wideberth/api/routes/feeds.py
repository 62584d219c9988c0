"""The routes of the feeds."""

from datetime import UTC, datetime

from fastapi import APIRouter

from wideberth.api.access import Database, Operator, Viewer
from wideberth.api.rendering import ModelRoute
from wideberth.api.schemas.feeds import FeedPage, FeedReadResult, feed_result
from wideberth.operations.feeds.schedule import ask_for_read
from wideberth.store.feeds.state import FeedName, feed_health

router = APIRouter(prefix="/feeds", route_class=ModelRoute)


@router.get("")
def get_feeds(engine: Database, _: Viewer) -> FeedPage:
    """List the configured feeds, and how each is doing."""
    with engine.connect() as connection:
        feeds = feed_health(connection, datetime.now(UTC))
    return FeedPage(items=[feed_result(feed) for feed in feeds], next=None)


@router.post("/{name}/read", status_code=202)
def post_read(engine: Database, caller: Operator, name: FeedName) -> FeedReadResult:
    """Have a feed read now, whatever it was waiting for. It also resumes one that has stopped."""
    ask_for_read(engine, name, caller, datetime.now(UTC))
    return FeedReadResult(name=name)
