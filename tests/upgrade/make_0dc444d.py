"""Make 0dc444d.backup, and 0dc444d.json with what that release's routes answered.

Install commit 0dc444d with its dev extra. Then, at the top of that checkout:

    PYTHONPATH=. python PATH/TO/make_0dc444d.py

The files are written beside this script. They stand for a database in the field, so they are not
made again when the product changes.
"""

import json
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import sqlalchemy as sa
import time_machine
from answers import answer
from fastapi.testclient import TestClient

from tests import commands
from tests.orbit_files import opm
from tests.reference import SAMPLES
from tests.scenes import edited, message
from tests.service import UPLOAD_LIMIT, Service
from wideberth.api.app import create_app
from wideberth.formats.fleet.file import read_fleet
from wideberth.operations.intake.assessments import MAX_FAILURES, assess_batch
from wideberth.operations.proposals.clock import advance_clock
from wideberth.pipeline.publish import flight
from wideberth.store.access.tables import Role
from wideberth.store.access.tokens import save_token
from wideberth.store.database import migrate, open_engine
from wideberth.store.embedded.server import embedded_server

HERE = Path(__file__).parent
START = datetime(2025, 3, 11, 23, tzinfo=UTC)
TOKEN = "a-token-from-before-the-upgrade"
EARLY = ("executed", "confirmed", "overruled", "half_flown", "first_failed")
LATE = ("open", "approved", "uplinked", "cancelled", "left_on_board")
UNPLANNED = ("own_burn", "unplanned", "set_aside", "unassessed")
CAST = {part: 99011 + place for place, part in enumerate((*EARLY, *LATE, *UNPLANNED))}
RETURNING = ("half_flown", "first_failed")
PROFILE = """
[[satellites]]
catalog_number = {number}
mass_kg = 1200
radius_m = 5.0
[satellites.thruster]
thrust_n = 4
specific_impulse_s = 220
magnitude_error = 0.03
pointing_error_deg = 1.0
[satellites.policy]
return_burn = {returns}
"""


def fleet(folder):
    """Return the sample fleet, with a satellite for each part."""
    twins = (
        PROFILE.format(number=number, returns=str(part in RETURNING).lower())
        for part, number in CAST.items()
    )
    (folder / "fleet.toml").write_text((SAMPLES / "fleet.toml").read_text() + "".join(twins))
    return read_fleet(folder / "fleet.toml")


def cdm(part):
    """Return the red sample as made now for a part. Its last observation is as Space-Track's."""
    now, day_ago = (f"{datetime.now(UTC) - timedelta(days=d):%Y-%m-%dT%H:%M:%S}" for d in (0, 1))
    values = {"TIME_LASTOB_START": day_ago, "TIME_LASTOB_END": now}
    text = edited(section=1, INTERNATIONAL_DESIGNATOR="UNKNOWN", **values).decode()
    text = text.replace("2025-03-10T06:00:00", now).replace("_red", f"_{now}")
    return text.replace("99001", str(CAST[part])).encode()


def play(service, client, clock):
    """Return each part's first plan."""
    plans = {}

    def post(route, **body):
        reply = client.post(f"/api/v1{route}", json=body)
        assert reply.is_success, reply.text
        return reply.json()

    def act(part, action, **body):
        post(f"/proposals/{plans[part]['id']}/{action}", **body)

    def plan(part, **request):
        service.work(cdm(part), queues=["assess"])
        (event,) = answer(client, f"/events?catalog_number={CAST[part]}")["items"]
        plans[part] = post(f"/events/{event['id']}/proposals", **request)
        if part != "open":
            act(part, "decision", decision="approve", comment=f"To be {part}")

    for part in EARLY:
        plan(part, orbits=3)
    for part in RETURNING:
        act(part, "execution", status="uplinked")
    burn = datetime.fromisoformat(plans["executed"]["maneuver"]["start"])
    clock.move_to(burn.replace(microsecond=0) + timedelta(minutes=20))
    advance_clock(service.engine, datetime.now(UTC))
    for part in ("confirmed", "overruled", "half_flown"):
        act(part, "execution", status="confirmed")
    act("first_failed", "execution", status="not_flown")

    # That release takes this message for proof that the confirmed burn was not flown.
    clock.shift(timedelta(minutes=50))
    service.work(cdm("overruled"))
    for part in LATE:
        plan(part, orbits=0)
    for part in ("uplinked", "left_on_board"):
        act(part, "execution", status="uplinked")
    for part in ("cancelled", "left_on_board"):
        act(part, "cancel", comment="The thruster is cold")

    red, number = message(edited()), CAST["own_burn"]
    burns = [((red.tca + 600.0).iso(), 15.0, (0, 0.05, 0))]
    text = opm(number, red.tca.iso(6), red.object1.state_eme2000, burns=burns)
    client.put(f"/api/v1/fleet/satellites/{number}/orbit", content=text).raise_for_status()

    service.send(cdm("set_aside"), b"not a message")
    with service.engine.connect() as connection:
        newest = connection.scalar(sa.text("SELECT max(id) FROM messages"))
    assess_batch(service.engine, [newest], datetime.now(UTC), MAX_FAILURES)
    service.work(cdm("unplanned"), queues=["assess"])
    service.send(cdm("unassessed"))
    post("/refusals/retry")
    return {part: each["id"] for part, each in plans.items()}


def record(service, client, plans):
    routes = [f"/proposals/{key}" for key in plans.values()]
    routes += [f"/proposals/{plans[part]}/commands" for part in ("approved", "half_flown")]
    routes += [f"/proposals/{plans['approved']}/opm", f"/proposals/{plans['open']}/ephemeris"]
    routes += ["/audit", "/alerts", "/fleet", "/refusals", "/status", "/events"]
    with service.engine.connect() as connection:
        waiting = "SELECT id, task_name FROM procrastinate_jobs WHERE status = 'todo' ORDER BY id"
        jobs = [list(row) for row in connection.execute(sa.text(waiting))]
    head = {"now": datetime.now(UTC).isoformat(), "token": TOKEN, "cast": CAST}
    return head | {"plans": plans, "jobs": jobs} | {r: answer(client, r) for r in routes}


def main(folder, conninfo):
    # A week of ephemeris is 2 MB for each plan. These end an hour after TCA, in the same layout.
    flight._SCREENING_S = 0.0
    service = Service(conninfo, open_engine(conninfo))
    migrate(service.engine)
    with service.engine.begin() as connection:
        save_token(connection, "night shift", TOKEN, Role.ADMIN)
    app, headers = create_app(service.engine, UPLOAD_LIMIT), {"Authorization": f"Bearer {TOKEN}"}
    with (
        time_machine.travel(START, tick=False) as clock,
        TestClient(app, headers=headers) as client,
    ):
        service.adopt(fleet(folder))
        kept = record(service, client, play(service, client, clock))
    lines = (f'"{key}":{json.dumps(value, separators=",:")}' for key, value in kept.items())
    (HERE / "0dc444d.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    (HERE / "0dc444d.backup").unlink(missing_ok=True)
    commands.wideberth("backup", HERE / "0dc444d.backup", database_url=conninfo).check_returncode()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, embedded_server(Path(scratch, "data")) as url:
        main(Path(scratch), url)
