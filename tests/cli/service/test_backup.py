"""A backup restores whole, from an outside server to an embedded one and back."""

import subprocess

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

from tests.support.commands import wideberth
from tests.support.service import RED, SAMPLES, Service, service
from wideberth.errors import InputError
from wideberth.operations.runtime.backup import back_up, restore
from wideberth.store.access.tables import Role
from wideberth.store.database import open_engine
from wideberth.store.embedded import ServerError

__all__ = ["service"]

OBJECTS = """
    SELECT pg_get_triggerdef(oid) || tgenabled::text FROM pg_trigger WHERE NOT tgisinternal
    UNION SELECT pg_get_functiondef(oid) FROM pg_proc WHERE pronamespace = 'public'::regnamespace
    UNION SELECT conname FROM pg_constraint WHERE connamespace = 'public'::regnamespace
    UNION SELECT indexname FROM pg_indexes WHERE schemaname = 'public'
    UNION SELECT concat(sequencename, last_value) FROM pg_sequences WHERE sequencename !~ '^audit'
"""


def contents(conninfo):
    """Return every row of every table but the notes of a restore, and what guards them."""
    with psycopg.connect(conninfo) as connection:
        tables = connection.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
        rows = "SELECT t::text FROM {} t WHERE t::text !~ ',restored,' ORDER BY 1".format
        found = {name: connection.execute(rows(name)).fetchall() for (name,) in tables.fetchall()}
        return found, set(connection.execute(OBJECTS))


@pytest.fixture
def empty(postgres):
    with psycopg.connect(postgres, autocommit=True) as connection:
        connection.execute("CREATE DATABASE restored")
        conninfo = make_conninfo(postgres, dbname="restored")
        target = Service(conninfo, open_engine(conninfo))
        yield target
        target.engine.dispose()
        connection.execute("DROP DATABASE restored WITH (FORCE)")


def test_a_backup_restores_whole_and_its_queue_goes_on(service, empty, tmp_path):
    service.work(RED, b"not a message")
    service.bearer("ana", Role.OPERATOR)
    service.send(SAMPLES["quiet.cdm"])
    first, second, folder = tmp_path / "first", tmp_path / "second", tmp_path / "data"
    back_up(service.conninfo, service.engine, first)
    for done in (
        wideberth("restore", first, "--data-dir", folder),
        wideberth("backup", second, "--data-dir", folder),
        wideberth("restore", second, database_url=empty.conninfo),
    ):
        assert done.returncode == 0, done.stderr
    restored = contents(empty.conninfo)
    assert restored == contents(service.conninfo)
    assert all(restored[0][name] for name in ("ephemerides", "tokens", "procrastinate_jobs"))
    assert second.stat().st_mode & 0o077 == 0
    empty.work()
    assert (empty.status().messages_assessed, empty.status().backlog) == (2, 0)


def test_nothing_is_overwritten_and_a_cut_backup_leaves_nothing(service, empty, tmp_path):
    file = tmp_path / "backup"
    back_up(service.conninfo, service.engine, file)
    with pytest.raises(InputError, match="exists"):
        back_up(service.conninfo, service.engine, file)
    with pytest.raises(InputError, match="not empty"):
        restore(service.conninfo, service.engine, file, "tester")
    file.write_bytes(file.read_bytes()[:-200])
    with pytest.raises(ServerError, match="pg_restore failed"):
        restore(empty.conninfo, empty.engine, file, "tester")
    assert contents(empty.conninfo)[0] == {}


def test_the_password_is_not_among_the_arguments(service, tmp_path, monkeypatch):
    commands, run = [], subprocess.run
    monkeypatch.setattr(subprocess, "run", lambda c, **k: commands.append(c) or run(c, **k))
    back_up(make_conninfo(service.conninfo, password="hunter2"), service.engine, tmp_path / "b")
    assert "pg_dump" in str(commands)
    assert "hunter2" not in str(commands)
