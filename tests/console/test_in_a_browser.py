"""The demo in Chromium, as an engineer would use it."""

from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from tests.support.processes import PRINTED_TOKEN, drain, running
from tests.support.service import edited
from tests.support.waiting import eventually
from wideberth.formats.cdm.redating import samples_dated_from
from wideberth.orbits.time import Epoch

pytestmark = pytest.mark.browser

REFRESH_MS = 10_000
TERRA_MESSAGES = "000025994_conj_000026[19]*.cdm"
OVERLAPPING_LABELS = """() => [...document.querySelectorAll(".js-plotly-plot")].flatMap((plot) => {
  const labels = [...plot.querySelectorAll("text")]
    .map((text) => [text.textContent, text.getBoundingClientRect()])
    .filter(([words, box]) => words && box.width);
  const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
  return labels.flatMap(([one, a], place) =>
    labels.slice(0, place).filter(([, b]) => overlap(a, b)).map(([other]) => [one, other]));
})"""


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with running(tmp_path_factory.mktemp("demo"), "demo", "--port", "0") as service:
        token = service.said(PRINTED_TOKEN)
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
    for in_track_m_s, verdict in (("0.00001", "Not met"), ("0.1", "Met")):
        page.get_by_label("In-track").first.fill(in_track_m_s)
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
    api.post("/cdms", content=edited(red.replace(b"KESTREL 9", b"NEWCOMER"), tca_later_s=7200))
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


def test_a_point_on_the_trade_space_of_a_yellow_event_becomes_the_proposal(demo, page):
    url, _, api = demo
    (event,) = api.get("/events?catalog_number=99003&level=yellow").json()["items"]
    page.goto(f"/events/{event['id']}")
    plot = page.locator("#trade-space .nsewdrag")
    plot.scroll_into_view_if_needed()
    box = plot.bounding_box()
    page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + 0.1 * box["height"], steps=3)
    page.wait_for_selector("#trade-space .hovertext")
    page.mouse.down()
    page.mouse.up()
    page.get_by_role("button", name="Make this the proposal").wait_for()
    picked_m_s = float(page.get_by_label("In-track").first.input_value())
    page.get_by_role("button", name="Make this the proposal").click()
    page.get_by_role("link", name="Approve").wait_for()
    plan = api.get(page.url.removeprefix(url)).json()["proposal"]["maneuver"]
    assert plan["strategy"] == "manual"
    assert plan["burns"][0]["delta_v_rtn_m_s"] == [0, pytest.approx(picked_m_s), 0]
    assert page.errors == []


def test_a_burn_that_was_edited_since_it_was_tried_is_tried_and_not_proposed(demo, page):
    api = demo[2]
    (event,) = api.get("/events?catalog_number=99003&level=yellow").json()["items"]

    def proposal():
        return api.get(f"/events/{event['id']}").json()["proposal"]

    before, make = proposal(), page.get_by_role("button", name="Make this the proposal")
    page.goto(f"/events/{event['id']}")
    page.get_by_label("Middle of the burn").fill((Epoch.parse(event["tca"]) - 30_000).iso())
    page.get_by_label("In-track").first.fill("0.02")
    page.get_by_role("button", name="Try this burn").click()
    make.wait_for()
    page.get_by_label("In-track").first.fill("0.03")
    expect(page.locator("#trial")).to_have_class("stack outdated")
    make.click()
    page.get_by_text("you changed the burn after trying it").wait_for()
    expect(page.locator("#trial h3").first).to_contain_text("With 0.03 m/s")
    assert proposal() == before

    make.dblclick()
    page.locator("#trial:empty").wait_for(state="attached")
    assert proposal()["maneuver"]["burns"][0]["delta_v_rtn_m_s"] == [0, 0.03, 0]
    assert len(api.get(f"/events/{event['id']}").json()["proposals"]) == 1 + bool(before)
    assert page.errors == []


