"""Fixes that are posted or dropped in a folder: good, bad, late and repeated."""

import gzip
import threading
from datetime import UTC, datetime, timedelta

import pytest
import sqlalchemy as sa

from tests.support.scenes import fleet_file
from tests.support.tracked import FIXES, RED, SATELLITE
from tests.support.waiting import eventually
from wideberth.formats.fleet.file import read_fleet
from wideberth.operations.feeds.folder import WatchedFolder
from wideberth.operations.fits import fitting
from wideberth.operations.runtime.upkeep import delete_expired_data, queue_stale_fit_alerts
from wideberth.operations.settings import Settings
from wideberth.store.access.tables import Role

pytestmark = pytest.mark.slow


@pytest.fixture
def meanwhile(monkeypatch):
    """Return a function that has something happen during the next fit."""
    determine, waiting = fitting.determine_orbit, []

    def interrupted(*arguments):
        while waiting:
            waiting.pop()()
        return determine(*arguments)

    monkeypatch.setattr(fitting, "determine_orbit", interrupted)
    return waiting.append


def count(desk, query):
    with desk.service.engine.connect() as connection:
        return connection.scalar(sa.text(f"SELECT count(*) FROM {query}"))


def flown_orbit(desk):
    oem = desk.client.get(f"{SATELLITE}/ephemeris").content
    return oem.partition(b"COVARIANCE_START")[0]


def test_a_telemetry_system_posts_fixes_and_learns_their_fit(desk):
    text, feed = desk.truth.csv(-24, 0), desk.service.bearer("telemetry", Role.FEED)
    packed = {"file": ("pass.csv.gz", gzip.compress(text.encode()))}
    reply = desk.client.post(FIXES, files=packed, headers=feed)
    assert (reply.status_code, reply.json()["state"]) == (202, "waiting")
    assert desk.status()["is_waiting"]
    desk.service.work()
    file = desk.client.get(reply.headers["Location"], headers=feed).json()
    assert (file["state"], file["name"], file["sender"]) == ("fitted", "pass.csv.gz", "telemetry")
    status = desk.status()
    assert status["fit"] == file["fit"]
    assert (status["is_in_force"], status["is_waiting"]) == (True, False)
    assert status["fit"]["rms_m"] == pytest.approx(3, rel=0.1)
    assert desk.error_m(24) < 40

    assert desk.client.post(FIXES, files=packed).json() == file
    assert desk.service.status().backlog == 0


@pytest.mark.parametrize(
    ("body", "query", "cause"),
    [
        (b"", {}, "the uploaded fixes: "),
        (RED, {}, "the uploaded fixes: "),
        (None, {"time_scale": "local"}, "time_scale: 'local' is none of"),
        (None, {}, "Check their time zone"),
    ],
    ids=["empty", "a message", "a bad option", "in the future"],
)
def test_a_file_that_cannot_be_read_is_refused_at_once(desk, body, query, cause):
    body = desk.truth.csv(1, 3) if body is None else body
    reply = desk.client.post(FIXES, content=body, params=query)
    assert reply.status_code == 422
    assert cause in reply.json()["detail"]
    assert desk.status()["files"] == []


def test_a_burst_makes_one_fit_even_if_it_began_before_the_last_file(desk, meanwhile):
    for hour in range(-6, -1):
        desk.post(desk.truth.csv(hour, hour + 1))
    assert desk.service.status().backlog == 1
    meanwhile(lambda: desk.post(desk.truth.csv(-1, 0)))
    desk.service.work()
    assert desk.status()["fit"]["fixes_used"] == 180
    assert count(desk, "audit WHERE action = 'orbit_fitted'") == 1


def test_a_red_is_planned_while_a_fit_hangs(desk, meanwhile):
    """One worker runs fits and plans, and the fit cannot end until the proposal exists."""
    proposed = threading.Event()

    def send_a_red_and_wait():
        desk.service.work(RED, queues=["assess"])  # the other lane
        if eventually(lambda: count(desk, "proposals"), 120):
            proposed.set()

    meanwhile(send_a_red_and_wait)
    assert desk.fit(desk.truth.csv(-12, 0))["state"] == "fitted"
    assert proposed.is_set()


def test_too_few_fixes_are_kept_until_more_come(desk):
    few = desk.fit(desk.truth.csv(-1.2, -0.8))
    assert (few["state"], few["code"], desk.digest()) == ("too_few", "too_few_fixes", None)
    assert desk.fit(desk.truth.csv(-0.5, 0))["fit"]["fixes_used"] == 27
    assert [each["state"] for each in desk.status()["files"]] == ["fitted", "fitted"]
    assert not desk.status()["is_failing"]


def test_a_few_fixes_after_a_long_silence_are_fitted_with_older_ones(desk):
    desk.track(-80, -68)
    assert desk.track(-0.3, 0)["fixes_used"] > 360


