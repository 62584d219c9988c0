"""What the pages show, and what their forms do."""

import csv
import io
import re
from datetime import UTC, datetime, timedelta

import pytest
from lxml import html

from tests.support import scenes
from tests.support.archives import zipped
from tests.support.orbit_forms import COVARIANCE_RTN, oem
from tests.support.service import FLEET_FILE, RED, SAMPLES, edited, harmless
from tests.support.visitor import found, heading, text_of
from wideberth.console import responses
from wideberth.operations.intake import assessments
from wideberth.store.access.tables import Role
from wideberth.store.feeds.state import FeedName, save_watched_feed

MARKUP = '=1+1 </script><img src=x id="planted">'


def test_a_plan_is_rejected_replaced_approved_and_cancelled(service, visitor):
    person = visitor()
    assert "No message has come yet" in text_of(person.get("/"))
    service.work(RED)
    assert person.reasons() == ["proposed"]
    person.submit("/proposals/1/reject", comment="too early")
    assert person.reasons() == ["no_plan"]
    assert person.submit("/proposals/1/approve").status_code == 409
    assert "orbits" in text_of(person.submit("/events/1/proposals", orbits="-1"))
    person.submit("/events/1/proposals", strategy="tangential", orbits="3")
    plan = service.event().proposals[0].maneuver
    (burn,) = plan.burns
    confirmation = text_of(person.get("/proposals/2/approve"))
    assert plan.orbits == 3
    assert burn.start[11:23] in confirmation
    assert f"{burn.delta_v_rtn_m_s[1]:+.6f}" in confirmation
    assert service.states() == ["rejected", "proposed"]

    approved = person.submit("/proposals/2/approve")
    assert person.reasons() == ["uplink"]
    for link in found(approved, "//*[@id='downloads']//a[1]/@href"):
        assert "attachment" in person.get(link).headers["Content-Disposition"]
    service.work(harmless(later_s=1))
    assert person.reasons() == ["uplink", "needless"]
    trail = text_of(person.submit("/proposals/2/cancel"), "//*[@id='audit']")
    assert "Proposal 1: rejected ada" in trail
    assert "too early" in trail
    assert service.states() == ["rejected", "cancelled"]


def test_a_green_event_that_the_plan_makes_unsafe_comes_first(service, visitor):
    red, green = scenes.trap(FLEET_FILE)
    shift_s = scenes.message(RED).tca - scenes.message(red).tca
    person = visitor()
    service.work(RED)
    service.work(SAMPLES["update_4.xml"])
    person.submit("/proposals/1/approve")
    service.work(edited(green, later_s=shift_s, tca_later_s=shift_s))
    assert service.events()[0].deciding.risk.level == "red"
    first, *others = person.reasons()
    assert (first, sorted(others)) == ("unsafe", ["proposed", "proposed", "uplink"])
    assert "See the alarm before you uplink" in text_of(person.get("/"))
    assert "Green" not in text_of(person.get("/"), "//*[@id='rows']")
    assert found(person.get("/events/3"), "//a[@href='/proposals/1/cancel']")


def test_an_approved_plan_whose_rescreening_fails_is_unsafe(service, visitor):
    person = visitor()
    service.work(RED)
    person.submit("/proposals/1/approve")
    service.work(edited(RED, EPHEMERIS_NAME=service.event().proposals[0].label))
    assert person.reasons()[0] == "unsafe"
    assert set(person.reasons()[1:]) == {"uplink", "proposed"}
    page = person.get("/events/1")
    assert heading(page).startswith("Unsafe A further maneuver is needed")
    assert "Re-screening shows a red conjunction" in text_of(page)


def test_no_plan_and_unknown_risks_wait_too_the_soonest_first(service, visitor, monkeypatch):
    person = visitor()
    too_late_s = (datetime.now(UTC) - scenes.message(RED).tca.to_datetime()).total_seconds() + 120
    service.work(edited(RED, tca_later_s=too_late_s))
    monkeypatch.setattr(assessments, "assess", lambda case: 1 / 0)
    service.work(SAMPLES["quiet.cdm"])
    assert person.reasons() == ["no_plan", "unknown"]
    assert "No plan is possible" in text_of(person.get("/decisions"))
    assert "set aside" in text_of(person.get("/events/2"))
    assert "unknown" in person.get("/events.csv").text


def test_a_silent_feed_is_told_of_above_the_list(service, visitor):
    long_ago = datetime.now(UTC) - timedelta(hours=5)
    with service.engine.begin() as connection:
        save_watched_feed(
            connection, FeedName.FOLDER, "/cdms", long_ago, success_limit_s=None, message_limit_s=60
        )
    page = visitor().get("/")
    assert "nothing new for 5.0 h" in text_of(page, "//*[@id='decisions']")
    assert "Silent" in text_of(page, "//*[@id='feeds']")


def test_filters_search_and_paging(service, visitor, monkeypatch):
    past = harmless(tca_later_s=-30 * 86_400, later_s=-30 * 86_400)
    for message in (SAMPLES["quiet.cdm"], SAMPLES["diluted.xml"], past):
        service.work(message)
    person = visitor()
    assert person.listed() == person.listed(order="pc") == [2, 1]
    assert person.listed(order="tca") == [1, 2]
    assert person.listed(period="past") == [3]
    assert person.listed(level="green") == person.listed(search="kestrel 99002") == [1]
    assert person.listed(satellite="99003", level="") == [2]
    assert person.listed(search="%") == person.listed(search="\0") == []
    monkeypatch.setattr(responses, "PAGE_SIZE", 2)
    assert [person.listed(period="all", page=n) for n in (1, 2, 9)] == [[2, 1], [3], [3]]
    assert text_of(person.get("/fleet?search=sund"), "//tbody/tr/th") == "SUNDIAL"
    assert "1 yellow" in text_of(person.get("/fleet?search=99003"))


