"""A database that the release 0dc444d made opens whole. make_0dc444d.py says what is in it."""

import re
from datetime import datetime, timedelta

import numpy as np
import pytest

from tests.support.independent import with_burns
from tests.support.releases import answers_of, assert_queue_is_worked_off, schedule_of, upgraded
from tests.support.screener import SentOrbit
from tests.upgrade.answers import answer, changes

THEN = answers_of("0dc444d")
CAST = THEN["cast"]
ROUTES = {part: f"/proposals/{key}" for part, key in THEN["plans"].items()}
# As the messages in the backup state them: EME2000, in m and m/s.
TCA = "2025-03-12T06:11:13.920Z"
STATE_AT_TCA = np.array(
    [-2212317.884056, 2638020.991764, 6190098.915823, 5713.810661, -3387.644363, 3485.799298]
)
JUDGED_AGAIN = re.compile("/outdated|/maneuver/(after|events|total_pc)")
STATES = {
    "executed": ["approved"],
    "confirmed": ["flown"],
    "overruled": ["flown, disputed"],
    "half_flown": ["flown", "uplinked"],
    "first_failed": ["not_flown", "cancelled, on board"],
    "open": [],
    "approved": ["approved"],
    "uplinked": ["uplinked"],
    "cancelled": ["cancelled"],
    "left_on_board": ["cancelled, on board"],
    "own_burn": ["planned"],
}


@pytest.fixture
def opened(database_url):
    with upgraded("0dc444d", database_url) as parts:
        yield parts


def states_of(client, part):
    return [
        each["state"] + ", disputed" * bool(each["dispute"]) + ", on board" * each["on_board"]
        for each in schedule_of(client, CAST[part])
    ]


def event_of(client, part):
    (event,) = answer(client, f"/events?catalog_number={CAST[part]}")["items"]
    return event


def test_every_plan_is_as_it_was_and_its_burns_stand_in_the_schedule(opened):
    service, client, _ = opened
    assert {part: states_of(client, part) for part in STATES} == STATES
    for part, route in ROUTES.items():
        old, new = THEN[route], answer(client, route)
        assert [path for path in changes(old, new) if not JUDGED_AGAIN.match(path)] == [], part
        if part != "overruled":  # which is judged both ways
            old_pc, new_pc = (each["maneuver"]["total_pc_after"] for each in (old, new))
            assert new_pc == pytest.approx(old_pc, rel=1e-6), part
        if part != "open":
            assert list(changes(old["maneuver"]["burns"], schedule_of(client, CAST[part]))) == []
    kept = {route for route in THEN if route.startswith("/proposals")} - {*ROUTES.values()}
    for route in (*kept, "/fleet"):
        assert list(changes(THEN[route], answer(client, route), route)) == []
    for route in ("/audit", "/alerts"):
        old, new = THEN[route]["items"], client.get(f"/api/v1{route}?limit=500").json()["items"]
        by_id = {each["id"]: each for each in new}
        assert [path for each in old for path in changes(each, by_id[each["id"]], route)] == []

    assert_queue_is_worked_off(service, client, THEN)
    for part in ("unplanned", "set_aside", "unassessed", "cancelled"):
        assert event_of(client, part)["proposal"]["state"] == "proposed", part


def test_each_old_plan_can_be_followed_through(opened):
    service, client, clock = opened

    def post(part, action, **body):
        reply = client.post(f"/api/v1{ROUTES[part]}/{action}", json=body)
        assert reply.status_code == 200, reply.text
        service.work()

    post("open", "decision", decision="approve")
    for part in ("open", "approved", "executed"):
        reply = client.get(f"/api/v1/fleet/satellites/{CAST[part]}/ephemeris").raise_for_status()
        burns = THEN[ROUTES[part]]["maneuver"]["burns"]
        expected = with_burns(STATE_AT_TCA, burns, TCA)
        state = SentOrbit(part, reply.text).state(datetime.fromisoformat(TCA))
        assert np.linalg.norm((state - expected)[:3]) < 1.0, part

    start = datetime.fromisoformat(THEN[ROUTES["approved"]]["maneuver"]["start"])
    clock.move_to(start + timedelta(minutes=5))
    for part in ("open", "approved", "uplinked", "executed", "overruled"):
        post(part, "execution", status="confirmed")
        assert states_of(client, part) == ["flown"], part
    assert event_of(client, "overruled")["proposal"]["state"] != "proposed"
