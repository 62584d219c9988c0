"""Fixes in the console: the upload, the fit's card, and a burn that nobody declared."""

import gzip
import re

import pytest

from tests.support.contract import client  # noqa: F401
from tests.support.tracked import SATELLITE, _coasting, desk  # noqa: F401
from tests.support.visitor import found, text_of
from wideberth.store.access.tables import Role

PAGE = "/fleet/99001"


def test_a_satellite_without_fixes_has_only_a_closed_form_and_loads_no_charts(visitor):
    page = visitor().get(PAGE)
    assert found(page, "//details[@id='fixes'][not(@open)]")
    assert not found(page, "//*[@id='fit'] | //script[contains(@src, 'plotly')]")
    assert not found(visitor(Role.VIEWER, "vic").get(PAGE), "//*[@id='fixes']")


@pytest.mark.slow
def test_from_an_upload_to_a_burn_in_the_schedule(desk, visitor):  # noqa: F811
    def upload(text, **layout):
        return ada.submit(f"{PAGE}/fixes", {"file": ("<b>pass.csv", text)}, **layout)

    ada = visitor()
    assert "<b>pass.csv: " in text_of(upload("no fixes"))
    upload(desk.truth.csv(-19, -18.8))
    desk.service.work()
    assert "<b>pass.csv: the arc is too short" in text_of(ada.get(PAGE), "//*[@id='fit-failure']")
    assert "The last orbit fit failed for satellite 99001" in text_of(ada.get("/"))

    desk.truth.burn(-5, 0.02)
    text = desk.truth.csv(-18, -0.1, late_s=18).replace("time_utc", "time")
    assert found(upload(text, time_scale="GPS"), "//*[@id='fit-waiting']")
    desk.service.work()
    page = ada.get(PAGE)
    assert "In force" in text_of(page, "//*[@id='fit']")
    assert not found(page, "//*[@id='fit-failure'] | //b")
    (link,) = found(page, "//a[starts-with(., 'Add to the schedule')]/@href")
    ada.press(ada.form_on(link, "Add the burn"))
    desk.service.work()
    page = ada.get(PAGE)
    shown = re.search(r"The fixes show (\S+)%", text_of(page, "//*[@id='schedule']"))
    assert float(shown[1]) == pytest.approx(100, abs=1)
    assert "not in the schedule" not in text_of(page)

    assert not found(ada.press(ada.form_on(PAGE, "Delete the fixes")), "//*[@id='fit']")


@pytest.mark.slow
def test_the_fleet_list_says_where_each_orbit_is_from(desk, visitor):  # noqa: F811
    def source():
        return text_of(ada.get("/fleet?search=99001"), "//td[@data-label='Orbit from']")

    ada = visitor()
    assert source() == "Messages"
    desk.put_element_set(0)
    assert source() == "Element set, rough"
    desk.track(-6, 0)
    assert source() == "GNSS fixes"
    orbit = desk.client.get(f"{SATELLITE}/ephemeris").content.partition(b"COVARIANCE_START")[0]
    desk.client.put(f"{SATELLITE}/orbit", content=gzip.compress(orbit))
    assert source() == "Operator"
