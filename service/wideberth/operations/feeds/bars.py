"""Leaving a screener alone after it has turned us away. Reads and uploads are barred apart."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from sqlalchemy import Engine

from wideberth.operations.feeds.feed import FeedError
from wideberth.store.feeds.state import FeedName, Traffic, barred_until, extend_bar


def bar(engine: Engine, name: FeedName, traffic: Iterable[Traffic], pause: timedelta) -> None:
    with engine.begin() as connection:
        for each in traffic:
            extend_bar(connection, name, each, datetime.now(UTC) + pause)


def refuse_if_barred(engine: Engine, name: FeedName, traffic: Traffic) -> None:
    with engine.connect() as connection:
        until = barred_until(connection, name, traffic)
    if until and datetime.now(UTC) < until:
        shown = f"{until.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
        raise FeedError(f"{name.label} has turned us away, and gets no {traffic} until {shown}")
