import random
import re
from datetime import UTC, datetime, timedelta

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from fastapi.testclient import TestClient

from tests.support.feeds.loopback import flat
from tests.support.feeds.provider import PASSWORD, THROTTLE
from tests.support.feeds.reading import health, later, started
from tests.support.service import RED, SAMPLES, UPLOAD_LIMIT
from wideberth.api.app import create_app
from wideberth.errors import InputError
from wideberth.formats.ephemeris.ephemeris import EphemerisFile, Purpose
from wideberth.operations.feeds.feed import FeedError
from wideberth.operations.feeds.registry import configured_feeds
from wideberth.operations.feeds.schedule import mark_feed_due
from wideberth.operations.feeds.settings import read_feed_settings
from wideberth.operations.feeds.space_track import POLL_RATE_LIMIT, UPLOAD_RATE_LIMIT, RateLimit
from wideberth.resources import shipped_folder
from wideberth.store.access.audit import load_audit_trail
from wideberth.store.access.tables import Role
from wideberth.store.database import migrate, open_engine
from wideberth.store.feeds.state import (
    FeedName,
    lock_and_load_request_times,
    update_feed,
    urgent_satellites,
)
from wideberth.store.feeds.tables import feeds
from wideberth.store.messages.tables import uploads

DAY_S = 86_400
FILE = EphemerisFile("orbit.txt", "an orbit")


def account(service, provider, password=PASSWORD, **more):
    login = {"identity": "operator", "password": password, "url": provider.url, "page_size": 2}
    login |= {"interval_s": 8 * 3600}  # so that the time of day plays no part
    return started(service.engine, **{f"spacetrack_{k}": v for k, v in (login | more).items()})


def offer(provider, *numbers):
    provider.cdms |= {number: flat(number) for number in numbers}


def test_pages_are_read_with_one_login_and_every_request_is_counted(service, provider):
    offer(provider, 11, 12, 13, 14, 15)
    provider.cdms[3] = flat(3) | {"TCA": "2019-01-01T00:00:00"}
    with account(service, provider) as poll:
        assert provider.requests == []
        state = poll()
        assert (state.failures, state.last_error, bool(state.last_message_at)) == (0, None, True)
    assert (service.status().messages_stored, provider.logins) == (5, 1)
    with service.engine.begin() as connection:
        assert (
            len(lock_and_load_request_times(connection, FeedName.SPACE_TRACK))
            == len(provider.requests)
            == 6
        )


def test_the_cursor_outlasts_a_restart_and_its_overlap_finds_a_late_message(service, provider):
    offer(provider, 100, 500, 510)
    provider.cdms[505] = {"TCA": "soon"}
    with account(service, provider, overlap=20) as poll:
        poll()
    offer(provider, 495, 520)
    provider.requests.clear()
    with account(service, provider, overlap=20) as poll:
        poll(60)
        assert provider.requests == []
        poll(DAY_S)
    assert "/cdm_id/%3E490/" in provider.requests[2]
    assert (service.status().messages_stored, service.status().messages_rejected) == (5, 1)


def test_an_expired_login_is_renewed(service, provider):
    with account(service, provider) as poll:
        poll()
        provider.cookies.clear()
        offer(provider, 1)
        assert poll(DAY_S).failures == 0
    assert (service.status().messages_stored, provider.logins) == (1, 2)


def test_a_refused_login_is_not_tried_again_until_an_operator_asks(service, provider, caplog):
    for seconds in (0, 100, 3600, 5 * 3600):
        with account(service, provider, "wrong horse") as poll:
            assert "login is refused" in poll(seconds).last_error
    assert provider.requests == ["/ajaxauth/login"]
    assert "horse" not in caplog.text
    mark_feed_due(service.engine, FeedName.SPACE_TRACK, "night shift", later())
    with account(service, provider) as poll:
        assert poll().failures == 0


@pytest.mark.parametrize("answer", [(500, THROTTLE.encode()), (200, [{"error": THROTTLE}])])
def test_a_throttle_stops_all_requests_for_a_while(service, provider, answer):
    offer(provider, 1, 2, 3)
    provider.script = [None, answer]
    with account(service, provider) as poll:
        assert "rate limit" in poll().last_error
    sent = len(provider.requests)
    with account(service, provider) as poll:
        poll(14 * 60)
        assert (len(provider.requests), service.status().messages_stored) == (sent, 2)
        assert poll(16 * 60).failures == 0
    assert service.status().messages_stored == 3


