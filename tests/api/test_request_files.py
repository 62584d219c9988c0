"""Compressed and large bodies."""

import gzip
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx

from tests.support.service import RED, SAMPLES, UPLOAD_LIMIT
from wideberth.operations.intake import uploads

CDMS = "/api/v1/cdms"
GZIP = {"Content-Encoding": "gzip"}


def test_a_body_may_be_gzipped(client):
    assert client.post(CDMS, content=gzip.compress(RED), headers=GZIP).status_code == 202
    form = httpx.Request("POST", CDMS, files=[("f", sample) for sample in SAMPLES.items()])
    headers = GZIP | {"Content-Type": form.headers["Content-Type"]}
    receipt = client.post(CDMS, content=gzip.compress(form.read()), headers=headers).json()
    assert (receipt["stored"], receipt["duplicates"]) == (len(SAMPLES) - 1, 1)


def test_a_wrong_encoding_is_refused(client):
    def status(body, headers=GZIP):
        return client.post(CDMS, content=body, headers=headers).status_code

    assert status(gzip.compress(bytes(UPLOAD_LIMIT + 1))) == 413
    assert status(gzip.compress(RED)[:-20]) == status(RED) == 400
    assert status(RED, {"Content-Encoding": "br"}) == 415


def test_archives_take_turns_while_a_single_message_passes(client, monkeypatch):
    reading, release, real = threading.Semaphore(0), threading.Event(), uploads.read_messages

    def held_if_packed(data, source, csm_names):
        if data != RED:
            reading.release()
            assert release.wait(30)
        return real(data, source)

    monkeypatch.setattr(uploads, "read_messages", held_if_packed)
    archives = [gzip.compress(SAMPLES[name]) for name in ("quiet.cdm", "geo.xml")]
    with ThreadPoolExecutor(2) as pool:
        answers = [pool.submit(client.post, CDMS, content=archive) for archive in archives]
        assert reading.acquire(timeout=30)
        assert client.post(CDMS, content=RED).status_code == 202
        assert not reading.acquire(timeout=0.2)
        release.set()
    assert [answer.result().status_code for answer in answers] == [202, 202]


def test_csm_names_come_from_the_environment_and_a_retry_uses_them(client, tmp_path, monkeypatch):
    def csm(day):
        lines = [f"<csm><when>2025-03-{day}T00:00:00</when>"]
        for role, number, velocity in (("asset", 1, "0 0 7500"), ("conjuncting", 2, "0 7000 0")):
            lines += [f"<{role}><satno>{number}</satno><position>{7.1e6 + number} 0 0</position>"]
            lines += [f"<velocity>{velocity}</velocity></{role}>"]
        return "\n".join([*lines, "</csm>"])

    monkeypatch.setenv("WIDEBERTH_CSM_NAMES", str(tmp_path / "absent.toml"))
    assert client.post(CDMS, content=csm(12)).status_code == 422
    assert client.post(CDMS, content=RED).status_code == 202
    (tmp_path / "names.toml").write_text('TCA = "when"')
    monkeypatch.setenv("WIDEBERTH_CSM_NAMES", str(tmp_path / "names.toml"))
    assert client.post(CDMS, content=csm(13)).status_code == 202
    assert client.post("/api/v1/refusals/1/retry").json()["resolved_at"]
