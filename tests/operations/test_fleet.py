"""The fleet in the database."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
import sqlalchemy as sa

from tests.support.fleet_files import FLEET_FILES
from tests.support.histories import POLAR, history, sigmas_m
from tests.support.service import FLEET_FILE, RED
from wideberth.errors import InputError
from wideberth.formats.fleet.file import read_fleet
from wideberth.operations.fleet import edits
from wideberth.operations.fleet import versions as fleets
from wideberth.operations.fleet.versions import fleet_in_force
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.time import Epoch
from wideberth.store.fleet.versions import RawFile, load_fleet

NOW = datetime.now(UTC)
DAY = Epoch.parse("2024-03-12T01:00:00")


def test_a_worker_needs_none_of_the_files(service, tmp_path):
    for name, text in FLEET_FILES.items():
        (tmp_path / name).write_text(text)
    service.adopt(read_fleet(tmp_path / "fleet.toml"))
    for name in FLEET_FILES:
        (tmp_path / name).unlink()
    _, fleet = fleet_in_force(service.engine)
    epoch = Epoch.parse("2024-03-12T00:00:00")
    assert fleet.orbits[7].state_near(epoch)[1][0] == 7e6
    assert fleet.space_weather.indices(epoch + 3600).ap == 15


def test_the_fleet_is_kept_by_version(service):
    fleet = read_fleet(FLEET_FILE)
    service.adopt(fleet)
    service.adopt(None)
    version, restored = fleet_in_force(service.engine)
    assert (version, restored.satellites) == (1, fleet.satellites)
    service.adopt(replace(fleet, satellites={99001: replace(fleet.satellites[99001], mass_kg=9)}))
    with service.engine.connect() as connection:
        masses = [load_fleet(connection, n).profiles[99001].profile["mass_kg"] for n in (1, 2)]
    assert masses == [1200, 9]
    assert [*fleet_in_force(service.engine)[1].satellites] == [99001]


@pytest.fixture
def restart(service, tmp_path):
    """Start with the small fleet file after some replacements in its text, and return the fleet."""

    def restart(*replacements):
        for name, text in FLEET_FILES.items():
            for old, new in replacements:
                text = text.replace(old, new)
            (tmp_path / name).write_text(text)
        service.adopt(read_fleet(tmp_path / "fleet.toml"))
        return fleet_in_force(service.engine)[1]

    restart()
    return restart


def test_a_restart_takes_only_what_was_edited_in_the_file(service, restart):
    engine, orbit = service.engine, FLEET_FILES["orbit.opm"].replace("7000", "7001").encode()
    edits.put_satellite(engine, 7, {"mass_kg": 90, "radius_m": 2}, "ops", NOW)
    edits.put_satellite(engine, 8, {"mass_kg": 50}, "ops", NOW)
    edits.put_policy(engine, {"notice_s": 60}, "ops", NOW)
    edits.put_orbit(engine, 7, RawFile("ours.opm", orbit), "ops", NOW)
    version, before = fleet_in_force(engine)
    assert restart().satellites == before.satellites
    assert fleet_in_force(engine)[0] == version

    fleet = restart(("mass_kg = 100", "mass_kg = 80"), ("[[sat", "policy.watch = 1e-8\n[[sat"))
    assert (fleet.satellites[7].mass_kg, fleet.satellites[7].radius_m) == (80, 2)
    assert {(s.policy.watch, s.policy.notice_s) for s in fleet.satellites.values()} == {(1e-8, 60)}
    assert fleet.orbits[7].state_near(DAY)[1][0] == 7001e3
    assert restart(("7000", "7002")).orbits[7].state_near(DAY)[1][0] == 7002e3
    assert [*restart(("catalog_number = 7", "catalog_number = 9")).satellites] in ([8, 9], [9, 8])


def test_a_deleted_satellite_returns_only_when_the_file_changes_it(service, restart):
    edits.delete_satellite(service.engine, 7, "ops", NOW)
    assert not restart().satellites
    assert restart(("mass_kg = 100", "mass_kg = 80")).satellites[7].mass_kg == 80


def test_a_file_that_contradicts_a_route_is_refused_whole(service, restart):
    edits.put_policy(service.engine, {"target": 5e-5}, "ops", NOW)
    with pytest.raises(InputError, match="conflicts with a change made by a route: policy: target"):
        restart(("[[sat", "policy.threshold = 1e-5\n[[sat"))
    assert fleet_in_force(service.engine)[1].policy.threshold == 1e-4


def test_the_last_space_weather_to_come_counts(service, restart):
    def feed(ap, days):
        table = FLEET_FILES["weather.csv"].replace(",15,", f",{ap},").encode()
        fleets.store_space_weather(service.engine, "feed", table, NOW + timedelta(days))

    version, _ = fleet_in_force(service.engine)
    for days, ap in enumerate((20, 30, 40, 50), start=-4):
        feed(ap, days)
    with pytest.raises(InputError, match="feed"):
        feed("storm", 0)
    assert restart().space_weather.indices(DAY).ap == 50
    assert fleet_in_force(service.engine)[0] == version
    with service.engine.connect() as connection:
        kept = sa.text("SELECT count(*) FROM supplements WHERE kind = 'space_weather'")
        assert connection.scalar(kept) == 2
    assert restart((",15,", ",60,")).space_weather.indices(DAY).ap == 60


def test_a_refit_finds_the_curves_in_a_sample_and_disturbs_nothing(service, monkeypatch):
    service.work(RED)
    fleets.refit_and_store_covariance_model(service.engine, NOW)
    version, fleet = fleet_in_force(service.engine)
    assert fleet.covariance_model is None
    service.work(*history(60))
    before = service.events()
    monkeypatch.setattr(fleets, "REFIT_SAMPLE", 25)
    fleets.refit_and_store_covariance_model(service.engine, NOW)
    assert (service.status().backlog, service.events()) == (0, before)
    same_version, fleet = fleet_in_force(service.engine)
    classes = fleet.covariance_model.classes
    assert same_version == version
    assert sum(each.samples for each in classes) == 2 * 25
    polar = min((each.sigmas_rtn_m(3 * DAY_S) for each in classes), key=sum)
    assert polar == pytest.approx(sigmas_m(POLAR, 3), rel=0.01)
