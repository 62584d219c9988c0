"""Listening for HTTP."""

import asyncio
import ipaddress
import resource
import socket
import sys
from contextlib import suppress
from typing import ClassVar

import uvicorn
from fastapi import FastAPI
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from wideberth.errors import ErrorCode, InputError
from wideberth.garbage import collect_for_latency

_GRACE_S = 5
_HEADERS_TIMEOUT_S = 10.0  # for a request's headers
_MOST_CONNECTIONS, _WANTED_FILES, _BACKLOG = 4096, 16_384, 64
# A request gives up the GIL dozens of times. Beside an upload, each would cost the usual 5 ms.
_SWITCH_INTERVAL_S = 1e-3


class _IdleClosingProtocol(HttpToolsProtocol):
    """Closes idle connections: after a timeout, or the oldest at once if there are too many."""

    max_connections = _MOST_CONNECTIONS
    _idle: ClassVar[dict["_IdleClosingProtocol", asyncio.TimerHandle]] = {}  # oldest first

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        if len(self.connections) > self.max_connections and self._idle:
            next(iter(self._idle))._close()
        self._await_request()

    def on_headers_complete(self) -> None:
        self._stop_waiting()
        super().on_headers_complete()

    def on_response_complete(self) -> None:
        if not self.pipeline and not self.transport.is_closing():
            self._await_request()
        super().on_response_complete()

    def connection_lost(self, exc: Exception | None) -> None:
        self._stop_waiting()
        super().connection_lost(exc)

    def _await_request(self) -> None:
        self._stop_waiting()
        self._idle[self] = self.loop.call_later(_HEADERS_TIMEOUT_S, self._close)

    def _stop_waiting(self) -> None:
        if timer := self._idle.pop(self, None):
            timer.cancel()

    def _close(self) -> None:
        self._stop_waiting()
        self.transport.close()


def claim_port(host: str, port: int) -> socket.socket:
    """Take the port before anything slow starts, so that a clash is reported at once."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except OSError as problem:
        cause = f"cannot listen on {host} port {port}: {problem.strerror}. See --host and --port"
        raise InputError(ErrorCode.INVALID_VALUE, cause) from None
    # Connections inherit this. Without it each answer waits 40 ms for a delayed acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def link_to(listener: socket.socket) -> str:
    """Return an address that works from elsewhere, if the service listens there."""
    host, port = listener.getsockname()[:2]
    is_any = ipaddress.ip_address(host).is_unspecified
    return f"http://{socket.gethostname()}:{port}" if is_any else url_of(listener)


def serve_http(app: FastAPI, listener: socket.socket) -> None:
    """Serve until SIGTERM or SIGINT, which is raised again once open requests are answered."""
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    collect_for_latency()
    _IdleClosingProtocol.max_connections = min(_allow_more_files() // 2, _MOST_CONNECTIONS)
    config = uvicorn.Config(
        app,
        http=_IdleClosingProtocol,
        backlog=_BACKLOG,  # this many are accepted at once, before any is closed to make room
        log_config=None,
        lifespan="off",
        timeout_graceful_shutdown=_GRACE_S,
    )
    uvicorn.Server(config).run(sockets=[listener])


def _allow_more_files() -> int:
    """Raise the limit on open files, which often starts at 1,024, and return the new limit."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _WANTED_FILES if hard == resource.RLIM_INFINITY else min(hard, _WANTED_FILES)
    if soft != resource.RLIM_INFINITY and soft < wanted:
        with suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
            return wanted
    return _WANTED_FILES if soft == resource.RLIM_INFINITY else soft
