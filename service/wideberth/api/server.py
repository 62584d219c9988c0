"""Listening for HTTP."""

import socket
import sys

import uvicorn
from fastapi import FastAPI

from wideberth.errors import ErrorCode, InputError
from wideberth.garbage import collect_for_latency

_GRACE_S = 5
# A request gives up the GIL dozens of times. Beside an upload, each would cost the usual 5 ms.
_SWITCH_INTERVAL_S = 1e-3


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


def serve_http(app: FastAPI, listener: socket.socket) -> None:
    """Serve until SIGTERM or SIGINT, which is raised again once open requests are answered."""
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    collect_for_latency()
    config = uvicorn.Config(
        app, log_config=None, lifespan="off", timeout_graceful_shutdown=_GRACE_S
    )
    uvicorn.Server(config).run(sockets=[listener])
