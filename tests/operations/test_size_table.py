"""The size table in the service."""

from datetime import UTC, datetime

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

from tests.support.service import SAMPLES
from tests.support.sizes import profile, sized_fleet, sizeless
from wideberth.errors import InputError
from wideberth.formats.fleet.file import read_fleet
from wideberth.operations.fleet import edits
from wideberth.operations.fleet.versions import fleet_in_force, fleet_version
from wideberth.operations.runtime.backup import back_up, restore
from wideberth.store.database import open_engine

NOW = datetime.now(UTC)


@pytest.fixture
def restart(service, tmp_path):
    """Start with a table of one radius, or with none. The files are gone before any work."""

    def restart(radius_m):
        path = sized_fleet(tmp_path, f"99102,{radius_m},,,4,,", satellites=profile(99002))
        if radius_m is None:
            path.write_text(profile(99002))
        service.adopt(read_fleet(path))
        (tmp_path / "sizes.csv").unlink()
        return fleet_in_force(service.engine)[0]

    return restart


def radius_in(fleet):
    return fleet.object_sizes.size_of(99102).radius_m.value


def test_a_change_of_the_table_reassesses_the_events_to_come(service, restart):
    def assessed():
        service.work()
        result = service.event().deciding
        return (
            result.hard_body_radius_m,
            result.consequence and result.consequence.secondary.mass_kg,
        )

    first = restart(2)
    service.send(sizeless(SAMPLES["quiet.cdm"]))
    assert assessed() == (7, 4)
    assert (restart(2), service.status().backlog) == (first, 0)
    restart(3)
    assert assessed() == (8, 4)
    restart(None)
    assert assessed() == (6, None)
    assert radius_in(fleet_version(service.engine, first)) == 2


def test_edits_by_route_keep_the_table_and_cannot_name_one(service, restart):
    restart(2)
    edits.put_satellite(service.engine, 8, {"mass_kg": 50}, "ops", NOW)
    edits.put_policy(service.engine, {"notice_s": 60}, "ops", NOW)
    edits.delete_satellite(service.engine, 8, "ops", NOW)
    edits.put_fleet(service.engine, {}, "ops", NOW)
    with pytest.raises(InputError, match="object_sizes_file: only the fleet file"):
        edits.put_fleet(service.engine, {"object_sizes_file": "sizes.csv"}, "ops", NOW)
    service.adopt(None)
    assert radius_in(fleet_in_force(service.engine)[1]) == 2


def test_a_backup_keeps_the_table(service, restart, postgres, tmp_path):
    restart(2)
    back_up(service.conninfo, service.engine, tmp_path / "backup")
    conninfo = make_conninfo(postgres, dbname="with_sizes")
    with psycopg.connect(postgres, autocommit=True) as connection:
        connection.execute("CREATE DATABASE with_sizes")
        engine = open_engine(conninfo)
        try:
            restore(conninfo, engine, tmp_path / "backup", "tester")
            assert radius_in(fleet_in_force(engine)[1]) == 2
        finally:
            engine.dispose()
            connection.execute("DROP DATABASE with_sizes WITH (FORCE)")