def test_a_message_shows_a_wrong_time_scale_and_the_layout_can_be_corrected(desk):
    desk.service.send(RED)
    text = desk.truth.csv(-12, -0.1, late_s=18).replace("time_utc", "time")
    wrong = desk.fit(text, time_scale="UTC")
    assert (wrong["state"], wrong["code"], desk.digest()) == ("refused", "wrong_time_scale", None)
    assert desk.status()["last_failure"]["cause"] == wrong["cause"]
    assert desk.alerts().count("fit_failed") == 1

    profile = desk.client.get(SATELLITE).json() | {"fixes": {"time_scale": "GPS"}}
    assert desk.client.put(SATELLITE, json=profile).is_success
    assert desk.fit(text)["state"] == "fitted"
    assert desk.error_m(12) < 40


@pytest.mark.parametrize("in_force", ["uploaded", "fitted before a silence"])
def test_with_no_message_the_orbit_in_force_shows_a_wrong_time_scale(desk, in_force):
    desk.track(-66, -54)
    if in_force == "uploaded":
        orbit = gzip.compress(flown_orbit(desk))
        desk.client.delete(FIXES)
        assert desk.client.put(f"{SATELLITE}/orbit", content=orbit).is_success
    first_h = -53 if in_force == "uploaded" else -13
    digest = desk.digest()
    desk.move_to(first_h + 13)
    wrong = desk.fit(desk.truth.csv(first_h, first_h + 12.5, late_s=18))
    assert (wrong["state"], wrong["code"], desk.digest()) == ("refused", "wrong_time_scale", digest)
    assert 'give time_scale = "GPS"' in wrong["cause"]
    assert " --" not in wrong["cause"]
    desk.track(first_h, first_h + 12.5)
    assert desk.digest() != digest


def test_fixes_that_are_sent_again_bring_a_deleted_orbit_back(desk):
    desk.track(-6, 0)
    assert desk.client.get(f"{SATELLITE}/orbit").json()["is_fitted"]
    desk.client.delete(f"{SATELLITE}/orbit")
    desk.track(-6, 0)
    assert desk.status()["is_in_force"]


def test_an_element_set_that_comes_during_a_fit_gives_way_to_it(desk, meanwhile):
    replies = []
    desk.post(desk.truth.csv(-6, 0))
    desk.move_to(0.01)
    meanwhile(lambda: replies.append(desk.put_element_set(0)))
    desk.service.work()
    assert (replies[0]["is_fitted"], desk.status()["is_in_force"]) == (False, True)


def test_a_corrected_layout_takes_the_place_of_one_that_nothing_showed_wrong(desk):
    text = desk.truth.csv(-12, -0.1, late_s=18).replace("time_utc", "time")
    desk.fit(text, time_scale="UTC")
    desk.fit(text, time_scale="GPS")
    assert [each["state"] for each in desk.status()["files"]] == ["fitted", "replaced"]
    assert desk.error_m(12) < 40


@pytest.mark.parametrize("wrong_h", [(-3, -2), (-20, -2)], ids=["a short one", "a longer one"])
def test_a_wrong_file_changes_nothing_and_spoils_no_later_fit(desk, wrong_h):
    desk.track(-12, -3)
    desk.move_to(0)
    digest = desk.digest()
    wrong = desk.fit(desk.truth.csv(*wrong_h, late_s=18))
    assert (wrong["state"], desk.digest()) == ("conflicting", digest)
    assert desk.status()["is_failing"]
    assert desk.track(-2, 0)["fixes_rejected"] < 3
    assert desk.error_m(12) < 40


def test_only_the_wrong_file_of_a_burst_is_left_out(desk):
    for first_h, last_h, late_s in ((-12, -6, 0), (-6, -4, 18), (-4, -2, 0), (-2, 0, 0)):
        desk.post(desk.truth.csv(first_h, last_h, late_s=late_s))
    desk.service.work()
    states = [each["state"] for each in reversed(desk.status()["files"])]
    assert states == ["fitted", "refused", "fitted", "fitted"]
    assert desk.error_m(12) < 40


@pytest.mark.parametrize("help_from", ["a second file", "a message", "a person"])
def test_wrong_earlier_fixes_do_not_lock_right_ones_out(desk, help_from):
    assert desk.fit(desk.truth.csv(-24, -12, late_s=18))["state"] == "fitted"
    if help_from == "a second file":
        assert desk.fit(desk.truth.csv(-12, -8))["state"] == "conflicting"
    elif help_from == "a message":
        desk.service.send(RED)
    else:
        assert desk.client.delete(FIXES).status_code == 204
        assert desk.digest() is None
    assert desk.fit(desk.truth.csv(-8, 0))["state"] == "fitted"
    assert desk.error_m(12) < 100


