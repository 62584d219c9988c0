"""One event from its first CDM to a flown burn, on two replicas and two workers, in real time."""

import re
from collections import Counter
from contextlib import ExitStack
from datetime import UTC, datetime

import pytest
import sqlalchemy as sa

from tests.support.independent import fly
from tests.support.processes import drain, running
from tests.support.scenes import cdm, fleet_file, message
from tests.support.service import RED
from tests.support.waiting import eventually
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.operations.tokens import create_token
from wideberth.orbits.time import Epoch
from wideberth.store.access.tables import Role
from wideberth.store.database import migrate, open_engine

NOTICE_S = 25  # for the last plan to be made, re-screened and approved
FLEET = f"""
[satellites.thruster]
thrust_n = 100
specific_impulse_s = 220
[satellites.policy]
notice_s = {NOTICE_S}
require_rescreening = true
require_two_people = true
"""
SAMPLE = message(RED)
APPROVE = {"decision": "approve"}


def now():
    return Epoch.from_datetime(datetime.now(UTC))


def screening(created, ours=SAMPLE.object1.state_eme2000, variance=1.0, ephemeris="NONE"):
    """Write what a screening service would, given our state at the sample's TCA."""
    states = ours, SAMPLE.object2.state_eme2000
    apart = states[1] - states[0]
    shift_s = round(-apart[:3] @ apart[3:] / (apart[3:] @ apart[3:]), 3)
    states = [fly(state, 0.0, shift_s) if shift_s else state for state in states]
    covariances = SAMPLE.object1.covariance_rtn, variance * SAMPLE.object2.covariance_rtn
    text = cdm(states, covariances, 6, SAMPLE.tca + shift_s, created)
    return text.replace(b"REF_FRAME", f"EPHEMERIS_NAME = {ephemeris}\nREF_FRAME".encode(), 1)


@pytest.fixture
def engine(database_url):
    engine = open_engine(database_url)
    migrate(engine)
    yield engine
    engine.dispose()


@pytest.fixture
def site(tmp_path, database_url, engine):
    """Yield a function that gives the client of a new token, on replica 0 or 1."""
    fleet = fleet_file(tmp_path, rest=FLEET)
    serve = ("serve", "--port", "0", "--workers", "0", "--fleet", fleet)
    with ExitStack() as stack:
        processes = []
        for place, arguments in enumerate((serve, serve, ("worker",), ("worker",))):
            (folder := tmp_path / str(place)).mkdir()
            process = running(folder, *arguments, database_url=database_url)
            processes.append(stack.enter_context(process))

        def client(name, role, replica):
            token = create_token(engine, name, role, "tester")
            return stack.enter_context(processes[replica].client(token))

        yield client
        assert [each.process.poll() for each in processes] == [None] * 4
        assert not [each for each in processes if "Traceback" in each.log.read_text()]


def test_one_event_from_the_first_message_to_execution(site, engine):
    feeds = site("provider", Role.FEED, 0), site("mirror", Role.FEED, 1)
    day, night = site("day shift", Role.OPERATOR, 0), site("night shift", Role.OPERATOR, 1)
    admin = site("flight director", Role.ADMIN, 1)

    def event_after(*messages):
        for data in messages:
            assert [feed.post("/cdms", content=data).status_code for feed in feeds] == [202, 200]
        drain(day)
        (event,) = night.get("/events").json()["items"]
        return event

    # The first message is too vague to act on. An update is red, and a late one changes nothing.
    event = event_after(screening(now() - 3000, variance=1e4))
    assert event["risk"]["level"] != "red"
    assert event["proposal"] is None
    event = event_after(screening(now() - 1000), screening(now() - 2000, variance=1e4))
    first = event["proposal"]
    assert (event["risk"]["level"], first["state"]) == ("red", "proposed")
    assert event_after(screening(now() - 500, variance=0.99))["proposal"]["id"] == first["id"]

    # A blackout leaves only the next few seconds for the burn.
    blackout = {"start": (now() + NOTICE_S + 15).iso(), "end": (SAMPLE.tca + 60).iso()}
    profile = admin.get("/fleet/satellites/99001").json() | {"blackouts": [blackout]}
    admin.put("/fleet/satellites/99001", json=profile).raise_for_status()
    proposal = event_after()["proposal"]
    path = f"/proposals/{proposal['id']}"
    assert day.get(f"/proposals/{first['id']}").json()["state"] == "superseded"
    assert Epoch.parse(proposal["maneuver"]["start"]) < Epoch.parse(blackout["start"])
    assert "re-screening" in day.post(f"{path}/decision", json=APPROVE).json()["detail"]

    # Its own ephemeris is screened. The low Pc confirms the burn, and the event stays red.
    file = day.get(f"{path}/ephemeris")
    name = re.search(r'filename="(.+)"', file.headers["content-disposition"])[1]
    _, moved = read_orbit(file.content, name).state_near(SAMPLE.tca)
    event = event_after(screening(now(), moved, 0.99, name))
    (answer,) = event["proposal"]["rescreening"]["messages"]
    assert answer["risk"]["pc"] < 1e-5
    assert (event["risk"]["level"], event["proposal"]["id"]) == ("red", proposal["id"])

    # Nothing is released until two people, here on different replicas, have approved.
    releases = (f"{path}/commands", f"{path}/ephemeris?purpose=operational")
    assert day.post(f"{path}/decision", json=APPROVE).json()["state"] == "proposed"
    assert day.post(f"{path}/decision", json=APPROVE).status_code == 409
    assert [night.get(release).status_code for release in releases] == [409, 409]
    assert night.post(f"{path}/decision", json=APPROVE).json()["state"] == "approved"
    assert [day.get(release).status_code for release in releases] == [200, 200]

    assert eventually(lambda: day.get(path).json()["state"] == "executed", 90, interval_s=0.5)
    assert now() > Epoch.parse(proposal["maneuver"]["start"])
    assert event_after()["proposal"]["maneuver"]["burns"] == proposal["maneuver"]["burns"]
    status = night.get("/status").json()
    assert (status["messages_stored"], status["messages_assessed"]) == (5, 5)
    with engine.connect() as connection:
        trail = "SELECT action, actor FROM audit WHERE proposal_id = :id ORDER BY id"
        entries = connection.execute(sa.text(trail), {"id": proposal["id"]}).all()
        alerts = Counter(connection.scalars(sa.text("SELECT kind FROM outbox")))
    assert entries == [
        ("proposal_made", "service"),
        ("proposal_first_approval", "day shift"),
        ("proposal_approved", "night shift"),
        ("proposal_issued", "day shift"),
        ("proposal_executed", "service"),
    ]
    assert (alerts["red_event"], alerts["new_proposal"], alerts["unsafe_plan"]) == (1, 2, 0)
