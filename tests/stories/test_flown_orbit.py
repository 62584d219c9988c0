"""The satellite's ephemeris has each approved burn once, whatever it starts from."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tests.support.service import SAMPLES
from wideberth.formats.ephemeris.ephemeris import EphemerisFormat, Purpose
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.operations.ephemerides import issue_planned_file, issue_satellite_file
from wideberth.operations.proposals.clock import store_timed_changes
from wideberth.operations.proposals.decisions import Decision, record_decision
from wideberth.orbits.time import Epoch


def apart_m(first, second, time):
    epoch = Epoch.parse(time)
    states = [
        read_orbit(each.text.encode(), "test").state_near(epoch)[1] for each in (first, second)
    ]
    return np.linalg.norm((states[0] - states[1])[:3])


def test_an_orbit_file_that_already_has_the_burn_does_not_get_it_twice(begin):
    desk = begin("service", "nasa with an orbit file")
    plan, tca = desk.approve(), desk.event()["tca"]
    planned, route = desk.ephemeris(), f"{desk.satellite}/ephemeris"
    desk.wait(minutes=5)
    desk.put_orbit(planned.text.encode())
    assert apart_m(desk.fetch(route), planned, tca) < 0.1
    assert desk.proposal()["execution"] is None
    assert "own_orbit_disagrees" not in desk.findings()

    desk.post(f"/proposals/{plan['id']}/cancel")
    refusal = desk.client.get(f"/api/v1{route}")
    assert (refusal.status_code, "still has the maneuver" in refusal.text) == (409, True)


def test_the_no_burn_orbit_of_a_later_event_has_the_approved_burn(begin):
    desk = begin("service")
    first, planned = desk.event(), desk.ephemeris()
    desk.approve()
    third = desk.screener.obstruct(planned, 2400)
    desk.wait(minutes=5)
    desk.hear_from_catalog()
    later = desk.event(third)
    assert (later["level"], later["threads"][0]["recomputed"]) == ("red", True)
    theirs, own = (desk.fetch(f"/events/{each['id']}/ephemeris") for each in (later, first))
    # The later message is on the screener's J2 orbit, which is not quite ours.
    assert apart_m(theirs, planned, first["tca"]) < 0.2 * apart_m(own, planned, first["tca"])


def test_a_satellite_with_no_message_is_flown_from_its_orbit_file(begin):
    desk = begin("service")
    desk.client.put("/api/v1/fleet/satellites/7", json={"mass_kg": 100}).raise_for_status()
    route = "/fleet/satellites/7"
    assert desk.client.get(f"/api/v1{route}/ephemeris").status_code == 409
    assert desk.client.get("/api/v1/fleet/satellites/8/ephemeris").status_code == 404
    own = desk.fetch(f"/events/{desk.event()['id']}/ephemeris")
    text = own.text.replace("99001", "7").encode()
    desk.client.put(f"/api/v1{route}/orbit", content=text).raise_for_status()
    assert apart_m(desk.fetch(f"{route}/ephemeris"), own, desk.event()["tca"]) < 0.1


@pytest.mark.parametrize("has_ended", [False, True])
def test_a_sail_maneuver_is_in_it_too(service, has_ended):

    service.work(SAMPLES["sail.cdm"])
    plan = record_decision(service.engine, 1, Decision.APPROVE, "ada", "", datetime.now(UTC))
    start = Epoch.parse(plan.maneuver.start).to_datetime()
    now = start + timedelta(hours=3) if has_ended else datetime.now(UTC)
    store_timed_changes(service.engine, now)
    kind = EphemerisFormat.OEM, Purpose.OPERATIONAL
    flown, planned = (
        issue_satellite_file(service.engine, 99006, *kind, now),
        issue_planned_file(service.engine, 1, *kind),
    )
    assert plan.label in flown.name
    assert apart_m(flown, planned, plan.maneuver.after.tca) < 5


def test_an_answer_under_a_bare_uuid_does_not_bring_a_dropped_burn_back(begin):
    desk, route = begin("service"), "/fleet/satellites/99001/ephemeris"
    coast, candidate, tca = desk.fetch(route), desk.ephemeris(), desk.event()["tca"]
    candidate.name = "569a4cdf-060b-4ac3-9821-034ccc1ee494"
    assert desk.submit(candidate) == 1
    desk.post(f"/proposals/{desk.proposal()['id']}/decision", decision="reject")
    assert apart_m(candidate, coast, tca) > 100
    assert apart_m(desk.fetch(route), coast, tca) < 1
