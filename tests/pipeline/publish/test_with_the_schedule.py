"""`screen` and the service join a satellite's messages, each with its own share of the burns."""

import numpy as np
import pytest
import time_machine
from fastapi.testclient import TestClient

import wideberth
from tests.support.brahe_flights import NOW, fly_by_brahe, in_track_sigma_m
from tests.support.independent import rtn
from tests.support.scenes import THRUSTER, cdm, fleet_file
from tests.support.screener import SentOrbit
from tests.support.service import service
from wideberth.api.app import create_app
from wideberth.orbits.constants import HOUR_S
from wideberth.store.access.tables import Role

__all__ = ["service"]

# By hour and in-track delta-v. The clock stands at hour 10, so the first has been flown.
FLOWN, AHEAD, FAR = (4, 0.03), (16, 0.02), (9 * 24 + 10, 0.05)
CLOCK = 10


def at(hour):
    return (NOW + hour * HOUR_S).to_datetime()


def message_for(hour, tracked):
    """Return a catalogue's message, which has the burns from before its tracking."""
    states = fly_by_brahe(FLOWN) if tracked > FLOWN[0] else fly_by_brahe()
    state, covariance = states[hour], np.diag([10.0, in_track_sigma_m(hour), 5.0]) ** 2
    other = np.r_[state[:3] + 3000 * rtn(state)[0], 7600 * rtn(state)[2]]
    times = (NOW + hour * HOUR_S).iso(), (NOW + (tracked + 1) * HOUR_S).iso()
    text = cdm([state, other], [covariance] * 2, 20, *times, (99001, 99200 + hour)).decode()
    seen = (NOW + tracked * HOUR_S).iso()
    window = f"TIME_LASTOB_START = {seen}\nTIME_LASTOB_END = {seen}\nREF_FRAME"
    return text.replace("REF_FRAME", window, 1).encode()


@pytest.fixture
def fleet(tmp_path):
    tables = [
        f'[[satellites.burns]]\nid = "at-{hour}"\nstart = {at(hour).isoformat()}\n'
        f"duration_s = 0.1\ndelta_v_rtn_m_s = [0, {size}, 0]\n"
        for hour, size in (FLOWN, AHEAD, FAR)
    ]
    errors = "magnitude_error = 0.001\npointing_error_deg = 0.01\n"
    return fleet_file(tmp_path, rest=THRUSTER + errors + "".join(tables))


def assert_flies_the_schedule(orbit, hours):
    """Tomorrow, a burn too many or too few would be 1.7 km or more."""
    truth = fly_by_brahe(FLOWN, AHEAD)
    for hour in hours:
        assert np.linalg.norm((orbit.state(at(hour)) - truth[hour])[:3]) < 0.5 * in_track_sigma_m(
            hour
        )
        assert np.sqrt(orbit.covariance_rtn(at(hour))[1, 1]) < 1.1 * in_track_sigma_m(hour)
    assert orbit.text.count("Burn from") <= 2
    last = max(line for line in orbit.text.splitlines() if line.startswith("STOP_TIME"))
    assert last.split()[-1][:13] == at(CLOCK + 7 * 24).isoformat()[:13]


@pytest.mark.slow
@pytest.mark.parametrize(("near_tracked", "far_tracked"), [(8, 2), (2, 8)])
def test_screen_joins_messages_that_have_different_burns(
    tmp_path, fleet, near_tracked, far_tracked
):
    messages = message_for(24, near_tracked), message_for(120, far_tracked)
    _, far = wideberth.screen(*messages, fleet=fleet, now=at(CLOCK), out=tmp_path)
    (name,) = far["ephemeris_files"]
    assert_flies_the_schedule(SentOrbit(name, (tmp_path / name).read_text()), (24, 120))


@pytest.mark.slow
def test_a_message_that_has_not_tracked_a_burn_is_joined_with_that_burns_error(tmp_path, fleet):
    """Three per cent of the flown burn is 3 Δv t = 194 m tomorrow, beside the message's 100 m."""
    fleet.write_text(fleet.read_text().replace("magnitude_error = 0.001", "magnitude_error = 0.03"))
    messages = message_for(24, 2), message_for(120, 8)
    _, far = wideberth.screen(*messages, fleet=fleet, now=at(CLOCK), out=tmp_path)
    (name,) = far["ephemeris_files"]
    sigma_then_m = (
        SentOrbit(name, (tmp_path / name).read_text()).covariance_rtn(at(24))[1, 1] ** 0.5
    )
    of_burns_m = [3 * 0.03 * size * (24 - hour) * HOUR_S for hour, size in (FLOWN, AHEAD)]
    assert sigma_then_m == pytest.approx(
        np.linalg.norm([in_track_sigma_m(24), *of_burns_m]), rel=0.05
    )


def test_the_service_joins_them_for_a_plan_an_event_and_the_satellite(service, fleet):
    app, headers = create_app(service.engine, 10**7), service.bearer("ada", Role.ADMIN)
    with (
        TestClient(app, headers=headers) as client,
        time_machine.travel(at(0), tick=False) as clock,
    ):

        def fetch(route):
            return SentOrbit(route, client.get(f"/api/v1/{route}").raise_for_status().text)

        client.put("/api/v1/fleet", content=fleet.read_text()).raise_for_status()
        clock.move_to(at(CLOCK))
        service.work(message_for(24, 2), message_for(120, 8))
        assert_flies_the_schedule(fetch("fleet/satellites/99001/ephemeris"), (24, 120))
        far = max(service.events(), key=lambda event: event.id)
        assert_flies_the_schedule(fetch(f"events/{far.id}/ephemeris"), (24, 120))

        burn = {"epoch": at(100).isoformat(), "delta_v_rtn_m_s": [0, 0.01, 0]}
        reply = client.post(f"/api/v1/events/{far.id}/proposals", json={"burns": [burn]})
        planned = fetch(f"proposals/{reply.raise_for_status().json()['id']}/ephemeris")
        truth = fly_by_brahe(FLOWN, AHEAD, (100, 0.01))
        for hour in (24, 120):
            apart_m = np.linalg.norm((planned.state(at(hour)) - truth[hour])[:3])
            assert apart_m < 0.5 * in_track_sigma_m(hour)
