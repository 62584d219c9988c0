"""The catalogue in the service: its feed, the scans of the fleet, and what they may not do."""

import threading
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import sqlalchemy as sa

import wideberth
from tests.support import scenes
from tests.support.catalogs import in_the_way, moment_of, oem_around, oems_of, to_teme
from tests.support.contract import client
from tests.support.orbit_files import later
from tests.support.plain_scan import as_csv, crosser, element_set, through
from tests.support.service import FLEET_FILE, RED, edited, harmless
from tests.support.visitor import found, text_of, visitor
from wideberth.operations.catalog import store_catalog
from wideberth.operations.fleet import edits
from wideberth.operations.scans import job
from wideberth.operations.scans.schedule import queue_scan_if_due
from wideberth.operations.settings import Settings
from wideberth.store.fleet.versions import RawFile

__all__ = ["client", "visitor"]

NOW = datetime.now(UTC).replace(tzinfo=None, microsecond=0)
DAY_S = 86_400.0
OURS = element_set(99002, 540, 550, [97, 0, 0, 0], NOW)
TIMES_S = 0.2 * DAY_S, 1.5 * DAY_S, 2.9 * DAY_S
STRAYS = [crosser(n, OURS, t, 400.0 * n**2, n, 1.01, NOW) for n, t in enumerate(TIMES_S, 1)]
MESSAGE = scenes.message(RED)


def put_catalog(service, rows):
    store_catalog(service.engine, RawFile("test.csv", as_csv(rows)), datetime.now(UTC))


def queue_scan(service, later_s=0.0):
    queue_scan_if_due(
        service.engine, Settings(scan_days=3), datetime.now(UTC) + timedelta(seconds=later_s)
    )


def waiting(service):
    query = "SELECT task_name, args FROM procrastinate_jobs WHERE status = 'todo' ORDER BY id"
    with service.engine.connect() as connection:
        return connection.execute(sa.text(query)).all()


def listed(client, **query):
    return client.get("/api/v1/approaches", params=query).json()


def test_the_fleet_is_scanned_by_windows_and_shown_when_all_are_done(service, client, visitor):
    person = visitor()
    queue_scan(service)
    assert (waiting(service), listed(client)["scan"]) == ([], None)
    assert "No catalogue has been scanned" in text_of(person.get("/approaches"))
    put_catalog(service, [OURS, *STRAYS])
    for _ in range(2):
        queue_scan(service)
    assert [task for task, _ in waiting(service)] == ["scan"] * 3
    assert (service.status().backlog, listed(client)["items"]) == (0, [])
    assert "under way" in text_of(person.get("/approaches"))
    service.work()

    first = listed(client, limit=2)
    items = first["items"] + listed(client, cursor=first["next"])["items"]
    assert [(moment_of(each["tca"]) - NOW).total_seconds() for each in items] == pytest.approx(
        TIMES_S, abs=0.01
    )
    assert [each["miss_distance_m"] for each in items] == pytest.approx([400, 1600, 3600], abs=0.1)
    assert len(listed(client, under_m=1000)["items"]) == 1
    assert listed(client, satellite=99001)["items"] == []
    assert first["scan"]["catalog"]["objects"] == 4
    assert "PETREL 1 (99001) is not scanned: it has no orbit file" in first["scan"]["gaps"][0]
    page = person.get("/approaches")
    assert found(page, "//td[@data-label='Miss']//text()") == ["400 m", "1,600 m", "3,600 m"]
    assert "PETREL 1 (99001) is not scanned" in text_of(page)
    metrics = client.get("/metrics").text
    assert all(f"wideberth_{each}" in metrics for each in ("approaches 3", "close_approaches 1"))
    assert service.events() == []

    queue_scan(service, 700)
    assert waiting(service) == []
    put_catalog(service, [OURS, STRAYS[1]])
    queue_scan(service, 700)
    assert len(listed(client)["items"]) == 3
    service.work()
    assert len(listed(client)["items"]) == 1
    queue_scan(service, 7 * 3600)
    assert len(waiting(service)) == 3


def test_the_plan_for_a_red_goes_first_and_even_stops_a_window_that_has_begun(service):
    put_catalog(service, [OURS, *STRAYS])
    queue_scan(service)
    (_, window), *_ = waiting(service)
    service.work(RED, queues=["assess"])
    start = datetime.fromisoformat(window["start"])
    job.scan_and_store_window(service.engine, window["scan_id"], start, datetime.now(UTC))
    assert [task for task, _ in waiting(service)] == ["scan"] * 3 + ["plan", "scan"]
    service.work()
    query = """SELECT task_name FROM procrastinate_events AS e JOIN procrastinate_jobs AS job
               ON job.id = job_id WHERE type = 'started' ORDER BY e.id"""
    with service.engine.connect() as connection:
        order = connection.scalars(sa.text(query)).all()
    assert order == ["assess", "plan"] + ["scan"] * 4


def test_a_scan_does_not_hold_a_worker_while_its_kernels_compile(service):
    put_catalog(service, [OURS])
    queue_scan(service)
    (_, window), *_ = waiting(service)
    done = threading.Event()
    (compiling := threading.Thread(target=done.wait, daemon=True)).start()
    threading.Timer(0.3, partial(service.work, RED, queues=["assess"])).start()
    start = datetime.fromisoformat(window["start"])
    job.scan_and_store_window(
        service.engine, window["scan_id"], start, datetime.now(UTC), warming=compiling
    )
    done.set()
    assert waiting(service)[-1] == ("scan", window)


