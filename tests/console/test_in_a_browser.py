"""The demo in Chromium, as an engineer would use it."""

from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from tests.api.test_running_service import TOKEN, drain, running
from tests.service import edited
from wideberth.formats.cdm.samples import samples_dated_from
from wideberth.orbits.time import Epoch

REFRESH_MS = 10_000


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with running(tmp_path_factory.mktemp("demo"), "demo", "--port", "0") as service:
        token = service.said(TOKEN)
        with service.client(token) as api:
            drain(api)
            yield service.said(r"Open (\S+) and sign in"), token, api


@pytest.fixture(scope="module")
def red(demo):
    """Dated after the demo's own, so that an update made from it is the newer message."""
    return dict(samples_dated_from(Epoch.from_datetime(datetime.now(UTC))))["red.cdm"]


@pytest.fixture
def page(demo, browser):
    url, token, _ = demo
    with browser.new_context(base_url=url) as context:
        page = context.new_page()
        page.set_default_timeout(120_000)  # the first what-if may compile
        page.clock.install()
        page.errors, page.asked = [], []
        page.on("console", lambda said: said.type == "error" and page.errors.append(said.text))
        page.on("pageerror", lambda error: page.errors.append(error))
        page.on("request", lambda request: page.asked.append(request.url))
        page.goto("/")
        page.get_by_label("Token").fill(token)
        page.get_by_role("button", name="Sign in").click()
        page.wait_for_selector("#decisions")
        yield page


def test_from_a_red_event_to_its_approved_ephemeris(demo, page):
    url, _, api = demo
    page.locator("#decisions").get_by_role("link", name="ALBATROSS 1").click()
    expect(page.locator("#verdict .badge")).to_have_text("Red")
    for in_track_mm_s, verdict in (("0.01", "Not met"), ("100", "Met")):
        page.get_by_label("In-track").fill(in_track_mm_s)
        page.get_by_role("button", name="Try this burn").click()
        page.locator("#trial").get_by_text(verdict, exact=True).wait_for()
    page.wait_for_selector("#trade-space .js-plotly-plot")
    page.get_by_role("link", name="Approve").click()
    page.get_by_label("Comment").fill("Checked by the night shift")
    page.get_by_role("button", name="Approve proposal").click()
    expect(page.locator("#audit")).to_contain_text("Checked by the night shift")
    with page.expect_download() as download:
        page.locator("#operational").get_by_role("link", name="OEM").click()

    proposal = api.get(page.url.removeprefix(url)).json()["proposal"]
    issued = api.get(f"/proposals/{proposal['id']}/ephemeris?purpose=operational")
    assert (proposal["state"], proposal["decided_by"]) == ("approved", "demo")
    assert download.value.path().read_bytes() == issued.content
    assert page.errors == []
    assert [each for each in page.asked if not each.startswith((f"{url}/", "data:"))] == []


def test_the_front_page_refreshes_keeps_what_is_typed_and_owns_up_when_it_cannot(demo, red, page):
    api = demo[2]
    page.get_by_label("Search").fill("half a na")
    api.post("/cdms", content=edited(red.replace(b"KESTREL 3", b"NEWCOMER"), tca_later_s=7200))
    drain(api)
    page.clock.fast_forward(REFRESH_MS)
    expect(page.locator("#rows")).to_contain_text("NEWCOMER")
    expect(page.get_by_label("Search")).to_have_value("half a na")
    expect(page.get_by_label("Search")).to_be_focused()
    page.context.set_offline(True)
    page.clock.fast_forward(REFRESH_MS)
    expect(page.get_by_text("The service cannot be reached")).to_be_visible()
    page.context.set_offline(False)
    page.clock.fast_forward(REFRESH_MS)
    expect(page.locator("#stale")).to_be_hidden()


def test_an_events_page_tells_when_another_person_has_decided(demo, page):
    url, _, api = demo
    page.locator("#decisions").get_by_role("link", name="SUNDIAL").click()
    page.wait_for_selector(".js-plotly-plot")
    assert "has changed" not in page.request.get(page.get_attribute("#changed", "data-news")).text()
    proposal = api.get(page.url.removeprefix(url)).json()["proposal"]
    api.post(f"/proposals/{proposal['id']}/decision", json={"decision": "reject"})
    page.clock.fast_forward(REFRESH_MS)
    expect(page.get_by_text("This event has changed")).to_be_visible()


def test_an_override_an_uplink_and_a_retraction(demo, red, page):
    api = demo[2]
    api.post("/cdms", content=edited(red, later_s=60, MISS_DISTANCE="9000 [m]"))
    drain(api)
    page.locator("#decisions").get_by_role("link", name="PETREL 1").first.click()
    page.get_by_role("link", name="Approve with an override").click()
    page.get_by_role("button", name="Approve proposal").click()
    expect(page.get_by_label("Reason for overriding")).to_be_focused()
    page.get_by_label("Reason for overriding").fill("The states are right")
    page.get_by_role("button", name="Approve proposal").click()
    expect(page.locator(".override")).to_contain_text("The states are right")
    expect(page.locator("#verdict .deadline")).to_contain_text("Uplink by")
    with page.expect_download():
        page.locator("#operational").get_by_role("link", name="OEM").click()

    page.get_by_role("link", name="Record the uplink").click()
    page.get_by_role("button", name="as uplinked").click()
    expect(page.locator("#verdict")).to_contain_text("Maneuver uplinked")
    expect(page.locator("#verdict .deadline")).to_have_count(0)

    page.get_by_role("link", name="Cancel the plan").click()
    page.get_by_role("button", name="Cancel proposal").click()
    with page.expect_download():
        page.locator(".retraction").get_by_role("link", name="OCM").click()
    page.reload()
    expect(page.locator(".retraction")).to_have_count(0)
    assert page.errors == []


def test_no_page_is_wider_than_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    for path in (
        "/",
        "/events/1",
        "/proposals/1/reject",
        "/fleet",
        "/fleet/99001",
        "/approaches",
        "/upload",
    ):
        assert page.goto(path).ok
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path
