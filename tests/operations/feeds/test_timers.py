import threading
from collections import Counter
from contextlib import ExitStack

import psycopg
import pytest
from fastapi.testclient import TestClient
from psycopg.conninfo import conninfo_to_dict

from tests.support.feeds.reading import health, later, started
from tests.support.service import RED, UPLOAD_LIMIT, edited
from tests.support.waiting import eventually
from wideberth.api.app import create_app
from wideberth.operations.feeds.feed import Feed
from wideberth.operations.feeds.registry import configured_feeds
from wideberth.operations.feeds.schedule import queue_silence_alerts
from wideberth.operations.feeds.settings import FeedSettings
from wideberth.operations.intake.uploads import store_uploads
from wideberth.operations.runtime import timers
from wideberth.operations.runtime.timers import Timer, running_timers
from wideberth.store.access.tables import Role
from wideberth.store.feeds.state import FeedName, feed_health
from wideberth.store.fleet.versions import RawFile
from wideberth.store.monitoring.outbox import list_alerts


@pytest.fixture
def ticks():
    return Counter()


@pytest.fixture
def replica(service, ticks, monkeypatch):
    """A call that runs a replica's timers. One of them reaches the database and counts."""
    monkeypatch.setattr(timers, "_TICK_S", 0.05)

    def replica(name, *feeds):
        def tick(_):
            service.status()
            ticks[name] += 1

        return running_timers(service.conninfo, service.engine, [Timer("t", 0.05, tick)], feeds)

    return replica


def test_one_replica_leads_and_another_takes_over(replica, ticks):
    with ExitStack() as first:
        first.enter_context(replica("first"))
        assert eventually(lambda: ticks["first"])
        with replica("second"):
            assert eventually(lambda: ticks["first"] > 12)
            assert not ticks["second"]
            first.close()
            assert eventually(lambda: ticks["second"] > 2)


def test_timers_come_back_after_an_outage(service, postgres, replica, ticks):
    name = conninfo_to_dict(service.conninfo)["dbname"]
    with replica("only") as leadership, psycopg.connect(postgres, autocommit=True) as admin:
        assert eventually(lambda: ticks["only"])
        admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        ending = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = %s"
        admin.execute(ending, [name])
        assert eventually(lambda: not leadership.held)
        ticks.clear()
        admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
        assert eventually(lambda: ticks["only"] > 2)


def test_a_stuck_feed_and_a_broken_one_hold_up_nothing(service, replica, ticks):
    release = threading.Event()

    def stick(_):
        ticks["stuck"] += 1
        release.wait(60)

    stuck = Feed(FeedName.SPACE_TRACK, "stuck", 0.01, 0, stick)
    with replica("only", stuck, Feed(FeedName.FOLDER, "broken", 0.01, 0, lambda _: 1 / 0)):
        assert eventually(lambda: ticks["stuck"] and ticks["only"] > 15)
        assert ticks["stuck"] == 1
        with service.engine.connect() as connection:
            broken, _ = feed_health(connection, later())
        release.set()
    assert broken.failures > 1
    assert "ZeroDivisionError" in broken.last_error


def test_a_feed_is_read_though_the_leader_lacks_it_and_is_dropped_when_all_do(
    service, replica, ticks
):
    feed = Feed(FeedName.FOLDER, "here", 0.01, 0, lambda _: ticks.update(["feed"]))
    with replica("first"):
        assert eventually(lambda: ticks["first"])
        with replica("second", feed):
            assert eventually(lambda: ticks["feed"])
            with replica("third"):
                assert health(service.engine).source == "here"

    def dropped():
        with replica("fourth"), service.engine.connect() as connection:
            return not feed_health(connection, later())

    assert eventually(dropped)


def test_each_silence_raises_one_alert(service):
    def alerts_after(seconds):
        turn(seconds)
        queue_silence_alerts(service.engine, later(seconds))
        with service.engine.connect() as connection:
            return [a for a in list_alerts(connection, 9, None) if a.kind == "silent_feed"]

    def send(sender, seconds):
        store_uploads(service.engine, [RawFile("a", edited(RED, later_s=seconds))], sender, later())
        with service.engine.begin() as connection:
            arrival = "UPDATE uploads SET received_at = %s WHERE sender = %s"
            connection.exec_driver_sql(arrival, (later(seconds), sender))

    with started(service.engine, push_silent_after_s=3600) as turn:
        assert [len(alerts_after(s)) for s in (0, 3500, 3700, 9000)] == [0, 0, 1, 1]
        send(FeedName.FOLDER.sender, 9001)
        assert turn(9100).silent
        send("gateway", 9101)
        assert [len(alerts_after(s)) for s in (9200, 12_000, 13_000, 14_000)] == [1, 1, 2, 2]
        assert "nothing new for 1.1 h" in alerts_after(15_000)[0].body


def test_the_route_lists_what_is_configured_and_by_default_nothing_is(service, tmp_path):
    with configured_feeds(service.engine, FeedSettings(), 1, None) as configured:
        assert (configured.feeds, configured.screeners) == ([], [])
    app = create_app(service.engine, UPLOAD_LIMIT)
    client = TestClient(app, headers=service.bearer("night shift", Role.OPERATOR))
    assert client.get("/api/v1/feeds").json() == {"items": [], "next": None}
    assert client.post("/api/v1/feeds/folder/read").status_code == 404
    with started(service.engine, watch_dir=tmp_path) as turn:
        turn()
    (feed,) = client.get("/api/v1/feeds").json()["items"]
    assert (feed["name"], feed["source"], feed["silent"]) == ("folder", str(tmp_path), False)
    assert feed["last_success_at"].endswith("Z")
    assert client.post("/api/v1/feeds/folder/read").status_code == 202
