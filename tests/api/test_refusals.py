"""Refused and set-aside messages are kept, listed and tried again."""

import re
from contextlib import contextmanager
from datetime import UTC, datetime

import pytest

from tests.support.service import RED, SAMPLES, edited, harmless
from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm import reader
from wideberth.formats.cdm.templates.reader import TemplateReader
from wideberth.operations.intake import assessments, uploads
from wideberth.operations.intake.reprocessing import QueuedRetries, queue_all_retries, retry_upload
from wideberth.store.fleet.versions import RawFile
from wideberth.store.messages import records, refusals

REFUSALS = "/api/v1/refusals"
BROKEN = edited(RED, X_DOT="fa\0st")
NO_PLANS = ["read_again", "assess_again", "assess"]


@contextmanager
def older_release():
    """A release that reads no message and crashes on every assessment."""

    def refuse(*_, **_options):
        raise InputError(ErrorCode.UNSUPPORTED_FRAME, "REF_FRAME is not known")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reader, "interpret_record", refuse)
        patch.setattr(TemplateReader, "read", lambda *_: None)
        patch.setattr(assessments, "assess", lambda _: 1 / 0)
        for module in (refusals, records, assessments):
            patch.setattr(module, "__version__", "0.0.1")
        yield


def listed(client, **query):
    return client.get(REFUSALS, params=query).raise_for_status().json()["items"]


def test_a_refusal_is_listed_with_its_cause_and_its_bytes(client):
    client.post("/api/v1/cdms", files=[("f", ("a.cdm", BROKEN)), ("f", ("b.bin", b"\xff\0"))])
    page = client.get(REFUSALS, params={"limit": 1}).json()
    assert [each["source"] for each in page["items"]] == ["b.bin"]
    (first,) = listed(client, cursor=page["next"])
    assert "X_DOT" in first["error"]["message"]
    assert (first["sender"], first["resolved_at"]) == ("night shift", None)
    assert client.get(f"{REFUSALS}/{first['id']}").json() == first
    assert client.get(f"{REFUSALS}/{first['id']}/upload").content == BROKEN
    assert client.post(f"{REFUSALS}/99/retry").status_code == 404


def test_sending_or_trying_again_in_vain_changes_nothing(client, service):
    service.send(BROKEN)
    before = listed(client)
    client.post("/api/v1/cdms", files={"f": ("another name", BROKEN)})
    assert [client.post(f"{REFUSALS}/1/retry").json()] == before == listed(client)


def test_a_retry_resolves_what_now_reads_and_keeps_the_rest(client, service):
    upload = RED + b"\n" + SAMPLES["quiet.cdm"].replace(b"X_DOT", b"X_SPOT")
    with older_release():
        service.send(RED, upload)
    assert service.status().messages_rejected == 3
    assert client.post(f"{REFUSALS}/1/retry").json()["resolved_at"]
    assert client.post(f"{REFUSALS}/retry").json() == {"uploads": 1, "messages_set_aside": 0}
    service.work(RED, upload, queues=NO_PLANS)
    (standing,) = listed(client)
    assert "X_DOT" in standing["error"]["message"]
    assert standing["id"] == 3
    assert [each["id"] for each in listed(client, resolved=True)] == [2, 1]
    status = service.status()
    assert (status.messages_assessed, status.messages_rejected) == (1, 1)


def test_an_upgrade_tries_everything_once(service):
    service.send(SAMPLES["quiet.cdm"])
    with older_release():
        service.work(RED, BROKEN, queues=NO_PLANS)
        assert queue_all_retries(service.engine, untried_only=True) == QueuedRetries(0, 0)
    assert service.event().deciding.risk.level == "unknown"
    for _ in range(2):
        assert queue_all_retries(service.engine, untried_only=True) == QueuedRetries(2, 1)
    assert service.status().backlog == 3
    service.work(queues=NO_PLANS)
    assert [e.deciding.risk.level for e in service.events()] == ["red", "green"]
    status = service.status()
    assert (status.messages_rejected, status.messages_set_aside) == (1, 0)
    assert queue_all_retries(service.engine, untried_only=True) == QueuedRetries(0, 0)


def test_a_set_aside_message_is_tried_again_on_request(client, service, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(assessments, "assess", lambda _: 1 / 0)
        service.work(RED)
        client.post(f"{REFUSALS}/retry")
        service.work()
    assert (service.status().messages_set_aside, service.status().backlog) == (1, 0)
    assert client.post(f"{REFUSALS}/retry").json()["messages_set_aside"] == 1
    service.work(queues=NO_PLANS)
    assert service.event().deciding.risk.level == "red"


def test_an_undated_message_read_late_does_not_overrule_a_newer_one(client, service):
    def undated(message):
        return re.sub(rb"(?m)^CREATION_DATE.*\n", b"", message)

    with older_release():
        service.send(undated(harmless()))
    service.send(undated(RED))
    assert client.post(f"{REFUSALS}/1/retry").json()["resolved_at"]
    service.work(queues=NO_PLANS)
    assert service.event().deciding.risk.level == "red"


def test_a_retry_that_keeps_failing_is_given_up(service):
    with older_release():
        service.send(RED)
    sha256 = RawFile("", RED).sha256
    retry_upload(service.engine, sha256, datetime.now(UTC), assessments.MAX_FAILURES)
    assert service.status().messages_rejected == 1
    assert queue_all_retries(service.engine, untried_only=True) == QueuedRetries(0, 0)


def test_a_flood_of_refusals_is_summed_up_and_stops_no_message(client, service, monkeypatch):
    monkeypatch.setattr(uploads, "_MAX_REFUSALS", 2)
    receipt = service.send(b"\n".join([BROKEN] * 5 + [RED]))
    assert (receipt.stored, receipt.rejected) == (1, 5)
    last, *others = listed(client)
    assert "3 more messages" in last["error"]["message"]
    assert len(others) == 2
