"""A night with TraCSS as the screener."""

import pytest

from tests.support.feeds.fixtures import no_outside_settings, provider, tracss
from tests.support.feeds.provider import PASSWORD
from tests.support.feeds.reading import started
from tests.support.feeds.tracss import CONTACT, SECRET, ocm_faults
from tests.support.screener import SentOrbit
from tests.support.stories import FLEET
from wideberth.operations.feeds.registry import configured_feeds
from wideberth.operations.feeds.settings import FeedSettings

__all__ = ["no_outside_settings", "provider", "tracss"]

PROFILE = FLEET.format(number=99001, policy="require_rescreening = true", thruster="")


def of_the_plan(desk, action="upload"):
    """A change to the profile has the plan proposed afresh."""
    return f"/proposals/{desk.proposal()['id']}/{action}"


def test_from_the_feed_to_an_approved_plan(begin, service, tracss, caplog):
    desk = begin("service", "no message yet", policy="require_rescreening = true")
    tracss.publish(*desk.screener.catalog(desk.now))
    with started(service.engine, **tracss.settings) as poll:
        desk.client.app.state.screeners = poll.screeners
        poll()
        service.work()
        assert (desk.level(), desk.states()) == ("red", ["proposed"])

        # The fleet file says nothing of the operator, so nothing goes out.
        download = desk.client.get("/api/v1/proposals/1/ephemeris?format=ocm")
        assert download.headers["Wideberth-Finding"].startswith("operator_fields_missing: ")
        assert "ORIGINATOR_PHONE" in desk.post(of_the_plan(desk), 409)["detail"]
        assert "takes the format ocm" in desk.post(f"{of_the_plan(desk)}?format=oem", 409)["detail"]
        assert not any("upload" in path for path in tracss.requests)

        desk.configure(CONTACT.replace("Operations", "Oprations") + PROFILE)
        assert "Oprations is not a registered" in desk.post(of_the_plan(desk), 502)["detail"]
        desk.configure(CONTACT + PROFILE)
        tracss.expire_tokens()
        sent = desk.post(of_the_plan(desk))
        ((name, text),) = tracss.saved
        assert (sent["screener"], sent["file_name"], len(tracss.tokens)) == ("tracss", name, 2)
        download = desk.client.get(f"/api/v1{of_the_plan(desk, 'ephemeris')}?format=ocm")
        assert (download.text, download.headers.get("Wideberth-Finding")) == (text, None)

        desk.wait(minutes=3)  # sooner than a routine poll
        tracss.publish(*desk.screener.answer(SentOrbit(name, text), desk.now))
        tracss.script = [(429, b"", {"Retry-After": 240})]
        assert "pause of 240 s" in poll().last_error
        desk.wait(minutes=3)
        poll()
        service.work()
        desk.approve(409)
        desk.wait(minutes=2)
        poll()
        service.work()
        assert desk.roles() == {"catalog": "decides", "candidate": "answer"}
        assert desk.proposal()["rescreening"]["standing"] == "clean"
        assert (desk.approve()["state"], desk.states()[-1]) == ("approved", "approved")

        desk.post(f"{of_the_plan(desk)}?purpose=operational")
        assert "TRAJ_BASIS = OPERATIONAL" in tracss.saved[1][1]
    (feed,), audit = desk.get("/feeds")["items"], desk.get("/audit")["items"]
    assert (feed["name"], feed["silent"], feed["barred_until"]) == ("tracss", False, None)
    assert 'wideberth_feed_age_seconds{feed="tracss"} 0.0' in desk.client.get("/metrics").text
    steps = [each["action"] for each in reversed(audit) if each["action"].startswith("upload")]
    assert steps[1::2] == ["upload_failed", "uploaded", "uploaded"]
    assert not any(secret in f"{feed} {audit} {caplog.text}" for secret in (SECRET, *tracss.tokens))


def test_a_cancelled_burn_must_be_taken_back_from_each_screener(begin, service, tracss, provider):
    desk = begin("service")
    desk.configure(CONTACT + PROFILE.replace("true", "false"))
    approved = desk.approve()["id"]
    login = {"identity": "operator", "password": PASSWORD, "url": provider.url, "folder_id": 42}
    both = FeedSettings(**tracss.settings, **{f"spacetrack_{k}": v for k, v in login.items()})
    with configured_feeds(service.engine, both, 1, None) as configured:
        desk.client.app.state.screeners = configured.screeners
        assert (
            "screener=space_track or screener=tracss" in desk.post(of_the_plan(desk), 409)["detail"]
        )
        desk.post(f"{of_the_plan(desk)}?purpose=operational&screener=tracss")
        desk.post(of_the_plan(desk, "cancel"))
        for screener, is_due in (("space_track", True), ("tracss", False)):
            desk.post(f"{desk.satellite}/upload?screener={screener}")
            assert desk.proposal(approved)["retraction"]["due"] is is_due


@pytest.mark.parametrize("contact", [CONTACT, CONTACT.replace('"NO"', '" "')])
def test_the_command_warns_of_just_what_tracss_would_refuse(begin, contact):
    desk = begin("screen")
    desk.configure(contact + PROFILE)
    faults = [*ocm_faults(desk.ephemeris("ocm").text)]
    findings = [each for result in desk.results() for each in result["findings"]]
    warnings = [each["message"] for each in findings if each["code"] == "operator_fields_missing"]
    assert faults == ([] if contact == CONTACT else ["COUNTRY is missing"])
    assert ["lacks COUNTRY," in each for each in warnings] == [True] * len(faults)
