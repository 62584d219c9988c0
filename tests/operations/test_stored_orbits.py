"""Orbit files in the database: each is read once, only when it is needed, and not kept for ever."""

import gc
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import sqlalchemy as sa

import wideberth
from tests.support.independent import fly
from tests.support.orbit_files import later, oem, opm
from tests.support.scenes import cdm, message
from tests.support.service import RED, SAMPLES
from wideberth.errors import InputError
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.operations.fleet.edits import put_orbit
from wideberth.operations.fleet.versions import fleet_in_force
from wideberth.operations.runtime.upkeep import delete_expired_data
from wideberth.operations.settings import Settings
from wideberth.orbits import known_orbit
from wideberth.pipeline.own_orbit import file_delta_v
from wideberth.store.database import take_locks
from wideberth.store.fleet import orbits
from wideberth.store.fleet.versions import RawFile

QUIET = SAMPLES["quiet.cdm"]


def upload(service, sample, name, higher_m=0.0):
    sent = message(sample)
    state = sent.object1.state_eme2000.copy()
    state[:3] *= 1 + higher_m / np.linalg.norm(state[:3])
    rows = [(t, fly(state, 0.0, t)) for t in np.arange(-240.0, 300, 60)]
    number = sent.object1.catalog_number
    file = RawFile(name, f"{oem(number, sent.tca.iso(), [rows])}\nCOMMENT {name}\n".encode())
    put_orbit(service.engine, number, file, "ana", datetime.now(UTC))
    service.work()


def names(service, condition):
    with service.engine.connect() as connection:
        return {*connection.scalars(sa.text(f"SELECT name FROM fleet_files WHERE {condition}"))}


def test_a_file_is_read_once_and_a_message_loads_only_its_own_satellites(service, monkeypatch):
    read, loaded, unpack = [], [], orbits.unpack_orbit
    monkeypatch.setattr(
        orbits, "read_orbit", lambda d, name: read.append(name) or read_orbit(d, name)
    )
    upload(service, RED, "one")
    upload(service, QUIET, "two")
    upload(service, QUIET, "three")
    orbits._load_and_cache_in_memory.cache_clear()
    monkeypatch.setattr(orbits, "unpack_orbit", lambda d: loaded.append(unpack(d)) or loaded[-1])
    service.work(QUIET)
    assert service.event().deciding.own_orbit
    assert (read, [each.source for each in loaded]) == (["one", "two", "three"], ["three"])
    assert names(service, "sha256 IN (SELECT sha256 FROM orbit_copies)") == {"one", "three"}


def test_a_copy_that_another_release_made_is_not_used(service):
    upload(service, QUIET, "one")
    with service.engine.begin() as connection:
        connection.execute(sa.text("UPDATE orbit_copies SET software_version = '0', content = 'x'"))
    orbits._load_and_cache_in_memory.cache_clear()
    assert fleet_in_force(service.engine)[1].orbits[99002].source == "one"


def test_retention_removes_replaced_files_but_those_that_a_decision_rested_on(service):
    for name in ("unused", "planned on"):
        upload(service, RED, name)
    service.work(RED)
    for name in ("old", "harmless", "in force"):
        upload(service, QUIET, name)
        service.work(QUIET)
    put_orbit(service.engine, 99001, None, "ana", datetime.now(UTC))
    month = Settings(retention_days=30)
    delete_expired_data(service.engine, month, datetime.now(UTC) + timedelta(days=29))
    assert names(service, "content IS NULL") == set()
    delete_expired_data(service.engine, month, datetime.now(UTC) + timedelta(days=60))
    assert names(service, "content IS NULL") == {"unused", "old", "harmless"}
    upload(service, QUIET, "old")
    assert fleet_in_force(service.engine)[1].orbits[99002].source == "old"


