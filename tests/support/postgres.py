"""Fixtures that give tests a real PostgreSQL, and plain queries of it."""

import uuid
from contextlib import suppress

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

from wideberth.store.database import migrate, open_engine
from wideberth.store.embedded import embedded_server

IS_DRAINED = "SELECT count(*) = 0 FROM procrastinate_jobs"


@pytest.fixture(scope="session")
def postgres(tmp_path_factory):
    """The conninfo of a server that the whole session shares."""
    with embedded_server(tmp_path_factory.mktemp("postgres")) as conninfo:
        yield conninfo


@pytest.fixture(scope="session")
def migrated_template(postgres):
    """The name of a database with the schema, which is quicker to copy than to make."""
    with psycopg.connect(postgres, autocommit=True) as connection:
        connection.execute("CREATE DATABASE migrated")
    engine = open_engine(make_conninfo(postgres, dbname="migrated"))
    migrate(engine)
    engine.dispose()
    return "migrated"


@pytest.fixture
def database_url(postgres, request):
    """The conninfo of a database for one test: empty, unless it asks for the template too."""
    name, template = f"test_{uuid.uuid4().hex}", "template1"
    if "migrated_template" in request.fixturenames:
        template = request.getfixturevalue("migrated_template")
    with psycopg.connect(postgres, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
    yield make_conninfo(postgres, dbname=name)
    with psycopg.connect(postgres, autocommit=True) as connection:
        connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


def query_rows(conninfo, query):
    """Return the rows of a query, on a connection of its own."""
    with psycopg.connect(conninfo) as connection:
        return connection.execute(query).fetchall()


def holds(conninfo, query):
    """Return the one value of a query, or False if the server is down."""
    with suppress(psycopg.OperationalError):
        return query_rows(conninfo, query)[0][0]
    return False
