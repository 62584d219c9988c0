from datetime import timedelta
from email.utils import format_datetime

import pytest
import time_machine

from tests.support.feeds.loopback import flat
from tests.support.feeds.reading import health, later, started
from tests.support.feeds.tracss import PLAIN, SECRET, receipt
from wideberth.formats.ephemeris.ephemeris import EphemerisFile, Purpose
from wideberth.operations.feeds.feed import FeedError

DAY_S = 86_400
FILE = EphemerisFile("orbit.ocm", "an orbit")
SAVED = {"trajBasis": "CANDIDATE", "toBeSaved": True}


def account(service, tracss, **more):
    return started(service.engine, **tracss.settings | {"tracss_page_size": 2} | more)


def offer(tracss, *counters):
    tracss.cdms |= {counter: flat(counter) for counter in counters}


def test_pages_are_read_with_one_token_and_the_cursor_outlasts_a_restart(service, tracss):
    offer(tracss, 15, 11, 14, 12, 13)
    tracss.cdms[3] = flat(3) | {"TCA": "2019-01-01T00:00:00"}
    with account(service, tracss) as poll:
        assert tracss.requests == []
        state = poll()
    assert (state.failures, state.last_error, bool(state.last_message_at)) == (0, None, True)
    assert (service.status().messages_stored, len(tracss.tokens)) == (5, 1)
    offer(tracss, 16)
    tracss.queries.clear()
    with account(service, tracss) as poll:
        poll(60)
        assert tracss.queries == []
        poll(DAY_S)
    assert tracss.queries[0]["counter"] == ">15"
    assert (service.status().messages_stored, service.status().messages_rejected) == (6, 0)


def test_a_message_that_shows_late_is_found_and_old_pages_are_then_left_alone(service, tracss):
    offer(tracss, 10, 30)
    with account(service, tracss) as poll:
        poll()
        offer(tracss, 20, 21, 22)
        poll(DAY_S)
        tracss.queries.clear()
        poll(2 * DAY_S)
    assert service.status().messages_stored == 5
    assert [query["counter"] for query in tracss.queries] == [">30"]


def test_every_form_of_no_news_is_a_success_but_a_404_only_from_a_proven_address(service, tracss):
    with account(service, tracss) as poll:
        tracss.script = [(404, b"None found", PLAIN)]
        assert "status 404" in poll().last_error
        assert poll(DAY_S).failures == 0
        offer(tracss, 1)
        poll(2 * DAY_S)
        for day, answer in enumerate([None, (204, b""), (404, b"None found", PLAIN)], start=3):
            tracss.script = [answer]
            assert poll(day * DAY_S).failures == 0
        tracss.script = [(404, {"error": "Not Found"})]
        assert poll(9 * DAY_S).failures == 1
    assert (service.status().messages_stored, service.status().messages_rejected) == (1, 0)


def test_a_token_is_renewed_before_it_expires_and_when_it_is_turned_down(service, tracss):
    with time_machine.travel(later(), tick=False) as clock, account(service, tracss) as poll:
        poll()
        for wait_s, tokens in ((1800, 1), (1790, 2)):
            clock.shift(wait_s)
            assert (poll().failures, len(tracss.tokens)) == (0, tokens)
        assert len(tracss.requests) == 5  # so none was turned down
        tracss.expire_tokens()
        assert (poll(DAY_S).failures, len(tracss.tokens)) == (0, 3)
        tracss.script = [(401, b"", PLAIN)] * 9
        assert "status 401" in poll(2 * DAY_S).last_error
    assert len(tracss.script) == 7


def test_a_wrong_secret_is_named_and_never_shown(service, tracss, caplog):
    with account(service, tracss, tracss_client_secret="wrong staple") as poll:
        state = poll()
    assert state.last_error.endswith("a token is refused with status 401: invalid_client")
    with account(service, tracss, tracss_client_secret=f"{SECRET}\n") as poll:
        tracss.script = [(500, f"Bad eyJ.bearer.0 of {SECRET}".encode())]
        echo = poll(DAY_S)
    assert echo.last_error.endswith("status 500: Bad *** of ***")
    assert "staple" not in f"{state} {echo} {caplog.text}"


def test_a_redirect_takes_the_token_nowhere(service, tracss, provider):
    tracss.script = [(307, b"", {"Location": provider.url})]
    with account(service, tracss) as poll:
        assert "status 307" in poll().last_error
    assert provider.requests == []


@pytest.mark.parametrize(
    ("status", "retry_after", "pause_s"),
    [(429, 600, 600), (503, "date", 1200), (429, "soon", 300), (429, 10**9, 3600)],
)
def test_a_throttle_pauses_for_as_long_as_it_says(service, tracss, status, retry_after, pause_s):
    offer(tracss, 1, 2, 3)
    retry_after = format_datetime(later(pause_s)) if retry_after == "date" else retry_after
    tracss.script = [None, (status, b"", {"Retry-After": retry_after})]
    with account(service, tracss) as poll:
        assert abs(poll().barred_until - later(pause_s)) < timedelta(seconds=60)
        sent = len(tracss.requests)
        with pytest.raises(FeedError, match="no uploads until"):
            poll.screeners[0].send(FILE, Purpose.SPECIAL)
        poll(pause_s - 90)
        assert (len(tracss.requests), service.status().messages_stored) == (sent, 2)
        assert poll(pause_s + 1).failures == 0
    assert service.status().messages_stored == 3


def test_a_bad_answer_backs_off_and_loses_nothing(service, tracss):
    offer(tracss, 5)
    page = {"tracssCdms": [flat(9)]}
    causes = {
        "list of tracssCdms": (200, b"<html>Down for maintenance</html>"),
        "header `counter`": (200, page),
        "earlier ones": (200, page, {"counter": 0}),
        "status 422: No": (422, b"No", PLAIN),
    }
    with account(service, tracss) as poll:
        for day, (cause, answer) in enumerate(causes.items()):
            tracss.script = [answer]
            assert cause in poll(day * DAY_S).last_error
            assert poll(day * DAY_S + 60 * 2**day - 10).failures == day + 1
        assert poll(9 * DAY_S).failures == 0
    assert (service.status().messages_stored, service.status().messages_rejected) == (1, 0)


def test_an_upload_counts_only_if_the_answer_says_that_it_is_saved(service, tracss):
    failures = {
        "rejected: COV_TYPE": receipt(
            SAVED | {"toBeSaved": False, "preProcessingValidation": ["COV_TYPE is invalid"]}
        ),
        "is rejected$": receipt(SAVED, ocmFilesRejected=1),
        "will not be screened": receipt(SAVED, candidateOCMsScreened=0),
        "does not say": {"status": "successful", "payload": {"ocmBatchList": 7}},
        "is saved: <html>": b"<html>",
    }
    answers = {cause: (201, body) for cause, body in failures.items()}
    answers |= {f"status {status}: No": (status, b"No") for status in (400, 403, 422, 500)}
    with account(service, tracss) as poll:
        (screener,) = poll.screeners
        for cause, answer in answers.items():
            tracss.script = [answer]
            with pytest.raises(FeedError, match=cause):
                screener.send(FILE, Purpose.SPECIAL)
        tracss.script = [(201, receipt(SAVED)), (201, b"Uploaded OCM(s) Successfully", PLAIN)]
        while tracss.script:
            screener.send(FILE, Purpose.SPECIAL)
    assert (health(service.engine).barred_until, health(service.engine).last_error) == (None, None)
