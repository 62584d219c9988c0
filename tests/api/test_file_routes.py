"""Ephemerides are stored once, and a file that has gone out never changes."""

import numpy as np

from tests.support.service import RED, SAMPLES, edited, harmless
from wideberth.formats.ephemeris.ephemeris import EphemerisFormat
from wideberth.operations import ephemerides
from wideberth.pipeline.decision import Situation
from wideberth.pipeline.publish.files import ephemeris_file, maneuver_file
from wideberth.store.proposals.ephemerides import pack_ephemeris, unpack_ephemeris

PLAN = "/api/v1/proposals/1"


def test_a_plan_is_served_in_every_format_and_never_changes(client, service, monkeypatch):
    flown, real = [], Situation.ephemeris
    monkeypatch.setattr(
        Situation, "ephemeris", lambda *given: flown.append(real(*given)) or flown[0]
    )
    service.work(RED)
    (made,) = flown
    stored = unpack_ephemeris(pack_ephemeris(made))
    assert (stored.epochs, stored.burns, stored.findings) == (
        made.epochs,
        made.burns,
        made.findings,
    )
    assert np.array_equal(np.tril(stored.covariances_eme2000), np.tril(made.covariances_eme2000))
    served = {}
    for format in EphemerisFormat:
        answer = client.get(f"{PLAN}/ephemeris?format={format}").raise_for_status()
        assert ephemeris_file(stored, format).name in answer.headers["content-disposition"]
        served[format] = answer.content
    assert len(set(served.values())) == len(EphemerisFormat)
    assert (
        served["oem"].decode().splitlines()
        == ephemeris_file(made, EphemerisFormat.OEM).text.splitlines()
    )

    operational = f"{PLAN}/ephemeris?purpose=operational"
    for released in (operational, f"{PLAN}/opm", f"{PLAN}/aem", f"{PLAN}/commands"):
        assert client.get(released).status_code == 409
    client.post(f"{PLAN}/decision", json={"decision": "approve"}).raise_for_status()
    assert "_operational_" in client.get(operational).headers["content-disposition"]
    assert client.get(f"{PLAN}/opm").text == maneuver_file(made).text
    assert client.get(f"{PLAN}/aem").status_code == 404
    commands = client.get(f"{PLAN}/commands").json()
    assert commands["burns"] == client.get(PLAN).json()["maneuver"]["burns"]

    monkeypatch.delattr(ephemerides, "ephemeris_file")
    assert client.get(f"{PLAN}/ephemeris?format=itc").content == served["itc"]

    name = ephemeris_file(stored, EphemerisFormat.OEM).name
    service.work(harmless(later_s=10, EPHEMERIS_NAME=name))
    assert client.get(PLAN).json()["rescreening"]["standing"] == "clean"
    assert client.post(f"{PLAN}/cancel").json()["state"] == "cancelled"
    for released in (operational, f"{PLAN}/opm", f"{PLAN}/commands"):
        assert client.get(released).status_code == 409
    assert client.post(f"{PLAN}/cancel").status_code == 409


def test_a_sail_is_proposed_approved_and_commanded_like_a_burn(client, service):
    service.work(SAMPLES["sail.cdm"])
    proposal = client.get("/api/v1/events/1").json()["proposal"]
    assert (proposal["state"], proposal["maneuver"]["burns"]) == ("proposed", [])
    assert client.get(f"{PLAN}/aem").status_code == 409
    client.post(f"{PLAN}/decision", json={"decision": "approve"}).raise_for_status()
    service.work(edited(SAMPLES["sail.cdm"], later_s=10))
    event = client.get("/api/v1/events/1").json()
    assert event["proposal"]["state"] == "approved"
    assert not [each for each in event["findings"] if each["code"].startswith("approved_plan")]
    timeline = client.get(f"{PLAN}/commands").json()["sail_timeline"]
    assert timeline == proposal["maneuver"]["sail"]["timeline"]
    assert client.get(f"{PLAN}/aem").text.startswith("CCSDS_AEM_VERS")
    assert client.get(f"{PLAN}/opm").status_code == 404


def test_an_event_has_a_no_burn_ephemeris_or_a_reason(client, service):
    service.work(SAMPLES["quiet.cdm"])
    first, again = (client.get("/api/v1/events/1/ephemeris") for _ in range(2))
    assert first.text.startswith("CCSDS_OEM_VERS")
    assert "_special_coast" in first.headers["content-disposition"]
    assert first.content == again.content

    service.work(edited(RED, tca_later_s=90 * 86_400), queues=["assess"])
    too_far = client.get("/api/v1/events/2/ephemeris")
    assert too_far.status_code == 404
    assert "the limit is 60" in too_far.json()["detail"]
    assert client.get("/api/v1/events/3/ephemeris").status_code == 404
