import random
import re
from datetime import timedelta

import pytest
from fastapi.testclient import TestClient

from tests.operations.feeds.provider import PASSWORD, THROTTLE
from tests.operations.feeds.reading import later, started
from tests.service import RED, UPLOAD_LIMIT, edited
from wideberth.api.app import create_app
from wideberth.errors import InputError
from wideberth.operations.feeds.feed import ask_for_read
from wideberth.operations.feeds.settings import read_feed_settings
from wideberth.operations.feeds.space_track.allowance import FOR_POLLS, FOR_UPLOADS, Allowance
from wideberth.store.access.audit import trail
from wideberth.store.access.tables import Role
from wideberth.store.feeds.state import FeedName, load_requests

DAY_S = 86_400


def flat(number):
    """Return a message of its own in Space-Track's flat form."""
    text, record, prefix = edited(RED, later_s=number % 1000, MESSAGE_ID=number).decode(), {}, ""
    for key, value in re.findall(r"(?m)^([A-Z0-9_]+) *= *([^\[\n]*)", text):
        prefix = f"SAT{value.strip()[-1]}_" if key == "OBJECT" else prefix
        record[prefix + key] = value.strip()
    return record


def account(service, provider, password=PASSWORD, **more):
    login = {"identity": "operator", "password": password, "url": provider.url, "page_size": 2}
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
        assert len(load_requests(connection, FeedName.SPACE_TRACK)) == len(provider.requests) == 6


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
    ask_for_read(service.engine, FeedName.SPACE_TRACK, "night shift", later())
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
        if wait_s := Allowance(5, 22).take(service.engine, now):
            now += timedelta(seconds=wait_s * chance.choice([0.5, 1]))
        else:
            sent.append(now)
            now += timedelta(seconds=chance.random())
    for span_s, most in ((60, 5), (3600, 22)):
        span = timedelta(seconds=span_s)
        assert max(sum(first <= time <= first + span for time in sent) for first in sent) == most


def test_polls_leave_room_for_an_upload(service):
    now = later()
    assert not any(FOR_POLLS.take(service.engine, now) for _ in range(25))
    assert (FOR_POLLS.take(service.engine, now), FOR_UPLOADS.take(service.engine, now)) == (61, 0)


def test_only_a_confirmed_upload_takes_back_an_operational_file(service, provider):
    service.work(RED)
    app, plan = create_app(service.engine, UPLOAD_LIMIT), "/api/v1/proposals/1"
    client = TestClient(app, headers=service.bearer("night shift", Role.OPERATOR))
    client.post(f"{plan}/decision", json={"decision": "approve"}).raise_for_status()
    with account(service, provider, folder_id=42) as poll:
        app.state.space_track = poll.space_track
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
        app.state.space_track = poll.space_track
        assert client.post(f"{route}/upload?purpose=operational").status_code == 409
        assert client.post("/api/v1/proposals/9/upload").status_code == 404
        assert provider.requests == []
        name = client.post(f"{route}/upload").json()["file_name"]
        assert provider.uploads == [("42", name, client.get(f"{route}/ephemeris").content)]

        client.post(f"{route}/decision", json={"decision": "approve"}).raise_for_status()
        provider.cookies.clear()
        assert client.post(f"{route}/upload?purpose=operational&format=itc").status_code == 200
        assert "_operational_" in provider.uploads[1][1]

        provider.script = [(200, [{"error": "no such folder"}])]
        assert "no such folder" in client.post(f"{route}/upload").json()["detail"]
        while not FOR_UPLOADS.take(service.engine, later()):
            sent = len(provider.requests)
        assert client.post(f"{route}/upload").status_code == 502
        assert len(provider.requests) == sent
    with service.engine.connect() as connection:
        entries = [e for e in trail(connection, proposal_ids=[1]) if "upload" in e.action]
    assert {entry.actor for entry in entries} == {"night shift"}
    assert [e.action for e in entries[::2]] == ["upload_requested"] * 4
    assert [e.action for e in entries[1::2]] == ["uploaded"] * 2 + ["upload_failed"] * 2


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("SPACETRACK_IDENTITY", "operator", "WIDEBERTH_SPACETRACK_PASSWORD"),
        ("SPACETRACK_URL", "http://provider.invalid/", "must be https"),
        ("SPACETRACK_INTERVAL_S", "nan", "WIDEBERTH_SPACETRACK_INTERVAL_S"),
        ("SPACE_WEATHER", "ftp://provider.invalid/SW.csv", "http or https"),
    ],
)
def test_a_bad_setting_is_named(monkeypatch, name, value, cause):
    monkeypatch.setenv(f"WIDEBERTH_{name}", value)
    with pytest.raises(InputError, match=cause):
        read_feed_settings()