@pytest.mark.parametrize(
    ("role", "sections"),
    [
        ("feed", "Upload API"),
        ("viewer", "Events Fleet Approaches Refused API"),
        ("operator", "Events Fleet Approaches Upload Refused API"),
        ("admin", "Events Fleet Approaches Upload Refused Tokens API"),
    ],
)
def test_a_token_from_the_console_opens_its_roles_sections_until_revoked(
    demo, page, browser, role, sections
):
    page.get_by_role("link", name="Tokens").click()
    page.get_by_label("Holder").fill(f"a new {role}")
    page.get_by_label("Role").select_option(role)
    page.get_by_role("button", name="Make the token").click()
    with browser.new_context(base_url=demo[0]) as context:
        theirs = context.new_page()
        theirs.goto("/")
        theirs.get_by_label("Token").fill(page.inner_text("#secret"))
        theirs.get_by_role("button", name="Sign in").click()
        expect(theirs.locator("nav a")).to_have_text(sections.split())
        row = page.get_by_role("row", name=f"a new {role}")
        row.get_by_text("Revoke…").click()
        row.get_by_role("button").click()
        expect(row).to_contain_text("Revoked")
        theirs.reload()
        expect(theirs.get_by_role("heading", name="Sign in")).to_be_visible()


def test_the_api_reference_calls_a_route_and_no_other_host(demo, page):
    url, token, api = demo
    page.goto("/docs")
    routes = api.get(f"{url}/openapi.json").json()["paths"].values()
    expect(page.locator(".route")).to_have_count(sum(map(len, routes)))
    page.get_by_label("Your token").fill(token)
    route = page.locator(".route", has_text="/api/v1/fleet/satellites/{").first
    route.locator("summary").click()
    route.locator("input").first.fill("99001")
    route.get_by_role("button").click()
    expect(route.locator("pre")).to_contain_text("PETREL 1")
    assert [each for each in page.asked if not each.startswith((f"{url}/", "data:"))] == []


def test_the_readmes_way_from_two_of_nasas_messages_to_an_approved_burn(demo, page, reference):
    def choose(role, name):
        page.get_by_role(role, name=name).first.click()

    choose("link", "Upload")
    page.get_by_label("Files").set_input_files(sorted(reference.rglob(TERRA_MESSAGES)))
    choose("button", "Upload")
    page.locator("#made tr", has_text="Proposed").get_by_role("link").first.click()
    expect(page.get_by_role("button", name="Approve")).to_be_disabled()
    choose("link", "Add it to the fleet")
    for label, value in {"Mass": "4864", "Thrust": "20", "Specific impulse": "220"}.items():
        page.get_by_label(label).fill(value)
    choose("button", "Save")
    choose("link", "Approve")
    choose("button", "Approve proposal")
    page.get_by_role("link", name="Record the uplink").wait_for()

    events = demo[2].get("/events?catalog_number=25994").json()["items"]
    assert [each["proposal"]["state"] for each in events] == ["approved"] * 2
    assert all(each["proposal"]["maneuver"]["after"]["pc"] <= 3.2e-6 for each in events)
    assert page.errors == []


@pytest.mark.parametrize("width", [360, 1200])
def test_no_two_labels_of_a_chart_overlap(demo, page, width):
    page.set_viewport_size({"width": width, "height": 800})
    for event in demo[2].get("/events?level=red").json()["items"]:
        page.goto(f"/events/{event['id']}")
        page.wait_for_selector(".js-plotly-plot .xtick text")
        if page.locator("#trade-space").count():
            page.wait_for_selector("#trade-space .xtick text")
        assert page.evaluate(OVERLAPPING_LABELS) == [], event["primary"]["name"]


def test_no_page_is_wider_than_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    for path in (
        "/",
        "/events/1",
        "/proposals/1/reject",
        "/fleet",
        "/fleet/99001",
        "/approaches",
        "/fleet/99001/burns/add",
        "/upload",
        "/fleet/new",
        "/fleet/99001/edit",
        "/tokens",
        "/docs",
    ):
        assert page.goto(path).ok
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path


@pytest.mark.parametrize("width", [390, 1280])
def test_the_demo_shows_a_fitted_orbit_and_its_past_predictions(demo, page, width):
    api = demo[2]
    fit = eventually(lambda: api.get("/fleet/satellites/99002/fixes").json()["fit"], 300, 0.5)
    assert (fit["rms_m"], len(fit["gaps"]), fit["burns"]) == (pytest.approx(5, abs=0.3), 1, [])
    assert fit["left_out"]["wild"] > 10
    drain(api)
    (event,) = api.get("/events?catalog_number=99002").json()["items"]
    assert event["risk"]["level"] == "green"
    assert "own_orbit_agrees" in [each["code"] for each in event["findings"]]
    page.set_viewport_size({"width": width, "height": 900})
    page.goto("/fleet/99002")
    expect(page.locator(":is(#fit, #predictions) .js-plotly-plot")).to_have_count(3)
    assert page.evaluate(OVERLAPPING_LABELS) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.errors == []