def test_failures_back_off_across_restarts_and_lose_nothing(service, provider):
    offer(provider, 1)
    causes = {
        "unknown column": (200, [{"error": "unknown column"}]),
        "not the JSON": (200, b"<html>Down for maintenance</html>"),
        "status 503": (503, b""),
        "with a CDM_ID": (200, [{"PC": "0"}]),
    }
    seconds = 0
    for failures, (cause, answer) in enumerate(causes.items()):
        provider.script = [answer]
        with account(service, provider) as poll:
            assert cause in poll(seconds).last_error
            seconds += 60 * 2**failures
            assert poll(seconds - 10).failures == failures + 1
    with account(service, provider) as poll:
        assert poll(seconds).failures == 0
    assert (service.status().messages_stored, service.status().messages_rejected) == (1, 0)


def test_a_server_that_ignores_the_cursor_is_not_paged_for_ever(service, provider):
    provider.script = [(200, [flat(1) | {"CDM_ID": "1"}])] * 5
    with account(service, provider) as poll:
        assert "earlier ones" in poll().last_error
    assert len(provider.script) == 3


def test_no_minute_and_no_hour_holds_more_than_the_allowance(service):
    chance, now, sent = random.Random(7), later(), []
    while len(sent) < 50:
        if wait_s := RateLimit(5, 22).take(service.engine, now):
            now += timedelta(seconds=wait_s * chance.choice([0.5, 1]))
        else:
            sent.append(now)
            now += timedelta(seconds=chance.random())
    for span_s, most in ((60, 5), (3600, 22)):
        span = timedelta(seconds=span_s)
        assert max(sum(first <= time <= first + span for time in sent) for first in sent) == most


def test_polls_leave_room_for_an_upload(service):
    now = later()
    assert not any(POLL_RATE_LIMIT.take(service.engine, now) for _ in range(25))
    assert (
        POLL_RATE_LIMIT.take(service.engine, now),
        UPLOAD_RATE_LIMIT.take(service.engine, now),
    ) == (61, 0)


@pytest.mark.parametrize("status", [401, 403])
def test_a_refused_upload_leaves_the_intake_of_cdms_alone(service, provider, status):
    with account(service, provider, folder_id=42) as poll:
        provider.script = [(status, b"")] * (2 if status == 401 else 1)
        with pytest.raises(FeedError, match=f"status {status}"):
            poll.screeners[0].send(FILE, Purpose.SPECIAL)
        offer(provider, 1)
        state = poll()
    assert (state.barred_until, state.failures, service.status().messages_stored) == (None, 0, 1)
    assert bool(state.uploads_barred_until) is (status == 401)  # more logins could lock the account


def test_an_account_that_may_not_read_cdms_may_still_upload(service, provider):
    provider.script = [(403, b"")]
    with account(service, provider, folder_id=42) as poll:
        assert poll().barred_until
        poll.screeners[0].send(FILE, Purpose.SPECIAL)
    assert len(provider.uploads) == 1


def test_a_throttle_of_reads_holds_for_uploads_too(service, provider):
    provider.script = [(429, b"")]
    with account(service, provider, folder_id=42) as poll:
        poll()
        with pytest.raises(FeedError, match="no uploads until"):
            poll.screeners[0].send(FILE, Purpose.SPECIAL)
    assert provider.uploads == []