def test_text_from_outside_stays_text(service, visitor):
    person = visitor(name=MARKUP)
    service.work(RED.replace(b"KESTREL 9 DEB", MARKUP.encode()))
    epoch = service.event().proposals[0].maneuver.start
    answers = [
        *map(person.get, ("/", "/events/1", "/proposals/1/approve", "/fleet/99001")),
        person.submit("/events/1/what-if", epoch=epoch, in_track_m_s="0.008"),
        person.submit("/events/1/comments", text=MARKUP),
        person.submit("/upload", files={"file": (MARKUP.replace('"', ""), b"junk")}),
        person.get("/refusals"),
    ]
    for answer in answers:
        assert "=1+1 </script><img" in text_of(answer), answer.url
        assert not found(answer, "//*[@id='planted']"), answer.url
    (row,) = csv.DictReader(io.StringIO(person.get("/events.csv").content.decode("utf-8-sig")))
    assert row["secondary_name"] == f"'{MARKUP}"
    assert float(row["pc"]) == service.event().deciding.risk.pc


def test_uploads_refusals_and_an_orbit(service, visitor):
    person = visitor()
    files = [("file", ("quiet.cdm", SAMPLES["quiet.cdm"])), ("file", ("bad.cdm", b"junk"))]
    assert "1 stored, 0 already known, 1 refused" in text_of(person.submit("/upload", files))
    assert "1 already known" in text_of(person.submit("/upload", text=files[0][1][1].decode()))
    assert person.get("/files/refusals/1/upload").content == b"junk"
    assert "refused again" in text_of(person.submit("/refusals/1/retry"))
    service.work()
    person.app.state.max_upload_bytes = 2**26
    orbit = {"file": ("own.oem", person.get("/files/events/1/ephemeris").content)}
    assert person.submit("/fleet/99002/orbit", {"file": ("own.oem", b"junk")}).status_code == 422
    assert "SHA-256" in text_of(person.submit("/fleet/99002/orbit", orbit))
    doubtful = {"file": ("own.zip", zipped({"own.oem": oem(covariance=1e6 * COVARIANCE_RTN)}))}
    assert "in m² where km² is due" in text_of(person.submit("/fleet/99001/orbit", doubtful))


def test_an_upload_links_to_its_events_once_they_are_assessed(service, visitor):
    person = visitor()
    (address,) = found(person.submit("/upload", files={"file": RED}), "//*[@id='made']/@data-load")
    assert found(person.get(address), "//*[@data-pending]")
    service.work()
    assert found(person.get(address), "//*[@id='made']//a/@href") == ["/events/1"]
    assert not found(person.get(address), "//*[@data-pending]")


def test_only_the_demo_moves_an_old_message_to_today(service, visitor):
    old = edited(RED, later_s=-1e7, tca_later_s=-1e7)
    visitor().submit("/upload", files={"file": old}, rehearse="on")
    service.work()
    assert "tca_passed" in {each.code for each in service.event().deciding.findings}


def test_the_evidence_is_the_messages_own(service, visitor, reference):
    (path,) = (reference / "nasa-cara").rglob("000025994_conj_000026132*.cdm")
    stated = path.read_text()
    service.work(stated.encode())
    page = visitor().get("/events/1")

    def row(label):
        return [e.text_content() for e in found(page, f"//*[@id='evidence']//tr[th='{label}']/td")]

    def values(key):
        return [float(each) for each in re.findall(rf"(?m)^{key} *= *(\S+)", stated)]

    shown = [float(each.removesuffix(" m").replace(",", "")) for each in row("In-track sigma")]
    assert shown == pytest.approx([variance**0.5 for variance in values("CT_T")], rel=0.005)
    assert [*map(float, row("Weighted RMS"))] == pytest.approx(values("WEIGHTED_RMS"), rel=0.005)
    assert "CCSDS_CDM_VERS" in text_of(page, "//*[@id='raw']")


def test_an_alternative_becomes_the_proposal(service, visitor):
    person = visitor()
    service.work(RED)
    form = found(person.get("/events/1"), "//form[button='Propose this']")[-1]
    assert person.submit(form.action, **dict(form.form_values())).status_code == 200
    newer, older = (proposal.maneuver for proposal in service.event().proposals)
    assert older.orbits != newer.orbits == int(form.fields["orbits"])


def test_a_page_keeps_one_unit_for_each_quantity(service, visitor):
    service.work(RED)
    page = html.fromstring(visitor().get("/events/1").text)
    words = " ".join(page.xpath("//main//text()[not(ancestor::script or ancestor::pre)]"))
    assert set(re.findall(r"\d ([ckm]?m(?:/s)?|k?g)\b", words)) == {"m", "m/s", "kg"}


def test_work_in_hand_does_not_read_as_all_clear_or_as_a_lost_profile(service, visitor):
    admin = visitor(Role.ADMIN)
    service.send(SAMPLES["quiet.cdm"].replace(b"99002", b"99050").replace(b"2022-", b"2021-"))
    assert text_of(admin.get("/"), "//h1") == "Messages are still being worked"
    service.work()
    page = admin.submit("/fleet/new?event=1", catalog_number="99050", name="NEW", mass_kg="9")
    assert found(page, "//*[@id='replanning']")
    service.work()
    assert not found(admin.get("/events/1"), "//*[@id='replanning']")
