"""`wideberth token`, wherever the database is."""

import json
from datetime import timedelta

import pytest

from tests.support.commands import wideberth
from wideberth.errors import InputError
from wideberth.operations.tokens import create_token, revoke_token
from wideberth.store.access.tables import Role
from wideberth.store.access.tokens import find_valid_token
from wideberth.store.database import migrate, open_engine
from wideberth.store.embedded import embedded_server, running_server


@pytest.fixture
def engine(database_url):
    engine = open_engine(database_url)
    yield engine
    engine.dispose()


@pytest.mark.database
def test_a_token_is_made_in_a_stopped_folder_and_revoked_in_a_running_one(tmp_path):
    made = wideberth(
        "token", "create", "ana", "--role", "operator", "--days", "3", data_dir=tmp_path
    )
    assert f"Data folder: {tmp_path} (starting a new, empty database there)" in made.stderr
    assert running_server(tmp_path) is None
    with embedded_server(tmp_path) as conninfo:
        engine = open_engine(conninfo)
        with engine.connect() as connection:
            token = find_valid_token(connection, made.stdout.strip())
            assert token.role is Role.OPERATOR
            assert round((token.expires_at - token.created_at) / timedelta(hours=1)) == 72
            done = wideberth("token", "revoke", "ana", data_dir=tmp_path)
            assert (done.returncode, done.stderr.splitlines()[0]) == (0, f"Data folder: {tmp_path}")
            assert find_valid_token(connection, made.stdout.strip()) is None
        engine.dispose()


def test_tokens_are_listed_from_an_outside_database(engine, database_url):
    migrate(engine)
    create_token(engine, "ana", Role.FEED, "tester")
    listed = json.loads(wideberth("token", "list", "--json", database_url=database_url).stdout)
    assert (listed["name"], listed["role"], listed["revoked_at"]) == ("ana", "feed", None)


def test_a_mistyped_folder_is_not_made(tmp_path):
    done = wideberth("token", "list", data_dir=tmp_path / "typo")
    assert (done.returncode, "no database" in done.stderr) == (2, True)
    assert not (tmp_path / "typo").exists()


@pytest.mark.database
def test_a_command_with_no_folder_points_to_a_running_demo(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with embedded_server(demo := tmp_path / "wideberth-demo-1"):
        assert f"--data-dir {demo}" in wideberth("token", "list").stderr


def test_a_name_is_plain_and_is_never_given_twice(engine):
    migrate(engine)
    create_token(engine, "ana", Role.VIEWER, "tester")
    revoke_token(engine, "ana", "tester")
    for name in ("ana", "", " ana", "a\nb", "x" * 65, "service", "feed:folder"):
        with pytest.raises(InputError):
            create_token(engine, name, Role.ADMIN, "tester")
    with pytest.raises(InputError, match="no valid token"):
        revoke_token(engine, "ana", "tester")
