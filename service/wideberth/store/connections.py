"""Connections that give up on a server that has frozen.

Its kernel still answers TCP, so no timeout of libpq's ends the wait. A limit on statements would
end honest long ones too. So a connection that hears nothing knocks at the server's door.
"""

import time
from collections.abc import Generator
from typing import Any, TypeVar

import psycopg
from psycopg import pq
from psycopg.conninfo import make_conninfo

Result = TypeVar("Result")
Steps = Generator[Any, Any, Result]  # psycopg sends in whether the socket is ready, or 0

_LOOK_AFTER_S = 2.0  # the least `connect_timeout` that libpq takes


class Connection(psycopg.Connection[Any]):
    def wait(self, gen: Steps[Result], *arguments: Any, **options: Any) -> Result:
        return super().wait(_while_answered(gen, self), *arguments, **options)


class AsyncConnection(psycopg.AsyncConnection[Any]):
    async def wait(self, gen: Steps[Result], *arguments: Any, **options: Any) -> Result:
        return await super().wait(_while_answered(gen, self), *arguments, **options)


def _while_answered(steps: Steps[Result], connection: psycopg.BaseConnection[Any]) -> Steps[Result]:
    heard_at = time.monotonic()
    try:
        wanted = next(steps)
        while True:
            if (ready := (yield wanted)) or _knocked(connection, time.monotonic() - heard_at):
                heard_at = time.monotonic()
            wanted = steps.send(ready)
    except StopIteration as done:
        result: Result = done.value
        return result


def _knocked(connection: psycopg.BaseConnection[Any], silent_s: float) -> bool:
    """After `connect_timeout` of silence, allow the server as long again to take a new caller."""
    if silent_s < _LOOK_AFTER_S:
        return False
    parameters = connection.info.get_parameters()
    if silent_s < float(parameters.get("connect_timeout", 0)):
        return False
    if pq.PGconn.ping(make_conninfo("", **parameters).encode()) == pq.Ping.NO_RESPONSE:
        connection.pgconn.finish()
        raise psycopg.OperationalError("the server has stopped answering")
    return True