def test_retention_keeps_the_file_on_which_a_red_event_went_green(service):
    sent = message(RED)
    state = sent.object1.state_eme2000 * np.r_[[1.0001] * 3, [1] * 3]
    covariances = sent.object1.covariance_rtn, sent.object2.covariance_rtn
    upload(service, RED, "red on it")
    service.work(cdm([state, sent.object2.state_eme2000], covariances, 6, sent.tca, sent.created))
    assert service.event().deciding.risk.level == "red"
    upload(service, RED, "green on it", higher_m=700.0)
    assert service.event().deciding.risk.level == "green"
    put_orbit(service.engine, 99001, None, "ana", datetime.now(UTC))
    delete_expired_data(
        service.engine, Settings(retention_days=30), datetime.now(UTC) + timedelta(days=60)
    )
    assert names(service, "content IS NULL") == set()


def test_retention_holds_no_lock_while_it_waits_for_an_edit_of_the_fleet(service):
    """An edit takes the fleet's lock and then the events', so the other order would deadlock."""
    service.work(QUIET)
    month, then = Settings(retention_days=30), datetime.now(UTC) + timedelta(days=60)
    waiting = sa.text(
        "SELECT backend_xid FROM pg_stat_activity "
        "WHERE wait_event = 'advisory' AND datname = current_database()"
    )
    with ThreadPoolExecutor() as pool, service.engine.begin() as edit:
        take_locks(edit, "fleet")
        pruning = pool.submit(delete_expired_data, service.engine, month, then)
        while not (rows := edit.execute(waiting).all()) and not pruning.done():
            edit.execute(sa.text("SELECT pg_stat_clear_snapshot(), pg_sleep(0.02)"))
        assert rows == [(None,)]  # it has written nothing
        assert edit.scalar(sa.text("SELECT count(*) FROM events")) == 0
    pruning.result()


def assert_same(first, second):
    if hasattr(first, "__dataclass_fields__"):
        for field in fields(first):
            assert_same(getattr(first, field.name), getattr(second, field.name))
    elif isinstance(first, tuple):
        for pair in zip(first, second, strict=True):
            assert_same(*pair)
    else:
        assert np.array_equal(first, second)


def test_the_copy_of_a_file_with_a_burn_is_the_same_orbit():
    body, tca = message(RED).object1, message(RED).tca.iso()
    text = opm(
        99001, tca, body.state_eme2000, body.covariance_rtn, [(later(tca, 99), 1, [0, 1, 0])]
    )
    orbit = read_orbit(text.encode(), "own.opm")
    assert (len(orbit.burns), len(orbit.segments[0].covariances)) == (1, 1)
    assert_same(orbit, orbits.unpack_orbit(orbits.pack_orbit(orbit)))


def test_the_copy_of_every_real_file_is_the_same_orbit(reference):
    copied = 0
    for path in filter(lambda each: each.is_file(), (reference / "orbits").rglob("*")):
        try:
            orbit = read_orbit(path.read_bytes(), path.name)
        except InputError:
            continue
        assert_same(orbit, orbits.unpack_orbit(orbits.pack_orbit(orbit)))
        copied += 1
    assert copied >= 5


def test_an_orbit_that_has_left_the_cache_is_freed(service):
    upload(service, RED, "one")
    service.work(RED)
    assert service.event().deciding.own_orbit
    number = message(RED).object1.catalog_number
    orbit = weakref.ref(fleet_in_force(service.engine)[1].orbits[number])
    for cache in (
        orbits._load_and_cache_in_memory,
        known_orbit._covariances_in_order,
        file_delta_v.row_times_s,
    ):
        cache.cache_clear()  # each holds a few
    gc.collect()
    assert orbit() is None


def test_a_part_of_an_orbit_gives_the_same_states_and_covariances_and_shares_no_memory(tmp_path):
    (result,) = wideberth.screen(RED, out=tmp_path)
    whole = read_orbit(Path(result.ephemeris_files[0]).read_bytes(), "own.oem")
    start, times_s = whole.start + 80_030.0, np.linspace(0.0, 86_400.0, 977)
    part = whole.between(start, start + 86_400.0)
    assert (part.start, part.stop) == (start, start + 86_400.0)
    assert_same(part.states_at(start, times_s), whole.states_at(start, times_s))
    assert_same(*(each.covariances_around(start, times_s)[2] for each in (part, whole)))
    assert all(each.states.base is None for each in part.segments)
