"""A database that the release d3383dd made opens whole. make_d3383dd.py says what is in it."""

import gzip
import re
from datetime import datetime, timedelta

import pytest
import sqlalchemy as sa

from tests.support.releases import answers_of, assert_queue_is_worked_off, schedule_of, upgraded
from tests.upgrade.answers import answer, changes, digest
from wideberth.operations.intake.reprocessing import update_events_after_upgrade

THEN = answers_of("d3383dd")
NOW = datetime.fromisoformat(THEN["now"])
EVENTS = {
    part: route
    for part, number in THEN["cast"].items()
    for route, event in THEN.items()
    if re.fullmatch(r"/events/\d+", route) and event["primary"]["catalog_number"] == number
}
# The upgrade corrects the first of these, and a queued job has news of the others.
MOVED_ON = [EVENTS[part] for part in ("wrongly_green", "unplanned", "set_aside")]
GROWING = ["/audit", "/alerts"]
FILES = [route for route in THEN if route.startswith("/") and "content" in THEN[route]]
# No release hands out the operational file of a plan once it is cancelled.
WITHHELD = [route for route in FILES if route.endswith("operational")]
REWORKED = re.compile(
    r"/events/\d+/(findings|messages)"  # compared item by item, since events are reviewed afresh
    r"|/refusals/items/0/software_version"  # the release that last tried it
    rf"|/proposals/{THEN[MOVED_ON[0]]['proposals'][0]['id']}/outdated"  # its red counts again
)
# A message from before an executed burn is now checked with that burn.
RENAMED = {"event_not_checked": "message_lacks_burn"}


@pytest.fixture
def opened(database_url):
    with upgraded("d3383dd", database_url) as parts:
        yield parts


@pytest.fixture
def service(opened):
    return opened[0]


@pytest.fixture
def client(opened):
    return opened[1]


def codes(findings):
    return [finding["code"] for finding in findings]


def without_retraction(value):
    """Leave out the one finding that is owed to an old plan."""
    if isinstance(value, dict):
        return {key: without_retraction(each) for key, each in value.items()}
    if isinstance(value, list):
        kept = (v for v in value if not (isinstance(v, dict) and v.get("code") == "retraction_due"))
        return [without_retraction(each) for each in kept]
    return value


def test_every_event_plan_file_and_record_is_as_it_was(service, client):
    routes = {route for route in THEN if route.startswith("/")}
    routes -= {*MOVED_ON, *GROWING, *WITHHELD, "/status"}
    now = {route: without_retraction(answer(client, route)) for route in sorted(routes)}
    changed = [path for route in now for path in changes(THEN[route], now[route], route)]
    assert [path for path in changed if not REWORKED.match(path)] == []
    states = {now[route]["state"] for route in routes if re.fullmatch(r"/proposals/\d+", route)}
    assert states >= {"proposed", "approved", "executed", "cancelled"}

    for part, route in EVENTS.items():
        old, new = THEN[route], answer(client, route)
        for message in old["messages"]:
            assert any(not any(changes(message, each)) for each in new["messages"]), part
        if route not in MOVED_ON:
            said = codes(new["findings"] + new["proposal"]["findings"])
            assert {RENAMED.get(code, code) for code in codes(old["findings"])} <= set(said), part
    for route in GROWING:
        old, new = THEN[route]["items"], answer(client, route)["items"]
        assert list(changes(old, new[-len(old) :], route)) == []
    with service.engine.connect() as connection:
        kept = connection.scalars(sa.text("SELECT gzipped FROM issued_files")).all()
    assert {digest(gzip.decompress(file)) for file in kept} == {THEN[r]["content"] for r in FILES}


def test_the_wrongly_green_event_is_red_with_a_plan_and_the_queue_is_worked_off(service, client):
    assert THEN[EVENTS["wrongly_green"]]["risk"]["level"] == "green"
    event = answer(client, EVENTS["wrongly_green"])
    assert (event["risk"]["level"], event["proposal"]["state"]) == ("red", "proposed")
    threads = {each["primary_basis"]: (each["level"], each["role"]) for each in event["threads"]}
    assert threads == {"operational": ("red", "decides"), "catalog": ("green", "counts")}

    assert_queue_is_worked_off(service, client, THEN)
    assert answer(client, EVENTS["unplanned"])["proposal"]["state"] == "proposed"
    assert answer(client, EVENTS["set_aside"])["risk"]["level"] == "green"

    update_events_after_upgrade(service.engine, NOW)
    service.work()
    assert answer(client, EVENTS["wrongly_green"]) == event


def test_each_old_plan_can_be_followed_through(opened, client):
    def post(part, action, **body):
        key = THEN[EVENTS[part]]["proposal"]["id"]
        reply = client.post(f"/api/v1/proposals/{key}/{action}", json=body)
        assert reply.status_code == 200, reply.text
        return reply.json()

    def states_of(part):
        burns = schedule_of(client, THEN["cast"][part])
        (plan,) = (
            each
            for each in THEN[EVENTS[part]]["proposals"]
            if each["id"] == burns[0]["proposal_id"]
        )
        assert list(changes(plan["maneuver"]["burns"], burns)) == []
        return [burn["state"] for burn in burns]

    assert states_of("approved") == states_of("executed") == ["approved"]
    assert states_of("cancelled") == ["cancelled"]
    assert schedule_of(client, THEN["cast"]["open"]) == []

    approved = post("open", "decision", decision="approve")
    assert (approved["state"], approved["rescreening"]["standing"]) == ("approved", "clean")
    assert post("approved", "execution", status="uplinked")["execution"]["status"] == "uplinked"
    assert post("executed", "execution", status="confirmed")["execution"]["status"] == "confirmed"

    route = f"/proposals/{THEN[EVENTS['cancelled']]['proposals'][-1]['id']}"
    cancelled = answer(client, route)
    assert cancelled["retraction"]["due"]
    assert "retraction_due" in codes(cancelled["findings"])
    assert client.get(cancelled["retraction"]["ephemeris"]).status_code == 200
    assert not answer(client, route)["retraction"]["due"]

    start = datetime.fromisoformat(THEN[EVENTS["approved"]]["proposal"]["maneuver"]["start"])
    opened[2].move_to(start + timedelta(minutes=5))
    post("approved", "execution", status="confirmed")
    assert states_of("approved") == states_of("executed") == ["flown"]
    assert states_of("open") == ["approved"]
