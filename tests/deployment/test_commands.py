import pytest
import sqlalchemy as sa

from tests.support.commands import wideberth
from wideberth.store.database import open_engine
from wideberth.store.schema import whole_schema


def test_migrate_makes_the_schema_and_can_be_repeated(database_url):
    for _ in range(2):
        done = wideberth("migrate", database_url=database_url)
        assert done.returncode == 0, done.stderr
    engine = open_engine(database_url)
    assert set(sa.inspect(engine).get_table_names()) >= whole_schema().tables.keys()
    engine.dispose()


@pytest.mark.slow
def test_migrate_fails_when_there_is_no_database(tmp_path):
    done = wideberth("migrate", database_url=f"host={tmp_path}")
    assert done.returncode == 1
    assert "cannot use the database" in done.stderr


def test_compile_refuses_a_folder_that_would_keep_nothing(tmp_path):
    (tmp_path / "file").touch()
    done = wideberth("compile", cache_dir=tmp_path / "file" / "kernels")
    assert done.returncode == 2
    assert "WIDEBERTH_CACHE_DIR" in done.stderr
