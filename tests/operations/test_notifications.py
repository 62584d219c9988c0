"""Alerts reach a local stand-in for a pager, through apprise."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from tests.support.pager import running_pager
from tests.support.service import RED, edited
from tests.support.waiting import eventually
from wideberth.errors import InputError
from wideberth.operations.alerts import notifications
from wideberth.operations.alerts.notifications import (
    Destination,
    deliver_due_alerts,
    read_destinations,
)
from wideberth.operations.settings import Settings
from wideberth.store.monitoring import outbox


@pytest.fixture
def pager():
    with running_pager() as pager:
        yield pager


def raise_alert(service, key="key", title="Red event", body="Pc 2e-3"):
    with service.engine.begin() as connection:
        outbox.add_alert(connection, "trial", key, title, body)


def send(service, *pagers, now=None, **settings):
    settings = Settings(notify_urls=" ".join(pager.url for pager in pagers), **settings)
    deliver_due_alerts(service.engine, settings, now or datetime.now(UTC))


def newest(service):
    with service.engine.connect() as connection:
        return outbox.list_alerts(connection, 1, None)[0]


def test_a_key_is_sent_once_even_by_two_senders(service, pager):
    for key in "abcdab":
        raise_alert(service, key, title=key)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda _: send(service, pager), range(2)))
    raise_alert(service, "a")
    send(service, pager)
    assert sorted(notice["title"] for notice in pager.received) == [*"abcd"]


def test_updates_of_a_red_event_wake_nobody_again(service, pager):
    service.work(RED)
    send(service, pager)
    first = len(pager.received)
    service.work(edited(RED, later_s=60, MESSAGE_ID="update"))
    send(service, pager)
    assert len(pager.received) == first >= 2  # the event and its proposal


def test_only_the_failed_destination_is_retried_and_ever_more_slowly(service, pager):
    raise_alert(service)
    start = datetime.now(UTC)
    with running_pager() as broken:
        broken.status, calls = 500, []
        for seconds in (0, 9, 10, 29, 30, 69):
            send(service, broken, pager, now=start + timedelta(seconds=seconds))
            calls.append(broken.calls)
        assert calls == [1, 1, 2, 2, 3, 3]
        assert newest(service).failure == "Did not reach destination 1 (JSON)"
        broken.status = 200
        send(service, broken, pager, now=start + timedelta(seconds=70))
    assert (len(broken.received), len(pager.received)) == (1, 1)
    assert (newest(service).failure, newest(service).retry_at) == (None, None)


def test_a_destination_that_does_not_answer_delays_no_other(service, pager, monkeypatch):
    monkeypatch.setattr(notifications, "_ROUND_S", 0.5)
    with running_pager() as slow:
        slow.answering.clear()
        for count, key in enumerate("abc", start=1):
            raise_alert(service, key, title=key)
            send(service, slow, pager)
            assert eventually(lambda count=count: len(pager.received) == count)
        assert slow.calls == 1
        slow.answering.set()
        later = (datetime.now(UTC) + timedelta(hours=n) for n in itertools.count(1))
        assert eventually(
            lambda: send(service, slow, pager, now=next(later)) or newest(service).closed_at
        )
    assert [notice["title"] for notice in slow.received] == [*"abc"]
    assert len(pager.received) == 3


def test_a_red_event_and_its_proposal_are_critical_and_link_to_the_event(service, pager):
    service.work(RED)
    with service.engine.begin() as connection:
        outbox.add_alert(connection, "token_expiring", "token", "Soon", "It expires.")
    send(service, pager, public_url="https://wideberth.example.org/")
    link = f"https://wideberth.example.org/events/{service.event().id}"
    told = [(each["type"], each["message"].splitlines()[-1]) for each in pager.received]
    assert told == [("failure", link), ("failure", link), ("warning", "It expires.")]


def test_an_alert_that_a_destination_refuses_holds_back_no_other(service, monkeypatch):
    taken = []
    picky = Destination("x", "picky", lambda title, *_: title != "a" and not taken.append(title))
    monkeypatch.setattr(notifications, "read_destinations", lambda _: [picky])
    for key in "abc":
        raise_alert(service, key, title=key)
    send(service)
    assert taken == ["b", "c"]


def test_an_alert_is_given_up_after_days_and_says_so(service, pager):
    raise_alert(service)
    pager.status = 503
    send(service, pager, now=datetime.now(UTC) + timedelta(days=4))
    assert newest(service).closed_at
    assert newest(service).failure


@pytest.mark.parametrize("form", ["text", "html", "markdown"])
def test_the_text_of_a_message_stays_text(service, pager, form):
    name = "<b>DEB</b> [R/B](x) @here\x1b\0"
    raise_alert(service, title=f"Red\r\n{name}", body=name)
    pager.url += f"?format={form}"
    send(service, pager)
    (notice,) = pager.received
    assert "DEB" in notice["message"]
    assert not set(notice["title"] + notice["message"]) & set("<>[]@\x1b\0\r\n")


def test_with_no_destination_an_alert_is_logged(service, caplog):
    raise_alert(service)
    send(service)
    assert "Alert: Red event" in caplog.text
    assert newest(service).closed_at


def test_a_bad_url_is_named_by_its_place_alone():
    with pytest.raises(InputError, match="URL 1") as refusal:
        read_destinations(Settings(notify_urls="nosuch://hunter2"))
    assert "hunter2" not in str(refusal.value)