def test_a_red_event_is_polled_hourly_and_the_cursor_stays_for_the_others(service, provider):
    def queries_at(seconds):
        provider.requests.clear()
        assert poll(seconds).last_error is None
        return [path for path in provider.requests if "/query/" in path]

    def stranger(number, **more):
        return flat(number) | {"SAT1_OBJECT_DESIGNATOR": "77001"} | more

    offer(provider, 100)
    with account(service, provider, overlap=0) as poll:
        poll()
        assert queries_at(3700) == []  # the message is not assessed yet
        service.work(queues=["assess"])
        provider.cdms |= {200: stranger(200), 300: flat(300)}
        provider.cdms[400] = stranger(400, SAT2_OBJECT_DESIGNATOR="99001")
        assert all("_object_designator/99001/" in path for path in queries_at(3740))
        assert service.status().messages_stored == 3
        assert (queries_at(7300), bool(queries_at(7400))) == ([], True)
        assert "/cdm_id/%3E100/" in queries_at(8 * 3600 + 1)[0]
    assert service.status().messages_stored == 4
    with service.engine.connect() as connection:
        assert connection.scalar(sa.select(sa.func.count()).select_from(uploads)) == 4


def test_a_failing_urgent_poll_holds_up_no_routine_one(service, provider):
    service.work(RED, queues=["assess"])
    with account(service, provider) as poll:
        poll()
        provider.script = [(503, b"")]
        assert "status 503" in poll(8 * 3600 - 60).last_error
        offer(provider, 1)
        assert poll(8 * 3600 + 1).failures == 0
    assert service.status().messages_stored == 2


def test_a_satellite_is_urgent_while_it_has_a_red_event_or_a_plan(service):
    def urgent(seconds=0):
        with service.engine.connect() as connection:
            return urgent_satellites(connection, later(seconds))

    service.work(SAMPLES["quiet.cdm"])
    assert urgent() == []
    service.work(RED, queues=["assess"])
    assert (urgent(), urgent(30 * DAY_S)) == (["99001"], [])
    service.work()
    assert urgent(30 * DAY_S) == ["99001"]  # the clock has not closed the proposal


@pytest.mark.parametrize(
    ("settings", "hours"),
    [
        ({}, ["04:10", "12:10", "20:10", "04:10"]),
        ({"POLL_TIMES": "23:30, 3:05"}, ["03:05", "11:05", "19:05", "23:30"]),
        ({"INTERVAL_S": "43200"}, ["13:00", "01:00", "13:00", "01:00"]),
    ],
)
def test_routine_polls_follow_the_batches(monkeypatch, provider, settings, hours):
    login = {"IDENTITY": "operator", "PASSWORD": PASSWORD, "URL": provider.url}
    for name, value in (login | settings).items():
        monkeypatch.setenv(f"WIDEBERTH_SPACETRACK_{name}", value)
    with configured_feeds(None, read_feed_settings(), 1, None) as configured:
        (feed,), times = configured.feeds, [datetime(2030, 1, 1, 1, tzinfo=UTC)]
    while len(times) < 5:
        times.append(feed.due_after(times[-1]))
    assert [f"{time:%H:%M}" for time in times[1:]] == hours


def test_the_cursor_of_an_earlier_release_is_taken_up(service, provider):
    offer(provider, 470, 495, 500, 510)
    with account(service, provider, overlap=20) as poll:
        with service.engine.begin() as connection:
            update_feed(connection, FeedName.SPACE_TRACK, bookmark=[490, 500])
        poll()
    assert service.status().messages_stored == 2


@pytest.mark.parametrize(
    ("failures", "error", "minutes", "reads_wait"),
    [
        (0, None, 300, False),
        (0, "Space-Track: the login is refused", 300, False),
        (1, "Space-Track has turned us away, and is left alone until noon", 300, False),
        (1, "Space-Track: the account is turned away with status 403", 300, True),
        (0, None, 10, True),
    ],
)
def test_an_upgrade_lifts_a_bar_that_an_upload_earned(
    database_url, failures, error, minutes, reads_wait
):
    engine, config = open_engine(database_url), Config()
    config.set_main_option("script_location", str(shipped_folder("migrations")))
    row = {"name": "space_track", "source": "", "watched_since": later(), "due_at": later()}
    row |= {"failures": failures, "last_error": error, "barred_until": later(60 * minutes)}
    with engine.begin() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "0005")
        connection.execute(feeds.insert(), row)
    migrate(engine)
    state = health(engine)
    engine.dispose()
    assert (bool(state.barred_until), bool(state.uploads_barred_until)) == (reads_wait, True)