def test_old_fixes_replace_neither_a_newer_fit_nor_a_newer_upload(desk):
    desk.track(-12, 0)
    digest, orbit = desk.digest(), flown_orbit(desk)
    assert desk.fit(desk.truth.csv(-80, -70))["state"] == "late"
    assert desk.digest() == digest

    desk.client.delete(FIXES)
    digest = desk.client.put(f"{SATELLITE}/orbit", content=gzip.compress(orbit)).json()["sha256"]
    assert "is newer, and stays in force" in desk.fit(desk.truth.csv(-20, -8))["cause"]
    assert (desk.digest(), desk.status()["is_in_force"]) == (digest, False)
    desk.track(-8, 1)
    assert desk.digest() != digest


def test_an_orbit_that_is_uploaded_during_a_fit_stays(desk, meanwhile):
    desk.track(-12, -1)
    orbit, replies = gzip.compress(flown_orbit(desk)), []
    desk.move_to(0)
    desk.post(desk.truth.csv(-1, 0))
    desk.move_to(0.01)
    meanwhile(lambda: replies.append(desk.client.put(f"{SATELLITE}/orbit", content=orbit)))
    desk.service.work()
    assert desk.digest() == replies[0].json()["sha256"]


def test_a_satellite_that_is_removed_during_a_fit_leaves_nothing(desk, meanwhile):
    desk.post(desk.truth.csv(-6, 0))
    meanwhile(lambda: desk.client.delete(SATELLITE))
    desk.service.work()
    assert [count(desk, each) for each in ("fix_files", "orbit_fits", "outbox")] == [0, 0, 0]
    assert desk.client.post(FIXES, content=desk.truth.csv(-6, 0)).status_code == 404
    assert desk.service.status().backlog == 0


def test_a_crash_of_the_fit_is_a_failure_with_its_cause(desk, meanwhile):
    meanwhile(lambda: 1 / 0)
    text = desk.truth.csv(-6, 0)
    assert "ZeroDivisionError" in desk.fit(text)["cause"]
    assert desk.fit(text)["state"] == "fitted"


def test_a_restart_does_not_bring_the_fleet_files_older_orbit_back(desk, tmp_path):
    def restart(orbit):
        (tmp_path / "own.oem").write_bytes(orbit or b"")
        key = 'orbit_file = "own.oem"' if orbit else ""
        desk.service.adopt(read_fleet(fleet_file(tmp_path, satellite=key)))
        return desk.status()["is_in_force"]

    desk.track(-18, -6)
    old = flown_orbit(desk)
    desk.client.delete(FIXES)
    assert not restart(old)
    desk.track(-6, 0)
    assert [restart(each) for each in (old, old + b"\n", None)] == [True] * 3
    desk.move_to(5)
    assert not restart(flown_orbit(desk))


def test_fixes_that_stop_coming_raise_one_alert(desk):
    def is_stale_at(hours):
        desk.move_to(hours)
        queue_stale_fit_alerts(desk.service.engine, Settings(), datetime.now(UTC))
        assert (
            f"wideberth_fits_stale {desk.status()['is_stale']:d}"
            in desk.client.get("/metrics").text
        )
        return desk.status()["is_stale"]

    desk.track(-6, 0)
    assert [is_stale_at(hours) for hours in (23, 25, 26)] == [False, True, True]
    desk.track(22, 26)
    assert (is_stale_at(26), desk.alerts()) == (False, ["stale_fit"])


def test_old_fixes_and_replaced_orbits_are_removed_with_no_setting(desk):
    for hour in (-4, -2, 0):
        desk.track(hour - 2, hour)
    kept = []
    for days in (0.5, 2, 31):
        later = datetime.now(UTC) + timedelta(days=days)
        delete_expired_data(desk.service.engine, Settings(), later)
        kept.append(
            (count(desk, "fleet_files WHERE content IS NOT NULL"), count(desk, "fix_files"))
        )
    assert kept == [(3, 3), (1, 3), (1, 0)]
    assert desk.error_m(1) < 40


def test_the_watched_folder_has_a_folder_for_each_satellite(desk, tmp_path):
    text = desk.truth.csv(-6, 0)
    dropped = {"99001/a.csv": text, "99001/b.csv": "?", "12/a.csv": text, "a.csv": text}
    for name, content in dropped.items():
        (path := tmp_path / "fixes" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(content)
    folder = WatchedFolder(tmp_path, settle_s=0, max_bytes=10**6)
    for _ in range(3):
        folder.read(desk.service.engine)
    left = {str(each.relative_to(tmp_path / "fixes")) for each in tmp_path.rglob("*.csv")}
    assert left == {"99001/done/a.csv", "99001/failed/b.csv", "12/failed/a.csv", "failed/a.csv"}
    desk.service.work()
    status = desk.status()
    assert (status["is_in_force"], desk.alerts()) == (True, ["fit_failed"])
    assert status["last_failure"]["cause"].startswith("b.csv")
