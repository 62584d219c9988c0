"""Reaching PostgreSQL, bringing its schema up to date, and taking locks in it."""

import hashlib
import re
import select
import time
from collections.abc import Generator, Iterable
from importlib.metadata import version
from typing import Any, TypeVar, cast

import psycopg
import sqlalchemy as sa
from procrastinate.schema import SchemaManager
from psycopg import pq
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from wideberth.errors import ErrorCode, InputError
from wideberth.model import json_line
from wideberth.resources import shipped_folder
from wideberth.store.batches import array_literal

# With these, a client notices within seconds that the server has vanished.
_TIMEOUTS = {
    "connect_timeout": 5,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "tcp_user_timeout": 10_000,
}
# With these, the server soon frees the locks of a client that is cut off. The default is two hours.
_SERVER_TIMEOUTS = """
    SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 2; SET tcp_keepalives_count = 5
"""
_POOL_TIMEOUT_S = 10
# No connection, a standby, a deadlock's victim, no disk, no slot, shutting down.
_OUTAGE_SQLSTATES = ("08", "25006", "40", "53100", "53300", "57P")
_LOCK = sa.text("""
    SELECT pg_advisory_xact_lock(hashtext(:kind), key)
    FROM (SELECT DISTINCT hashtext(name) AS key FROM unnest(CAST(:names AS text[])) AS name
          ORDER BY key) AS keys
""")

Result = TypeVar("Result")
Steps = Generator[Any, Any, Result]  # psycopg sends in whether the socket is ready, or 0

_LEAST_SILENCE_S = 2.0  # the least `connect_timeout` that libpq takes
_QUEUE_RELEASE = "3.10"
_QUEUE_SCHEMA_SHA256 = "c70ec4b400a60ad9592787653aae5ae77ae41bf801d56b5bd2712751a07f2009"


class PingingConnection(psycopg.Connection[Any]):
    """A connection that gives up on a frozen server, by pinging it after a long silence.

    A frozen server's kernel still answers TCP, so none of libpq's timeouts ends the wait. A time
    limit on statements would also end those that are merely long.
    """

    def wait(self, gen: Steps[Result], *arguments: Any, **options: Any) -> Result:
        return super().wait(_wait_while_server_answers(gen, self), *arguments, **options)


class AsyncPingingConnection(psycopg.AsyncConnection[Any]):
    async def wait(self, gen: Steps[Result], *arguments: Any, **options: Any) -> Result:
        return await super().wait(_wait_while_server_answers(gen, self), *arguments, **options)


def open_engine(conninfo: str, *, for_batches: bool = False) -> sa.Engine:
    """Return a pool of connections.

    `for_batches` turns off prepared statements, whose plans suit the tables only as they once were.
    """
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


def conninfo_from_url(url: str) -> str:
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


def primary_conninfo(conninfo: str) -> str:
    """Return a conninfo that skips standby servers.

    A standby would refuse every write, and grant the leader's lock a second time.
    """
    wanted = conninfo_to_dict(conninfo).get("target_session_attrs", "read-write")
    return make_conninfo(conninfo, target_session_attrs=wanted)


def is_outage(error: BaseException | None) -> bool:
    """Tell whether an error comes from the state of the database, and not from what was asked."""
    if isinstance(error, psycopg.Error):
        if error.sqlstate is None:
            return isinstance(error, psycopg.OperationalError)
        return error.sqlstate.startswith(_OUTAGE_SQLSTATES)
    return error is not None and is_outage(error.__cause__)


def connect_autocommit(engine: sa.Engine) -> sa.Connection:
    """Connect for a query on its own, which spares the round trips of a transaction."""
    return engine.connect().execution_options(isolation_level="AUTOCOMMIT")


def driver_connection(connection: sa.Connection) -> psycopg.Connection[Any]:
    """Return psycopg's connection, which shares the transaction."""
    return cast("psycopg.Connection[Any]", connection.connection.driver_connection)


def take_locks(connection: sa.Connection, kind: str, names: Iterable[str] = ("",)) -> None:
    """Wait for named locks, and hold them until the transaction ends. Sorting avoids deadlock."""
    connection.execute(_LOCK, {"kind": kind, "names": array_literal(map(ascii, names))})


def try_lock(connection: sa.Connection, kind: str, name: str) -> bool:
    """Take a named lock, as `take_locks` does, only if it is free. Tell whether it was."""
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
        take_locks(connection, "schema")
        config.attributes["connection"] = connection
        command.upgrade(config, "head")


def require_known_queue_schema() -> None:
    """Raise InputError if the installed procrastinate has another schema than the migrations.

    Revision 0001 runs the schema that procrastinate ships, and procrastinate's code needs exactly
    that schema. With another, a new database would differ from an existing one, and an existing one
    would lack what the code calls.
    """
    if hashlib.sha256(SchemaManager.get_schema().encode()).hexdigest() != _QUEUE_SCHEMA_SHA256:
        raise InputError(
            ErrorCode.CONFLICTING_VALUES,
            f"procrastinate {version('procrastinate')} has another schema than this release's "
            "migrations make. The database was not touched. "
            f"Install procrastinate {_QUEUE_RELEASE}",
        )


def _connect(
    _: object, __: object, arguments: list[Any], options: dict[str, Any]
) -> PingingConnection:
    connection = PingingConnection.connect(*arguments, **options)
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


def _wait_while_server_answers(
    steps: Steps[Result], connection: psycopg.BaseConnection[Any]
) -> Steps[Result]:
    heard_at = time.monotonic()
    try:
        wanted = next(steps)
        while True:
            ready = yield wanted
            if ready or _ping_if_silent(connection, time.monotonic() - heard_at):
                heard_at = time.monotonic()
            wanted = steps.send(ready)
    except StopIteration as done:
        result: Result = done.value
        return result


def _ping_if_silent(connection: psycopg.BaseConnection[Any], silent_s: float) -> bool:
    """Ping the server after `connect_timeout` of silence, and tell whether it was pinged.

    Raises OperationalError if the server does not answer within another `connect_timeout`.
    """
    if silent_s < _LEAST_SILENCE_S:
        return False
    parameters = connection.info.get_parameters()
    if silent_s < float(parameters.get("connect_timeout", 0)):
        return False
    if pq.PGconn.ping(make_conninfo("", **parameters).encode()) == pq.Ping.NO_RESPONSE:
        connection.pgconn.finish()
        raise psycopg.OperationalError("the server has stopped answering")
    return True