def test_a_window_that_fails_is_a_gap_and_not_an_empty_sky(service, client, monkeypatch):
    put_catalog(service, [OURS, *STRAYS])
    monkeypatch.setattr(job, "Population", lambda *_: 1 / 0)
    queue_scan(service)
    service.work()
    gaps = listed(client)["scan"]["gaps"]
    assert [gap.startswith("Nothing was scanned from") for gap in gaps] == [True] * 3


def test_a_proposal_avoids_the_catalogue_and_the_scan_then_has_its_burn(
    service, client, visitor, tmp_path
):
    (least,) = wideberth.screen(RED, fleet=FLEET_FILE, now="now", out=tmp_path)
    meeting = later(least["tca"], 15 * 3600)
    stray = in_the_way(90001, least.ephemeris_files[0], meeting)
    put_catalog(service, [stray])
    service.work(RED)
    proposal = client.get("/api/v1/events/1").json()["proposal"]
    scan = proposal["maneuver"]["scan"]
    assert scan["other_plan"]["obstacles"][0]["secondary"]["catalog_number"] == 90001
    assert (scan["close_after"], proposal["rescreening"]["standing"]) == (0, "none")
    section = text_of(visitor().get("/events/1"), "//*[@id='proposal']")
    assert all(words in section for words in ("Scanned 1 element set of test.csv", "STRAY 90001"))

    client.post("/api/v1/proposals/1/decision", json={"decision": "approve"}).raise_for_status()
    (flown := tmp_path / "flown.oem").write_text(client.get("/api/v1/proposals/1/ephemeris").text)
    put_catalog(
        service, [in_the_way(90002, flown, meeting), in_the_way(99101, flown, least["tca"])]
    )
    queue_scan(service)
    service.work()
    known, new = listed(client, under_m=100)["items"]
    assert (known["event_id"], new["event_id"], new["secondary"]["catalog_number"]) == (
        1,
        None,
        90002,
    )


def put_orbits(service, oems):
    for number, oem in zip((99001, 99002), oems, strict=True):
        edits.put_orbit(
            service.engine, number, RawFile(f"{number}.oem", oem), "ops", datetime.now(UTC)
        )


def test_two_of_our_own_orbits_make_an_event_which_new_orbits_update(service, client):
    times_s = np.arange(-617.0, 600.0, 60.0)
    moment, bodies = moment_of(MESSAGE.tca.iso()), {99001: MESSAGE.object1, 99002: MESSAGE.object2}
    in_teme = {n: b.state_eme2000.reshape(2, 3) @ to_teme(moment).T for n, b in bodies.items()}
    put_catalog(service, [through(n, s.ravel(), moment) for n, s in in_teme.items()])  # other days
    put_orbits(service, oems := oems_of(MESSAGE, times_s, (99001, 99002)))
    for later_s in (0, 7 * 3600):
        queue_scan(service, later_s)
        service.work()
    event = client.get("/api/v1/events/1").json()
    (plain,) = wideberth.assess(RED, hard_body_radius_m=5 + 3)
    assert (service.status().messages_stored, event["risk"]["level"]) == (1, "red")
    assert event["risk"]["pc"] == pytest.approx(plain.pc, rel=0.01)
    assert listed(client, under_m=200)["items"][0]["event_id"] == 1

    body = MESSAGE.object2
    higher = body.state_eme2000 * np.r_[1.003, 1.003, 1.003, 1, 1, 1]
    put_orbits(
        service,
        [
            oems[0],
            oem_around(99002, MESSAGE.tca.iso(), higher, body.covariance_rtn, times_s).encode(),
        ],
    )
    queue_scan(service, 14 * 3600)
    service.work()
    event = client.get("/api/v1/events/1").json()
    assert (event["risk"]["level"], event["miss_distance_m"] > 20e3) == ("green", True)


def scanned_by_us(message, **changes):
    return edited(message, ORIGINATOR="WIDEBERTH SCAN", MESSAGE_ID="ours", **changes)


def test_a_message_from_a_scan_does_not_let_the_screeners_red_one_lapse(
    service, client, labels_only
):
    service.work(edited(RED, later_s=-2 * DAY_S), scanned_by_us(harmless()))
    assert client.get("/api/v1/events/1").json()["risk"]["level"] == "red"
    service.work(edited(harmless(), ORIGINATOR="ANOTHER SCREENER"))
    assert client.get("/api/v1/events/1").json()["risk"]["level"] == "green"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("originator", "standing"), [("WIDEBERTH SCAN", "none"), ("CSPOC", "clean")]
)
def test_a_message_from_a_scan_is_no_rescreening(tmp_path, originator, standing):
    (planned,) = wideberth.screen(scenes.edited(), out=tmp_path)
    theirs = oems_of(scenes.message(scenes.edited()), np.arange(-617.0, 600.0, 60.0))[1]
    span = {"start": later(planned["tca"], -300), "days": 0.01}
    (line,) = wideberth.scan(theirs, ephemerides=planned.ephemeris_files, out=tmp_path, **span)
    answer = edited(Path(line["cdm_file"]).read_bytes(), later_s=60, ORIGINATOR=originator)
    first, second = wideberth.screen(scenes.edited(), answer)
    assert second.pc < 1e-5
    assert first["rescreening"]["standing"] == standing
