"""Make d3383dd.backup, and d3383dd.json with what that release's routes answered.

Install commit d3383dd with its dev extra and time-machine. Then, at the top of that checkout:

    PYTHONPATH=. python PATH/TO/make_d3383dd.py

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
from tests.reference import SAMPLES
from tests.scenes import edited
from tests.service import UPLOAD_LIMIT, Service
from wideberth.api.app import create_app
from wideberth.messages.fleet_file import read_fleet
from wideberth.operations.assessing import MAX_FAILURES, assess_batch
from wideberth.operations.planning import advance_clock
from wideberth.pipeline import publish
from wideberth.store.database import migrate, open_engine
from wideberth.store.embedded import embedded_server
from wideberth.store.tokens import save_token
from wideberth.store.trust_tables import Role

HERE = Path(__file__).parent
START = datetime(2025, 3, 11, 20, tzinfo=UTC)
TOKEN = "a-token-from-before-the-upgrade"
CAST = {
    "executed": 99011,
    "open": 99012,
    "approved": 99013,
    "cancelled": 99014,
    "wrongly_green": 99015,
    "unplanned": 99016,
    "set_aside": 99017,
    "unassessed": 99018,
}
OTHER_ORBIT = "MEME_99015_PETREL_0702100_Operational_1473385800_UNCLASSIFIED.txt"


def fleet(folder):
    """Return the sample fleet, with a twin of its first satellite for each part."""
    text = (SAMPLES / "fleet.toml").read_text()
    first = "[[satellites]]" + text.split("[[satellites]]")[1]
    twins = (first.replace("99001", str(number)) for number in CAST.values())
    (folder / "fleet.toml").write_text(text + "".join(twins))
    return read_fleet(folder / "fleet.toml")


def cdm(part, *, red=True, ephemeris="NONE"):
    """Return the red sample as made now for a twin. The other kind passes 300 m higher."""
    position_km = {"X": -2212.317884056, "Y": 2638.020991764, "Z": 6190.098915823}
    scale = 1 if red else 1 + 0.3 / 7083
    moved = {key: f"{scale * value:.9f}" for key, value in position_km.items()}
    text = edited(section=1, EPHEMERIS_NAME=ephemeris, **moved).decode()
    now = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S}"
    text = text.replace("2025-03-10T06:00:00", now).replace("_red", f"_{now}")
    stated = ("MISS_DISTANCE", "RELATIVE_POSITION", "COLLISION_PROBABILITY")
    lines = [line for line in text.splitlines() if red or not line.startswith(stated)]
    return "\n".join(lines).replace("99001", str(CAST[part])).encode()


def play(service, client, clock):
    """Return the routes of the files that were handed out."""

    def post(route, **body):
        reply = client.post(f"/api/v1{route}", json=body)
        assert reply.is_success, reply.text
        return reply.json()

    def planned(part):
        service.work(cdm(part))
        (event,) = answer(client, f"/events?catalog_number={CAST[part]}")["items"]
        return f"/proposals/{event['proposal']['id']}"

    def approved(part):
        route = planned(part)
        post(f"{route}/decision", decision="approve", comment=f"To be {part}")
        return route

    planned("executed")
    early = post("/events/1/proposals", orbits=4)  # which leaves the others time to plan
    post(f"/proposals/{early['id']}/decision", decision="approve")
    burn = datetime.fromisoformat(early["maneuver"]["start"])
    clock.move_to(burn.replace(microsecond=0) + timedelta(minutes=5))
    advance_clock(service.engine, datetime.now(UTC))

    open_, standing, cancelled = planned("open"), approved("approved"), approved("cancelled")
    files = [f"{open_}/ephemeris", f"{standing}/opm", f"{cancelled}/ephemeris?purpose=operational"]
    issued = {route: answer(client, route) for route in files}
    service.work(cdm("wrongly_green", ephemeris=OTHER_ORBIT))

    clock.shift(timedelta(minutes=3))
    post(f"{cancelled}/cancel", comment="The thruster is cold")
    name = issued[files[0]]["name"].split('"')[1]
    service.work(cdm("open", red=False, ephemeris=name), cdm("wrongly_green", red=False))
    post("/events/1/comments", text="Watched by the night shift")

    service.send(cdm("set_aside", red=False), b"not a message")
    with service.engine.connect() as connection:
        newest = connection.scalar(sa.text("SELECT max(id) FROM messages"))
    assess_batch(service.engine, [newest], datetime.now(UTC), MAX_FAILURES)
    service.work()
    service.work(cdm("unplanned"), queues=["assess"])
    service.send(cdm("unassessed", red=False))
    post("/refusals/retry")
    return issued


def record(service, client, issued):
    events = answer(client, "/events")["items"]
    routes = [f"/events/{event['id']}" for event in events]
    plans = [plan for route in routes for plan in answer(client, route)["proposals"]]
    routes += [f"/proposals/{plan['id']}" for plan in plans]
    released = [plan for plan in plans if plan["state"] in ("approved", "executed")]
    routes += [f"/proposals/{plan['id']}/commands" for plan in released]
    routes += ["/audit", "/alerts", "/fleet", "/refusals", "/status", "/events/1/comments"]
    with service.engine.connect() as connection:
        waiting = "SELECT id, task_name FROM procrastinate_jobs WHERE status = 'todo' ORDER BY id"
        jobs = [list(row) for row in connection.execute(sa.text(waiting))]
    head = {"now": datetime.now(UTC).isoformat(), "token": TOKEN, "cast": CAST, "jobs": jobs}
    return head | {route: answer(client, route) for route in sorted(routes)} | issued


def main(folder, conninfo):
    # A week of ephemeris is 2 MB for each plan. These end an hour after TCA, in the same layout.
    publish._SCREENING_S = 0.0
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
    (HERE / "d3383dd.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    (HERE / "d3383dd.backup").unlink(missing_ok=True)
    commands.wideberth("backup", HERE / "d3383dd.backup", database_url=conninfo).check_returncode()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, embedded_server(Path(scratch, "data")) as url:
        main(Path(scratch), url)
