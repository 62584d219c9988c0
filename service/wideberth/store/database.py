"""Reaching PostgreSQL, bringing its schema up to date, and taking turns in it."""

import re
import select
from collections.abc import Iterable
from typing import Any, cast

import psycopg
import sqlalchemy as sa
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from wideberth.errors import ErrorCode, InputError
from wideberth.model import json_line
from wideberth.resources import shipped_folder
from wideberth.store.batches import array_text
from wideberth.store.connections import Connection
from wideberth.store.queue_schema import require_known_queue_schema

# So that a server that has vanished without a word is missed within seconds.
_TIMEOUTS = {
    "connect_timeout": 5,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "tcp_user_timeout": 10_000,
}
# And so that the server frees the locks of a client that is cut off, which would take two hours.
_SERVER_TIMEOUTS = """
    SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 2; SET tcp_keepalives_count = 5
"""
_POOL_TIMEOUT_S = 10
# SQLSTATEs: no connection, a standby, a deadlock's victim, no disk, no slot, shutting down.
_OUTAGES = ("08", "25006", "40", "53100", "53300", "57P")
_LOCK = sa.text("""
    SELECT pg_advisory_xact_lock(hashtext(:kind), key)
    FROM (SELECT DISTINCT hashtext(name) AS key FROM unnest(CAST(:names AS text[])) AS name
          ORDER BY key) AS keys
""")


def conninfo_from(url: str) -> str:
    """Return libpq's form of a URL, which may name a driver as SQLAlchemy's do."""
    try:
        plain = re.sub(r"^(postgres(ql)?)\+\w+:", r"\1:", url)
        return make_conninfo("", **connection_parameters(plain))
    except psycopg.ProgrammingError:
        # libpq's own message would repeat the password.
        raise InputError(
            ErrorCode.INVALID_VALUE,
            "WIDEBERTH_DATABASE_URL is not a PostgreSQL URL like postgresql://user@host/database",
        ) from None


def connection_parameters(conninfo: str) -> dict[str, Any]:
    return {**_TIMEOUTS, **conninfo_to_dict(conninfo), "client_encoding": "utf8"}


def primary_of(conninfo: str) -> str:
    """Pass over standbys. One would refuse every write, and grant the leader's lock again."""
    wanted = conninfo_to_dict(conninfo).get("target_session_attrs", "read-write")
    return make_conninfo(conninfo, target_session_attrs=wanted)


def is_outage(error: BaseException | None) -> bool:
    """Tell whether an error comes from the state of the database, and not from what was asked."""
    if isinstance(error, psycopg.Error):
        if error.sqlstate is None:
            return isinstance(error, psycopg.OperationalError)
        return error.sqlstate.startswith(_OUTAGES)
    return error is not None and is_outage(error.__cause__)


def open_engine(conninfo: str, *, for_batches: bool = False) -> sa.Engine:
    """Statements about batches are planned each time: a kept plan suits the tables as they were."""
    planning = {"prepare_threshold": None} if for_batches else {}
    engine = sa.create_engine(
        "postgresql+psycopg://",
        connect_args=connection_parameters(conninfo) | planning,
        pool_timeout=_POOL_TIMEOUT_S,
        hide_parameters=True,
        json_serializer=json_line,
    )
    sa.event.listen(engine, "do_connect", _connect)
    sa.event.listen(engine, "checkout", _refuse_if_closed)
    return engine


def _connect(_: object, __: object, arguments: list[Any], options: dict[str, Any]) -> Connection:
    connection = Connection.connect(*arguments, **options)
    connection.execute(_SERVER_TIMEOUTS)
    connection.commit()
    return connection


def _refuse_if_closed(connection: psycopg.Connection[Any], *_: object) -> None:
    """Have the pool replace a dead connection, without the round trip of a ping.

    An idle connection has nothing to read, unless the server has ended it or keepalives failed.
    """
    socket = select.poll()
    socket.register(connection.fileno(), select.POLLIN)
    if socket.poll(0):
        raise sa.exc.DisconnectionError


def reading(engine: sa.Engine) -> sa.Connection:
    """Connect for a query on its own, which spares the round trips of a transaction."""
    return engine.connect().execution_options(isolation_level="AUTOCOMMIT")


def driver_of(connection: sa.Connection) -> psycopg.Connection[Any]:
    """Return psycopg's connection, which shares the transaction."""
    return cast("psycopg.Connection[Any]", connection.connection.driver_connection)


def lock(connection: sa.Connection, kind: str, names: Iterable[str] = ("",)) -> None:
    """Wait for named locks, held until the transaction ends. One order avoids deadlock."""
    connection.execute(_LOCK, {"kind": kind, "names": array_text(map(ascii, names))})


def try_lock(connection: sa.Connection, kind: str, name: str) -> bool:
    """Take such a lock only if it is free, and tell whether it was."""
    keys = map(sa.func.hashtext, (kind, ascii(name)))
    return bool(connection.scalar(sa.select(sa.func.pg_try_advisory_xact_lock(*keys))))


def migrate(engine: sa.Engine) -> None:
    """Apply the revisions that are missing. Processes that start together take turns."""
    from alembic import command
    from alembic.config import Config

    require_known_queue_schema()
    config = Config()
    config.set_main_option("script_location", str(shipped_folder("migrations")).replace("%", "%%"))
    with engine.begin() as connection:
        lock(connection, "schema")
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