def test_only_a_confirmed_upload_takes_back_an_operational_file(service, provider):
    service.work(RED)
    app, plan = create_app(service.engine, UPLOAD_LIMIT), "/api/v1/proposals/1"
    client = TestClient(app, headers=service.bearer("night shift", Role.OPERATOR))
    client.post(f"{plan}/decision", json={"decision": "approve"}).raise_for_status()
    with account(service, provider, folder_id=42) as poll:
        app.state.screeners = poll.screeners
        client.post(f"{plan}/upload?purpose=operational").raise_for_status()
        assert client.post(f"{plan}/cancel").json()["retraction"]["due"]
        provider.script = [(200, [{"error": "no such folder"}])]
        for status, due in ((502, True), (200, False)):
            assert client.post("/api/v1/fleet/satellites/99001/upload").status_code == status
            assert client.get(plan).json()["retraction"]["due"] is due
    assert "_operational_coast" in provider.uploads[-1][1]


def test_an_operator_uploads_and_only_an_approved_plan_is_operational(service, provider):
    service.work(RED)
    app, route = create_app(service.engine, UPLOAD_LIMIT), "/api/v1/proposals/1"
    client = TestClient(app, headers=service.bearer("night shift", Role.OPERATOR))
    assert client.post(f"{route}/upload").status_code == 409
    with account(service, provider, folder_id=42) as poll:
        app.state.screeners = poll.screeners
        assert client.post(f"{route}/upload?purpose=operational").status_code == 409
        assert client.post("/api/v1/proposals/9/upload").status_code == 404
        assert provider.requests == []
        name = client.post(f"{route}/upload").json()["file_name"]
        assert provider.uploads == [
            ("42", name, client.get(f"{route}/ephemeris?format=itc").content)
        ]

        client.post(f"{route}/decision", json={"decision": "approve"}).raise_for_status()
        provider.cookies.clear()
        assert client.post(f"{route}/upload?purpose=operational&format=oem").status_code == 200
        assert provider.uploads[1][2].startswith(b"CCSDS_OEM_VERS")
        for (_, name, _), purpose in zip(provider.uploads, ("special", "operational"), strict=True):
            assert re.fullmatch(
                rf"MEME_99001_[^_]+_\d{{7}}_{purpose}_[^_]*_unclassified\.txt", name
            )

        provider.script = [(200, [{"error": "no such folder"}])]
        assert "no such folder" in client.post(f"{route}/upload").json()["detail"]
        while not UPLOAD_RATE_LIMIT.take(service.engine, later()):
            sent = len(provider.requests)
        assert client.post(f"{route}/upload").status_code == 502
        assert len(provider.requests) == sent
    with service.engine.connect() as connection:
        entries = [
            e for e in load_audit_trail(connection, proposal_ids=[1]) if "upload" in e.action
        ]
    assert {entry.actor for entry in entries} == {"night shift"}
    assert [e.action for e in entries[::2]] == ["upload_requested"] * 4
    assert [e.action for e in entries[1::2]] == ["uploaded"] * 2 + ["upload_failed"] * 2


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("SPACETRACK_IDENTITY", "operator", "WIDEBERTH_SPACETRACK_PASSWORD"),
        ("SPACETRACK_URL", "http://provider.invalid/", "must be https"),
        ("SPACETRACK_INTERVAL_S", "nan", "WIDEBERTH_SPACETRACK_INTERVAL_S"),
        ("SPACETRACK_POLL_TIMES", "04:10,25:00", "WIDEBERTH_SPACETRACK_POLL_TIMES.*such as"),
        ("TRACSS_CLIENT_SECRET", "hush", "WIDEBERTH_TRACSS_CLIENT_ID"),
        ("TRACSS_URL", "http://provider.invalid/", "must be https"),
        ("TRACSS_TOKEN_URL", "http://provider.invalid/", "must be https"),
        ("TRACSS_PAGE_SIZE", "5001", "WIDEBERTH_TRACSS_PAGE_SIZE"),
        ("SPACE_WEATHER", "ftp://provider.invalid/SW.csv", "http or https"),
    ],
)
def test_a_bad_setting_is_named(monkeypatch, name, value, cause):
    monkeypatch.setenv(f"WIDEBERTH_{name}", value)
    with pytest.raises(InputError, match=cause):
        read_feed_settings()
