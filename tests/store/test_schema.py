"""The migrations build the declared schema."""

from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa
from procrastinate.schema import SchemaManager

from wideberth.errors import InputError
from wideberth.store.database import conninfo_from_url, migrate, open_engine
from wideberth.store.schema import whole_schema

# PostgreSQL's own account, since Alembic's comparison skips checks, enums and index conditions.
DESCRIBE = sa.text("""
    SELECT concat_ws(' ', table_name, column_name, udt_name, is_nullable, column_default,
                     is_identity)
    FROM information_schema.columns WHERE table_schema = 'public'
    UNION SELECT concat_ws(' ', conrelid::regclass, conname, pg_get_constraintdef(oid))
    FROM pg_constraint WHERE connamespace = 'public'::regnamespace AND contype <> 't'
    UNION SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'
    UNION SELECT concat_ws(' ', enumtypid::regtype, enumsortorder, enumlabel) FROM pg_enum
""")


def described(connection):
    lines = connection.scalars(DESCRIBE)
    return {line for line in lines if "procrastinate" not in line and "alembic" not in line}


@pytest.fixture
def engine(database_url):
    engine = open_engine(database_url)
    yield engine
    engine.dispose()


def test_replayed_migrations_equal_the_models(engine):
    with engine.connect() as connection:
        whole_schema().create_all(connection)
        declared = described(connection)
        connection.rollback()
    migrate(engine)
    with engine.connect() as connection:
        assert described(connection) == declared
    assert any("one_open_proposal" in line for line in declared)


def test_migrating_again_changes_nothing(engine):
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(migrate, [engine, engine]))
    with engine.connect() as connection:
        assert connection.scalar(sa.text("SELECT count(*) FROM alembic_version")) == 1


@pytest.mark.parametrize("scheme", ["postgres", "postgresql", "postgresql+psycopg"])
def test_a_url_may_name_a_driver(scheme):
    assert "dbname=cdms" in conninfo_from_url(f"{scheme}://ops@localhost/cdms")


def test_a_bad_url_is_refused_without_repeating_its_password():
    with pytest.raises(InputError, match="WIDEBERTH_DATABASE_URL") as refusal:
        conninfo_from_url("mysql://ops:hunter2@localhost/cdms")
    assert "hunter2" not in str(refusal.value)


def test_a_procrastinate_with_another_schema_touches_no_database(engine, monkeypatch):
    newer = SchemaManager.get_schema() + "CREATE TABLE procrastinate_more ();"
    monkeypatch.setattr(SchemaManager, "get_schema", staticmethod(lambda: newer))
    with pytest.raises(InputError, match=r"Install procrastinate 3\.10"):
        migrate(engine)
    assert not sa.inspect(engine).get_table_names()
